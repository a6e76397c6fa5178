package tape

import (
	"math"

	"example.com/contragen/runtime/interval"
)

// MaxCoefficients is the most Taylor coefficients that may be asked for at once.
const MaxCoefficients = 64

// Total reports whether the function is defined on the whole line.
func (f Function) Total() bool { return f.Kind != Reciprocal && f.Kind != Power && f.Kind != Log }

// Kinked reports whether the function has a kink, which is then at 0.
func (f Function) Kinked() bool { return f.Kind == Abs || f.Kind == Relu || f.Kind == PositivePart }

// Enclose encloses the function's values on x, which may be unbounded.
func (f Function) Enclose(x interval.Interval) interval.Interval {
	switch f.Kind {
	case Reciprocal:
		return one.Div(x)
	case Power:
		return power(x, f.Exponent)
	case PositivePart:
		return positivePart(x, f.Exponent)
	case Exp:
		return x.Exp()
	case Log:
		return x.Log()
	case Sin:
		return x.Sin()
	case Cos:
		return x.Cos()
	case Tanh:
		return x.Tanh()
	case Atan:
		return x.Atan()
	case Abs:
		return x.Abs()
	case Relu:
		return x.Max(interval.Interval{})
	case Exprel, Sinc:
		var value [1]interval.Interval
		f.Expand(x, value[:])
		return value[0]
	}
	return interval.Undefined()
}

// At approximates the function and its slope, for the search. Both are NaN outside its domain.
func (f Function) At(x float64) (value, slope float64) {
	switch f.Kind {
	case Reciprocal:
		return 1 / x, -1 / (x * x)
	case Power, PositivePart:
		if x > 0 {
			p := f.Exponent.Mid()
			value = math.Pow(x, p)
			return value, p * value / x
		}
		if x <= 0 && f.Kind == PositivePart {
			return 0, 0
		}
	case Exp:
		value = math.Exp(x)
		return value, value
	case Log:
		if x > 0 {
			return math.Log(x), 1 / x
		}
	case Sin:
		return math.Sincos(x)
	case Cos:
		sin, cos := math.Sincos(x)
		return cos, -sin
	case Tanh:
		value = math.Tanh(x)
		return value, 1 - value*value
	case Atan:
		return math.Atan(x), 1 / (1 + x*x)
	case Abs:
		return math.Abs(x), math.Copysign(1, x)
	case Relu:
		if x > 0 {
			return x, 1
		}
		return max(x, 0), 0
	case Exprel:
		if math.Abs(x) < 1e-4 {
			return 1 + x*(0.5+x*(1.0/6+x/24)), 0.5 + x*(1.0/3+x/8)
		}
		rise := math.Expm1(x)
		return rise / x, (rise + (x-rise)/x) / x
	case Sinc:
		if math.Abs(x) < 1e-3 {
			return 1 - x*x/6*(1-x*x/20), -x / 3 * (1 - x*x/10)
		}
		sin, cos := math.Sincos(x)
		return sin / x, (cos - sin/x) / x
	}
	return math.NaN(), math.NaN()
}

// power encloses xᵖ for x > 0.
func power(x, p interval.Interval) interval.Interval {
	if p == interval.Point(0.5) {
		return x.Positive().Sqrt()
	}
	return x.Positive().Pow(p)
}

// positivePart encloses max(x, 0)ᵖ for p ≥ 0, which does not decrease with x, and is 0 below 0.
func positivePart(x, p interval.Interval) interval.Interval {
	switch {
	case x.Lo > 0:
		return power(x, p)
	case !(x.Lo <= x.Hi && p.Lo >= 0):
		return interval.Undefined()
	case x.Hi > math.MaxFloat64:
		return interval.Interval{Hi: x.Hi}
	case x.Hi > 0:
		return power(interval.Point(x.Hi), p).Hull(interval.Interval{})
	case x.Hi == 0 && p.Lo == 0:
		return interval.Interval{Hi: 1}
	}
	return interval.Interval{}
}
