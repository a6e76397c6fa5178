package shell

import (
	"math"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
)

// parabola encloses φ(centre + y) for |y| ≤ radius, as a polynomial in y with balls as its coefficients.
type parabola [3]lanes.Ball

// apply returns the node of φ(x), or for the order 1 of φ′(x), from the narrowest of several enclosures.
// At a kink, φ′ stands for any slope of a chord.
func (g *graph) apply(phi tape.Function, x *node, order int) *node {
	y := g.centred(x)
	on := lanes.Ball{Mid: x.form[0], Rad: g.magnitude(y)}
	at, over := g.Expand(phi, lanes.Ball{Mid: on.Mid}, 4+order), g.Expand(phi, on, 5+order)
	if !phi.Total() {
		g.defined = g.Min(g.defined, g.Valid(over[0]))
	}
	if order == 1 {
		at, over = g.differentiate(at), g.differentiate(over)
	}
	others := []parabola{{at[0], over[1]}, g.taylor(at, over[4], on.Rad)}
	if order == 0 && (phi.Kind == tape.Abs || phi.Kind == tape.Relu) {
		others[0] = g.chord(phi, on)
	}
	best := parabola{over[0]}
	rest := g.width(best, on.Rad)
	for _, other := range others {
		width := g.width(other, on.Rad)
		better := g.Less(width, rest)
		rest = g.Select(better, width, rest)
		for k := range best {
			best[k].Mid = g.Select(better, other[k].Mid, best[k].Mid)
		}
	}
	square := g.product(y, y)
	n := g.sum(best[0].Mid, []lanes.Float{best[1].Mid, best[2].Mid}, []*node{y, square}, rest)
	n.blame = g.variations(y.form, g.one)
	return n
}

// differentiate turns the Taylor coefficients of φ into those of φ′.
func (g *graph) differentiate(coefficients []lanes.Ball) (derived []lanes.Ball) {
	for k, coefficient := range coefficients[1:] {
		derived = append(derived, g.BallMul(lanes.Ball{Mid: g.Const(float64(k + 1))}, coefficient))
	}
	return derived
}

// width bounds the distance of φ from the parabola of the midpoints. It is infinite for an invalid one.
func (g *graph) width(p parabola, radius lanes.Float) lanes.Float {
	width := g.upperDot(p[0].Rad, g.one, p[1].Rad, radius, p[2].Rad, g.times(radius, radius))
	return g.Select(g.Valid(p[:]...), width, g.Const(math.Inf(1)))
}

// taylor takes Taylor's cubic with Lagrange's remainder, which is invalid unless φ is analytic, and lowers
// its degree by Chebyshev's polynomials: for |y| ≤ r, y³ is within r³/4 of ¾r²y, and y⁴ within r⁴/8 of r²y² - r⁴/8.
func (g *graph) taylor(at []lanes.Ball, fourth lanes.Ball, radius lanes.Float) parabola {
	number := func(x float64) lanes.Ball { return lanes.Ball{Mid: g.Const(x)} }
	r := lanes.Ball{Mid: radius}
	square := g.BallMul(r, r)
	cubic, quartic := g.BallMul(at[3], square), g.BallMul(lanes.Ball{Mid: fourth.Mid}, square)
	sag := g.BallMul(g.BallMul(quartic, square), number(-0.125))
	rest := g.upperDot(
		g.Mag(cubic), g.times(radius, g.Const(0.25)), g.Mag(sag), g.one,
		fourth.Rad, g.times(g.Mag(square), g.Mag(square)),
	)
	return parabola{g.BallSum(at[0], sag, lanes.Ball{Rad: rest}), g.BallAdd(at[1], g.BallMul(cubic, number(0.75))), g.BallAdd(at[2], quartic)}
}

// chord encloses |x| or relu x. For any slope λ between those of its two sides, φ(x) - λx is convex, and least at 0.
func (g *graph) chord(phi tape.Function, on lanes.Ball) parabola {
	slope := g.Div(on.Mid, g.Max(g.Abs(on.Mid), on.Rad))
	if phi.Kind == tape.Relu {
		slope = g.Mul(g.Const(0.5), g.Add(g.one, slope))
	}
	line := lanes.Ball{Mid: slope}
	above := func(end lanes.Float) lanes.Float {
		x := lanes.Ball{Mid: end}
		return g.Upper(g.BallSub(g.Apply(phi, x), g.BallMul(line, x)))
	}
	gap := g.Hull(zero, g.Max(above(g.Lower(on)), above(g.Upper(on))))
	return parabola{g.BallAdd(g.BallMul(line, lanes.Ball{Mid: on.Mid}), gap), line}
}
