package lanes

import (
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// The phases of opSine and opWave, in turns.
var phases = map[tape.Kind]float64{tape.Sin: 0, tape.Cos: 0.25}

// increasing lists the primitives that approximate an increasing function as well as opSpan needs.
var increasing = map[tape.Kind]opcode{tape.Exp: opExp, tape.Log: opLog, tape.Tanh: opTanh, tape.Atan: opAtan}

func (b *Builder) call(kind tape.Kind, x Ball) Ball { return b.Apply(tape.Function{Kind: kind}, x) }

// Apply encloses the range of f on x. It is invalid unless f is defined on all of x.
func (b *Builder) Apply(f tape.Function, x Ball) Ball {
	lo, hi := b.Lower(x), b.Upper(x)
	switch f.Kind {
	case tape.Reciprocal:
		return pair(b.apply(opReciprocal, x.Mid, x.Rad))
	case tape.Exp, tape.Log, tape.Tanh, tape.Atan:
		return b.monotone(increasing[f.Kind], lo, hi)
	case tape.Sin, tape.Cos:
		phase := b.Const(phases[f.Kind])
		return pair(b.apply(opWave, lo, hi, phase, b.apply(opSine, lo, phase), b.apply(opSine, hi, phase)))
	case tape.Power:
		return b.power(x, f.Exponent)
	case tape.PositivePart:
		return b.positivePower(x, f.Exponent)
	case tape.Abs:
		return b.Hull(b.Max(b.Max(lo, b.Neg(hi)), Float{}), b.Max(b.Neg(lo), hi))
	case tape.Relu:
		return b.Hull(b.Max(lo, Float{}), b.Max(hi, Float{}))
	}
	return b.Expand(f, x, 2)[0]
}

func (b *Builder) monotone(op opcode, lo, hi Float) Ball {
	return pair(b.apply(opSpan, b.apply(op, lo), b.apply(op, hi)))
}

// power encloses x^p, for x > 0.
func (b *Builder) power(x Ball, p interval.Interval) Ball {
	switch p {
	case interval.Point(0.5):
		return b.onlyIf(b.Less(Float{}, b.Lower(x)), b.monotone(opSqrt, b.Lower(x), b.Upper(x)))
	case interval.Point(-0.5):
		return b.call(tape.Reciprocal, b.power(x, interval.Point(0.5)))
	}
	logarithm := b.call(tape.Log, x)
	return b.onlyIf(b.Valid(logarithm), b.call(tape.Exp, b.BallMul(b.Enclose(p), logarithm)))
}

// positivePower encloses the function that is x^p for x > 0 and 0 for x < 0, and
// lies between its limits at 0. For p ≥ 0 it increases.
func (b *Builder) positivePower(x Ball, p interval.Interval) Ball {
	lo, hi, small := b.Lower(x), b.Upper(x), b.Const(0x1p-1000)
	at := func(end Float) Ball { return b.power(Ball{Mid: b.Max(end, small)}, p) }
	return b.Hull(b.Select(b.Less(small, lo), b.Lower(at(lo)), Float{}), b.Select(b.Less(hi, Float{}), Float{}, b.Upper(at(hi))))
}

// Slope encloses f′ on x or, where f has a kink, the slopes of all its chords there and nearby.
// It is invalid unless f is defined on all of x.
func (b *Builder) Slope(f tape.Function, x Ball) Ball {
	one := b.point(1)
	switch f.Kind {
	case tape.Reciprocal:
		return b.BallNeg(b.Square(b.Apply(f, x)))
	case tape.Exp:
		return b.Apply(f, x)
	case tape.Log:
		return b.onlyIf(b.Less(Float{}, b.Lower(x)), b.call(tape.Reciprocal, x))
	case tape.Sin:
		return b.call(tape.Cos, x)
	case tape.Cos:
		return b.BallNeg(b.call(tape.Sin, x))
	case tape.Tanh:
		return b.BallSub(one, b.Square(b.Apply(f, x)))
	case tape.Atan:
		return b.call(tape.Reciprocal, b.BallAdd(one, b.Square(x)))
	case tape.Power, tape.PositivePart:
		lowered := tape.Function{Kind: f.Kind, Exponent: f.Exponent.Sub(interval.Point(1))}
		return b.BallMul(b.Enclose(f.Exponent), b.Apply(lowered, x))
	case tape.Abs:
		return b.kinkSlope(x, b.Const(-1))
	case tape.Relu:
		return b.kinkSlope(x, Float{})
	}
	return b.Expand(f, x, 2)[1]
}

// kinkSlope encloses a slope that is left below 0 and 1 above.
func (b *Builder) kinkSlope(x Ball, left Float) Ball {
	least := b.Select(b.Less(Float{}, b.Lower(x)), b.Const(1), left)
	most := b.Select(b.Less(b.Upper(x), Float{}), left, b.Const(1))
	return b.onlyIf(b.Valid(x), b.Hull(least, most))
}

// Smooth is 1 where f is analytic on x, and 0 where it may not be.
func (b *Builder) Smooth(f tape.Function, x Ball) Float {
	if f.Kind == tape.Abs || f.Kind == tape.Relu || f.Kind == tape.PositivePart {
		return b.Add(b.Less(Float{}, b.Lower(x)), b.Less(b.Upper(x), Float{}))
	}
	return b.Valid(b.Apply(f, x))
}
