package tape

import (
	"math"

	"example.com/contragen/runtime/interval"
)

var (
	one = interval.Point(1)
	// inverse[k] encloses 1/k, and inverseFactorial[k] encloses 1/k!.
	inverse, inverseFactorial = inverses()
)

func inverses() (plain, factorial [MaxCoefficients + 4]interval.Ball) {
	product := one
	factorial[0] = one.Ball()
	for k := 1; k < len(plain); k++ {
		product = product.Div(whole(k))
		plain[k], factorial[k] = one.Div(whole(k)).Ball(), product.Ball()
	}
	return plain, factorial
}

func whole(k int) interval.Interval { return interval.Point(float64(k)) }

// Expand encloses the Taylor coefficient φ⁽ᵏ⁾/k! over x in c[k], for 1 to MaxCoefficients of them.
// If the result is Lipschitz, c[1] holds the slopes of all chords and the later entries are undefined.
//
// An x that only touches a kink is not Smooth. So all parts of a Smooth x are on the same branch.
func (f Function) Expand(x interval.Interval, c []interval.Interval) Regularity {
	regularity := Smooth
	switch {
	case !x.Finite():
		regularity = Undefined
	case f.Kinked() && x.Contains(0):
		regularity = Lipschitz
		fill(c, interval.Undefined())
		copy(c, []interval.Interval{f.Enclose(x), f.slopesAtKink(x)})
		c = c[:min(len(c), 2)]
	default:
		f.expandBranch(x, c)
	}
	for _, coefficient := range c {
		if regularity == Undefined || !coefficient.Finite() {
			fill(c, interval.Undefined())
			return Undefined
		}
	}
	return regularity
}

func (f Function) slopesAtKink(x interval.Interval) interval.Interval {
	switch f.Kind {
	case Abs:
		return interval.Interval{Lo: -1, Hi: 1}
	case Relu:
		return interval.Interval{Hi: 1}
	case PositivePart:
		return f.Exponent.Mul(positivePart(x, f.Exponent.Sub(one)))
	}
	return interval.Undefined()
}

// expandBranch is Expand for a finite x that meets no kink.
func (f Function) expandBranch(x interval.Interval, c []interval.Interval) {
	switch f.Kind {
	case Reciprocal:
		geometric(one.Div(x), c)
	case Log:
		c[0] = x.Log()
		geometric(one.Div(x), c[1:])
		for k := 2; k < len(c); k++ {
			c[k] = c[k].Div(whole(k))
		}
	case Power:
		expandPower(x, f.Exponent, c)
	case PositivePart:
		fill(c, interval.Interval{})
		if x.Lo > 0 {
			expandPower(x, f.Exponent, c)
		}
	case Exp:
		c[0] = x.Exp()
		for k := 1; k < len(c); k++ {
			c[k] = c[k-1].Div(whole(k))
		}
	case Sin:
		copy(c, []interval.Interval{x.Sin(), x.Cos()})
		oscillate(c)
	case Cos:
		copy(c, []interval.Interval{x.Cos(), x.Sin().Neg()})
		oscillate(c)
	case Abs, Relu:
		fill(c, interval.Interval{})
		copy(c, []interval.Interval{f.Enclose(x), interval.Point(f.branchSlope(x.Lo))})
	case Tanh, Atan, Exprel, Sinc:
		f.expandFromEnds(x, c)
	default:
		fill(c, interval.Undefined())
	}
}

// branchSlope is the slope of Abs or Relu at x ≠ 0.
func (f Function) branchSlope(x float64) float64 {
	if f.Kind == Relu && x < 0 {
		return 0
	}
	return math.Copysign(1, x)
}

func fill[T any](c []T, value T) {
	for k := range c {
		c[k] = value
	}
}

// geometric sets c[k] = r·(-r)ᵏ. As r has one sign, the products lose nothing.
func geometric(r interval.Interval, c []interval.Interval) {
	term, ratio := r, r.Neg()
	for k := range c {
		c[k], term = term, term.Mul(ratio)
	}
}

// oscillate continues the coefficients of a solution of φ″ = -φ.
func oscillate(c []interval.Interval) {
	for k := 2; k < len(c); k++ {
		c[k] = c[k-2].Div(whole(-k * (k - 1)))
	}
}

// expandPower sets c[k] = (p choose k)·xᵖ⁻ᵏ. For each p, that is monotone in x.
func expandPower(x, p interval.Interval, c []interval.Interval) {
	lo, hi := interval.Point(x.Lo), interval.Point(x.Hi)
	atLo, atHi, binomial := power(lo, p), power(hi, p), one
	for k := range c {
		c[k] = binomial.Mul(atLo.Hull(atHi))
		atLo, atHi, binomial = atLo.Div(lo), atHi.Div(hi), binomial.Mul(p.Sub(whole(k))).Div(whole(k+1))
	}
}

