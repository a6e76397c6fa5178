package flow

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
)

// A majorant describes a function of t ∈ [0, h] that does not decrease, by upper
// bounds for its last value and for its mean. Its integral up to t is then at
// most t·mean, and the mean of a product is at most one's last times the other's mean.
type majorant struct{ last, mean lanes.Float }

// bounds holds what is known of a node during a step.
type bounds struct {
	// rest bounds |r(t)|, and loose bounds |slope·e(t) + r(t)|.
	rest, loose majorant
	// swing bounds the sizes of all terms but the centre.
	swing lanes.Float
	// gross bounds the node's true value, and the sizes of its terms and of slope·e together.
	gross lanes.Float
}

// trial bounds all nodes for a step of length h, if |e_i(t)| ≤ room[i]·t/h.
type trial struct {
	*series
	room []lanes.Float
	// powers[k] ≥ hᵏ, and means[k] ≥ hᵏ/(k+1).
	powers, means []lanes.Float
	bounds        []bounds
	// defined is 1 if every node is shown to be defined, and else 0.
	defined lanes.Float
}

func (s *series) try(h lanes.Float, room []lanes.Float) *trial {
	t := &trial{series: s, room: slices.Clone(room), powers: []lanes.Float{s.one}, means: []lanes.Float{s.one}, defined: s.one}
	for k := 1; k <= 2*s.orders[Constant]; k++ {
		t.powers = append(t.powers, s.times(t.powers[k-1], h))
		t.means = append(t.means, s.times(t.powers[k], s.Const((1+0x1p-50)/float64(k+1))))
	}
	for _, n := range s.nodes {
		t.bounds = append(t.bounds, t.bound(n))
	}
	return t
}

// polynomial bounds Σ |c[k]|·tᵏ.
func (t *trial) polynomial(c []lanes.Float) majorant {
	return majorant{t.UpperDot(c, t.powers[:len(c)]), t.UpperDot(c, t.means[:len(c)])}
}

// weigh bounds Σ |weights[i]|·parts[i].
func (t *trial) weigh(weights []lanes.Float, parts ...majorant) majorant {
	var last, mean []lanes.Float
	for _, part := range parts {
		last, mean = append(last, part.last), append(mean, part.mean)
	}
	return majorant{t.UpperDot(weights, last), t.UpperDot(weights, mean)}
}

func steady(x lanes.Float) majorant { return majorant{x, x} }

func (t *trial) bound(n *node) (b bounds) {
	switch n.kind {
	case sum:
		b.rest, b.gross = t.boundSum(n)
	case product:
		b.rest, b.gross = t.boundProduct(n)
	case centred:
		b.rest = t.bounds[n.parts[0].index].rest
	}
	moved := t.UpperDot(n.slope, t.room)
	b.loose = majorant{
		t.UpperSum(b.rest.last, moved),
		t.UpperDot([]lanes.Float{t.one, t.Const(0.5)}, []lanes.Float{b.rest.mean, moved}),
	}
	swings := []lanes.Float{t.spread(n.sizes[0])}
	for _, s := range n.sizes[1:] {
		swings = append(swings, t.UpperSum(s[:]...))
	}
	b.swing = t.polynomial(swings).last
	if n.kind == variable || n.kind == centred {
		b.gross = t.whole(n, b)
	}
	return b
}

// whole bounds a node by its own terms.
func (t *trial) whole(n *node, b bounds) lanes.Float {
	return t.UpperSum(n.centre(), b.swing, b.loose.last)
}

// boundSum adds up the remainders of the parts, the play, the rounding of the
// terms and of the slope, and the distance of a function from its polynomial.
func (t *trial) boundSum(n *node) (rest majorant, gross lanes.Float) {
	unknown := steady(n.play)
	if n.function != nil {
		unknown = n.function.remainder(t)
	}
	offset := t.size(n.offset)
	weights := append([]lanes.Float{t.one}, n.weights...)
	grosses := []lanes.Float{t.UpperSum(append(offset[:], unknown.last)...)}
	rests := []majorant{unknown}
	for _, part := range n.parts {
		grosses, rests = append(grosses, t.bounds[part.index].gross), append(rests, t.bounds[part.index].rest)
	}
	gross = t.UpperDot(weights, grosses)
	return t.weigh(append(weights, t.Const(slack(len(weights)))), append(rests, steady(gross))...), gross
}

// boundProduct writes each factor as centre + swing + loose. The terms hold the
// product of the first two, less what multiply drops, and the slope holds each
// centre times the other's slope. All else is remainder.
func (t *trial) boundProduct(n *node) (rest majorant, gross lanes.Float) {
	p, q := n.parts[0], n.parts[1]
	a, b := t.bounds[p.index], t.bounds[q.index]
	var dropped []lanes.Float
	for k := range t.powers {
		xs, ys := convolution(p.sizes, q.sizes, k)
		dropped = append(dropped, t.dropped(xs, ys, t.keepInProduct(k)))
	}
	gross = t.times(t.whole(p, a), t.whole(q, b))
	return t.weigh(
		[]lanes.Float{p.centre(), q.centre(), t.UpperSum(a.swing, a.loose.last), b.swing, t.one, t.Const(slack(4 * len(p.terms)))},
		b.rest, a.rest, b.loose, a.loose, t.polynomial(dropped), steady(gross),
	), gross
}

// defects bounds for each variable the mean of |f(P + e) - P' - slope·e|.
func (t *trial) defects() (defects []lanes.Float) {
	for _, f := range t.field {
		b := t.bounds[f.index]
		weights := []lanes.Float{t.one, t.Const(slack(1))}
		errors := []lanes.Float{b.rest.mean, b.gross}
		for class, order := range t.orders {
			if order >= 0 {
				weights, errors = append(weights, t.means[order]), append(errors, f.sizes[order][class])
			}
		}
		defects = append(defects, t.UpperDot(weights, errors))
	}
	return defects
}

// extent encloses a node's true value throughout the step. It heeds the signs of the centre's motion.
func (t *trial) extent(n *node) (lo, hi lanes.Float) {
	var spreads []lanes.Float
	down, up := []lanes.Float{zero}, []lanes.Float{zero}
	for k, term := range n.terms {
		spreads = append(spreads, t.spread(n.sizes[k]))
		if c := term.term(Constant, 0); k > 0 {
			down, up = append(down, t.Min(c, zero)), append(up, t.Max(c, zero))
		}
	}
	width, loose := t.polynomial(spreads).last, t.bounds[n.index].loose.last
	return t.Lower(lanes.Ball{Mid: n.centre(), Rad: t.UpperSum(t.polynomial(down).last, width, loose)}),
		t.Upper(lanes.Ball{Mid: n.centre(), Rad: t.UpperSum(t.polynomial(up).last, width, loose)})
}
