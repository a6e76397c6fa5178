package flow

import (
	"math"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// maxParameters is the most ranges that get a coordinate of s. Later ones are errors at every step.
const maxParameters = 4

// A node is a value in the computation of f. Let the state be P(t) + e(t), where
// P is the polynomial of the step. Then the node's true value is
//
//	Σ terms[k]·tᵏ + slope·e(t) + r(t).
//
// This file computes the terms and the slope, and remainder.go bounds r.
type node struct {
	kind  kind
	index int
	// parts holds what the node is made of.
	parts []*node
	// A sum is offset + Σ weights[i]·parts[i] + an unknown number of at most play.
	offset  Form
	weights []lanes.Float
	play    lanes.Float
	// function, if not nil, is what a sum of powers stands for.
	function *function

	terms []Form
	sizes []size
	slope []lanes.Float
}

type kind uint8

const (
	variable kind = iota
	sum
	product
	// centred is its part less that part's value at t = 0, s = 0, η = 0.
	centred
)

// series is the Taylor model of one step.
type series struct {
	algebra
	// orders holds for each class the highest power of t, or -1.
	orders [classes]int
	// nodes starts with the variables, and holds parts before what is made of them.
	nodes, state, field []*node
	parameters          int
	// first is 1 in a box's first step.
	first lanes.Float
}

// newSeries computes the Taylor coefficients of the solutions from a set, by automatic differentiation.
func newSeries(a algebra, orders [classes]int, t *tape.Tape, set []Form, first lanes.Float) *series {
	s := &series{algebra: a, orders: orders, first: first}
	for i, x := range set {
		v := &node{terms: []Form{x}, slope: make([]lanes.Float, len(set))}
		v.slope[i] = a.one
		s.state = append(s.state, s.add(v))
	}
	values := append([]*node(nil), s.state...)
	for _, n := range t.Nodes[t.Dim:] {
		values = append(values, s.translate(n, values))
	}
	for _, output := range t.Outputs {
		s.field = append(s.field, values[output])
	}
	for k := 1; k <= orders[Constant]; k++ {
		for i, x := range s.state {
			// x' = f. The terms of f whose integrals are not kept count as errors.
			f := s.field[i].terms[k-1].only(s.keep(k))
			x.terms = append(x.terms, s.combine([]lanes.Float{s.Const(1 / float64(k))}, []Form{f}))
		}
		for _, n := range s.nodes {
			s.extend(n, k)
		}
	}
	return s
}

// keep returns the classes that the coefficient of tᵏ has.
func (s *series) keep(k int) (keep [classes]bool) {
	for class, order := range s.orders {
		keep[class] = k <= order
	}
	return keep
}

// keepInProduct leaves out the highest order, which the variables' polynomial has no use for.
func (s *series) keepInProduct(k int) [classes]bool {
	if k == 0 {
		return s.keep(0)
	}
	return s.keep(k + 1)
}

// ranged reports whether an interval is wide enough to deserve a coordinate of s.
func ranged(x interval.Interval) bool { return x.Hi-x.Lo > 0x1p-24*x.Mag() && x.Mag() > 0x1p-40 }

// countParameters returns the number of coordinates of s that translate gives to ranges.
func countParameters(t *tape.Tape) (count int) {
	for _, n := range t.Nodes {
		if n.Op == tape.Linear && ranged(n.Constant) {
			count++
		}
		for _, term := range n.Terms {
			if ranged(term.Weight) {
				count++
			}
		}
	}
	return min(count, maxParameters)
}

func (s *series) translate(n tape.Node, values []*node) *node {
	switch n.Op {
	case tape.Product:
		return s.product(values[n.A], values[n.B])
	case tape.Apply:
		return s.apply(n.Function, values[n.A])
	}
	result := s.number(n.Constant)
	for _, term := range n.Terms {
		part, weight := values[term.Node], term.Weight.Ball()
		if !(weight.Rad <= inexact*math.Abs(weight.Mid)) {
			part, weight.Mid = s.product(s.add(s.number(term.Weight)), part), 1
		}
		result.parts, result.weights = append(result.parts, part), append(result.weights, s.Const(weight.Mid))
	}
	return s.add(result)
}

// number returns a sum with no parts yet, for an unknown number in x. It is the
// same at all times, so a coordinate of s can say which it is.
func (s *series) number(x interval.Interval) *node {
	ball := x.Ball()
	n := &node{kind: sum, offset: s.constant(s.Const(ball.Mid))}
	column := s.length[Drift] + s.parameters
	if !ranged(x) || column == s.length[Linear] {
		n.play = s.Const(ball.Rad)
		return n
	}
	n.offset[Linear] = make([]lanes.Float, s.length[Linear])
	n.offset[Linear][column] = s.Const(ball.Rad)
	s.parameters++
	return n
}

func (s *series) product(a, b *node) *node { return s.add(&node{kind: product, parts: []*node{a, b}}) }

// add computes the slope and the first term of a new node.
func (s *series) add(n *node) *node {
	n.index, s.nodes = len(s.nodes), append(s.nodes, n)
	weights := n.weights
	switch n.kind {
	case product:
		weights = []lanes.Float{n.parts[1].centre(), n.parts[0].centre()}
	case centred:
		weights = []lanes.Float{s.one}
	}
	column := make([]lanes.Float, len(n.parts))
	for j := len(n.slope); j < s.length[Drift]; j++ {
		for i, part := range n.parts {
			column[i] = part.slope[j]
		}
		n.slope = append(n.slope, s.Dot(weights, column))
	}
	s.extend(n, 0)
	return n
}

// centre returns a node's term at t = 0, s = 0, η = 0.
func (n *node) centre() lanes.Float { return n.terms[0].term(Constant, 0) }

// extend computes the coefficient of tᵏ.
func (s *series) extend(n *node, k int) {
	switch n.kind {
	case sum:
		var forms []Form
		weights := n.weights
		for _, part := range n.parts {
			forms = append(forms, part.terms[k])
		}
		if k == 0 {
			forms, weights = append(forms, n.offset), append(weights[:len(weights):len(weights)], s.one)
		}
		n.terms = append(n.terms, s.combine(weights, forms))
	case product:
		xs, ys := convolution(n.parts[0].terms, n.parts[1].terms, k)
		n.terms = append(n.terms, s.multiply(xs, ys, s.keepInProduct(k), n.parts[0] == n.parts[1]))
	case centred:
		term := n.parts[0].terms[k]
		if k == 0 {
			term[Constant] = nil
		}
		n.terms = append(n.terms, term)
	}
	n.sizes = append(n.sizes, s.size(n.terms[k]))
}

// convolution returns the pairs a[i], b[k-i] that exist.
func convolution[T any](a, b []T, k int) (xs, ys []T) {
	for i := max(k-len(b)+1, 0); i <= min(k, len(a)-1); i++ {
		xs, ys = append(xs, a[i]), append(ys, b[k-i])
	}
	return xs, ys
}
