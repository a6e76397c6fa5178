package interval

import "math"

// Ball is the set of real numbers within Rad ≥ 0 of Mid. It is valid if both
// fields are finite. Overflow or an argument outside a domain gives an invalid
// ball, and so does every operation on an invalid ball.
type Ball struct{ Mid, Rad float64 }

// A radius is a sum of products of nonnegative numbers, rounded to nearest. Each
// rounding loses at most a factor 1+u or, in a product or quotient that
// underflows, 2⁻¹⁰⁷⁵. The factor grow repays the first loss and tiny the second.
const (
	// u is the unit roundoff: barring underflow, |fl(x)-x| ≤ u·|fl(x)|.
	u = 0x1p-53
	// grow exceeds (1+u)¹⁵, so it covers 15 roundings, its own included.
	grow = 1 + 16*u
	// tiny has a normal square, which keeps radii clear of slow subnormals.
	tiny = 0x1p-500
)

func invalid() Ball { return Ball{math.NaN(), math.NaN()} }

// Finite reports whether x is valid.
func (x Ball) Finite() bool {
	return math.Abs(x.Mid) <= math.MaxFloat64 && math.Abs(x.Rad) <= math.MaxFloat64
}

// Mag is an upper bound of |x|; it is NaN or +Inf if x is invalid. The sum is
// exact where it is subnormal, and grow covers both roundings elsewhere.
func (x Ball) Mag() float64 { return float64((math.Abs(x.Mid) + float64(x.Rad)) * grow) }

// Interval is the tightest interval that holds x, and undefined if x is invalid.
func (x Ball) Interval() Interval {
	if !x.Finite() {
		return Undefined()
	}
	return Interval{addDown(x.Mid, -x.Rad), addUp(x.Mid, x.Rad)}
}

// Positive is x if all of x is above 0, and invalid otherwise.
func (x Ball) Positive() Ball {
	if x.Mid > x.Rad {
		return x
	}
	return invalid()
}

// Nonzero is x if x excludes 0, and invalid otherwise.
func (x Ball) Nonzero() Ball {
	if math.Abs(x.Mid) > x.Rad {
		return x
	}
	return invalid()
}

// Neg is -x, exactly.
func (x Ball) Neg() Ball { return Ball{-x.Mid, x.Rad} }

// Add encloses x+y. The error of m is a float no larger than u·|m|, so it is no
// larger than that product rounded, even in underflow. The sums in the radius
// are exact where it is subnormal, and grow covers them elsewhere.
func (x Ball) Add(y Ball) Ball {
	m := float64(x.Mid) + float64(y.Mid)
	return Ball{m, float64((float64(x.Rad) + float64(y.Rad) + float64(u*math.Abs(m))) * grow)}
}

// Sub encloses x-y, as Add does x+y.
func (x Ball) Sub(y Ball) Ball {
	m := float64(x.Mid) - float64(y.Mid)
	return Ball{m, float64((float64(x.Rad) + float64(y.Rad) + float64(u*math.Abs(m))) * grow)}
}

// Mul encloses x·y: (a±r)(b±s) is within |a|s + r(|b|+s) of ab, and ab within
// u·|ab| of its rounding. No term is rounded more than 6 times, and tiny covers
// underflow. An infinite field makes its term Inf or NaN, even when the other
// factor is 0. The body only just fits the compiler's budget for inlining.
func (x Ball) Mul(y Ball) Ball {
	a, b := math.Abs(x.Mid), math.Abs(y.Mid)
	return Ball{
		float64(x.Mid * y.Mid),
		float64((float64(a*y.Rad) + float64(x.Rad*(b+float64(y.Rad))) + (float64(u*(a*b)) + tiny)) * grow),
	}
}

// Sqr encloses x², as Mul does: (a±r)² is within r(2|a|+r) of a².
func (x Ball) Sqr() Ball {
	a := math.Abs(x.Mid)
	m := float64(a * a)
	return Ball{m, float64((float64(x.Rad*(a+a+float64(x.Rad))) + (float64(u*m) + tiny)) * grow)}
}

// Div encloses x/y, for y that excludes 0: (a±r)/(b±s) is within
// (r + |a/b|s)/(|b|-s) of a/b. No term is rounded more than 7 times. As s/gap is
// at most 2⁵³, tiny covers underflow in m; underflow in s/gap costs 2⁻¹⁰⁷⁵|m|,
// which the spare growth of u·|m| covers.
func (x Ball) Div(y Ball) Ball {
	gap := math.Abs(y.Mid) - y.Rad
	if !(gap > 0 && gap <= math.MaxFloat64) {
		return invalid()
	}
	m := float64(x.Mid / y.Mid)
	return Ball{m, float64((x.Rad/gap + float64(math.Abs(m)*(y.Rad/gap+u)) + tiny) * grow)}
}

// Sqrt encloses √x, for x ≥ 0. For r ≤ a/8, √(a±r) is within
// r/(√a + √(a-r)) of √a, and no term is rounded more than 7 times.
func (x Ball) Sqrt() Ball {
	if !x.narrowPositive() {
		return x.Interval().Sqrt().Ball()
	}
	m := math.Sqrt(x.Mid)
	return Ball{m, float64((x.Rad/(m+math.Sqrt(x.Mid-x.Rad)) + float64(u*m)) * grow)}
}

// narrowPositive reports whether x is valid, and far from 0 for its radius and
// from underflow.
func (x Ball) narrowPositive() bool {
	return tiny <= x.Mid && x.Mid <= math.MaxFloat64 && 8*x.Rad <= x.Mid
}

// spread encloses g on a ball of radius r, given the enclosure x of g at its
// midpoint and a bound of the slopes of g's chords from there. The bound may
// fall short by 10 roundings: grow covers them and the 4 made here.
func (x Ball) spread(r, slope float64) Ball {
	return Ball{x.Mid, float64((x.Rad + tiny + float64(r*slope)) * grow)}
}
