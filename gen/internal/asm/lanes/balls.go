package main

import (
	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

func (p *primitive) inputBall(name string) elementary.Ball {
	return elementary.Ball{Mid: p.input(name + "Mid"), Rad: p.input(name + "Rad")}
}

func ballValued(name, result string, body func(p *primitive) elementary.Ball) *backend.Kernel {
	return define(name, "stores a ball that holds "+result+".", func(p *primitive) {
		y := body(p)
		p.output(y.Mid, y.Rad)
	})
}

func balls() []*backend.Kernel {
	type ball = elementary.Ball
	return []*backend.Kernel{
		binary("valid", "1 where x and y are finite, and 0 elsewhere", func(k *backend.Kernel, x, y *value) *value {
			return k.IfLess(elementary.ZeroIfFinite(k, x, y), k.Literal(1), k.Literal(1), k.Literal(0))
		}),
		define("ends", "stores bounds of a ball from below and above, or NaN twice.", func(p *primitive) {
			p.output(elementary.Ends(p.Kernel, p.inputBall("x")))
		}),
		ballValued("ballAdd", "x + y", func(p *primitive) ball { return elementary.Add(p.Kernel, p.inputBall("x"), p.inputBall("y")) }),
		ballValued("ballSub", "x - y", func(p *primitive) ball { return elementary.Sub(p.Kernel, p.inputBall("x"), p.inputBall("y")) }),
		ballValued("ballMul", "x·y", func(p *primitive) ball { return elementary.Mul(p.Kernel, p.inputBall("x"), p.inputBall("y")) }),
		ballValued("hull", "x and y", func(p *primitive) ball { return elementary.Hull(p.Kernel, p.input("x"), p.input("y")) }),
		ballValued("span", "the two values that x and y approximate", func(p *primitive) ball {
			return elementary.Span(p.Kernel, p.input("x"), p.input("y"))
		}),
		ballValued("square", "the range of the square", func(p *primitive) ball { return elementary.Square(p.Kernel, p.inputBall("x")) }),
		ballValued("reciprocal", "the range of the reciprocal", func(p *primitive) ball { return elementary.Reciprocal(p.Kernel, p.inputBall("x")) }),
		ballValued("wave", "the range of sin(x + 2π·phase) from lo to hi, given its values there", func(p *primitive) ball {
			return elementary.Wave(p.Kernel, p.input("lo"), p.input("hi"), p.input("phase"), p.input("atLo"), p.input("atHi"))
		}),
	}
}
