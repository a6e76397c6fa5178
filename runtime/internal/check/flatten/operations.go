package flatten

import (
	"math"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// maxWholeExponent is the largest exponent that is multiplied out.
const maxWholeExponent = 1 << 30

func (b *builder) mul(f, g *form) *form {
	switch {
	case f.isConstant():
		return b.scale(f.constant, g)
	case g.isConstant():
		return b.scale(g.constant, f)
	}
	c, u := b.factor(f)
	d, v := b.factor(g)
	weight := c.Mul(d)
	if f == g {
		weight = c.PowInt(2)
	}
	return b.scale(weight, single(one, b.share(tape.Node{Op: tape.Product, A: min(u, v), B: max(u, v)})))
}

func (b *builder) apply(kind tape.Kind, f *form) *form { return b.call(tape.Function{Kind: kind}, f) }

func (b *builder) call(function tape.Function, f *form) *form {
	if f.isConstant() {
		return b.constant(function.Enclose(f.constant))
	}
	return single(one, b.share(tape.Node{Op: tape.Apply, A: b.node(f), Function: function}))
}

func (b *builder) div(f, g *form) *form {
	if g.isConstant() {
		return b.scale(one.Div(g.constant), f)
	}
	c, u := b.factor(g)
	return b.mul(f, b.scale(one.Div(c), b.apply(tape.Reciprocal, single(one, u))))
}

// powInt multiplies fⁿ out by squaring.
func (b *builder) powInt(f *form, n int) *form {
	switch {
	case f.isConstant():
		return b.constant(f.constant.PowInt(n))
	case n < 0:
		return b.powInt(b.div(b.constant(one), f), -n)
	case n == 0:
		return b.constant(one)
	case n == 1:
		return f
	case n%2 == 1:
		return b.mul(f, b.powInt(f, n-1))
	}
	root := b.powInt(f, n/2)
	return b.mul(root, root)
}

// pow returns fᵍ, which needs f > 0 unless g is an integer, or the power is extended.
func (b *builder) pow(f, g *form, extended bool) *form {
	p := g.constant
	switch {
	case !g.isConstant():
		return b.apply(tape.Exp, b.mul(g, b.apply(tape.Log, f)))
	case extended:
		// The exponent is at least 1 on the whole range, whatever rounding says on a part.
		return b.call(tape.Function{Kind: tape.PositivePart, Exponent: p.Max(one)}, f)
	case p.Lo == p.Hi && p.Lo == math.Floor(p.Lo) && math.Abs(p.Lo) <= maxWholeExponent:
		return b.powInt(f, int(p.Lo))
	}
	return b.call(tape.Function{Kind: tape.Power, Exponent: p}, f)
}

func (b *builder) sqrt(f *form) *form {
	if f.isConstant() {
		return b.constant(f.constant.Sqrt())
	}
	return b.call(tape.Function{Kind: tape.Power, Exponent: half}, f)
}

// hyperbolic returns (exp f + sign·exp -f)/2.
func (b *builder) hyperbolic(f *form, sign float64) *form {
	return b.combine([]interval.Interval{half, interval.Point(sign / 2)}, b.apply(tape.Exp, f), b.apply(tape.Exp, b.scale(one.Neg(), f)))
}

// larger returns max(f, g). Against a number, f occurs once, so that its enclosure is not widened.
// Against a range, the range occurs once, so that it plays no part where f is the larger.
func (b *builder) larger(f, g *form) *form {
	switch {
	case f.isConstant() && g.isConstant():
		return b.constant(f.constant.Max(g.constant))
	case f.isConstant():
		return b.larger(g, f)
	case !g.isConstant():
		return b.combine([]interval.Interval{half, half, half}, f, g, b.apply(tape.Abs, b.sub(f, g)))
	case ranged(g.constant):
		return b.add(f, b.apply(tape.Relu, b.sub(g, f)))
	}
	return b.add(g, b.apply(tape.Relu, b.sub(f, g)))
}
