package shell

import (
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// run returns a node for each of a tape's. Those that an earlier tape has made are used again, unless
// a weight is no point: equal intervals need not be equal numbers.
func (g *graph) run(t *tape.Tape, x []*node) []*node {
	nodes := slices.Clone(x)
	for _, n := range t.Nodes[t.Dim:] {
		exact := n.Constant.Lo == n.Constant.Hi && n.Function.Exponent.Lo == n.Function.Exponent.Hi
		key := fmt.Appendf(nil, "%d %x %v", n.Op, n.Constant.Lo, n.Function)
		for _, term := range n.Terms {
			exact, key = exact && term.Weight.Lo == term.Weight.Hi, fmt.Appendf(key, " %x %d", term.Weight.Lo, nodes[term.Node].number)
		}
		if n.Op != tape.Linear {
			key = fmt.Appendf(key, " %d %d", nodes[n.A].number, nodes[n.B].number)
		}
		made := g.known[string(key)]
		switch {
		case made != nil && exact:
		case n.Op == tape.Linear:
			made = g.linear(n.Constant, n.Terms, nodes)
		case n.Op == tape.Product:
			made = g.product(nodes[n.A], nodes[n.B])
		default:
			made = g.apply(n.Function, nodes[n.A], 0)
		}
		if exact {
			g.known[string(key)] = made
		}
		nodes = append(nodes, made)
	}
	return nodes
}

// rates returns the rate of change of each node of a tape whose weights are constant, given those of the variables.
func (g *graph) rates(t *tape.Tape, nodes, velocity []*node) []*node {
	rates := slices.Clone(velocity)
	for _, n := range t.Nodes[t.Dim:] {
		switch n.Op {
		case tape.Linear:
			rates = append(rates, g.linear(interval.Interval{}, n.Terms, rates))
		case tape.Product:
			rates = append(rates, g.dot([]*node{nodes[n.A], rates[n.A]}, []*node{rates[n.B], nodes[n.B]}))
		default:
			rates = append(rates, g.product(g.apply(n.Function, nodes[n.A], 1), rates[n.A]))
		}
	}
	return rates
}

func outputs(t *tape.Tape, nodes []*node) (picked []*node) {
	for _, i := range t.Outputs {
		picked = append(picked, nodes[i])
	}
	return picked
}

// linear is sum for numbers that are only enclosed.
func (g *graph) linear(offset interval.Interval, terms []tape.Term, nodes []*node) *node {
	constant := g.Enclose(offset)
	rest := []lanes.Float{constant.Rad, g.one}
	var weights []lanes.Float
	var parts []*node
	for _, term := range terms {
		weight, part := term.Weight.Ball(), nodes[term.Node]
		weights, parts = append(weights, g.Const(weight.Mid)), append(parts, part)
		if !(weight.Rad/inexact <= math.Abs(weight.Mid)) {
			rest = append(rest, g.Const(weight.Rad), g.magnitude(part))
		}
	}
	return g.sum(constant.Mid, weights, parts, g.upperDot(rest...))
}

// combine returns the node of offset + row·parts.
func (g *graph) combine(offset interval.Interval, row []float64, parts []*node) *node {
	var terms []tape.Term
	for i, weight := range row {
		terms = append(terms, tape.Term{Weight: interval.Point(weight), Node: i})
	}
	return g.linear(offset, terms, parts)
}

// programSize grows like the program that run makes of a tape. A term of a sum counts as 1.
func programSize(t *tape.Tape) (size int) {
	costs := [...]int{tape.Linear: 8, tape.Product: 32, tape.Apply: 64}
	for _, n := range t.Nodes {
		size += costs[n.Op] + len(n.Terms)
	}
	return size
}
