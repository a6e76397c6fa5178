package interval

import "math"

// maxExponent bounds the exponents that Pow converts to int. Larger floats are even.
const maxExponent = 1 << 62

// PowInt encloses xⁿ; x must exclude 0 if n < 0. For defined x, x⁰ is 1.
func (x Interval) PowInt(n int) Interval {
	if n >= 0 {
		return x.power(uint(n))
	}
	if p := x.power(-uint(n)).Nonzero(); p.defined() {
		return Point(1).Div(p)
	}
	return Point(1).Div(x).power(-uint(n)) // x holds 0, or its power underflows
}

// power uses that an even power increases with |x|, and an odd one with x.
func (x Interval) power(n uint) Interval {
	switch {
	case !x.defined():
		return Undefined()
	case n%2 == 0:
		return Interval{directedPower(x.mig(), n, mulDown), directedPower(x.Mag(), n, mulUp)}
	}
	return Interval{oddPowerDown(x.Lo, n), -oddPowerDown(-x.Hi, n)}
}

func oddPowerDown(x float64, n uint) float64 {
	if x < 0 {
		return -directedPower(-x, n, mulUp)
	}
	return directedPower(x, n, mulDown)
}

// directedPower is xⁿ for x ≥ 0, by squaring. All factors stay nonnegative, so
// rounding every product one way moves the result that way.
func directedPower(x float64, n uint, mul func(a, b float64) float64) float64 {
	switch {
	case n == 0:
		return 1
	case n == 1:
		return x
	case n%2 == 1:
		return mul(x, directedPower(x, n-1, mul))
	}
	return directedPower(mul(x, x), n/2, mul)
}

// Pow encloses x to the power y. If y is an integer point it is PowInt;
// otherwise it is exp(y·log x), for x > 0, whose error in ulps grows with |y·log x|.
func (x Interval) Pow(y Interval) Interval {
	switch {
	case !y.Finite() || y.Lo != y.Hi || y.Lo != math.Floor(y.Lo):
		return x.Log().Mul(y).Exp()
	case math.Abs(y.Lo) <= maxExponent:
		return x.PowInt(int(y.Lo))
	case y.Lo < 0:
		return x.PowInt(-1).Pow(y.Neg())
	}
	return x.PowInt(2).Pow(Point(y.Lo / 2))
}

// PowInt encloses xⁿ; x must exclude 0 if n < 0. For valid x, x⁰ is 1.
func (x Ball) PowInt(n int) Ball {
	if n < 0 {
		return Ball{1, 0}.Div(x).power(-uint(n))
	}
	return x.power(uint(n))
}

func (x Ball) power(n uint) Ball {
	switch {
	case !x.Finite():
		return invalid()
	case n == 0:
		return Ball{1, 0}
	case n == 1:
		return x
	case n%2 == 1:
		return x.Mul(x.power(n - 1))
	}
	return x.Sqr().power(n / 2)
}

// Pow encloses x to the power y. If y is an integer of radius 0 it is PowInt;
// otherwise it is exp(y·log x), for x > 0.
func (x Ball) Pow(y Ball) Ball {
	switch {
	case y.Rad != 0 || y.Mid != math.Floor(y.Mid):
		return x.Log().Mul(y).Exp()
	case math.Abs(y.Mid) <= maxExponent:
		return x.PowInt(int(y.Mid))
	}
	return x.Interval().Pow(y.Interval()).Ball()
}
