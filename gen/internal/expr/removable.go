package expr

import (
	"slices"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

const (
	// maxSteps bounds the parts of a product that are searched for a removable singularity.
	maxSteps = 64
	// maxRepeats is the highest power that counts as repeated factors.
	maxRepeats = 4
	// maxAffineSize bounds the factors that are multiplied out.
	maxAffineSize = 400
)

// factor is one factor of a product, as written.
type factor struct {
	written *formula.Node
	value   *Node
	// inverse is true if it divides. divisor is true if it is part of any divisor, and so must not be 0.
	inverse, divisor bool
}

var minusOne = &formula.Node{Kind: formula.Neg, Args: []*formula.Node{{Kind: formula.Number, Value: whole(1)[""]}}}

// factors takes a product apart, through signs, small powers and definitions, for as long as there are steps.
func (c *converter) factors(f factor, steps *int) []factor {
	part := func(written *formula.Node, divides bool) []factor {
		return c.factors(factor{written: written, inverse: f.inverse != divides, divisor: f.divisor || divides}, steps)
	}
	*steps--
	switch w := f.written; {
	case *steps < 0:
	case w.Kind == formula.Name && c.definitions[w.Text] != nil:
		return part(c.definitions[w.Text], false)
	case w.Kind == formula.Neg:
		return append(part(w.Args[0], false), factor{written: minusOne})
	case w.Kind == formula.Mul, w.Kind == formula.Div:
		return append(part(w.Args[0], false), part(w.Args[1], w.Kind == formula.Div)...)
	case w.Kind == formula.Pow:
		if n, ok := c.convert(w.Args[1]).smallInteger(); ok && n != 0 && abs(n) <= maxRepeats {
			*steps /= abs(n)
			return slices.Repeat(part(w.Args[0], n < 0), abs(n))
		}
	}
	return []factor{f}
}

// fill returns a product with its removable singularities filled in, or nil if it has none.
//
// It writes a factor q·(exp u - 1) as q·u·exprel u, or q·sin u as q·u·sinc u, and cancels u against
// a factor k·u on the other side of the fraction. The product is the same wherever it was defined.
func (c *converter) fill(f *formula.Node) *Node {
	steps := maxSteps
	factors := c.factors(factor{written: f}, &steps)
	if !slices.ContainsFunc(factors, func(f factor) bool { return f.inverse }) {
		return nil
	}
	for i := range factors {
		factors[i].value = c.convert(factors[i].written)
	}
	filled := false
	for i := range factors {
		filled = c.cancel(&factors[i], factors) || filled
	}
	if !filled {
		return nil
	}
	product := c.one
	for _, f := range factors {
		if f.divisor {
			c.require(system.Nonzero, f.value)
		}
		if f.inverse {
			f.value = c.powInt(f.value, -1)
		}
		product = c.mul(product, f.value)
	}
	return product
}

// cancel cancels the zero of one factor against another, if it can.
func (c *converter) cancel(f *factor, factors []factor) bool {
	u, quotient := c.vanishing(f.value)
	if u == nil {
		return false
	}
	for i := range factors {
		other := &factors[i]
		if other.inverse == f.inverse || other.value.axes != u.axes {
			continue
		}
		p, q := c.leading(other.value), c.leading(u)
		if !c.proportional(other.value, u, p, q) {
			continue
		}
		f.value, other.value = quotient, c.mul(p, c.power(q, c.minusOne))
		written := &formula.Node{Kind: formula.Div, Args: []*formula.Node{f.written, other.written}}
		if f.inverse {
			slices.Reverse(written.Args)
		}
		c.Filled = append(c.Filled, written.String())
		return true
	}
	return false
}

// proportional reports whether a = (p/q)·b, for their leading coefficients p and q. It multiplies
// out only what is affine, which is quick.
func (g *Graph) proportional(a, b, p, q *Node) bool {
	_, restA := g.split(a, varying)
	_, restB := g.split(b, varying)
	if restA == restB {
		return true
	}
	if max(a.size, b.size) > maxAffineSize || !a.affine() || !b.affine() {
		return false
	}
	residual, ok := g.Residual(g.mul(a, q), g.mul(b, p))
	return ok && residual.IsZero()
}

func (n *Node) affine() bool {
	switch n.op {
	case system.Add:
		return !slices.ContainsFunc(n.args, func(term *Node) bool { return !term.affine() })
	case system.Mul:
		return n.args[0].axes == 0 && n.args[1].affine()
	}
	return n.axes == 0 || n.op == system.Variable
}

// vanishing writes n as u·quotient, if n is a multiple of exp u - 1 or of sin u. Otherwise u is nil.
func (g *Graph) vanishing(n *Node) (u, quotient *Node) {
	scale, rest := g.split(n, varying)
	if rest.op == system.Sin {
		return rest.args[0], g.mul(scale, g.apply(system.Sinc, rest.args[0]))
	}
	if rest.op != system.Add || len(rest.args) != 2 {
		return nil, nil
	}
	q, power := g.split(rest.args[1], varying)
	base, exponent := power.asPower()
	if base.op != system.Exp || !g.add(rest.args[0], q).IsZero() {
		return nil, nil
	}
	u = g.mul(g.integer(exponent), base.args[0])
	return u, g.mul(g.mul(scale, q), g.apply(system.Exprel, u))
}

// leading returns the coefficient of the last term of n, which does not depend on the variables.
func (g *Graph) leading(n *Node) *Node {
	coefficient, rest := g.split(n, varying)
	if rest.op == system.Add {
		return g.mul(coefficient, g.leading(rest.args[len(rest.args)-1]))
	}
	return coefficient
}
