package lanes

import (
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// MaxCoefficients is the most Taylor coefficients that Expand gives.
const MaxCoefficients = 6

// Expand encloses f⁽ᵏ⁾/k! on x, for k < count. The first two are those of Apply
// and Slope. Where f is only Lipschitz the others are invalid.
func (b *Builder) Expand(f tape.Function, x Ball, count int) []Ball {
	if count > MaxCoefficients {
		panic("lanes: too many Taylor coefficients")
	}
	switch f.Kind {
	case tape.Exprel:
		return b.expandExprel(x, count)
	case tape.Sinc:
		return b.expandSinc(x, count)
	}
	return b.recur(f, x, max(count, 2))[:count]
}

func whole(k int) interval.Interval { return interval.Point(float64(k)) }

func (b *Builder) ratio(p, q int) Ball { return b.Enclose(whole(p).Div(whole(q))) }

func inverseFactorial(k int) interval.Interval {
	product := whole(1)
	for ; k > 1; k-- {
		product = product.Mul(whole(k))
	}
	return whole(1).Div(product)
}

// recur continues a function's value and slope by the recurrence that its differential equation gives.
func (b *Builder) recur(f tape.Function, x Ball, count int) []Ball {
	c := []Ball{b.Apply(f, x), b.Slope(f, x)}
	switch f.Kind {
	case tape.Tanh:
		t, slope, square := c[0], c[1], b.Square(c[0])
		return append(c, b.BallNeg(b.BallMul(slope, t)),
			b.BallMul(slope, b.BallSub(square, b.ratio(1, 3))),
			b.BallMul(b.BallMul(slope, t), b.BallSub(b.ratio(2, 3), square)),
			b.BallMul(slope, b.BallSub(b.Square(b.BallSub(square, b.ratio(1, 2))), b.ratio(7, 60))))
	case tape.Atan:
		// With d = 1/(1+x²), which is the slope, every x²d below is written as 1 - d.
		d, square := c[1], b.Square(c[1])
		cube, bend := b.BallMul(d, square), b.atMost(b.BallMul(x, d), b.Const(0.5))
		return append(c, b.BallNeg(b.BallMul(bend, d)),
			b.BallMul(square, b.BallSub(b.point(1), b.BallMul(b.ratio(4, 3), d))),
			b.BallMul(b.BallMul(bend, square), b.BallSub(b.BallAdd(d, d), b.point(1))),
			b.BallMul(cube, b.BallSub(b.BallMul(b.ratio(16, 5), b.Square(b.BallSub(d, b.ratio(5, 8)))), b.ratio(1, 4))))
	case tape.PositivePart:
		for _, positive := range b.recur(tape.Function{Kind: tape.Power, Exponent: f.Exponent}, x, count)[2:] {
			c = append(c, b.BallSelect(b.Less(b.Upper(x), Float{}), Ball{}, positive))
		}
		return c
	}
	for k := 2; k < count; k++ {
		c = append(c, b.nextCoefficient(f, x, c))
	}
	return c
}

func (b *Builder) nextCoefficient(f tape.Function, x Ball, c []Ball) Ball {
	k := len(c)
	// For a power xᵖ, c[k] = (p-k+1)/k · c[k-1]/x. The logarithm has p = 0.
	power := func(p interval.Interval) Ball {
		return b.BallMul(b.BallMul(b.Enclose(p.Sub(whole(k-1)).Div(whole(k))), b.call(tape.Reciprocal, x)), c[k-1])
	}
	switch f.Kind {
	case tape.Exp:
		return b.BallMul(b.ratio(1, k), c[k-1])
	case tape.Sin, tape.Cos:
		return b.BallMul(b.ratio(-1, k*(k-1)), c[k-2])
	case tape.Reciprocal:
		return power(whole(-1))
	case tape.Log:
		return b.onlyIf(b.Valid(c[0]), power(whole(0)))
	case tape.Power:
		return b.onlyIf(b.Valid(c[0]), power(f.Exponent))
	}
	return b.onlyIf(b.Smooth(f, x), Ball{})
}

// atMost is x, or 0 ± bound where that is narrower. The value in x must be known to be within the bound.
func (b *Builder) atMost(x Ball, bound Float) Ball {
	return b.onlyIf(b.Valid(x), b.BallSelect(b.Less(bound, x.Rad), Ball{Rad: bound}, x))
}

// expandExprel needs only the ends of x: the k-th derivative is the integral of tᵏ·exp(tx) over [0, 1], which increases.
func (b *Builder) expandExprel(x Ball, count int) []Ball {
	at := func(end Float) []Ball {
		numerator := b.recur(tape.Function{Kind: tape.Exp}, Ball{Mid: end}, count)[:count]
		numerator[0] = b.BallSub(numerator[0], b.point(1))
		return b.divideByArgument(end, numerator, [4]int{1, 1, 1, 1})
	}
	if x.Rad == (Float{}) {
		return at(x.Mid)
	}
	c, atUpper := at(b.Lower(x)), at(b.Upper(x))
	for k := range c {
		c[k] = b.Hull(b.Lower(c[k]), b.Upper(atUpper[k]))
	}
	return c
}

// expandSinc uses Taylor's theorem about the midpoint. The k-th derivative is the
// integral of tᵏ·cos⁽ᵏ⁾(tx) over [0, 1], so the k-th coefficient is at most 1/(k+1)!.
func (b *Builder) expandSinc(x Ball, count int) []Ball {
	c := b.divideByArgument(x.Mid, b.recur(tape.Function{Kind: tape.Sin}, Ball{Mid: x.Mid}, count+1), [4]int{1, 0, -1, 0})
	offset := Ball{Rad: x.Rad}
	for k := range count {
		bend := Ball{Rad: b.Const(inverseFactorial(k + 3).Mul(whole((k + 1) * (k + 2) / 2)).Hi)}
		slope := b.BallDot([]Ball{b.point(float64(k + 1)), bend}, []Ball{c[k+1], offset})
		c[k] = b.atMost(b.BallDot([]Ball{b.point(1), slope}, []Ball{c[k], offset}), b.Const(inverseFactorial(k+1).Hi))
	}
	return c[:count]
}

// divideByArgument encloses the Taylor coefficients c of g(x)/x at a point, given those of g.
// The quotient's Maclaurin series must be Σ signs[j mod 4]·xʲ/(j+1)!.
//
// The relation x·c[k] + c[k-1] = g[k] is solved upwards for |x| ≥ 1, and otherwise
// downwards from the series for the last coefficient K. Its term j is at most 1/(j!(K+1)!) and
// off by (2j+8)u at most. As 20 terms leave out less than u, the sum is off by less than 32u/(K+1)!.
func (b *Builder) divideByArgument(x Float, g []Ball, signs [4]int) []Ball {
	const terms, u = 20, 0x1p-53
	last, one, point := len(g)-1, b.point(1), Ball{Mid: x}
	var series Float
	for j := terms - 1; j >= 0; j-- {
		coefficient := inverseFactorial(j).Mul(inverseFactorial(last)).Div(whole(last + j + 1)).Mid()
		series = b.Dot([]Float{series, one.Mid}, []Float{x, b.Const(float64(signs[(last+j)%4]) * coefficient)})
	}
	near := make([]Ball, len(g))
	near[last] = Ball{series, b.Const(32 * u * inverseFactorial(last+1).Hi)}
	for k := last; k > 0; k-- {
		near[k-1] = b.BallDot([]Ball{one, b.BallNeg(point)}, []Ball{g[k], near[k]})
	}
	var far Ball
	inverse, isNear := b.call(tape.Reciprocal, point), b.Less(b.Abs(x), one.Mid)
	for k := range near {
		far = b.BallDot([]Ball{inverse, inverse}, []Ball{g[k], b.BallNeg(far)})
		near[k] = b.BallSelect(isNear, near[k], far)
	}
	return near
}
