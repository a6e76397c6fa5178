package elementary

import (
	"math"

	"example.com/contragen/gen/internal/backend"
)

const (
	// u is the unit roundoff.
	u = 0x1p-53
	// Tiny pays for underflow. Its square is normal, which keeps radii clear of slow subnormals.
	Tiny = 0x1p-500
)

// Ball is the real numbers within Rad of Mid. It is invalid if either is not finite,
// and every function here then gives an invalid result.
type Ball struct{ Mid, Rad *value }

// ZeroIfFinite is 0 if x and y are finite, and NaN otherwise.
func ZeroIfFinite(k *kernel, x, y *value) *value { return k.Add(k.Sub(x, x), k.Sub(y, y)) }

// Ends bounds a ball from both sides. Both ends are NaN unless both are finite.
// A sum s is exact if it is subnormal, and 2u|s| is at least the gap to its neighbours otherwise.
func Ends(k *kernel, x Ball) (lo, hi *value) {
	lo, hi = k.Sub(x.Mid, x.Rad), k.Add(x.Mid, x.Rad)
	lo, hi = k.MulSub(k.Abs(lo), k.Literal(2*u), lo), k.MulAdd(k.Abs(hi), k.Literal(2*u), hi)
	poison := ZeroIfFinite(k, lo, hi)
	return k.Add(lo, poison), k.Add(hi, poison)
}

// Hull holds x and y. A difference is exact if it is subnormal, and the factor
// covers both roundings otherwise. The midpoint is finite only if x and y are.
func Hull(k *kernel, x, y *value) Ball {
	mid := k.MulAdd(k.Literal(0.5), x, k.Times(0.5, y))
	return Ball{mid, k.Times(1+4*u, k.AtLeast(k.Abs(k.Sub(x, mid)), k.Abs(k.Sub(y, mid))))}
}

// Span holds two numbers, given x and y that are off by at most 12u of themselves plus Tiny/2.
// Both magnitudes are at most |mid| + rad, and a further 4u covers the roundings here.
func Span(k *kernel, x, y *value) Ball {
	h := Hull(k, x, y)
	return Ball{h.Mid, k.MulAdd(k.Add(k.Abs(h.Mid), h.Rad), k.Literal(16*u), k.Add(h.Rad, k.Literal(Tiny)))}
}

// Square holds the range of x², whose ends are rounded 3 times.
func Square(k *kernel, x Ball) Ball {
	size := k.Abs(x.Mid)
	least, most := k.AtLeast(k.Sub(size, x.Rad), k.Literal(0)), k.Add(size, x.Rad)
	return Span(k, k.Mul(least, least), k.Mul(most, most))
}

// Reciprocal holds the range of 1/x if x excludes 0. Its ends are rounded twice.
// Where an end of x overflows, its reciprocal is below Tiny/2.
func Reciprocal(k *kernel, x Ball) Ball {
	one := k.IfLess(x.Rad, k.Abs(x.Mid), k.Add(k.Literal(1), k.Sub(x.Mid, x.Mid)), k.Literal(math.NaN()))
	return Span(k, k.Div(one, k.Sub(x.Mid, x.Rad)), k.Div(one, k.Add(x.Mid, x.Rad)))
}

// Wave holds the range of sin(x + 2π·phase) from lo to hi, given Sine at both.
// The extremes are at the ends, unless a crest or a trough may lie between them.
//
// In turns, the crests are at the integers plus 1/4 - phase. Rounding moves the centre
// and the half-width by less than 2⁻⁵⁰(size+1), which the reach covers. Beyond
// sineLimit the reach exceeds 1, so that the values at the ends do not count.
func Wave(k *kernel, lo, hi, phase, atLo, atHi *value) Ball {
	const halfTurnsPerRadian = 1 / (4 * math.Pi)
	size := k.AtLeast(k.Abs(lo), k.Abs(hi))
	from, to := k.Times(halfTurnsPerRadian, lo), k.Times(halfTurnsPerRadian, hi)
	centre := k.Add(k.Add(from, to), k.Sub(phase, k.Literal(0.25)))
	reach := backend.Named("reach", k.MulAdd(k.Add(size, k.Literal(1)), k.Literal(1.0/sineLimit), k.Sub(to, from)))
	nearest := k.Sub(k.Add(centre, k.Literal(rounder)), k.Literal(rounder))
	toCrest := backend.Named("toCrest", k.Abs(k.Sub(centre, nearest)))
	drift := k.Times(sineError, size)
	top := k.IfLess(toCrest, reach, k.Literal(1), k.Add(k.AtLeast(atLo, atHi), drift))
	bottom := k.IfLess(k.Sub(k.Literal(0.5), toCrest), reach, k.Literal(-1), k.Sub(k.AtMost(atLo, atHi), drift))
	return Span(k, bottom, top)
}

// rounded widens a radius by the rounding of its midpoint. The factor repays 15
// roundings in the radius, fused or not, and Tiny repays underflow.
func rounded(k *kernel, mid, rad *value) Ball {
	return Ball{mid, k.Add(k.Times(1+16*u, k.Add(rad, k.Times(u, k.Abs(mid)))), k.Literal(Tiny))}
}

// Add holds x + y. Here and in Sub and Mul, a nil radius is 0.
func Add(k *kernel, x, y Ball) Ball { return rounded(k, k.Add(x.Mid, y.Mid), k.Add(x.Rad, y.Rad)) }

// Sub holds x - y.
func Sub(k *kernel, x, y Ball) Ball { return rounded(k, k.Sub(x.Mid, y.Mid), k.Add(x.Rad, y.Rad)) }

// Mul holds x·y: (a±r)(b±s) is within |a|s + r(|b|+s) of ab.
func Mul(k *kernel, x, y Ball) Ball {
	return rounded(k, k.Mul(x.Mid, y.Mid), k.Add(k.Mul(k.Abs(x.Mid), y.Rad), k.Mul(x.Rad, k.Add(k.Abs(y.Mid), y.Rad))))
}
