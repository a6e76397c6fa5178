package interval

import "math"

// logPoint encloses log x, for finite x > 0.
//
// With x = 2ᵏm and m in [√½, √2), log x = k·ln 2 + 2·atanh s, s = (m-1)/(m+1).
// As m-1 is exact, s is rounded twice; the slope of atanh is below 1.04. Each
// FMA adds u times its result.
func logPoint(x float64) Ball {
	const sqrtHalfBits = 0x3fe6a09e667f3bcd
	var k float64
	if x < 0x1p-1022 {
		x, k = x*0x1p54, -54
	}
	bits := int64(math.Float64bits(x))
	exponent := (bits - sqrtHalfBits) >> 52
	m := math.Float64frombits(uint64(bits - exponent<<52))
	k += float64(exponent)

	s := (m - 1) / (m + 1)
	h := atanhSeries.odd(s, float64(2.1*u*math.Abs(s)))
	w := math.FMA(k, ln2Lo, 2*h.Mid)
	y := math.FMA(k, ln2Hi, w)
	rad := h.Rad + h.Rad + float64(u*(math.Abs(w)+math.Abs(y))) + float64(splitError*math.Abs(k))
	return Ball{y, float64(rad * grow)}
}

// Log encloses the natural logarithm, which increases, for x > 0.
func (x Interval) Log() Interval {
	return x.Positive().increasing(func(v float64) Interval {
		switch {
		case v == 1:
			return Point(0)
		case v > math.MaxFloat64:
			return Interval{0, v}
		}
		return logPoint(v).Interval()
	})
}

// Log encloses the natural logarithm, for x > 0. Its slope on a±r is at most
// 1/(a-r). If that underflows, it is still above 2⁻¹⁰²⁴, so it loses at most 4u.
func (x Ball) Log() Ball {
	if !x.narrowPositive() {
		return x.Interval().Log().Ball()
	}
	return logPoint(x.Mid).spread(x.Rad, 1/(x.Mid-x.Rad))
}
