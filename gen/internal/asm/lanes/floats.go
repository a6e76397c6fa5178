package main

import (
	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

func unary(name, result string, f func(k *backend.Kernel, x *value) *value) *backend.Kernel {
	return define(name, "stores "+result+".", func(p *primitive) { p.output(f(p.Kernel, p.input("x"))) })
}

func binary(name, result string, f func(k *backend.Kernel, x, y *value) *value) *backend.Kernel {
	return define(name, "stores "+result+".", func(p *primitive) { p.output(f(p.Kernel, p.input("x"), p.input("y"))) })
}

// unlessNaN is y where that is NaN, and x elsewhere.
func unlessNaN(k *backend.Kernel, x, y *value) *value { return k.IfLess(k.Literal(-1), k.Abs(y), x, y) }

func floats() []*backend.Kernel {
	type kernel = *backend.Kernel
	return []kernel{
		unary("copy", "x", func(_ kernel, x *value) *value { return x }),
		unary("neg", "-x", kernel.Neg),
		unary("abs", "|x|", kernel.Abs),
		unary("sqrt", "√x", kernel.Sqrt),
		binary("add", "x + y", kernel.Add),
		binary("sub", "x - y", kernel.Sub),
		binary("div", "x/y", kernel.Div),
		binary("min", "the smaller, or NaN", func(k kernel, x, y *value) *value { return unlessNaN(k, k.AtMost(x, y), y) }),
		binary("max", "the larger, or NaN", func(k kernel, x, y *value) *value { return unlessNaN(k, k.AtLeast(x, y), y) }),
		binary("less", "1 where x < y, and 0 elsewhere", func(k kernel, x, y *value) *value {
			return k.IfLess(x, y, k.Literal(1), k.Literal(0))
		}),
		define("select", "stores yes where the condition is positive, and no elsewhere.", func(p *primitive) {
			p.output(p.IfLess(p.Literal(0), p.input("condition"), p.input("yes"), p.input("no")))
		}),
		unary("exp", "about eˣ", elementary.Exp),
		unary("log", "about log x", elementary.Log),
		unary("tanh", "about tanh x", elementary.Tanh),
		unary("atan", "about atan x", elementary.Atan),
		binary("sine", "about sin(x + 2πy), for y = 0 or 1/4", elementary.Sine),
	}
}
