package interval

// atanEighths holds the floats nearest to atan(j/8).
var atanEighths = [9]float64{
	0,
	0x1.fd5ba9aac2f6ep-4, 0x1.f5b75f92c80ddp-3, 0x1.6f61941e4def1p-2, 0x1.dac670561bb4fp-2,
	0x1.1e00babdefeb4p-1, 0x1.4978fa3269ee1p-1, 0x1.700a7c5784634p-1, 0x1.921fb54442d18p-1,
}

// atanUnit encloses atan x = atan c + atan t, for 0 ≤ x ≤ 1, where c is x rounded
// down to eighths and t = (x-c)/(1+xc) < 1/8. The difference is exact, so t is
// rounded 3 times at most, and not at all if c is 0. The slope of atan is at most 1.
func atanUnit(x float64) Interval {
	if x == 0 {
		return Point(0)
	}
	j := int(8 * x)
	if j == 0 {
		return atanSeries.odd(x, 0).Interval()
	}
	c := float64(float64(j) / 8)
	t := (x - c) / (1 + float64(x*c))
	base := Ball{atanEighths[j], float64(u * atanEighths[j])}
	return base.Add(atanSeries.odd(t, float64(3*u*t))).Interval()
}

// atanPoint encloses atan x, which is odd, and is π/2 - atan(1/x) for x > 1.
func atanPoint(x float64) Interval {
	switch {
	case x < 0:
		return atanPoint(-x).Neg()
	case x <= 1:
		return atanUnit(x)
	}
	halfPi := Interval{Pi().Lo / 2, Pi().Hi / 2}
	return halfPi.Sub(Interval{divDown(1, x), divUp(1, x)}.increasing(atanUnit))
}

// Atan encloses the arctangent, which increases.
func (x Interval) Atan() Interval { return x.increasing(atanPoint) }

// Atan encloses the arctangent, by way of the ends of x.
func (x Ball) Atan() Ball { return x.Interval().Atan().Ball() }
