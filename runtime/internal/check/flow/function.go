package flow

import (
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
)

const (
	// functionDegree is the degree of the polynomial that stands for a smooth function.
	functionDegree = 4
	// A bounded function is closer to a constant than to that polynomial if its argument strays further than this.
	taylorReach = 1.25
)

// function is φ(argument), written as a polynomial in y = argument - centre and a
// remainder. Any polynomial is sound, since remainder measures its distance from φ.
type function struct {
	tape.Function
	argument, y  *node
	coefficients []lanes.Float
	// Where flat is 1 the polynomial is a constant. Elsewhere it has the midpoints of taylor.
	flat   lanes.Float
	taylor []lanes.Ball
	// strayed remembers the bound on |y| in the last step.
	strayed lanes.Float
}

// apply returns the node of φ(x).
func (s *series) apply(phi tape.Function, x *node) *node {
	f := &function{Function: phi, argument: x, y: s.add(&node{kind: centred, parts: []*node{x}})}
	if f.straight() {
		f.chooseChord(s)
	} else {
		f.chooseTaylor(s)
	}
	powers := []*node{nil, f.y}
	for k := 2; k < len(f.coefficients); k++ {
		powers = append(powers, s.product(powers[k/2], powers[k-k/2]))
	}
	result := s.add(&node{kind: sum, offset: s.constant(f.coefficients[0]), weights: f.coefficients[1:], parts: powers[1:], function: f})
	if phi.Kind == tape.Relu {
		half := s.Const(0.5)
		return s.add(&node{kind: sum, weights: []lanes.Float{half, half}, parts: []*node{x, result}})
	}
	return result
}

// straight reports whether the polynomial stands for |x|. Relu is (x + |x|)/2.
func (f *function) straight() bool { return f.Kind == tape.Abs || f.Kind == tape.Relu }

// chooseChord takes the chord of |x| over the set at t = 0, lowered to halve its distance. Its slope is in [-1, 1].
func (f *function) chooseChord(s *series) {
	centre := f.argument.centre()
	far := s.Max(s.Max(s.spread(f.y.sizes[0]), s.Abs(centre)), s.Const(underflow))
	slope := s.Div(centre, far)
	sag := s.Mul(s.Mul(far, s.Const(0.5)), s.Sub(s.one, s.Mul(slope, slope)))
	f.coefficients = []lanes.Float{s.Add(s.Mul(slope, centre), sag), slope}
}

// chooseTaylor takes Taylor's polynomial, or a constant where the argument seems too wide or too near a kink for that.
func (f *function) chooseTaylor(s *series) {
	centre := f.argument.centre()
	f.taylor = s.Expand(f.Function, lanes.Ball{Mid: centre}, functionDegree+1)
	var reach lanes.Float
	switch f.Kind {
	case tape.Tanh, tape.Atan, tape.Sin, tape.Cos:
		reach = s.Const(taylorReach)
	case tape.PositivePart:
		reach = s.Mul(s.Const(0.5), s.Abs(centre))
	}
	if reach != zero {
		f.strayed = s.Input()
		f.flat = s.Sub(s.one, s.Less(s.Max(s.spread(f.y.sizes[0]), s.Select(s.first, zero, f.strayed)), reach))
	}
	for k, c := range f.taylor {
		if k > 0 {
			c.Mid = s.Select(f.flat, zero, c.Mid)
		}
		f.coefficients = append(f.coefficients, c.Mid)
	}
}

// remainder bounds |φ - polynomial| during a step.
func (f *function) remainder(t *trial) majorant {
	lo, hi := t.extent(f.argument)
	y := t.bounds[f.y.index]
	first, last := t.UpperSum(t.spread(f.y.sizes[0]), y.loose.last), y.gross
	if f.straight() {
		// The extent up to t is convex in t, and so is its distance: the mean is at most that of the ends.
		start := lanes.Ball{Mid: f.argument.centre(), Rad: first}
		atStart, atEnd := f.distanceFromAbs(t, t.Lower(start), t.Upper(start)), f.distanceFromAbs(t, lo, hi)
		return majorant{atEnd, t.times(t.Const(0.5), t.UpperSum(atStart, atEnd))}
	}
	// The last entry is invalid unless φ is analytic on the extent.
	onExtent := t.Expand(f.Function, t.Hull(lo, hi), functionDegree+2)
	if !f.Total() {
		t.defined = t.Min(t.defined, t.Valid(onExtent[0]))
	}
	powers := []lanes.Float{t.one, last}
	var radii []lanes.Float
	for k, c := range f.taylor {
		radii = append(radii, c.Rad)
		if k > 0 {
			powers = append(powers, t.times(powers[k], last))
		}
	}
	// Lagrange's remainder is a multiple of |y|⁵. A convex bound on |y| runs from first to
	// last, so the mean of |y|⁵ is at most Σ firstᵏ·last⁵⁻ᵏ/6 ≤ last⁴·(last + 5·first)/6.
	const sixth = (1 + 0x1p-50) / (functionDegree + 2)
	mean := t.UpperDot([]lanes.Float{t.Const(sixth), t.Const((functionDegree + 1) * sixth)}, []lanes.Float{last, first})
	taylor := t.weigh(
		[]lanes.Float{t.Mag(onExtent[functionDegree+1]), t.one},
		majorant{powers[functionDegree+1], t.times(powers[functionDegree], mean)}, steady(t.UpperDot(radii, powers[:len(radii)])),
	)
	flat := t.Mag(t.BallSub(onExtent[0], lanes.Ball{Mid: f.coefficients[0]}))
	return majorant{t.Select(f.flat, flat, taylor.last), t.Select(f.flat, flat, taylor.mean)}
}

// distanceFromAbs bounds the distance between |x| and the line on [lo, hi]. With
// a slope a in [-1, 1] the line is a·x + sag, and |x| - a·x lies between 0 and
// the greater of (1 - a)·hi and -(1 + a)·lo.
func (f *function) distanceFromAbs(t *trial, lo, hi lanes.Float) lanes.Float {
	one, slope := lanes.Ball{Mid: t.one}, lanes.Ball{Mid: f.coefficients[1]}
	sag := t.BallSub(lanes.Ball{Mid: f.coefficients[0]}, t.BallMul(slope, lanes.Ball{Mid: f.argument.centre()}))
	right := t.BallSub(t.BallMul(t.BallSub(one, slope), lanes.Ball{Mid: hi}), sag)
	left := t.BallSub(t.BallMul(t.BallAdd(one, slope), lanes.Ball{Mid: t.Neg(lo)}), sag)
	return t.Max(t.Mag(sag), t.Max(t.Upper(right), t.Upper(left)))
}

// remember keeps for the next step how far the functions' arguments have strayed.
func (t *trial) remember() {
	for _, n := range t.nodes {
		if f := n.function; f != nil && f.strayed != zero {
			t.Assign(f.strayed, t.bounds[f.y.index].gross)
		}
	}
}
