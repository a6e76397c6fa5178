package slope

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// forward gives each node its references and its local errors, and reports whether all nodes are defined.
// A node's bend is its arguments' bends times the slopes, plus the operation's own departure from
// its reference slopes, plus the local errors. docs/soundness.md derives it for each operation.
func (b *Bounder) forward(piece *Piece, radius float64, scope Scope) bool {
	for j := range b.nodes {
		v, op := &b.nodes[j], &b.tape.Nodes[j]
		v.value, v.residual, v.bend = Polynomial{}, 0, 0
		clear(v.gradient)
		clear(v.lost)
		switch op.Op {
		case tape.Variable:
			v.value = piece.Centre[op.A]
			for k, axes := range piece.Axes {
				for c, entry := range axes[op.A] {
					v.gradient[c][k] = entry
				}
			}
		case tape.Linear:
			b.linear(v, op.Constant.Ball())
		case tape.Product:
			b.product(v)
		case tape.Apply:
			if !b.apply(v, op.Function, scope) {
				return false
			}
		}
		for c := range v.gradient {
			v.steepness[c], v.lost[c] = bound.Up(size(v.gradient[c][:])), bound.Up(v.lost[c])
		}
		v.extent = bound.Up(size(v.value[:]))
		v.reach = bound.Up(radius * bound.Length(v.steepness))
		v.bend = bound.Up(v.bend + v.residual + radius*bound.Length(v.lost))
		if !(v.extent+v.reach+v.bend <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// away bounds the distance of a node from its reference value.
func (v *node) away() float64 { return bound.Up(v.reach + v.bend) }

// values encloses a node and its reference value on the whole piece.
func (v *node) values() interval.Ball {
	values := roughly(v.value[:])
	values.Rad = bound.Up(values.Rad + v.away())
	return values
}

// linear takes the midpoints of the weights for the references.
func (b *Bounder) linear(v *node, constant interval.Ball) {
	roundoff := bound.Roundoff(len(v.links) + 1)
	v.value[0], v.residual = constant.Mid, constant.Rad+roundoff*math.Abs(constant.Mid)
	for k := range v.links {
		link := &v.links[k]
		a, weight := &b.nodes[link.argument], interval.Ball{Mid: link.partial[0], Rad: link.stray}
		v.value.addTimes(weight.Mid, &a.value)
		addMultiples(v.gradient, weight.Mid, a.gradient)
		rounding := bound.Up(roundoff * math.Abs(weight.Mid))
		for c, steepness := range a.steepness {
			v.lost[c] += rounding * steepness
		}
		v.residual += (rounding + weight.Rad) * a.extent
		v.bend += weight.Mag()*a.bend + weight.Rad*a.reach
	}
	v.residual = bound.Up(v.residual)
}

// product uses (a+δa)(b+δb) = ab + b·δa + a·δb + δa·δb. It leaves the drifts that hold at the centre, for share to raise.
func (b *Bounder) product(v *node) {
	factors := [2]*node{&b.nodes[v.links[0].argument], &b.nodes[v.links[1].argument]}
	v.value, v.residual = multiply(&factors[0].value, &factors[1].value)
	v.truncation = max(v.residual-bound.Roundoff(2*PathDegree)*factors[0].extent*factors[1].extent, 0)
	v.bend = factors[0].away() * factors[1].away()
	for k, a := range factors {
		other, link := factors[1-k], &v.links[k]
		link.partial = short(other.value[:])
		dropped := bound.Up(size(other.value[slopeDegree+1:]))
		link.stray, link.drift = bound.Up(other.away()+dropped), bound.Up(other.bend+dropped)
		addProducts(v.gradient, v.lost, &link.partial, a.gradient)
		v.bend += other.extent*a.bend + dropped*a.reach
	}
}

// apply takes for the reference slope φ′ along the path, if φ is smooth on the piece, or else the
// middle of all slopes of φ: whichever drifts less.
func (b *Bounder) apply(v *node, function tape.Function, scope Scope) bool {
	link := &v.links[0]
	a := &b.nodes[link.argument]
	var wide [3]interval.Ball
	regularity := expand(function, a.values(), wide[:])
	if regularity == tape.Undefined {
		return false
	}
	along := compose(function, &a.value)
	v.value, v.residual, v.truncation = along.value, along.valueError, along.truncation
	link.partial, link.stray, link.drift = short{wide[1].Mid}, wide[1].Rad, wide[1].Rad
	onRays := link.drift
	if regularity == tape.Smooth {
		fixed, curvature := along.slopeError+size(along.slope[slopeDegree+1:]), 2*wide[2].Mag()
		// A chord's slope is a mean of φ′, whose distance from the reference is a mean of those at the two ends.
		stray := bound.Up(fixed + curvature*a.away())
		drift := stray
		if scope == Rays {
			drift = bound.Up(fixed + curvature*(a.away()+a.bend)/2)
		}
		if drift < link.drift {
			link.partial, link.stray, link.drift = short(along.slope[:]), stray, drift
			onRays = bound.Up(fixed + curvature*a.away()/2)
		}
	}
	addProducts(v.gradient, v.lost, &link.partial, a.gradient)
	v.bend = size(link.partial[:])*a.bend + onRays*a.away()
	return true
}

// expand encloses a function's first three Taylor coefficients. Balls are quick, but lose much on a wide argument.
func expand(function tape.Function, x interval.Ball, c []interval.Ball) tape.Regularity {
	if x.Rad < 1.0/8 {
		return function.ExpandBall(x, c)
	}
	var ends [3]interval.Interval
	regularity := function.Expand(x.Interval(), ends[:])
	for k := range c {
		c[k] = ends[k].Ball()
	}
	return regularity
}

// composite holds polynomials near φ(a(τ)) and φ′(a(τ)), with bounds of their errors.
type composite struct {
	value, slope           Polynomial
	valueError, slopeError float64
	// truncation estimates the part of valueError that a shorter piece would lose.
	truncation float64
}

// compose expands φ around a(0), by Taylor's theorem with Lagrange's remainder, or to first
// order where that is better, as it is at a kink. What it cannot bound has an error of NaN or +Inf.
func compose(function tape.Function, a *Polynomial) composite {
	var at, over [PathDegree + 2]interval.Ball
	span := roughly(a[:])
	smooth := function.ExpandBall(span, over[:]) == tape.Smooth && function.ExpandBall(interval.Ball{Mid: a[0]}, at[:]) == tape.Smooth
	if !smooth && (function.ExpandBall(span, over[:2]) == tape.Undefined || function.ExpandBall(interval.Ball{Mid: a[0]}, at[:1]) == tape.Undefined) {
		return composite{valueError: math.NaN(), slopeError: math.NaN()}
	}
	first := composite{slope: Polynomial{over[1].Mid}, slopeError: over[1].Rad}
	first.value.addTimes(over[1].Mid, a)
	first.value[0] = at[0].Mid
	first.valueError = bound.Up(at[0].Rad + bound.Up(over[1].Rad+bound.Roundoff(1)*math.Abs(over[1].Mid))*span.Rad)
	first.truncation = over[1].Rad * span.Rad
	if !smooth {
		return first
	}
	high := taylor(a, span.Rad, &at, over[PathDegree+1].Mag())
	if high.valueError <= 64*first.valueError {
		high.truncation = max(high.valueError-2*at[0].Rad-bound.Roundoff(2*PathDegree)*size(high.value[:]), 0)
		return high
	}
	return first
}

// taylor sums at[k]·(a - a(0))ᵏ, and the derivative of that series, where |a - a(0)| ≤ span and last
// bounds the coefficient in the remainder. The powers are those of (a - a(0))/scale, so that none underflows.
func taylor(a *Polynomial, span float64, at *[PathDegree + 2]interval.Ball, last float64) (sum composite) {
	_, exponent := math.Frexp(span)
	scale := math.Ldexp(1, exponent)
	var offset Polynomial
	offset.addTimes(1/scale, a)
	offset[0] = 0
	// ratio bounds the offset, and is near 1 or below. Each power is within powerError of the exact one.
	ratio, power, powerError, scalePower := span/scale, Polynomial{1}, 0.0, interval.Ball{Mid: 1}
	add := func(p *Polynomial, coefficient interval.Ball) float64 {
		p.addTimes(coefficient.Mid, &power)
		return coefficient.Mag()*powerError + bound.Up(coefficient.Rad+bound.Roundoff(len(p))*math.Abs(coefficient.Mid))*size(power[:])
	}
	for k := range PathDegree + 1 {
		sum.valueError += add(&sum.value, at[k].Mul(scalePower))
		if k == PathDegree {
			break
		}
		sum.slopeError += add(&sum.slope, at[k+1].Mul(interval.Ball{Mid: float64(k + 1)}).Mul(scalePower))
		next, lost := multiply(&power, &offset)
		power, powerError = next, bound.Up(powerError*ratio+lost)
		scalePower = scalePower.Mul(interval.Ball{Mid: scale})
		last = bound.Up(last * span)
	}
	sum.valueError = bound.Up(sum.valueError + last*span)
	sum.slopeError = bound.Up(sum.slopeError + last*(PathDegree+1))
	return sum
}
