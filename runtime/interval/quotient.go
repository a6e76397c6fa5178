package interval

import "math"

// ExprelDerivatives encloses in d[k] the k-th derivative of (eˣ - 1)/x, which is 1 at 0. The radius may be at most 1.
func (x Ball) ExprelDerivatives(d []Ball) {
	e := x.Exp()
	x.quotient(1, [4]Ball{e, e, e, e}, max(e.Mag(), 1), d)
}

// SincDerivatives encloses in d[k] the k-th derivative of sin(x)/x, which is 1 at 0. The radius may be at most 1.
func (x Ball) SincDerivatives(d []Ball) {
	sin, cos := x.Sin(), x.Cos()
	x.quotient(0, [4]Ball{sin, cos, sin.Neg(), cos.Neg()}, 1, d)
}

// quotient gives the derivatives of (g(x) - g(0))/x, for a g whose derivatives at x repeat after
// the fourth, and are at most bound between 0 and x.
//
// By Leibniz's rule x·d[k] + k·d[k-1] = g⁽ᵏ⁾(x). That is stable upwards while k < |x|, and downwards
// beyond (Miller's algorithm), from any d[k] = ∫₀¹ tᵏ·g⁽ᵏ⁺¹⁾(tx) dt, which is at most bound.
func (x Ball) quotient(atZero float64, g [4]Ball, bound float64, d []Ball) {
	if !(x.Finite() && x.Rad <= 1) {
		for k := range d {
			d[k] = invalid()
		}
		return
	}
	size, previous, low := math.Abs(x.Mid), Ball{atZero, 0}, 0
	for ; low < len(d) && float64(low+1) <= size; low++ {
		d[low] = g[low%4].Sub(previous).Div(x)
		previous = d[low].Mul(Ball{float64(low + 1), 0})
	}
	if low == len(d) {
		return
	}
	top := len(d) - 1
	for damping := 1.0; damping > 0x1p-56; damping *= (size + x.Rad) / float64(top) {
		top++
	}
	for k, next := top, (Ball{0, bound}); k > low; k-- {
		next = g[k%4].Sub(x.Mul(next)).Div(Ball{float64(k), 0})
		if k <= len(d) {
			d[k-1] = next
		}
	}
}

// maxQuotientOrder is the highest derivative that Exprel and Sinc enclose.
const maxQuotientOrder = 3

// Exprel encloses the k-th derivative of (eˣ - 1)/x, for 0 ≤ k ≤ 3. It is ∫₀¹ tᵏ·exp(tx) dt, so it increases.
func (x Interval) Exprel(k int) Interval {
	return x.definedIf(0 <= k && k <= maxQuotientOrder).increasing(func(v float64) Interval {
		var d [maxQuotientOrder + 1]Ball
		Ball{v, 0}.ExprelDerivatives(d[:k+1])
		return d[k].Interval()
	})
}

// Sinc encloses the k-th derivative of sin(x)/x, for 0 ≤ k ≤ 3, by Taylor's theorem about the
// middle of x. The j-th derivative is ∫₀¹ tʲ·cos⁽ʲ⁾(tx) dt, so it is at most 1/(j+1).
func (x Interval) Sinc(k int) Interval {
	if !x.Finite() || k < 0 || k > maxQuotientOrder {
		return Undefined()
	}
	var d [maxQuotientOrder + 2]Ball
	Ball{x.Mid(), 0}.SincDerivatives(d[:k+2])
	h, unit := x.Sub(Point(x.Mid())), Interval{-1, 1}
	taylor := d[k].Interval().Add(d[k+1].Interval().Mul(h)).Add(unit.Mul(h.PowInt(2)).Div(Point(float64(2 * (k + 3)))))
	bound := unit.Div(Point(float64(k + 1)))
	return taylor.clamp(bound.Lo, bound.Hi)
}

// Exprel encloses the k-th derivative of (eˣ - 1)/x, by way of the ends of x.
func (x Ball) Exprel(k int) Ball { return x.Interval().Exprel(k).Ball() }

// Sinc encloses the k-th derivative of sin(x)/x, by way of the ends of x.
func (x Ball) Sinc(k int) Ball { return x.Interval().Sinc(k).Ball() }
