package expr

import (
	"math/big"
	"slices"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

var functions = map[string]system.Op{
	"sin": system.Sin, "cos": system.Cos, "tan": system.Tan, "atan": system.Atan,
	"sinh": system.Sinh, "cosh": system.Cosh, "tanh": system.Tanh,
	"exp": system.Exp, "log": system.Log, "sqrt": system.Sqrt, "abs": system.Abs,
}

// Conversion is a formula, simplified, with what simplifying it would lose.
type Conversion struct {
	Value *Node
	// Where all Guards are defined, the formula is defined, equals Value, and is analytic but for
	// its kinks. Where all Kinks are defined too, it meets none.
	Guards, Kinks []*Node
	// Filled holds the quotients whose removable singularity was filled in.
	Filled []string
}

// output is one output of a network.
type output struct {
	network, number int
	inputs          []*formula.Node
}

// Define makes a name stand for a formula, which may not depend on that name.
func (g *Graph) Define(name string, f *formula.Node) { g.definitions[name] = f }

// DefineNetwork makes names stand for the outputs of a network.
func (g *Graph) DefineNetwork(network int, inputs []*formula.Node, outputs []string) {
	for number, name := range outputs {
		g.outputs[name] = output{network, number, inputs}
	}
}

// Convert simplifies f, with a guard for each operation as written that is not analytic everywhere.
func (g *Graph) Convert(f *formula.Node) Conversion {
	c := converter{Graph: g, converted: map[*formula.Node]*Node{}}
	c.Value = c.convert(f)
	return c.Conversion
}

type converter struct {
	*Graph
	Conversion
	// converted makes a definition cost the same however often it is used.
	converted map[*formula.Node]*Node
}

func (c *converter) convert(f *formula.Node) *Node {
	if c.converted[f] == nil {
		c.converted[f] = c.compute(f)
	}
	return c.converted[f]
}

func (c *converter) convertAll(formulas []*formula.Node) (values []*Node) {
	for _, f := range formulas {
		values = append(values, c.convert(f))
	}
	return values
}

func (c *converter) compute(f *formula.Node) *Node {
	switch f.Kind {
	case formula.Number:
		return c.number(f.Value)
	case formula.Name:
		return c.named(f.Text)
	case formula.Pi:
		return c.pi()
	case formula.Neg:
		return c.neg(c.convert(f.Args[0]))
	case formula.Add, formula.Sub:
		return c.add(c.terms(f)...)
	case formula.Mul, formula.Div:
		return c.product(f)
	case formula.Pow:
		return c.power(c.convert(f.Args[0]), c.convert(f.Args[1]))
	case formula.Call:
		return c.function(f.Text, c.convertAll(f.Args))
	}
	panic("expr: the parser made an unknown kind of node")
}

func (c *converter) named(name string) *Node {
	if f := c.definitions[name]; f != nil {
		return c.convert(f)
	}
	if o, ok := c.outputs[name]; ok {
		return c.intern(Node{op: system.Output, args: c.convertAll(o.inputs), network: o.network, n: o.number, name: name})
	}
	return c.symbol(name)
}

func (c *converter) product(f *formula.Node) *Node {
	if filled := c.fill(f); filled != nil {
		return filled
	}
	a, b := c.convert(f.Args[0]), c.convert(f.Args[1])
	if f.Kind == formula.Div {
		b = c.power(b, c.minusOne)
	}
	return c.mul(a, b)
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
	case exponent.axes != 0, base.axes != 0 && exponent.value != nil && !exponent.value.IsInt() && exponent.value.Cmp(c.one.value) < 0:
		// (-2)^y has a value at y = 2, but no derivative.
		c.require(system.Positive, base)
	default:
		// Whether the exponent is an integer, or at least 1, is known once the parameters are.
		// A constant base is never differentiated, so it may be 0.
		c.Guards = append(c.Guards, power)
	}
	return power
}

func (c *converter) function(name string, args []*Node) *Node {
	x := args[0]
	switch name {
	case "min":
		return fold(c.smaller, args)
	case "max":
		return fold(c.larger, args)
	case "relu":
		return c.larger(x, c.zero)
	case "clip":
		return c.smaller(c.larger(x, args[1]), args[2])
	case "sat":
		return c.smaller(c.larger(x, c.minusOne), c.one)
	case "sigmoid":
		half := c.number(big.NewRat(1, 2))
		return c.add(half, c.mul(half, c.apply(system.Tanh, c.mul(half, x))))
	}
	op, known := functions[name]
	if !known {
		panic("expr: the parser made an unknown function: " + name)
	}
	return c.call(op, x)
}

// fold joins the halves of a list, so that a long one makes no deep expression.
func fold(join func(a, b *Node) *Node, args []*Node) *Node {
	if len(args) == 1 {
		return args[0]
	}
	return join(fold(join, args[:len(args)/2]), fold(join, args[len(args)/2:]))
}

func (c *converter) larger(a, b *Node) *Node {
	if a.value != nil && b.value != nil {
		return c.number(slices.MaxFunc([]*big.Rat{a.value, b.value}, (*big.Rat).Cmp))
	}
	c.kink(c.add(a, c.neg(b)))
	return c.apply(system.Max, a, b)
}

func (c *converter) smaller(a, b *Node) *Node { return c.neg(c.larger(c.neg(a), c.neg(b))) }

// kink notes that branches meet where a = 0. If a is constant, one branch holds everywhere.
func (c *converter) kink(a *Node) {
	if a.axes != 0 {
		c.Kinks = append(c.Kinks, c.apply(system.Nonzero, a))
	}
}

func (c *converter) call(op system.Op, arg *Node) *Node {
	value := c.apply(op, arg)
	switch {
	case op == system.Tan, op == system.Sqrt && arg.axes == 0:
		// The root of a constant is never differentiated, so it may be √0.
		c.Guards = append(c.Guards, value)
	case op == system.Log, op == system.Sqrt:
		c.require(system.Positive, arg)
	case op == system.Abs:
		c.kink(arg)
	}
	return value
}

// require adds the guard Positive(a) or Nonzero(a), unless a is a number that passes.
func (c *converter) require(condition system.Op, a *Node) {
	if a.value != nil && (a.value.Sign() > 0 || a.value.Sign() < 0 && condition == system.Nonzero) {
		return
	}
	c.Guards = append(c.Guards, c.apply(condition, a))
}
