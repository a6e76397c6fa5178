package orbit

import (
	"math"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// Distinct reports whether a and b are traps of this package, for one system, whose orbits are shown to
// differ: a point of one is not on the other. Then the traps and their basins are disjoint.
func Distinct(a, b trap.Trap) bool {
	first, isOrbit := a.(*tube)
	second, alsoOrbit := b.(*tube)
	return isOrbit && alsoOrbit && (first.avoids(second.anchor()) || second.avoids(first.anchor()))
}

// anchor encloses the orbit's point on the first section.
func (t *tube) anchor() []ball { return t.segments[0].orbitAt(-1) }

// orbitAt encloses the orbit's point on a section.
func (g *segment) orbitAt(s float64) (box []ball) {
	moment := chebyshev.At(s)
	for r, x := range g.path {
		box = append(box, x.At(&moment).Add(g.spread(r, g.core)))
	}
	return box
}

// spread encloses component r of Ez for |z| ≤ radius.
func (g *segment) spread(r int, radius float64) ball {
	return ball{Rad: radius}.Mul(ball{Mid: g.breadth[r]})
}

func (t *tube) avoids(box []ball) bool {
	for i := range t.segments {
		if !t.segments[i].avoids(box) {
			return false
		}
	}
	return true
}

// loopsOnce shows that the time T of one loop is the least period. Otherwise that is T/k,
// and the orbit is back at its anchor at the time ⌊k/2⌋·T/k, which lies in [T/3, T/2].
func (t *tube) loopsOnce() bool {
	anchor, period := t.anchor(), t.facts.Period
	from, to := period.Div(interval.Point(3)).Lo, period.Div(interval.Point(2)).Hi
	var start interval.Interval
	for i := range t.segments {
		end := start.Add(t.segments[i].duration)
		if end.Hi >= from && start.Lo <= to && !t.segments[i].avoids(anchor) {
			return false
		}
		start = end
	}
	return true
}

// avoids shows that the orbit misses a box on this piece. From each section it
// goes on for a little less than the path needs to close the gap along some axis.
func (g *segment) avoids(box []ball) bool {
	s := -1.0
	for range 1000 {
		step := 0.0
		for r, x := range g.orbitAt(s) {
			apart := x.Sub(box[r])
			step = max(step, float64(0.99*(math.Abs(apart.Mid)-apart.Rad)/g.pace[r].Range().Mag()))
		}
		if !(step > 1e-9) {
			return false
		}
		s += step
		if s >= 1 {
			return true
		}
	}
	return false
}
