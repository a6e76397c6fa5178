package expr

import (
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

var functions = map[string]system.Op{
	"sin": system.Sin, "cos": system.Cos, "tan": system.Tan, "atan": system.Atan,
	"sinh": system.Sinh, "cosh": system.Cosh, "tanh": system.Tanh,
	"exp": system.Exp, "log": system.Log, "sqrt": system.Sqrt,
}

// Convert returns f simplified, and a guard for each operation of f as written
// that is not analytic everywhere. Where every guard is defined, f is analytic
// in the variables and equals value.
func (g *Graph) Convert(f *formula.Node) (value *Node, guards []*Node) {
	c := converter{Graph: g}
	value = c.convert(f)
	return value, c.guards
}

type converter struct {
	*Graph
	guards []*Node
}

func (c *converter) convert(f *formula.Node) *Node {
	switch f.Kind {
	case formula.Number:
		return c.number(f.Value)
	case formula.Name:
		return c.symbol(f.Text)
	case formula.Pi:
		return c.pi()
	case formula.Neg:
		return c.neg(c.convert(f.Args[0]))
	case formula.Add, formula.Sub:
		return c.add(c.terms(f)...)
	case formula.Mul:
		return c.mul(c.convert(f.Args[0]), c.convert(f.Args[1]))
	case formula.Div:
		return c.mul(c.convert(f.Args[0]), c.power(c.convert(f.Args[1]), c.minusOne))
	case formula.Pow:
		return c.power(c.convert(f.Args[0]), c.convert(f.Args[1]))
	case formula.Call:
		if op, ok := functions[f.Text]; ok {
			return c.call(op, c.convert(f.Args[0]))
		}
	}
	panic("expr: the parser made an unknown operation: " + f.Text)
}

// terms lists the terms of a chain of sums and differences.
func (c *converter) terms(f *formula.Node) []*Node {
	switch f.Kind {
	case formula.Add:
		return append(c.terms(f.Args[0]), c.convert(f.Args[1]))
	case formula.Sub:
		return append(c.terms(f.Args[0]), c.neg(c.convert(f.Args[1])))
	}
	return []*Node{c.convert(f)}
}

func (c *converter) power(base, exponent *Node) *Node {
	power := c.pow(base, exponent)
	n, isInteger := exponent.smallInteger()
	switch {
	case isInteger && n >= 0:
	case isInteger:
		c.require(system.Nonzero, base)
	case exponent.axes != 0, exponent.value != nil && !exponent.value.IsInt():
		// (-2)^y has a value at y = 2, but no derivative.
		c.require(system.Positive, base)
	default:
		// Whether the exponent is an integer is known once the parameters are.
		c.guards = append(c.guards, power)
	}
	return power
}

func (c *converter) call(op system.Op, arg *Node) *Node {
	value := c.apply(op, arg)
	switch {
	case op == system.Tan, op == system.Sqrt && arg.axes == 0:
		// The root of a constant is never differentiated, so it may be √0.
		c.guards = append(c.guards, value)
	case op == system.Log, op == system.Sqrt:
		c.require(system.Positive, arg)
	}
	return value
}

// require adds the guard Positive(a) or Nonzero(a), unless a is a number that passes.
func (c *converter) require(condition system.Op, a *Node) {
	if a.value != nil && (a.value.Sign() > 0 || a.value.Sign() < 0 && condition == system.Nonzero) {
		return
	}
	c.guards = append(c.guards, c.apply(condition, a))
}
