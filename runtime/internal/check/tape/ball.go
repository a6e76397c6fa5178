package tape

import (
	"math"

	"example.com/contragen/runtime/interval"
)

// ExpandBall is Expand for a ball. It is several times as fast on a narrow one.
func (f Function) ExpandBall(x interval.Ball, c []interval.Ball) Regularity {
	if f.narrow(x, len(c)) {
		f.recur(x, c)
		if allFinite(c) {
			return Smooth
		}
	}
	var few [4]interval.Interval
	ends := few[:]
	if len(c) > len(few) {
		ends = make([]interval.Interval, MaxCoefficients)
	}
	regularity := f.Expand(x.Interval(), ends[:len(c)])
	for k := range c {
		c[k] = ends[k].Ball()
	}
	if regularity == Undefined || !allFinite(c[:min(len(c), 2)]) || regularity == Smooth && !allFinite(c) {
		return Undefined
	}
	return regularity
}

func allFinite(c []interval.Ball) bool {
	for _, coefficient := range c {
		if !coefficient.Finite() {
			return false
		}
	}
	return true
}

// narrow reports whether x meets no kink, and recurrences lose little on it.
func (f Function) narrow(x interval.Ball, count int) bool {
	switch f.Kind {
	case Exp, Sin, Cos:
		return x.Finite()
	case Abs, Relu:
		return x.Finite() && x.Rad < math.Abs(x.Mid)
	case Tanh, Atan, Exprel, Sinc:
		return x.Finite() && x.Rad <= 1.0/64
	}
	return x.Finite() && x.Rad*float64(16*count) < math.Abs(x.Mid) && f.Exponent.Hi-f.Exponent.Lo < 1e-3
}

// recur encloses the coefficients over a ball that meets no kink, by the function's recurrence.
func (f Function) recur(x interval.Ball, c []interval.Ball) {
	unit := interval.Ball{Mid: 1}
	switch f.Kind {
	case Reciprocal:
		c[0] = unit.Div(x)
		for k := 1; k < len(c); k++ {
			c[k] = c[k-1].Mul(c[0]).Neg()
		}
	case Log:
		c[0] = x.Log()
		r := unit.Div(x)
		for k, term := 1, r; k < len(c); k, term = k+1, term.Mul(r).Neg() {
			c[k] = term.Mul(inverse[k])
		}
	case Power, PositivePart:
		f.recurPower(x, c)
	case Exp:
		e := x.Exp()
		periodic([4]interval.Ball{e, e, e, e}, c)
	case Sin:
		periodic(sinDerivatives(x), c)
	case Cos:
		d := sinDerivatives(x)
		periodic([4]interval.Ball{d[1], d[2], d[3], d[0]}, c)
	case Tanh:
		t := x.Tanh()
		copy(c, []interval.Ball{t, unit.Sub(t.Sqr())})
		continueTanh(c)
	case Atan:
		// c[k] = (-1)ᵏ⁻¹·Im wᵏ/k, for w = 1/(x-i).
		c[0] = x.Atan()
		b := unit.Div(unit.Add(x.Sqr()))
		a := x.Mul(b)
		for k, re, im := 1, a, b; k < len(c); k++ {
			c[k] = im.Mul(inverse[k])
			re, im = im.Mul(b).Sub(re.Mul(a)), re.Mul(b).Add(im.Mul(a)).Neg()
		}
	case Abs, Relu:
		slope := f.branchSlope(x.Mid)
		clear(c)
		copy(c, []interval.Ball{{Mid: slope * x.Mid, Rad: math.Abs(slope) * x.Rad}, {Mid: slope}})
	case Exprel:
		x.ExprelDerivatives(c)
		divideByFactorials(c)
	case Sinc:
		x.SincDerivatives(c)
		divideByFactorials(c)
	default:
		fill(c, interval.Undefined().Ball())
	}
}

func (f Function) recurPower(x interval.Ball, c []interval.Ball) {
	p := f.Exponent.Ball()
	switch {
	case f.Kind == PositivePart && x.Mid < 0:
		clear(c)
		return
	case p == interval.Ball{Mid: 0.5}:
		c[0] = x.Positive().Sqrt()
	default:
		c[0] = x.Positive().Pow(p)
	}
	r := interval.Ball{Mid: 1}.Div(x)
	for k := 1; k < len(c); k++ {
		c[k] = c[k-1].Mul(r).Mul(p.Sub(interval.Ball{Mid: float64(k - 1)}).Mul(inverse[k]))
	}
}

func sinDerivatives(x interval.Ball) [4]interval.Ball {
	sin, cos := x.Sin(), x.Cos()
	return [4]interval.Ball{sin, cos, sin.Neg(), cos.Neg()}
}

// periodic gives the coefficients of a function whose derivatives repeat after the fourth.
func periodic(derivatives [4]interval.Ball, c []interval.Ball) {
	copy(c, derivatives[:2])
	for k := 2; k < len(c); k++ {
		c[k] = derivatives[k%4].Mul(inverseFactorial[k])
	}
}

// continueTanh finds the coefficients after the first two from φ′ = 1 - φ².
func continueTanh(c []interval.Ball) {
	for k := 1; k+1 < len(c); k++ {
		var sum interval.Ball
		for i := 0; 2*i < k; i++ {
			sum = sum.Add(c[i].Mul(c[k-i]))
		}
		sum = sum.Add(sum)
		if k%2 == 0 {
			sum = sum.Add(c[k/2].Sqr())
		}
		c[k+1] = sum.Mul(inverse[k+1]).Neg()
	}
}

// divideByFactorials turns derivatives into coefficients.
func divideByFactorials(c []interval.Ball) {
	for k := 2; k < len(c); k++ {
		c[k] = c[k].Mul(inverseFactorial[k])
	}
}
