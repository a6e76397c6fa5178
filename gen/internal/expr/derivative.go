package expr

import "example.com/contragen/runtime/system"

// Derivation differentiates along one axis, and remembers its results.
type Derivation struct {
	*Graph
	axis  int
	known map[*Node]*Node
}

// Partial returns the partial derivative along an axis.
func (g *Graph) Partial(axis int) *Derivation { return &Derivation{g, axis, map[*Node]*Node{}} }

// Of returns the derivative of u.
func (d *Derivation) Of(u *Node) *Node {
	if d.known[u] == nil {
		var terms []*Node
		if u.op == system.Add {
			// One flat sum collects like terms, as Leibniz's rule does.
			for _, term := range u.args {
				if term.op == system.Add {
					terms = append(terms, d.Of(term))
				} else {
					terms = append(terms, d.terms(term)...)
				}
			}
		} else {
			terms = d.terms(u)
		}
		d.known[u] = d.add(terms...)
	}
	return d.known[u]
}

// terms returns terms whose sum is the derivative of u, which is not a sum.
func (d *Derivation) terms(u *Node) []*Node {
	if u.axes>>d.axis&1 == 0 {
		return nil
	}
	if u.op == system.Variable {
		return []*Node{d.one}
	}
	c, rest := d.split(u, varying)
	switch {
	case rest.op == system.Mul:
		a, b := rest.args[0], rest.args[1]
		return []*Node{d.mul(c, d.mul(d.Of(a), b)), d.mul(c, d.mul(a, d.Of(b)))}
	case rest != u:
		return []*Node{d.mul(c, d.Of(rest))}
	case u.op == system.Step:
		return nil
	case u.op == system.Max:
		// In this form, a Step of [0, 1] gives the hull of the two branches' slopes.
		a, b := u.args[0], u.args[1]
		return []*Node{d.Of(b), d.mul(d.apply(system.Step, d.add(a, d.neg(b))), d.add(d.Of(a), d.neg(d.Of(b))))}
	case u.op == system.Pow:
		// The second term vanishes, with its logarithm, for a constant exponent.
		a, b := u.args[0], u.args[1]
		return []*Node{
			d.mul(d.mul(b, d.pow(a, d.decrement(b))), d.Of(a)),
			d.mul(d.mul(d.apply(system.Log, a), u), d.Of(b)),
		}
	}
	return []*Node{d.mul(d.slope(u), d.Of(u.args[0]))}
}

// decrement returns b - 1 as one flat sum.
func (g *Graph) decrement(b *Node) *Node {
	if b.op == system.Add {
		return g.add(append([]*Node{g.minusOne}, b.args...)...)
	}
	return g.add(b, g.minusOne)
}

// slope returns the derivative of u = φ(a) with respect to a, in a form that
// reuses u and has no singular point that u lacks.
func (g *Graph) slope(u *Node) *Node {
	a := u.args[0]
	switch u.op {
	case system.PowInt:
		return g.mul(g.integer(u.n), g.powInt(a, u.n-1))
	case system.Sin:
		return g.apply(system.Cos, a)
	case system.Cos:
		return g.neg(g.apply(system.Sin, a))
	case system.Tan:
		return g.add(g.one, g.powInt(u, 2))
	case system.Atan:
		return g.powInt(g.add(g.one, g.powInt(a, 2)), -1)
	case system.Sinh:
		return g.apply(system.Cosh, a)
	case system.Cosh:
		return g.apply(system.Sinh, a)
	case system.Tanh:
		return g.add(g.one, g.neg(g.powInt(u, 2)))
	case system.Exp:
		return u
	case system.Log:
		return g.powInt(a, -1)
	case system.Sqrt:
		return g.powInt(g.mul(g.integer(2), u), -1)
	case system.Abs:
		return g.add(g.mul(g.integer(2), g.apply(system.Step, a)), g.minusOne)
	case system.Exprel, system.Sinc:
		return g.intern(Node{op: u.op, args: u.args, n: u.n + 1})
	}
	panic("expr: the operation has no derivative")
}
