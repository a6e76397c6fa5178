package expr

import (
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

var unary = map[system.Op]func(interval.Interval) interval.Interval{
	system.Sin: interval.Interval.Sin, system.Cos: interval.Interval.Cos,
	system.Tan: interval.Interval.Tan, system.Atan: interval.Interval.Atan,
	system.Sinh: interval.Interval.Sinh, system.Cosh: interval.Interval.Cosh, system.Tanh: interval.Interval.Tanh,
	system.Exp: interval.Interval.Exp, system.Log: interval.Interval.Log, system.Sqrt: interval.Interval.Sqrt,
	system.Positive: interval.Interval.Positive, system.Nonzero: interval.Interval.Nonzero,
	system.Abs: interval.Interval.Abs, system.Step: interval.Interval.Step,
}

// Point encloses expressions at fixed values of the variables and parameters.
type Point struct {
	values map[string]interval.Interval
	known  map[*Node]interval.Interval
}

// At returns the point with the given value for each name.
func At(values map[string]interval.Interval) Point {
	return Point{values, map[*Node]interval.Interval{}}
}

// Enclose encloses the value of n. The result is not finite where n is undefined.
func (p Point) Enclose(n *Node) interval.Interval {
	v, ok := p.known[n]
	if !ok {
		v = p.compute(n)
		p.known[n] = v
	}
	return v
}

func (p Point) compute(n *Node) interval.Interval {
	switch {
	case n.value != nil:
		return interval.FromRat(n.value)
	case n.isPi():
		return interval.Pi()
	case n.op == system.Output:
		return interval.Undefined()
	case len(n.args) == 0:
		return p.values[n.name]
	}
	a := p.Enclose(n.args[0])
	switch n.op {
	case system.Add:
		for _, term := range n.args[1:] {
			a = a.Add(p.Enclose(term))
		}
		return a
	case system.Mul:
		return a.Mul(p.Enclose(n.args[1]))
	case system.PowInt:
		return a.PowInt(n.n)
	case system.Pow:
		if n.axes == 0 {
			return constantPower(a, p.Enclose(n.args[1]))
		}
		return a.Pow(p.Enclose(n.args[1]))
	case system.Max:
		return a.Max(p.Enclose(n.args[1]))
	case system.Exprel:
		return a.Exprel(n.n)
	case system.Sinc:
		return a.Sinc(n.n)
	}
	return unary[n.op](a)
}

// constantPower encloses a power as the verifier does a constant, whose base may be 0.
func constantPower(base, exponent interval.Interval) interval.Interval {
	values := map[string]interval.Interval{"x": base, "p": exponent}
	power := formula.Node{Kind: formula.Pow, Args: []*formula.Node{{Kind: formula.Name, Text: "x"}, {Kind: formula.Name, Text: "p"}}}
	return power.Enclose(func(name string) interval.Interval { return values[name] })
}