// expandFromEnds bounds each coefficient g by its values at the ends of x. If the next coefficient,
// which is g′/(k+1), has one sign, g lies between them. Otherwise g is its chord less
// (x-lo)(hi-x)·g″/2, in which the product is at most a quarter of the squared width. The two highest
// coefficients come from majorize.
func (f Function) expandFromEnds(x interval.Interval, c []interval.Interval) {
	switch {
	case f.Kind == Tanh && len(c) <= 2:
		t := x.Tanh()
		copy(c, []interval.Interval{t, one.Sub(t.PowInt(2))})
	case f.Kind == Atan && len(c) <= 2:
		copy(c, []interval.Interval{x.Atan(), one.Div(one.Add(x.PowInt(2)))})
	default:
		f.interpolate(x, c)
	}
}

func (f Function) interpolate(x interval.Interval, c []interval.Interval) {
	var atLo, atHi [MaxCoefficients]interval.Ball
	var all [MaxCoefficients + 2]interval.Interval
	n := len(c)
	f.recur(interval.Ball{Mid: x.Lo}, atLo[:n])
	f.recur(interval.Ball{Mid: x.Hi}, atHi[:n])
	f.majorize(x, all[:n+2])
	sag := interval.Point(x.Hi).Sub(interval.Point(x.Lo)).PowInt(2).Div(whole(8)).Hull(interval.Interval{})
	for k := n - 1; k >= 0; k-- {
		g := atLo[k].Interval().Hull(atHi[k].Interval())
		// Each derivative of exprel is the integral of tᵏ·exp(tx) over [0, 1], and so is positive.
		monotone := f.Kind == Exprel || all[k+1].Lo >= 0 || all[k+1].Hi <= 0
		if !monotone {
			g = g.Sub(sag.Mul(all[k+2]).Mul(whole((k + 1) * (k + 2))))
		}
		all[k] = meet(all[k], g)
	}
	copy(c, all[:n])
}

// meet intersects two enclosures of one value, of which either may be undefined.
func meet(a, b interval.Interval) interval.Interval {
	switch {
	case !a.Finite():
		return b
	case !b.Finite():
		return a
	}
	return interval.Interval{Lo: max(a.Lo, b.Lo), Hi: min(a.Hi, b.Hi)}
}

func within(bound interval.Interval) interval.Interval {
	return interval.Interval{Lo: -bound.Hi, Hi: bound.Hi}
}

// majorize encloses three or more coefficients over x by bounds that hold however wide x is.
func (f Function) majorize(x interval.Interval, c []interval.Interval) {
	d := interval.Point(x.Abs().Lo)
	fill(c, interval.Undefined())
	switch f.Kind {
	case Tanh:
		// tanh z = Σ 1/(z - ia) over the odd multiples a of π/2, and Σ 1/a² = 1. So with
		// ρ² = d² + π²/4, |c[k]| ≤ ρ¹⁻ᵏ. The recurrence is better where tanh is flat.
		var flat [MaxCoefficients + 2]interval.Ball
		f.expandFromEnds(x, c[:2])
		flat[0], flat[1] = c[0].Ball(), c[1].Ball()
		continueTanh(flat[:len(c)])
		rho, bound := d.PowInt(2).Add(interval.Pi().PowInt(2).Div(whole(4))).Sqrt(), one
		for k := 2; k < len(c); k++ {
			bound = bound.Div(rho)
			c[k] = meet(within(bound), flat[k].Interval())
		}
	case Atan:
		// c[k] = ±Im (x-i)⁻ᵏ/k, and |sin kθ| ≤ k·|sin θ|.
		f.expandFromEnds(x, c[:2])
		r := one.Div(one.Add(d.PowInt(2)).Sqrt())
		bound := r
		for k := 2; k < len(c); k++ {
			bound = bound.Mul(r)
			c[k] = meet(within(bound.Div(whole(k))), within(bound.Mul(r)))
		}
	case Sinc:
		// The k-th derivative is the integral of tᵏ·cos⁽ᵏ⁾(tx) over [0, 1]: at most 1/(k+1), and by parts 2/|x|.
		for k := range c {
			c[k] = meet(within(inverseFactorial[k+1].Interval()), within(inverseFactorial[k].Interval().Mul(whole(2)).Div(d)))
		}
	}
}
