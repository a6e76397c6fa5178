package interval

import "math"

// π/2 is within splitError of halfPiHi + halfPiLo.
const (
	halfPiHi = 0x1.921fb54442d18p0
	halfPiLo = 0x1.1a62633145c07p-54
)

// maxAngle bounds the arguments that are reduced. Beyond it sin and cos are [-1, 1].
const maxAngle = 0x1p40

// angle is quarters·π/2 + r, give or take err, with |r| ≤ 0.786.
type angle struct {
	quarters int64
	r, err   float64
}

// reduceAngle needs |x| ≤ maxAngle, so that n is within 0.5003 of 2x/π.
// The inner FMA is exact: unless n is 0, its result is a multiple of 2⁻⁵³ below
// 1. The outer one is off by u·|r|; it is exact if n is 0, the only case in
// which err can underflow.
func reduceAngle(x float64) angle {
	n := math.Floor(float64(x*(2/math.Pi)) + 0.5)
	r := math.FMA(-n, halfPiLo, math.FMA(-n, halfPiHi, x))
	return angle{int64(n), r, float64((float64(u*math.Abs(r)) + float64(splitError*math.Abs(n))) * grow)}
}

// sin encloses sin(a + phase·π/2), which is ±sin r or ±cos r. Both have slope at most 1.
func (a angle) sin(phase int64) Ball {
	quarters := a.quarters + phase
	z := float64(a.r * a.r)
	lead, q := a.r, &sinSeries
	if quarters&1 == 1 {
		lead, q = 1, &cosSeries
	}
	y := sumSeries(lead, float64(lead*z*q.at(z)), a.err)
	if quarters&2 == 2 {
		return y.Neg()
	}
	return y
}

// sinEnds is sin as an interval, exact at the angle 0.
func (a angle) sinEnds(phase int64) Interval {
	y := a.sin(phase)
	if a == (angle{}) {
		return Point(y.Mid)
	}
	return y.Interval().clamp(-1, 1)
}

// mayCross reports whether [lo, hi] may hold j·π/2 for some j ≡ residue, modulo
// a power of two. An end excludes its nearest multiple only if r has a sure sign.
func mayCross(lo, hi angle, residue, modulus int64) bool {
	first, last := lo.quarters, hi.quarters
	if lo.r > lo.err {
		first++
	}
	if hi.r < -hi.err {
		last--
	}
	return first+(residue-first)&(modulus-1) <= last
}

// sin encloses sin(x + phase·π/2), whose extremes are at the ends of x, or are
// ±1 at multiples of π/2.
func (x Interval) sin(phase int64) Interval {
	if !(x.Mag() <= maxAngle) {
		return Interval{-1, 1}.definedIf(x.defined())
	}
	lo, hi := reduceAngle(x.Lo), reduceAngle(x.Hi)
	y := lo.sinEnds(phase).Hull(hi.sinEnds(phase))
	if mayCross(lo, hi, 1-phase, 4) {
		y.Hi = 1
	}
	if mayCross(lo, hi, 3-phase, 4) {
		y.Lo = -1
	}
	return y
}

// Sin encloses the sine. Beyond ±2⁴⁰ it is [-1, 1].
func (x Interval) Sin() Interval { return x.sin(0) }

// Cos encloses the cosine. Beyond ±2⁴⁰ it is [-1, 1].
func (x Interval) Cos() Interval { return x.sin(1) }

// Tan encloses the tangent, which increases between its poles, the odd multiples
// of π/2. It is undefined if x may hold one. Beyond ±2⁴⁰ only a point is known
// not to, being rational, and its enclosure is the whole line.
func (x Interval) Tan() Interval {
	if !(x.Mag() <= maxAngle) {
		return Interval{math.Inf(-1), math.Inf(1)}.definedIf(x.Finite() && x.Lo == x.Hi)
	}
	lo, hi := reduceAngle(x.Lo), reduceAngle(x.Hi)
	if mayCross(lo, hi, 1, 2) {
		return Undefined()
	}
	return lo.sinEnds(0).Div(lo.sinEnds(1)).Hull(hi.sinEnds(0).Div(hi.sinEnds(1)))
}

// sin encloses y = sin(x + phase·π/2). As |y′| = √(1-y²) and |y″| ≤ 1, chords
// from the midpoint have slope at most √(1-y²) + r/2.
func (x Ball) sin(phase int64) Ball {
	if !(math.Abs(x.Mid) <= maxAngle && x.Rad <= 0.5) {
		return x.Interval().sin(phase).Ball()
	}
	y := reduceAngle(x.Mid).sin(phase)
	return y.spread(x.Rad, math.Sqrt(y.oneMinusSquare())+float64(x.Rad/2))
}

// Sin encloses the sine. Beyond ±2⁴⁰ it is 0±1.
func (x Ball) Sin() Ball { return x.sin(0) }

// Cos encloses the cosine. Beyond ±2⁴⁰ it is 0±1.
func (x Ball) Cos() Ball { return x.sin(1) }

// Tan encloses the tangent, by way of the ends of x. It is invalid if x may hold a pole.
func (x Ball) Tan() Ball { return x.Interval().Tan().Ball() }
