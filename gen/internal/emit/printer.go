package emit

import (
	"fmt"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// arithmetic is a type of number that a program can be printed in.
type arithmetic struct {
	// constants is the field of kernels that holds the constants in this type.
	constants string
	typ, zero jen.Code
	// operation writes an instruction, given the names of its operands.
	operation func(in system.Instruction, args []jen.Code) *jen.Statement
}

var (
	floats    = arithmetic{"floats", jen.Float64(), jen.Lit(0), floatOperation}
	intervals = enclosure("intervals", "Interval")
	balls     = enclosure("balls", "Ball")
)

func enclosure(constants, typ string) arithmetic {
	return arithmetic{constants, jen.Qual(intervalPath, typ), jen.Qual(intervalPath, typ).Values(),
		func(in system.Instruction, args []jen.Code) *jen.Statement {
			switch {
			case in.Op != system.PowInt && in.Op != system.Exprel && in.Op != system.Sinc:
				return jen.Add(args[0]).Dot(opNames[in.Op]).Call(args[1:]...)
			case in.Op == system.PowInt && in.B == 2 && typ == "Ball":
				return jen.Add(args[0]).Dot("Sqr").Call()
			}
			return jen.Add(args[0]).Dot(opNames[in.Op]).Call(jen.Lit(in.B))
		}}
}

func floatOperation(in system.Instruction, args []jen.Code) *jen.Statement {
	switch in.Op {
	case system.Neg:
		return jen.Op("-").Add(args[0])
	case system.Add:
		return jen.Add(args[0]).Op("+").Add(args[1])
	case system.Sub:
		return jen.Add(args[0]).Op("-").Add(args[1])
	case system.Mul:
		return product(args[0], args[1])
	case system.Div:
		return jen.Add(args[0]).Op("/").Add(args[1])
	case system.PowInt:
		if in.B == 2 {
			return product(args[0], args[0])
		}
		return jen.Id("power").Call(args[0], jen.Lit(in.B))
	case system.Step, system.Exprel, system.Sinc:
		return intervals.operation(in, []jen.Code{jen.Qual(intervalPath, "Point").Call(args[0])}).Dot("Mid").Call()
	case system.Pow, system.Sin, system.Cos, system.Tan, system.Exp, system.Log, system.Sqrt, system.Tanh, system.Sinh, system.Cosh, system.Atan, system.Abs, system.Max:
		return jen.Qual("math", opNames[in.Op]).Call(args...)
	}
	panic(fmt.Sprintf("emit: the operation %d has no form in floating point", in.Op))
}

// product writes a·b in a conversion, which forbids fusing it with a later sum.
func product(a, b jen.Code) *jen.Statement { return jen.Float64().Call(jen.Add(a).Op("*").Add(b)) }

// printer writes one program in one arithmetic, with a local for each instruction.
type printer struct {
	*emitter
	arithmetic
	program system.Program
	// load writes the value of the variable on an axis.
	load func(axis int) *jen.Statement
}

// printer returns a printer that reads the variables from the slice called input.
func (e *emitter) printer(p system.Program, a arithmetic, input string) printer {
	return printer{e, a, p, func(axis int) *jen.Statement { return element(input, axis) }}
}

func element(slice string, i int) *jen.Statement { return jen.Id(slice).Index(jen.Lit(i)) }

// name is the local that holds the value of instruction v.
func (p printer) name(v int) string {
	switch in := p.program.Code[v]; in.Op {
	case system.Variable:
		return p.locals[in.A]
	case system.Constant:
		return fmt.Sprint("c", in.A)
	}
	return fmt.Sprint("t", v)
}

func (p printer) value(v int) *jen.Statement {
	if v == system.Zero {
		return jen.Add(p.zero)
	}
	return jen.Id(p.name(v))
}

// define declares the local of instruction v.
func (p printer) define(g *jen.Group, v int) {
	s := g.Id(p.name(v)).Op(":=")
	switch in := p.program.Code[v]; in.Op {
	case system.Variable:
		s.Add(p.load(in.A))
	case system.Constant:
		annotate(s.Id("k").Dot(p.constants).Index(jen.Lit(in.A)), p.Definition.Constants[in.A])
	default:
		s.Add(p.operation(in, each(operands(in), p.value)))
	}
}

// defineAll declares every local: first the inputs, then what is computed.
func (p printer) defineAll(g *jen.Group) {
	for _, inputs := range []bool{true, false} {
		for v, in := range p.program.Code {
			if (operands(in) == nil) == inputs {
				p.define(g, v)
			}
		}
	}
}

// store assigns the outputs from first on to the count elements of a slice.
// formulas holds the text of every output, or is nil.
func (p printer) store(g *jen.Group, slice string, first, count int, formulas []string) {
	for i, v := range p.program.Outputs[first : first+count] {
		s := g.Add(element(slice, i)).Op("=").Add(p.value(v))
		if formulas != nil && v != system.Zero {
			annotate(s, formulas[first+i])
		}
	}
}

// finite writes the condition that every one of the values is defined and bounded.
func (p printer) finite(values []int) *jen.Statement {
	const perLine = 5
	condition := jen.Null()
	tested := map[int]bool{}
	for _, v := range values {
		if tested[v] {
			continue
		}
		if len(tested) > 0 {
			condition.Op("&&")
			if len(tested)%perLine == 0 {
				condition.Line()
			}
		}
		condition.Add(p.value(v)).Dot("Finite").Call()
		tested[v] = true
	}
	if len(tested) == 0 {
		return jen.True()
	}
	return condition
}

// input declares the parameter that holds the variables, if the program reads it.
func (p printer) input(name string) *jen.Statement {
	for _, in := range p.program.Code {
		if in.Op == system.Variable {
			return jen.Id(name)
		}
	}
	return jen.Id("_")
}

func annotate(s *jen.Statement, formula string) {
	if comment := equals(formula); comment != "" {
		s.Comment(comment)
	}
}

// method starts a method of kernels.
func method(f *jen.File, name, comment string) *jen.Statement {
	f.Line()
	f.Comment(name + " " + comment)
	return f.Func().Params(jen.Id("k").Op("*").Id("kernels")).Id(name)
}
