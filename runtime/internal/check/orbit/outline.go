package orbit

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// outline bounds the shape of a piece.
type outline struct {
	// breadth bounds the norm of each row of E.
	breadth []float64
	// With U all but the first row of R, these bound |U(c)γ″(s)| and ‖U(c)E′(s)‖ for all c and s.
	curvature, torsion float64
	// content is a lower bound of ∫ |det F| ds.
	content float64
}

func newOutline(p *Piece) (o outline) {
	for _, row := range p.frame {
		o.breadth = append(o.breadth, length(row))
	}
	var bending, turning ball
	changes := p.turn.beside(p.bend)
	for _, row := range p.inverse[1:] {
		for j := range changes {
			var sum ball
			for k, x := range row {
				sum = sum.Add(x.Range().Mul(changes[k][j].Range()))
			}
			square := ball{Mid: sum.Mag()}.Sqr()
			if j == 0 {
				bending = bending.Add(square)
			} else {
				turning = turning.Add(square)
			}
		}
	}
	o.curvature, o.torsion = root(bending), root(turning)

	// By Jacobi's formula, |det F(s)| ≥ |det F(0)|·exp(-|s|·max |tr RF′|).
	trace := chebyshev.Dot(p.inverse[0], p.bend).Range()
	for j, row := range p.twist[1:] {
		trace = trace.Add(row[j].Range())
	}
	_, determinant := invert(p.frame.beside(p.pace).at(0))
	mean := tape.Function{Kind: tape.Exprel}.Enclose(interval.Point(-trace.Mag()))
	o.content = determinant.Interval().Abs().Mul(mean).Mul(interval.Point(2)).Lo
	return o
}

// describe finds the boxes around the orbit and the tube, and the volume of the pieces that lie in the domain.
// No state has two sets of coordinates in K: both would follow one solution, and so tend to the same point of the
// orbit (loopsOnce), near which coordinates are unique. So the pieces' volumes add up. The Jacobian
// is |det F|·(1 + kz), and kz integrates to 0 over a ball.
func (t *tube) describe(domain [][2]float64) {
	count, n := len(t.segments), len(t.segments[0].path)
	t.hulls = make([][]interval.Interval, 2*count)
	t.facts.Grain = slices.Repeat([]float64{math.Inf(1)}, n)
	var volume interval.Interval
	for i := range t.segments {
		g := &t.segments[i]
		hull, inside := g.hull(g.radius), len(domain) == n
		for r, side := range hull {
			inside = inside && domain[r][0] <= side.Lo && side.Hi <= domain[r][1]
			t.facts.Grain[r] = min(t.facts.Grain[r], (side.Hi-side.Lo)/8)
		}
		t.hulls[count+i], t.facts.Enclosure = hull, join(g.hull(g.core), t.facts.Enclosure)
		if inside && g.content > 0 {
			volume = volume.Add(ballVolume(n-1, g.radius).Mul(interval.Point(g.content)))
		}
	}
	for i := count - 1; i > 0; i-- {
		t.hulls[i] = join(t.hulls[2*i], t.hulls[2*i+1])
	}
	if volume.Lo > 0 {
		t.facts.InvariantVolume, t.facts.OuterVolume = volume.Lo, volume.Lo
	}
}

// hull returns a box that holds the states with |z| ≤ radius.
func (g *segment) hull(radius float64) (box []interval.Interval) {
	for r, x := range g.path {
		box = append(box, x.Range().Add(g.spread(r, radius)).Interval())
	}
	return box
}

// join returns the hull of two boxes, of which the second may be nil.
func join(a, b []interval.Interval) []interval.Interval {
	both := slices.Clone(a)
	for r, side := range b {
		both[r] = both[r].Hull(side)
	}
	return both
}

func ballVolume(dim int, radius float64) interval.Interval {
	r := interval.Point(radius)
	switch dim {
	case 0:
		return interval.Point(1)
	case 1:
		return r.Add(r)
	}
	return ballVolume(dim-2, radius).Mul(r).Mul(r.Add(r)).Mul(interval.Pi()).Div(interval.Point(float64(dim)))
}
