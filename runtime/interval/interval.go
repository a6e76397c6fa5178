// Package interval encloses real numbers rigorously, by their ends (Interval)
// or by midpoint and radius (Ball). It trusts IEEE 754 arithmetic, square root
// and FMA, and none of the elementary functions of package math. Products are
// wrapped in float64(), which forbids fusion, and so are the summands of inlined
// methods, which may be a caller's products. Every platform gives the same bits.
//
// Unlike IEEE 1788, an operation whose argument is not wholly inside its domain
// is undefined, and so is everything computed from it, even its product with 0.
package interval

import (
	"math"
	"math/big"
)

// Interval is the set of real numbers from Lo to Hi. An infinite end means that
// the set has no known bound on that side. NaN ends mean undefined.
type Interval struct{ Lo, Hi float64 }

// Point is the interval that holds x alone; it is undefined unless x is finite.
func Point(x float64) Interval { return Interval{x, x}.definedIf(true) }

// Undefined is the result of an operation outside its domain.
func Undefined() Interval { return Interval{math.NaN(), math.NaN()} }

// FromRat is the tightest interval that holds r.
func FromRat(r *big.Rat) Interval {
	nearest, _ := r.Float64()
	nearest = max(-math.MaxFloat64, min(nearest, math.MaxFloat64))
	switch r.Cmp(new(big.Rat).SetFloat64(nearest)) {
	case -1:
		return Interval{below(nearest), nearest}
	case 1:
		return Interval{nearest, -below(-nearest)}
	}
	return Interval{nearest, nearest}
}

// Pi is the tightest interval that holds π.
func Pi() Interval { return Interval{0x1.921fb54442d18p1, 0x1.921fb54442d19p1} }

// defined is false for a NaN end, reversed ends and equal infinite ends.
func (x Interval) defined() bool {
	return x.Lo <= x.Hi && x.Lo <= math.MaxFloat64 && x.Hi >= -math.MaxFloat64
}

func (x Interval) definedIf(condition bool) Interval {
	if condition && x.defined() {
		return x
	}
	return Undefined()
}

// Positive is x if all of x is above 0, and undefined otherwise.
func (x Interval) Positive() Interval { return x.definedIf(x.Lo > 0) }

// Nonzero is x if x excludes 0, and undefined otherwise.
func (x Interval) Nonzero() Interval { return x.definedIf(x.Lo > 0 || x.Hi < 0) }

// Finite reports whether x is defined and bounded.
func (x Interval) Finite() bool {
	return -math.MaxFloat64 <= x.Lo && x.Lo <= x.Hi && x.Hi <= math.MaxFloat64
}

// Mag is the largest absolute value in x, or NaN if x is undefined.
func (x Interval) Mag() float64 {
	if !x.defined() {
		return math.NaN()
	}
	return max(math.Abs(x.Lo), math.Abs(x.Hi))
}

// mig is the smallest absolute value in a defined x.
func (x Interval) mig() float64 { return max(x.Lo, -x.Hi, 0) }

// Mid is a point of x near its centre, or NaN unless x is finite.
func (x Interval) Mid() float64 {
	if !x.Finite() {
		return math.NaN()
	}
	// Halving first avoids overflow; clamping repairs underflow.
	return max(x.Lo, min(float64(x.Lo/2)+float64(x.Hi/2), x.Hi))
}

// Contains reports whether v lies in x. An undefined x contains nothing.
func (x Interval) Contains(v float64) bool { return x.Lo <= v && v <= x.Hi }

// Hull is the smallest interval that holds x and y.
func (x Interval) Hull(y Interval) Interval {
	return Interval{min(x.Lo, y.Lo), max(x.Hi, y.Hi)}.definedIf(x.defined() && y.defined())
}

// clamp cuts x to [lo, hi], which is known to hold the true value.
func (x Interval) clamp(lo, hi float64) Interval { return Interval{max(x.Lo, lo), min(x.Hi, hi)} }

// Ball is a ball that holds x: the distances to both ends are rounded up. It
// has radius 0 if x is a point, and is invalid unless x is finite.
func (x Interval) Ball() Ball {
	m := x.Mid()
	return Ball{m, math.Abs(max(addUp(x.Hi, -m), addUp(m, -x.Lo)))}
}

// Neg is -x, exactly.
func (x Interval) Neg() Interval { return Interval{-x.Hi, -x.Lo}.definedIf(true) }

// Add is the tightest enclosure of x+y.
func (x Interval) Add(y Interval) Interval {
	if !x.defined() || !y.defined() {
		return Undefined()
	}
	return Interval{addDown(x.Lo, y.Lo), addUp(x.Hi, y.Hi)}
}

// Sub is the tightest enclosure of x-y.
func (x Interval) Sub(y Interval) Interval { return x.Add(Interval{-y.Hi, -y.Lo}) }

// Mul encloses x·y, whose extremes are products of ends, rounded outward.
func (x Interval) Mul(y Interval) Interval {
	if !x.defined() || !y.defined() {
		return Undefined()
	}
	return Interval{
		min(mulDown(x.Lo, y.Lo), mulDown(x.Lo, y.Hi), mulDown(x.Hi, y.Lo), mulDown(x.Hi, y.Hi)),
		max(mulUp(x.Lo, y.Lo), mulUp(x.Lo, y.Hi), mulUp(x.Hi, y.Lo), mulUp(x.Hi, y.Hi)),
	}
}

// Div encloses x/y, for y that excludes 0. With y > 0, each end of x is divided
// by the end of y that moves it outward, and rounded outward.
func (x Interval) Div(y Interval) Interval {
	if !x.defined() || !y.Nonzero().defined() {
		return Undefined()
	}
	if y.Hi < 0 {
		x, y = x.Neg(), y.Neg()
	}
	switch {
	case x.Lo >= 0:
		return Interval{divDown(x.Lo, y.Hi), divUp(x.Hi, y.Lo)}
	case x.Hi <= 0:
		return Interval{divDown(x.Lo, y.Lo), divUp(x.Hi, y.Hi)}
	}
	return Interval{divDown(x.Lo, y.Lo), divUp(x.Hi, y.Lo)}
}

// Sqrt encloses √x, for x ≥ 0, by the outward-rounded roots of the ends.
func (x Interval) Sqrt() Interval {
	if !x.defined() || x.Lo < 0 {
		return Undefined()
	}
	lo, _ := sqrtEnds(x.Lo)
	_, hi := sqrtEnds(x.Hi)
	return Interval{lo, hi}
}

// increasing encloses the image of x under an increasing function, given its
// enclosure at a point. That point may be infinite.
func (x Interval) increasing(at func(float64) Interval) Interval {
	if !x.defined() {
		return Undefined()
	}
	if x.Lo == x.Hi {
		return at(x.Lo)
	}
	return Interval{at(x.Lo).Lo, at(x.Hi).Hi}
}
