package flow

import "example.com/contragen/runtime/internal/check/lanes"

// delayDegrees holds for each class the highest power of δ with which forms can hold some of its terms.
var delayDegrees = [classes]int{Constant: 2, Linear: 1}

// evaluate puts a time τ + δ in (0, h) into a variable's polynomial, where τ is the time's constant term.
// It expands each class about τ, and bounds Lagrange's remainder, the terms that it drops, and rounding.
func (t *trial) evaluate(x *node, time Form) (value Form, errors lanes.Float) {
	delay, unit := time, t.constant(t.one)
	delay[Constant] = nil
	delaySize := t.size(delay)
	longest := t.spread(delaySize)

	// Horner's rule in δ. What one round loses is multiplied by δ in the next.
	for degree := delayDegrees[Constant]; degree >= 0; degree-- {
		var keep [classes]bool
		var weights, sizes []lanes.Float
		for class, highest := range delayDegrees {
			keep[class] = degree <= highest && t.length[class] > 0
			for k := degree + 1; k < len(x.sizes) && degree == highest; k++ {
				weights = append(weights, t.times(t.Const(binomial(k, degree+1)), t.powers[k-degree-1]))
				sizes = append(sizes, x.sizes[k][class])
			}
		}
		dropped := t.dropped([]size{t.size(value)}, []size{delaySize}, keep)
		errors = t.UpperDot([]lanes.Float{longest, t.one}, []lanes.Float{t.UpperSum(errors, t.UpperDot(weights, sizes)), dropped})
		value = t.multiply([]Form{value, t.derivative(x, time.term(Constant, 0), degree, keep)}, []Form{delay, unit}, keep, false)
	}
	return value, t.UpperDot([]lanes.Float{t.one, t.Const(slack(4 * maxOrder))}, []lanes.Float{errors, t.bounds[x.index].gross})
}

// derivative returns some classes of the Taylor coefficient of a node's polynomial about a time.
func (s *series) derivative(x *node, at lanes.Float, degree int, keep [classes]bool) Form {
	var weights []lanes.Float
	var forms []Form
	for k, power := degree, s.one; k < len(x.terms); k, power = k+1, s.Mul(power, at) {
		weights, forms = append(weights, s.Mul(s.Const(binomial(k, degree)), power)), append(forms, x.terms[k].only(keep))
	}
	return s.combine(weights, forms)
}

// binomial is exact for the orders of a step.
func binomial(n, k int) float64 {
	if k == 0 {
		return 1
	}
	return binomial(n-1, k-1) * float64(n) / float64(k)
}
