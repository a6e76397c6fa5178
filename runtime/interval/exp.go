package interval

import "math"

// ln 2 is within splitError of ln2Hi + ln2Lo.
const (
	ln2Hi      = 0x1.62e42fefa39efp-1
	ln2Lo      = 0x1.abc9e3b39803fp-56
	splitError = 0x1p-108
)

// twoTo is 2ᵏ, for -1022 ≤ k ≤ 1023.
func twoTo(k int) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// reduceExp finds k and p with eˣ = 2ᵏ(1+p), for |x| ≤ 750.
//
// With r = x - k·ln 2, |r| ≤ 0.347. The inner FMA is exact: unless k is 0, its
// result is a multiple of 2⁻⁵⁴ below 1/2. So r is off by u·|r| + |k|·splitError
// at most, and the slope of the exponential there is below 1.5.
func reduceExp(x float64) (k int, p Ball) {
	n := math.Floor(float64(x*math.Log2E) + 0.5)
	r := math.FMA(-n, ln2Lo, math.FMA(-n, ln2Hi, x))
	extra := float64(1.5*u*math.Abs(r)) + float64(1.5*splitError*math.Abs(n))
	return int(n), sumSeries(r, float64(r*r*expm1Series.at(r)), extra)
}

// scaledExp encloses 2^shift·eˣ, for shift 0 or -1. At ±750 the enclosure
// already reaches +Inf or 0, so it holds the value at any x further out. The
// power of two is applied in halves, which are floats.
func scaledExp(x float64, shift int) Interval {
	if x == 0 {
		return Point(twoTo(shift))
	}
	k, p := reduceExp(max(-750, min(x, 750)))
	k += shift
	e, first, second := p.Interval(), twoTo(k/2), twoTo(k-k/2)
	return Interval{
		mulDown(addDown(1, e.Lo)*first, second),
		mulUp(addUp(1, e.Hi)*first, second),
	}
}

// Exp encloses eˣ, which increases.
func (x Interval) Exp() Interval {
	return x.increasing(func(v float64) Interval { return scaledExp(v, 0) })
}

// Exp encloses eˣ. For r ≤ 1/2, chords from a have slope at most
// eᵃ(eʳ-1)/r ≤ eᵃ(1 + 0.6r). Up to |a| = 600, scaling by 2ᵏ is exact.
func (x Ball) Exp() Ball {
	if !(math.Abs(x.Mid) <= 600 && x.Rad <= 0.5) {
		return x.Interval().Exp().Ball()
	}
	k, p := reduceExp(x.Mid)
	e, scale := p.Add(Ball{1, 0}), twoTo(k)
	e = Ball{float64(e.Mid * scale), float64(e.Rad * scale)}
	return e.spread(x.Rad, (e.Mid+e.Rad)*(1+float64(0.6*x.Rad)))
}
