package orbit

import (
	"math"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// maxSections bounds the sections that Holds looks at in each direction.
const maxSections = 256

// Holds looks for a section behind all of the set and one ahead of it. Each of its states is then on a
// section in between, by the intermediate value theorem, and there its |z| is bounded.
// Both regions are K.
func (t *tube) Holds(set shape.Set) bool {
	var room [system.MaxDimension]float64
	centre := room[:0]
	for _, side := range set.Hull() {
		centre = append(centre, side.Mid)
	}
	i, s, found := t.locate(centre, 1e-3)
	return found && t.sweep(set, i, s, 1) && t.sweep(set, i, s, -1)
}

// sweep moves a section from time s of piece i in a direction, 1 or -1, until all of the set is
// strictly behind it. It shows that what the section meets of the set lies in K.
//
// If x = γ(s) + E(s)z and |s - c| ≤ h, Taylor's formula for γ and E around c gives
// |U(c)(x - γ(c))| ≥ (1 - torsion·h)|z| - curvature·h²/2.
// Between pieces R's first row jumps only by a positive factor, as E is continuous and g₀ > 0 on both sides.
func (t *tube) sweep(set shape.Set, i int, s, direction float64) bool {
	n := len(t.segments[0].path)
	// The first half holds the section's centre, and the second a row of R.
	room := make([]float64, 2*n)
	for range maxSections {
		g, moment := &t.segments[i], chebyshev.At(s)
		along := g.coordinate(set, 0, &moment, room)
		ahead := direction*along.Mid + along.Rad
		if ahead < 0 {
			return true
		}
		var square ball
		for j := 1; j < n; j++ {
			square = square.Add(ball{Mid: g.coordinate(set, j, &moment, room).Mag()}.Sqr())
		}
		spare, lean := g.radius-root(square), float64(g.radius*g.torsion)
		// This is the positive root of curvature·h²/2 + lean·h = spare. The factor covers all rounding.
		h := 0.99 * 2 * spare / (lean + math.Sqrt(float64(lean*lean)+float64(2*g.curvature*spare)+0x1p-900))
		if !(spare > 0x1p-400 && h > 1e-12 && g.curvature < 0x1p400) {
			return false
		}
		s += direction * min(h, float64(1.25*ahead)+1e-12)
		if math.Abs(s) >= 1 {
			i, s = (i+len(t.segments)+int(direction))%len(t.segments), -direction
		}
	}
	return false
}

// coordinate encloses entry j of R(x - γ) at one time, for all x in the set.
func (g *segment) coordinate(set shape.Set, j int, moment *chebyshev.Moment, room []float64) ball {
	origin, row := room[:len(g.path)], room[len(g.path):]
	var doubt ball
	for r, side := range set.Hull() {
		centre, weight := g.path[r].At(moment), g.inverse[j][r].At(moment)
		origin[r], row[r] = centre.Mid, weight.Mid
		doubt = doubt.Add(ball{Rad: weight.Rad}.Mul(side.Sub(centre))).Add(ball{Mid: weight.Mid}.Mul(ball{Rad: centre.Rad}))
	}
	return set.Along(row, origin).Add(doubt)
}

// Fill reports whether a box is shown to lie in K, and otherwise guesses how much of it does.
func (t *tube) Fill(_ trap.Region, box []interval.Interval) (share float64, whole bool) {
	if t.Holds(shape.Of(box)) {
		return 1, true
	}
	return t.guessShare(box), false
}

// Contains reports whether a state is shown to lie in K.
func (t *tube) Contains(_ trap.Region, x []float64) bool {
	point := make(shape.Box, len(x))
	for r := range x {
		point[r].Mid = x[r]
	}
	return len(x) == len(t.facts.Enclosure) && t.Holds(point)
}

// Metric returns RᵀR on the section through x. Within a section it measures |z|, and only there does it contract.
func (t *tube) Metric(x []float64) [][]float64 {
	if !t.Contains(trap.Invariant, x) {
		return nil
	}
	i, s, _ := t.locate(x, 1e-9)
	inverse, metric := t.segments[i].inverse.at(s), make([][]float64, len(x))
	for r := range metric {
		metric[r] = make([]float64, len(x))
		for _, row := range inverse {
			for c := range row {
				metric[r][c] += float64(row[r].Mid * row[c].Mid)
			}
		}
	}
	return metric
}
