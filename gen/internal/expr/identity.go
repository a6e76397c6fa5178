package expr

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"example.com/contragen/runtime/system"
)

// proofBudget is roughly the number of terms that one comparison may make.
const proofBudget = 100_000

// Residual expands a - b exactly, as a rational function of the variables, the
// parameters and the function calls, and returns a multiple of its numerator.
// Wherever a and b are both defined, the residual is zero exactly if a = b. So
// one that IsZero proves an identity, and any other shows differences that
// rounding would hide. If the expansion is too long, ok is false.
func (g *Graph) Residual(a, b *Node) (residual *Node, ok bool) {
	if a == b {
		return g.zero, true
	}
	e := expander{Graph: g, ring: ring{map[byte]polynomial{}, proofBudget}, known: map[*Node]fraction{}}
	p := e.difference(e.expand(a), e.expand(b))
	if e.spent() {
		return nil, false
	}
	monomials := slices.Sorted(maps.Keys(p))
	var terms []*Node
	for _, m := range monomials {
		// Scaling keeps a tiny difference from underflowing.
		term := g.number(new(big.Rat).Quo(p[m], p[monomials[0]]))
		for _, i := range []byte(m) {
			term = g.mul(term, e.atoms[i].node)
		}
		terms = append(terms, term)
	}
	return g.add(terms...), true
}

// atom is an expression that the expansion treats as an unknown.
type atom struct {
	node *Node
	args []fraction
}

type expander struct {
	*Graph
	ring
	atoms []atom
	known map[*Node]fraction
}

func (e *expander) expand(n *Node) fraction {
	f, ok := e.known[n]
	if !ok && !e.spent() {
		f = e.compute(n)
		e.known[n] = f
		if len(f.den) == 0 {
			e.budget = -1 // n is defined nowhere, and would equal anything.
		}
	}
	return f
}

func (e *expander) compute(n *Node) fraction {
	if n.value != nil {
		return fraction{constant(n.value), whole(1)}
	}
	switch n.op {
	case system.Add:
		sum := e.expand(n.args[0])
		for _, term := range n.args[1:] {
			sum = e.plus(sum, e.expand(term))
		}
		return sum
	case system.Mul:
		return e.times(e.expand(n.args[0]), e.expand(n.args[1]))
	case system.PowInt:
		return e.power(e.expand(n.args[0]), n.n)
	case system.Pow:
		return e.realPower(n)
	case system.Tan:
		return e.quotient(system.Sin, system.Cos, n.args[0])
	case system.Tanh:
		return e.quotient(system.Sinh, system.Cosh, n.args[0])
	}
	return e.atom(n)
}

func (e *expander) quotient(num, den system.Op, arg *Node) fraction {
	return e.times(e.expand(e.apply(num, arg)), e.power(e.expand(e.apply(den, arg)), -1))
}

// realPower uses u^(k+r) = uᵏ·uʳ for an integer k and a number 0 < r < 1. Such
// a power is defined only for u > 0.
func (e *expander) realPower(n *Node) fraction {
	base, exponent := n.args[0], n.args[1].value
	if exponent == nil || exponent.IsInt() {
		return e.atom(n)
	}
	floor := new(big.Rat).SetInt(new(big.Int).Div(exponent.Num(), exponent.Denom()))
	k, ok := e.number(floor).smallInteger()
	if !ok {
		return e.atom(n)
	}
	r := new(big.Rat).Sub(exponent, floor)
	root := e.apply(system.Pow, base, e.number(r))
	if r.Cmp(big.NewRat(1, 2)) == 0 {
		root = e.apply(system.Sqrt, base)
	}
	return e.times(e.power(e.expand(base), k), e.atom(root))
}

// atom returns the unknown for n. Calls of one function share an unknown if
// their arguments are provably equal.
func (e *expander) atom(n *Node) fraction {
	var args []fraction
	for _, arg := range n.args {
		args = append(args, e.expand(arg))
	}
	same := func(a, b fraction) bool { return len(e.difference(a, b)) == 0 }
	i := slices.IndexFunc(e.atoms, func(a atom) bool {
		return a.node == n || len(args) > 0 && a.node.op == n.op && a.node.n == n.n && a.node.name == n.name && slices.EqualFunc(a.args, args, same)
	})
	if i < 0 {
		square, ok := e.square(n, args)
		i = len(e.atoms)
		if i > math.MaxUint8 {
			e.budget = -1
			return fraction{}
		}
		e.atoms = append(e.atoms, atom{n, args})
		if ok {
			e.squares[byte(i)] = square
		}
	}
	return fraction{polynomial{monomial([]byte{byte(i)}): big.NewRat(1, 1)}, whole(1)}
}

// square returns n² from cos² = 1 - sin², cosh² = 1 + sinh² or (√u)² = u.
func (e *expander) square(n *Node, args []fraction) (polynomial, bool) {
	switch n.op {
	case system.Cos:
		sin := e.expand(e.apply(system.Sin, n.args[0])).num
		return e.sum(whole(1), e.product(whole(-1), e.product(sin, sin))), true
	case system.Cosh:
		sinh := e.expand(e.apply(system.Sinh, n.args[0])).num
		return e.sum(whole(1), e.product(sinh, sinh)), true
	case system.Sqrt:
		return args[0].num, args[0].den.equal(whole(1))
	}
	return nil, false
}
