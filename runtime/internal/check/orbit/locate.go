package orbit

import (
	"math"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// This file only guesses where to look. No claim rests on it.

// visit calls found for the pieces under a node whose hulls meet a box, until it returns true.
func (t *tube) visit(node int, box []interval.Interval, found func(piece int) bool) bool {
	for r, side := range t.hulls[node] {
		if !(box[r].Hi >= side.Lo && box[r].Lo <= side.Hi) {
			return false
		}
	}
	if node >= len(t.segments) {
		return found(node - len(t.segments))
	}
	return t.visit(2*node, box, found) || t.visit(2*node+1, box, found)
}

// guess approximates entry j of R(x - γ) at time s.
func (g *segment) guess(x []float64, j int, s float64) (sum float64) {
	moment := chebyshev.At(s)
	for r := range x {
		sum += float64(g.inverse[j][r].At(&moment).Mid * (x[r] - g.path[r].At(&moment).Mid))
	}
	return sum
}

// locate returns the section on which x seems to lie in K.
func (t *tube) locate(x []float64) (piece int, s float64, found bool) {
	var point [system.MaxDimension]interval.Interval
	for r := range x {
		point[r] = interval.Interval{Lo: x[r], Hi: x[r]}
	}
	found = t.visit(1, point[:], func(i int) bool {
		g := &t.segments[i]
		ahead := g.guess(x, 0, -1)
		if ahead < -1e-6 {
			return false
		}
		behind := g.guess(x, 0, 1)
		if behind > 1e-6 || !(ahead > behind) {
			return false
		}
		// The chord method stops once the section is near enough to judge |z|.
		piece, s = i, -1
		for miss, round := ahead, 0; round < 8 && math.Abs(miss) > 1e-7; round++ {
			s = min(max(s+2*miss/(ahead-behind), -1), 1)
			miss = g.guess(x, 0, s)
		}
		square := 0.0
		for j := 1; j < len(x); j++ {
			z := g.guess(x, j, s)
			square += float64(z * z)
		}
		return math.Sqrt(square) < g.radius
	})
	return piece, s, found
}

// guessShare estimates the share of a box that lies in K. It takes each piece for
// a box in the coordinates of its middle, and compares the two along those axes.
func (t *tube) guessShare(box []interval.Interval) (share float64) {
	middle := chebyshev.At(0)
	t.visit(1, box, func(i int) bool {
		g, part := &t.segments[i], 1.0
		for j, row := range g.inverse {
			centre, reach := 0.0, 0x1p-500
			for r, side := range box {
				weight := row[r].At(&middle).Mid
				centre += float64(weight * (side.Mid() - g.path[r].At(&middle).Mid))
				reach += float64(math.Abs(weight) * (side.Hi - side.Lo) / 2)
			}
			extent, slack := g.radius, g.curvature/2+float64(g.torsion*g.radius)
			if j == 0 {
				extent, slack = 1, 1
			}
			if math.Abs(centre)-reach > extent+slack {
				return false
			}
			part *= max((min(centre+reach, extent)-max(centre-reach, -extent))/(2*reach), min(1e-3, extent/reach))
		}
		share += max(part, 0x1p-500)
		return share >= 0.99
	})
	return min(share, 0.99)
}
