package interpret

import (
	"math"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// number is an arithmetic that a program can run in.
type number[T any] interface {
	Neg() T
	Add(T) T
	Sub(T) T
	Mul(T) T
	Div(T) T
	PowInt(int) T
	Pow(T) T
	Sin() T
	Cos() T
	Tan() T
	Exp() T
	Log() T
	Sqrt() T
	Tanh() T
	Sinh() T
	Cosh() T
	Atan() T
	Positive() T
	Nonzero() T
	Abs() T
	Max(T) T
	Step() T
	Exprel(int) T
	Sinc(int) T
	Finite() bool
}

// interpreter runs programs in one arithmetic, whose zero value is the number 0.
type interpreter[T number[T]] struct {
	constants []T
	// values holds the result of each instruction of the last run.
	values []T
}

// run computes the program at x, and reports whether its guards are defined.
func (m *interpreter[T]) run(p *system.Program, x []T) bool {
	if len(m.values) < len(p.Code) {
		m.values = make([]T, len(p.Code))
	}
	v := m.values
	for i, in := range p.Code {
		switch in.Op {
		case system.Variable:
			v[i] = x[in.A]
		case system.Constant:
			v[i] = m.constants[in.A]
		case system.Neg:
			v[i] = v[in.A].Neg()
		case system.Add:
			v[i] = v[in.A].Add(v[in.B])
		case system.Sub:
			v[i] = v[in.A].Sub(v[in.B])
		case system.Mul:
			v[i] = v[in.A].Mul(v[in.B])
		case system.Div:
			v[i] = v[in.A].Div(v[in.B])
		case system.PowInt:
			v[i] = v[in.A].PowInt(in.B)
		case system.Pow:
			v[i] = v[in.A].Pow(v[in.B])
		case system.Max:
			v[i] = v[in.A].Max(v[in.B])
		case system.Exprel:
			v[i] = v[in.A].Exprel(in.B)
		case system.Sinc:
			v[i] = v[in.A].Sinc(in.B)
		default:
			v[i] = apply(in.Op, v[in.A])
		}
	}
	for _, guard := range p.Guards {
		if !v[guard].Finite() {
			return false
		}
	}
	return true
}

func apply[T number[T]](function system.Op, x T) T {
	switch function {
	case system.Sin:
		return x.Sin()
	case system.Cos:
		return x.Cos()
	case system.Tan:
		return x.Tan()
	case system.Exp:
		return x.Exp()
	case system.Log:
		return x.Log()
	case system.Sqrt:
		return x.Sqrt()
	case system.Tanh:
		return x.Tanh()
	case system.Sinh:
		return x.Sinh()
	case system.Cosh:
		return x.Cosh()
	case system.Atan:
		return x.Atan()
	case system.Positive:
		return x.Positive()
	case system.Nonzero:
		return x.Nonzero()
	case system.Abs:
		return x.Abs()
	case system.Step:
		return x.Step()
	}
	// An unknown operation is undefined, like the logarithm of 0.
	var zero T
	return zero.Log().Mul(zero)
}

// output returns output number i of the last run.
func (m *interpreter[T]) output(p *system.Program, i int) (value T) {
	if p.Outputs[i] != system.Zero {
		value = m.values[p.Outputs[i]]
	}
	return value
}

// outputs deals the outputs of the last run into first, and the rest into second.
func (m *interpreter[T]) outputs(p *system.Program, first, second []T) {
	for i := range first {
		first[i] = m.output(p, i)
	}
	for i := range second {
		second[i] = m.output(p, len(first)+i)
	}
}

// float is plain floating point, for the search.
type float float64

func (x float) Neg() float         { return -x }
func (x float) Add(y float) float  { return x + y }
func (x float) Sub(y float) float  { return x - y }
func (x float) Mul(y float) float  { return x * y }
func (x float) Div(y float) float  { return x / y }
func (x float) Pow(y float) float  { return float(math.Pow(float64(x), float64(y))) }
func (x float) Sin() float         { return float(math.Sin(float64(x))) }
func (x float) Cos() float         { return float(math.Cos(float64(x))) }
func (x float) Tan() float         { return float(math.Tan(float64(x))) }
func (x float) Exp() float         { return float(math.Exp(float64(x))) }
func (x float) Log() float         { return float(math.Log(float64(x))) }
func (x float) Sqrt() float        { return float(math.Sqrt(float64(x))) }
func (x float) Tanh() float        { return float(math.Tanh(float64(x))) }
func (x float) Sinh() float        { return float(math.Sinh(float64(x))) }
func (x float) Cosh() float        { return float(math.Cosh(float64(x))) }
func (x float) Atan() float        { return float(math.Atan(float64(x))) }
func (x float) Positive() float    { return x }
func (x float) Nonzero() float     { return x }
func (x float) Abs() float         { return max(x, -x) }
func (x float) Max(y float) float  { return max(x, y) }
func (x float) Step() float        { return float(interval.Point(float64(x)).Step().Mid()) }
func (x float) Exprel(k int) float { return float(interval.Point(float64(x)).Exprel(k).Mid()) }
func (x float) Sinc(k int) float   { return float(interval.Point(float64(x)).Sinc(k).Mid()) }
func (x float) Finite() bool       { return math.Abs(float64(x)) <= math.MaxFloat64 }

func (x float) PowInt(n int) float {
	if n < 0 {
		return 1 / x.PowInt(-n)
	}
	power := float(1)
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			power *= x
		}
		x *= x
	}
	return power
}
