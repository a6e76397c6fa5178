package flatten

import (
	"encoding/binary"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// form is a sum that need not become a node, as it may be merged into others.
// Its terms are in the order of their nodes, and all its intervals are finite.
//
// Equal intervals may enclose different numbers, so two forms are the same
// value only if they are the same pointer, or all their intervals are points.
type form struct {
	constant interval.Interval
	terms    []tape.Term
	// node is the node that computes the form, or 0 if there is none yet.
	node int
}

var zero, one, half = interval.Point(0), interval.Point(1), interval.Point(0.5)

// longSum is the most terms of a form that is copied into several sums.
const longSum = 3

func (f *form) isConstant() bool { return len(f.terms) == 0 }

func (f *form) isMultiple() bool { return len(f.terms) == 1 && f.constant == zero }

// ranged reports whether c is wider than rounding makes it.
func ranged(c interval.Interval) bool { return c.Hi-c.Lo > 1e-9*c.Mag() }

func single(weight interval.Interval, node int) *form {
	return &form{terms: []tape.Term{{Weight: weight, Node: node}}}
}

func (b *builder) constant(c interval.Interval) *form {
	if !c.Finite() {
		return b.undefined()
	}
	return &form{constant: c}
}

// undefined returns 1/0, which makes the tape undefined everywhere.
func (b *builder) undefined() *form {
	return single(one, b.share(tape.Node{Op: tape.Apply, A: b.node(&form{}), Function: tape.Function{Kind: tape.Reciprocal}}))
}

// combine returns Σ weights[i]·forms[i].
func (b *builder) combine(weights []interval.Interval, forms ...*form) *form {
	sum := &form{}
	var terms []tape.Term
	for i, f := range forms {
		// Multiplying k·(x - y) out would let k take two values of its range.
		if ranged(weights[i]) && !f.isConstant() && !f.isMultiple() {
			f = single(one, b.node(f))
		}
		sum.constant = sum.constant.Add(weights[i].Mul(f.constant))
		for _, term := range f.terms {
			terms = append(terms, tape.Term{Weight: weights[i].Mul(term.Weight), Node: term.Node})
		}
	}
	slices.SortStableFunc(terms, func(s, t tape.Term) int { return s.Node - t.Node })
	for _, term := range terms {
		if last := len(sum.terms) - 1; last >= 0 && sum.terms[last].Node == term.Node {
			sum.terms[last].Weight = sum.terms[last].Weight.Add(term.Weight)
		} else {
			sum.terms = append(sum.terms, term)
		}
	}
	sum.terms = slices.DeleteFunc(sum.terms, func(t tape.Term) bool { return t.Weight == zero })
	if !sum.constant.Finite() || slices.ContainsFunc(sum.terms, func(t tape.Term) bool { return !t.Weight.Finite() }) {
		return b.undefined()
	}
	return sum
}

func (b *builder) scale(c interval.Interval, f *form) *form {
	return b.combine([]interval.Interval{c}, f)
}

func (b *builder) add(f, g *form) *form { return b.combine([]interval.Interval{one, one}, f, g) }

func (b *builder) sub(f, g *form) *form { return b.combine([]interval.Interval{one, one.Neg()}, f, g) }

// reusable returns f in a form that is cheap to put into several sums.
func (b *builder) reusable(f *form) *form {
	if len(f.terms) > longSum {
		return single(one, b.node(f))
	}
	return f
}

// node returns the node that computes f.
func (b *builder) node(f *form) int {
	if f.isMultiple() && f.terms[0].Weight == one {
		return f.terms[0].Node
	}
	if f.node == 0 {
		f.node = b.share(tape.Node{Op: tape.Linear, Constant: f.constant, Terms: f.terms})
	}
	return f.node
}

// factor writes f as a weight times a node.
func (b *builder) factor(f *form) (interval.Interval, int) {
	if f.isMultiple() {
		return f.terms[0].Weight, f.terms[0].Node
	}
	return one, b.node(f)
}

// share returns the number of a node that computes n, and adds one unless an earlier one surely does.
func (b *builder) share(n tape.Node) int {
	key, exact := identify(n)
	if known, ok := b.shared[key]; ok && exact {
		return known
	}
	if exact {
		b.shared[key] = len(b.nodes)
	}
	b.nodes = append(b.nodes, n)
	return len(b.nodes) - 1
}

// identify returns a key that determines what n computes, if all its intervals are points.
func identify(n tape.Node) (key string, exact bool) {
	text := []byte{byte(n.Op), byte(n.Function.Kind)}
	for _, term := range append([]tape.Term{{Weight: n.Constant, Node: n.A}, {Weight: n.Function.Exponent, Node: n.B}}, n.Terms...) {
		if term.Weight.Lo != term.Weight.Hi {
			return "", false
		}
		// Adding 0 turns -0 into 0.
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(term.Weight.Lo+0))
		text = binary.AppendUvarint(text, uint64(term.Node))
	}
	return string(text), true
}
