package expr

import (
	"cmp"
	"math/big"
	"slices"

	"example.com/contragen/runtime/system"
)

const (
	// maxFoldBits bounds the numbers that folding may make. Larger ones stay formulas.
	maxFoldBits = 512
	// maxExponent bounds the exponent of a PowInt as written or as merged.
	maxExponent = 1 << 15
	// maxSpread is the highest power to split (c·u)ⁿ into cⁿ·uⁿ, whose factors
	// can overflow where the whole does not.
	maxSpread = 8
)

// rank orders expressions by how much they depend on. In a product, the
// factors of lower rank are gathered into one coefficient.
type rank int

const (
	numeric rank = iota
	parametric
	varying
)

func (n *Node) rank() rank {
	switch {
	case n.value != nil:
		return numeric
	case n.axes == 0:
		return parametric
	}
	return varying
}

// split writes n as a coefficient of rank below top, times the rest.
func (g *Graph) split(n *Node, top rank) (coefficient, rest *Node) {
	switch {
	case n.rank() < top:
		return n, g.one
	case n.op == system.Mul && n.args[0].rank() < top && n.args[1].rank() == top:
		return n.args[0], n.args[1]
	}
	return g.one, n
}

// compare puts what depends on the last variable last, so that the start of a
// sum or product can leave the loop over that variable.
func compare(a, b *Node) int {
	return cmp.Or(cmp.Compare(a.axes, b.axes), cmp.Compare(a.id, b.id))
}

func bitLen(r *big.Rat) int { return max(r.Num().BitLen(), r.Denom().BitLen()) }

// add sums the terms, collecting those that differ only in their coefficients.
func (g *Graph) add(terms ...*Node) *Node {
	top := numeric
	for _, term := range terms {
		top = max(top, term.rank())
	}
	if top == numeric {
		return g.addNumbers(terms)
	}
	var rests []*Node
	coefficients := map[*Node][]*Node{}
	for _, term := range terms {
		c, rest := g.split(term, top)
		if coefficients[rest] == nil {
			rests = append(rests, rest)
		}
		coefficients[rest] = append(coefficients[rest], c)
	}
	slices.SortFunc(rests, compare)
	var collected []*Node
	for _, rest := range rests {
		if term := g.mul(g.add(coefficients[rest]...), rest); !term.IsZero() {
			collected = append(collected, term)
		}
	}
	switch len(collected) {
	case 0:
		return g.zero
	case 1:
		return collected[0]
	}
	return g.apply(system.Add, collected...)
}

func (g *Graph) addNumbers(terms []*Node) *Node {
	if len(terms) == 1 {
		return terms[0]
	}
	sum := new(big.Rat)
	for _, term := range terms {
		if bitLen(sum.Add(sum, term.value)) > maxFoldBits {
			return g.apply(system.Add, terms...)
		}
	}
	return g.number(sum)
}

func (g *Graph) neg(a *Node) *Node { return g.mul(g.minusOne, a) }

func (g *Graph) mul(a, b *Node) *Node {
	top := max(a.rank(), b.rank())
	switch {
	case a.IsZero() || b.IsZero():
		return g.zero
	case a == g.one:
		return b
	case b == g.one:
		return a
	case top == numeric:
		product := new(big.Rat).Mul(a.value, b.value)
		if bitLen(product) > max(maxFoldBits, bitLen(a.value), bitLen(b.value)) {
			return g.apply(system.Mul, a, b)
		}
		return g.number(product)
	}
	ca, ra := g.split(a, top)
	cb, rb := g.split(b, top)
	c, rest := g.mul(ca, cb), g.mulPowers(ra, rb)
	switch {
	case c == g.one:
		return rest
	case rest == g.one:
		return c
	}
	return g.apply(system.Mul, c, rest)
}

// mulPowers multiplies factors that have no coefficient, with uᵐ·uⁿ = uᵐ⁺ⁿ.
func (g *Graph) mulPowers(a, b *Node) *Node {
	u, m := a.asPower()
	v, n := b.asPower()
	switch {
	case a == g.one:
		return b
	case b == g.one:
		return a
	case u == v && abs(m+n) <= maxExponent:
		return g.powInt(u, m+n)
	case compare(a, b) > 0:
		a, b = b, a
	}
	return g.apply(system.Mul, a, b)
}

func (n *Node) asPower() (base *Node, exponent int) {
	if n.op == system.PowInt {
		return n.args[0], n.n
	}
	return n, 1
}

func abs(i int) int { return max(i, -i) }

// powInt returns aⁿ, with 0⁰ = 1.
func (g *Graph) powInt(a *Node, n int) *Node {
	switch {
	case n == 0:
		return g.one
	case n == 1:
		return a
	case a.value != nil && (n > 0 || !a.IsZero()) && bitLen(a.value)*abs(n) <= maxFoldBits:
		k := big.NewInt(int64(abs(n)))
		power := new(big.Rat).SetFrac(new(big.Int).Exp(a.value.Num(), k, nil), new(big.Int).Exp(a.value.Denom(), k, nil))
		if n < 0 {
			power.Inv(power)
		}
		return g.number(power)
	case a.op == system.PowInt && abs(a.n*n) <= maxExponent:
		return g.powInt(a.args[0], a.n*n)
	}
	if c, rest := g.split(a, a.rank()); c != g.one && abs(n) <= maxSpread {
		return g.mul(g.powInt(c, n), g.powInt(rest, n))
	}
	return g.intern(Node{op: system.PowInt, args: []*Node{a}, n: n})
}

// pow returns aᵇ. No law of powers is used unless b is an integer: (x²)^(1/2) is not x.
func (g *Graph) pow(a, b *Node) *Node {
	if n, ok := b.smallInteger(); ok {
		return g.powInt(a, n)
	}
	return g.apply(system.Pow, a, b)
}

func (n *Node) smallInteger() (int, bool) {
	if n.value == nil || !n.value.IsInt() || n.value.Num().CmpAbs(big.NewInt(maxExponent)) > 0 {
		return 0, false
	}
	return int(n.value.Num().Int64()), true
}

// negative reports whether n leads with a negative number, so that -n reads better.
func (n *Node) negative() bool {
	if n.op == system.Mul {
		c := n.args[0]
		return c.rank() < n.args[1].rank() && c.negative()
	}
	return n.value != nil && n.value.Sign() < 0
}
