package expr

import (
	"slices"

	"example.com/contragen/runtime/system"
)

// Implies reports whether the guards wanted are surely defined wherever the guards known are.
// It may fail to see that they are.
func (g *Graph) Implies(known, wanted []*Node) bool {
	d := domain{Graph: g, known: map[*Node]bool{}, signs: map[*Node]sign{}}
	for _, guard := range known {
		d.assume(guard)
	}
	return !slices.ContainsFunc(wanted, func(guard *Node) bool { return !d.defined(guard) })
}

// sign is what is known of a value wherever it is defined.
type sign struct{ nonzero, nonnegative bool }

var positive = sign{true, true}

type domain struct {
	*Graph
	known map[*Node]bool
	signs map[*Node]sign
}

func (d domain) assume(guard *Node) {
	if d.known[guard] {
		return
	}
	d.known[guard] = true
	if guard.op == system.Tan {
		d.assume(d.apply(system.Nonzero, d.apply(system.Cos, guard.args[0])))
	}
	if guard.op != system.Nonzero && guard.op != system.Positive {
		return
	}
	if a := guard.args[0]; a.op == system.Mul || a.op == system.PowInt {
		for _, factor := range a.args {
			d.assume(d.apply(system.Nonzero, factor))
		}
	}
}

func (d domain) defined(guard *Node) bool {
	switch {
	case d.known[guard]:
		return true
	case guard.op == system.Nonzero:
		return d.sign(guard.args[0]).nonzero
	case guard.op == system.Positive, guard.op == system.Pow:
		return d.sign(guard.args[0]) == positive
	}
	return false
}

func (d domain) sign(n *Node) sign {
	s, ok := d.signs[n]
	if !ok {
		s = d.signByForm(n)
		s.nonzero = s.nonzero || d.known[d.apply(system.Nonzero, n)]
		if d.known[d.apply(system.Positive, n)] {
			s = positive
		}
		d.signs[n] = s
	}
	return s
}

func (d domain) signByForm(n *Node) sign {
	switch {
	case n.value != nil:
		return sign{n.value.Sign() != 0, n.value.Sign() >= 0}
	case n.isPi(), n.op == system.Exp, n.op == system.Cosh, n.op == system.Exprel:
		return positive
	case n.op == system.Sqrt, n.op == system.Abs, n.op == system.PowInt && n.n%2 == 0:
		return sign{d.sign(n.args[0]).nonzero, true}
	case n.op == system.PowInt, n.op == system.Pow && d.sign(n.args[0]) == positive:
		return d.sign(n.args[0])
	case n.op == system.Mul:
		a, b := d.sign(n.args[0]), d.sign(n.args[1])
		return sign{a.nonzero && b.nonzero, a.nonnegative && b.nonnegative}
	case n.op == system.Add && !slices.ContainsFunc(n.args, func(term *Node) bool { return !d.sign(term).nonnegative }):
		return sign{slices.ContainsFunc(n.args, func(term *Node) bool { return d.sign(term).nonzero }), true}
	}
	return sign{}
}
