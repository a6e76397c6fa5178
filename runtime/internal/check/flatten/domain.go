package flatten

import (
	"slices"

	"example.com/contragen/runtime/internal/check/tape"
)

// restricted reports whether some node applies one of the kinds to node u.
func (b *builder) restricted(u int, kinds ...tape.Kind) bool {
	return slices.ContainsFunc(b.nodes[u:], func(n tape.Node) bool {
		return n.Op == tape.Apply && n.A == u && slices.Contains(kinds, n.Function.Kind)
	})
}

// requirePositive makes the tape undefined unless f > 0.
func (b *builder) requirePositive(f *form) {
	if f.isConstant() || !b.restricted(b.node(f), tape.Log, tape.Power) {
		b.apply(tape.Log, f)
	}
}

// requireNonzero makes the tape undefined unless f ≠ 0.
func (b *builder) requireNonzero(f *form) {
	if f.isConstant() {
		b.constant(f.constant.Nonzero())
		return
	}
	c, u := b.factor(f)
	b.constant(c.Nonzero())
	if !b.neverZero(u, 0) {
		b.apply(tape.Reciprocal, single(one, u))
	}
}

// neverZero reports whether node u is known not to be 0 where the tape is defined.
func (b *builder) neverZero(u, depth int) bool {
	const maxDepth = 6
	switch n := b.nodes[u]; {
	case b.restricted(u, tape.Reciprocal, tape.Log, tape.Power):
		return true
	case n.Op == tape.Product:
		return depth < maxDepth && b.neverZero(n.A, depth+1) && b.neverZero(n.B, depth+1)
	default:
		return n.Op == tape.Apply && slices.Contains([]tape.Kind{tape.Reciprocal, tape.Power, tape.Exp, tape.Exprel}, n.Function.Kind)
	}
}

// prune returns the tape of the outputs, without the nodes that neither they nor the domain need.
func (b *builder) prune(dim int, outputs []int) *tape.Tape {
	needed := make([]bool, len(b.nodes))
	for _, u := range outputs {
		needed[u] = true
	}
	for u := len(b.nodes) - 1; u >= 0; u-- {
		n := &b.nodes[u]
		needed[u] = needed[u] || n.Op == tape.Variable || n.Op == tape.Apply && !n.Function.Total()
		if needed[u] {
			eachArgument(n, func(argument *int) { needed[*argument] = true })
		}
	}
	t, renumbered := &tape.Tape{Dim: dim}, make([]int, len(b.nodes))
	for u, n := range b.nodes {
		if needed[u] {
			n.Terms = slices.Clone(n.Terms)
			eachArgument(&n, func(argument *int) { *argument = renumbered[*argument] })
			renumbered[u], t.Nodes = len(t.Nodes), append(t.Nodes, n)
		}
	}
	for _, u := range outputs {
		t.Outputs = append(t.Outputs, renumbered[u])
	}
	return t
}

func eachArgument(n *tape.Node, visit func(*int)) {
	for i := range n.Terms {
		visit(&n.Terms[i].Node)
	}
	if n.Op == tape.Product || n.Op == tape.Apply {
		visit(&n.A)
	}
	if n.Op == tape.Product {
		visit(&n.B)
	}
}
