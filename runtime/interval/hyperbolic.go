package interval

import "math"

// saturation is a point beyond which tanh is within 2u of 1.
const saturation = 18.5

// expm1Point encloses eˣ-1 = 2ᵏp + (2ᵏ-1), for 0 ≤ x ≤ 2·saturation. There
// 0 ≤ k ≤ 53, so only the last sum is rounded.
func expm1Point(x float64) Ball {
	k, p := reduceExp(x)
	scale := twoTo(k)
	return Ball{float64(p.Mid * scale), float64(p.Rad * scale)}.Add(Ball{scale - 1, 0})
}

// tanhPoint encloses tanh x, which is ±t/(t+2) for t = expm1(2|x|). The quotient
// is rounded twice. Its slope in t is 2/(t+2)², and 2.01 covers the change of
// that slope across the enclosure of t, whose relative width is a few u.
func tanhPoint(x float64) Ball {
	if math.Abs(x) > saturation {
		return Ball{math.Copysign(1, x), 2 * u}
	}
	t := expm1Point(2 * math.Abs(x))
	d := t.Mid + 2
	y := t.Mid / d
	return Ball{math.Copysign(y, x), float64((2.01*t.Rad/(d*d) + float64(2*u*y)) * grow)}
}

// Tanh encloses the hyperbolic tangent, which increases.
func (x Interval) Tanh() Interval {
	return x.increasing(func(v float64) Interval {
		if v == 0 {
			return Point(0)
		}
		return tanhPoint(v).Interval().clamp(-1, 1)
	})
}

// Tanh encloses the hyperbolic tangent. As |tanh″| < 0.77, chords from a have
// slope at most 1 - tanh²a + 0.385r.
func (x Ball) Tanh() Ball {
	if !(x.Finite() && x.Rad <= 0.5) {
		return x.Interval().Tanh().Ball()
	}
	y := tanhPoint(x.Mid)
	return y.spread(x.Rad, y.oneMinusSquare()+float64(0.385*x.Rad))
}

// oneMinusSquare bounds 1-v² for v in x, where |Mid| ≤ 1: v² ≥ Mid² - 2·Rad, and
// 4u covers the roundings, whose results are at most about 1.
func (x Ball) oneMinusSquare() float64 {
	return 1 - float64(x.Mid*x.Mid) + (x.Rad + x.Rad + 4*u)
}

// sinhPoint encloses sinh x. For small x it avoids cancellation by
// 2·sinh x = t + t/(t+1), where t = expm1 x.
func sinhPoint(x float64) Interval {
	switch {
	case x == 0:
		return Point(0)
	case x < 0:
		return sinhPoint(-x).Neg()
	case x > 1:
		return scaledExp(x, -1).Sub(scaledExp(-x, -1))
	}
	return expm1Point(x).Interval().increasing(func(v float64) Interval {
		t := Point(v)
		return t.Add(t.Div(t.Add(Point(1)))).Mul(Point(0.5))
	})
}

// Sinh encloses the hyperbolic sine, which increases.
func (x Interval) Sinh() Interval { return x.increasing(sinhPoint) }

// Cosh encloses the hyperbolic cosine, which increases with |x|.
func (x Interval) Cosh() Interval {
	return Interval{x.mig(), x.Mag()}.increasing(func(v float64) Interval {
		return scaledExp(v, -1).Add(scaledExp(-v, -1)).clamp(1, math.Inf(1))
	})
}

// Sinh encloses the hyperbolic sine, by way of the ends of x.
func (x Ball) Sinh() Ball { return x.Interval().Sinh().Ball() }

// Cosh encloses the hyperbolic cosine, by way of the ends of x.
func (x Ball) Cosh() Ball { return x.Interval().Cosh().Ball() }
