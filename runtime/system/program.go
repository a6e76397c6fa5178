package system

// Op is the operation of an Instruction.
type Op uint8

// The operations. A and B are the numbers of earlier instructions unless stated.
const (
	Variable Op = iota // x[A]
	Constant           // Definition.Constants[A]
	Neg
	Add
	Sub
	Mul
	Div
	PowInt // A to the power of the integer B
	Pow
	Sin
	Cos
	Tan
	Exp
	Log
	Sqrt
	Tanh
	Sinh
	Cosh
	Atan
	Positive // A where A > 0, and undefined elsewhere
	Nonzero  // A where A ≠ 0, and undefined elsewhere
	Abs
	Max
	Step   // the slopes of max(A, 0): 0 or 1, and all between at 0
	Exprel // the B-th derivative of (eˣ - 1)/x at A
	Sinc   // the B-th derivative of sin(x)/x at A
	Output // output number B of Definition.Networks[A]
)

// Instruction computes one value.
type Instruction struct {
	Op   Op
	A, B int
}

// Zero stands in Program.Outputs for a value that is identically zero.
const Zero = -1

// Program is straight-line code for a function of x.
type Program struct {
	Code []Instruction
	// Outputs lists the instructions whose values are the results.
	Outputs []int
	// Guards lists instructions whose values must be defined. They carry the
	// domain of f as it was written, which simplification may have widened.
	// Where all are defined, f is analytic, except that those of Programs.System allow kinks.
	Guards []int
	// Inputs lists the instructions that feed each network.
	Inputs [][]int
}

// Programs holds the functions of one system. Matrices are stored by rows.
type Programs struct {
	// System gives f. Its guards carry the domain alone.
	System Program
	// Field gives f.
	Field Program
	// Jacobian gives f, then Df.
	Jacobian Program
	// Bounds gives Definition.Partials, and has guards.
	Bounds Program
	// Series and Variation come from earlier generators, which wrote no System.
	// The outputs of Series start with f, and it has guards. Nothing else of them is read.
	Series, Variation Program
}

// Arguments returns the instructions whose values instruction i reads.
func (p *Program) Arguments(i int) []int {
	switch in := p.Code[i]; in.Op {
	case Variable, Constant:
		return nil
	case Add, Sub, Mul, Div, Pow, Max:
		return []int{in.A, in.B}
	case Output:
		return p.Inputs[in.A]
	case Neg, PowInt, Sin, Cos, Tan, Exp, Log, Sqrt, Tanh, Sinh, Cosh, Atan, Positive, Nonzero, Abs, Step, Exprel, Sinc:
		return []int{in.A}
	}
	panic("system: a program has an unknown operation")
}
