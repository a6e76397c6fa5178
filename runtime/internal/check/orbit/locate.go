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

// landmark holds γ and R at one time, roughly.
type landmark struct {
	centre []float64
	rows   [][]float64
}

func newLandmark(p *Piece, s float64) (l landmark) {
	moment := chebyshev.At(s)
	for j, row := range p.inverse {
		l.centre, l.rows = append(l.centre, p.path[j].Near(&moment)), append(l.rows, make([]float64, len(row)))
		for r := range row {
			l.rows[j][r] = row[r].Near(&moment)
		}
	}
	return l
}

// entry returns entry j of R(x - γ).
func (l *landmark) entry(j int, x []float64) (sum float64) {
	for r, weight := range l.rows[j] {
		sum += float64(weight * (x[r] - l.centre[r]))
	}
	return sum
}

// across returns the length of all entries but the first.
func (l *landmark) across(x []float64) float64 {
	square := 0.0
	for j := 1; j < len(x); j++ {
		z := l.entry(j, x)
		square += float64(z * z)
	}
	return math.Sqrt(square)
}

// blur bounds by how much |z| seems to differ, for a state of K, on a section that is a time h away.
func (g *segment) blur(h float64) float64 {
	return float64(h * (float64(g.curvature*h/2) + float64(g.torsion*g.radius)))
}

// locate returns a section near which x seems to lie in K. It is near enough to judge |z| to a share of the radius.
func (t *tube) locate(x []float64, share float64) (piece int, s float64, found bool) {
	var point [system.MaxDimension]interval.Interval
	for r := range x {
		point[r] = interval.Interval{Lo: x[r], Hi: x[r]}
	}
	found = t.visit(1, point[:], func(i int) bool {
		g := &t.segments[i]
		ahead, behind := g.start.entry(0, x), g.end.entry(0, x)
		if ahead < -1e-6 || behind > 1e-6 || !(ahead > behind) || g.middle.across(x) > g.radius+g.blur(1) {
			return false
		}
		// This is the chord method.
		piece, s = i, -1
		pace := 2 / (ahead - behind)
		for along, round := ahead, 0; round < 8; round++ {
			s = min(max(s+float64(pace*along), -1), 1)
			var across float64
			along, across = g.guess(x, s)
			if doubt := g.blur(math.Abs(pace * along)); doubt <= share*g.radius || across-doubt > g.radius {
				return across < g.radius
			}
		}
		return true
	})
	return piece, s, found
}

// guess approximates the first entry of R(x - γ) at time s, and the length of the rest.
func (g *segment) guess(x []float64, s float64) (along, across float64) {
	var offset [system.MaxDimension]float64
	moment := chebyshev.At(s)
	for r := range x {
		offset[r] = x[r] - g.path[r].Near(&moment)
	}
	for j, row := range g.inverse {
		sum := 0.0
		for r := range row {
			sum += float64(row[r].Near(&moment) * offset[r])
		}
		if j == 0 {
			along = sum
		} else {
			across += float64(sum * sum)
		}
	}
	return along, math.Sqrt(across)
}

// guessShare estimates the share of a box that lies in K. It takes each piece for
// a box in the coordinates of its middle, and compares the two along those axes.
func (t *tube) guessShare(box []interval.Interval) (share float64) {
	t.visit(1, box, func(i int) bool {
		g, part := &t.segments[i], 1.0
		for j, row := range g.middle.rows {
			centre, reach := 0.0, 0x1p-500
			for r, side := range box {
				centre += float64(row[r] * (side.Mid() - g.middle.centre[r]))
				reach += float64(math.Abs(row[r]) * (side.Hi - side.Lo) / 2)
			}
			extent, slack := g.radius, g.blur(1)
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
