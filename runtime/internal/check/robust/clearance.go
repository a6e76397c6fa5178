package robust

import (
	"cmp"
	"slices"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

// clearance returns a radius below which the frame's ball lies in K.
//
// It covers K's grid and a border with boxes, drops those that lie in K, and halves the nearest of the others.
// A ball that meets none that is left cannot cross the border, as that is not in K.
func (f frame) clearance(k trap.Trap, g grid.Grid) float64 {
	const halvingsPerAxis, tolerance = 512, 1.02
	type part struct {
		box       []interval.Interval
		near, far float64
	}
	// open has the nearest box last.
	var open []part
	add := func(box []interval.Interval) {
		_, whole := k.Fill(trap.Invariant, box)
		if whole {
			return
		}
		near, far := f.span(box)
		at, _ := slices.BinarySearchFunc(open, near, func(p part, near float64) int { return cmp.Compare(near, p.near) })
		open = slices.Insert(open, at, part{box, near, far})
	}
	all, columns := make([]interval.Interval, g.Dim), f.t.Transposed()
	g.Span(g.Cells().Grow(1, 1), all)
	add(all)
	for range halvingsPerAxis * g.Dim {
		nearest := open[len(open)-1]
		if nearest.far <= tolerance*nearest.near {
			break
		}
		open = open[:len(open)-1]
		axis, longest := 0, 0.0
		for r, side := range nearest.box {
			if length := (side.Hi - side.Lo) * dense.Length(columns[r]); length > longest {
				axis, longest = r, length
			}
		}
		lower, upper := nearest.box, slices.Clone(nearest.box)
		middle := lower[axis].Mid()
		lower[axis].Hi, upper[axis].Lo = middle, middle
		add(lower)
		add(upper)
	}
	return open[len(open)-1].near
}
