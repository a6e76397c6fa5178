package main

import (
	"math"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

// u is the unit roundoff.
const u = 0x1p-53

// zeroIfFinite is 0 if x and y are finite, and NaN otherwise.
func (p *primitive) zeroIfFinite(x, y *value) *value { return p.Add(p.Sub(x, x), p.Sub(y, y)) }

// ends bounds a ball from both sides. Both ends are NaN unless both are finite.
// A sum s is exact if it is subnormal, and 2u|s| is at least the gap to its neighbours otherwise.
func (p *primitive) ends(mid, rad *value) (lo, hi *value) {
	lo, hi = p.Sub(mid, rad), p.Add(mid, rad)
	lo, hi = p.MulSub(p.Abs(lo), p.Literal(2*u), lo), p.MulAdd(p.Abs(hi), p.Literal(2*u), hi)
	poison := p.zeroIfFinite(lo, hi)
	return p.Add(lo, poison), p.Add(hi, poison)
}

// hull is a ball that holds x and y. A difference is exact if it is subnormal,
// and the factor covers both roundings otherwise. The midpoint is finite only if x and y are.
func (p *primitive) hull(x, y *value) (mid, rad *value) {
	mid = p.MulAdd(p.Literal(0.5), x, p.Times(0.5, y))
	return mid, p.Times(1+4*u, p.AtLeast(p.Abs(p.Sub(x, mid)), p.Abs(p.Sub(y, mid))))
}

// span is a ball that holds two numbers, of which x and y are within 12u, relatively, plus tiny/2.
// Both magnitudes are at most |mid| + rad, and the other 4u of elementary.Error cover the roundings here.
func (p *primitive) span(x, y *value) (mid, rad *value) {
	mid, rad = p.hull(x, y)
	return mid, p.MulAdd(p.Add(p.Abs(mid), rad), p.Literal(elementary.Error), p.Add(rad, p.Literal(tiny)))
}

func balls() []*backend.Kernel {
	return []*backend.Kernel{
		define("valid", "stores 1 where x and y are finite, and 0 elsewhere.", func(p *primitive) {
			p.output(p.IfLess(p.zeroIfFinite(p.input("x"), p.input("y")), p.Literal(1), p.Literal(1), p.Literal(0)))
		}),
		define("ends", "stores bounds of a ball from below and above, or NaN twice.", func(p *primitive) {
			p.output(p.ends(p.input("mid"), p.input("rad")))
		}),
		define("hull", "stores a ball that holds x and y.", func(p *primitive) {
			p.output(p.hull(p.input("x"), p.input("y")))
		}),
		define("span", "stores a ball that holds the two values that x and y approximate.", func(p *primitive) {
			p.output(p.span(p.input("x"), p.input("y")))
		}),
		// The ends of the square are rounded 3 times.
		define("square", "stores the range of the square on a ball.", func(p *primitive) {
			size, rad := p.Abs(p.input("mid")), p.input("rad")
			least, most := p.AtLeast(p.Sub(size, rad), p.Literal(0)), p.Add(size, rad)
			p.output(p.span(p.Mul(least, least), p.Mul(most, most)))
		}),
		// The ends of the reciprocal are rounded twice. Where an end overflows, its reciprocal is below tiny/2.
		define("reciprocal", "stores the range of the reciprocal on a ball that excludes 0.", func(p *primitive) {
			mid, rad := p.input("mid"), p.input("rad")
			one := p.IfLess(rad, p.Abs(mid), p.Add(p.Literal(1), p.Sub(mid, mid)), p.Literal(math.NaN()))
			p.output(p.span(p.Div(one, p.Sub(mid, rad)), p.Div(one, p.Add(mid, rad))))
		}),
		define("wave", "stores the range of sin(x + 2π·phase) from lo to hi, given its values there.", wave),
	}
}

// wave takes the extremes at the ends, unless a crest or a trough may lie between them.
//
// In turns, the crests are at the integers plus 1/4 - phase. Rounding moves the centre
// and the half-width by less than 2⁻⁵⁰(size+1), which the reach covers. Beyond
// elementary.SineLimit the reach exceeds 1, so that the values at the ends do not count.
func wave(p *primitive) {
	lo, hi, phase, atLo, atHi := p.input("lo"), p.input("hi"), p.input("phase"), p.input("atLo"), p.input("atHi")
	const halfTurnsPerRadian = 1 / (4 * math.Pi)
	size := p.AtLeast(p.Abs(lo), p.Abs(hi))
	from, to := p.Times(halfTurnsPerRadian, lo), p.Times(halfTurnsPerRadian, hi)
	centre := p.Add(p.Add(from, to), p.Sub(phase, p.Literal(0.25)))
	reach := backend.Named("reach", p.MulAdd(p.Add(size, p.Literal(1)), p.Literal(1/elementary.SineLimit), p.Sub(to, from)))
	toCrest := backend.Named("toCrest", p.Abs(p.Sub(centre, elementary.Nearest(p.Kernel, centre))))
	drift := p.Times(elementary.SineError, size)
	top := p.IfLess(toCrest, reach, p.Literal(1), p.Add(p.AtLeast(atLo, atHi), drift))
	bottom := p.IfLess(p.Sub(p.Literal(0.5), toCrest), reach, p.Literal(-1), p.Sub(p.AtMost(atLo, atHi), drift))
	p.output(p.span(bottom, top))
}
