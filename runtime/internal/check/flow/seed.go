package flow

import (
	"cmp"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

const (
	// maxSplits is the most boxes of one depth that Seed cuts.
	maxSplits = 1 << 15
	// maxCoordinate keeps cuts and volumes from overflowing.
	maxCoordinate = 0x1p100
)

// Seed returns dyadic boxes of the domain that lie wholly in a set of g's closed
// cells, down to the size of a cell. Where too many boxes of one depth lie
// partly in the set, it cuts only the fullest. The result depends on the set
// and on g.Step, and not on how g is cropped.
//
// A domain that is no box of g's dimension gives an empty tree, which Replay refuses.
func Seed(domain [][2]float64, g grid.Grid, inside *grid.Mask) *Tree {
	if len(domain) != g.Dim || g.Validate() != nil {
		return empty(0, Sides{})
	}
	t := empty(g.Dim, Sides{})
	for r, side := range domain {
		if !(-maxCoordinate <= side[0] && side[0] < side[1] && side[1] <= maxCoordinate) {
			return empty(0, Sides{})
		}
		t.domain[r] = interval.Interval{Lo: side[0], Hi: side[1]}
	}
	type part struct {
		box   uint64
		cells int
	}
	level, last := []uint64{Root}, t.cellDepth(g)
	extent, ends := g.Box(), make([][2]float64, t.dim)
	for depth := 0; depth <= last; depth++ {
		var partial []part
		for _, box := range level {
			sides, onGrid := t.Sides(box), true
			for r := range ends {
				ends[r] = [2]float64{sides[r].Lo, sides[r].Hi}
				onGrid = onGrid && extent[r][0] <= ends[r][0] && ends[r][1] <= extent[r][1]
			}
			cells := g.Overlap(ends)
			if count := inside.CountIn(cells); count > 0 && count == cells.Count() && onGrid {
				t.mark(box, 0)
			} else if count > 0 {
				partial = append(partial, part{box, count})
			}
		}
		if len(partial) > maxSplits {
			slices.SortFunc(partial, func(a, b part) int { return cmp.Or(b.cells-a.cells, cmp.Compare(a.box, b.box)) })
			partial = partial[:maxSplits]
		}
		level = level[:0]
		for _, p := range partial {
			level = append(level, 2*p.box, 2*p.box+1)
		}
	}
	return t
}

// cellDepth returns the least depth at which no side is longer than a cell's, or MaxDepth.
func (t *Tree) cellDepth(g grid.Grid) int {
	last := 0
	for depth := range MaxDepth {
		axis := depth % t.dim
		if math.Ldexp(t.domain[axis].Hi-t.domain[axis].Lo, -(depth/t.dim)) > g.Step[axis] {
			last = depth + 1
		}
	}
	return last
}

// SeedBy is Seed for a set that is known through fill, down to sides of length grain.
func SeedBy(domain [][2]float64, grain []float64, fill func([]interval.Interval) (float64, bool)) *Tree {
	t := empty(len(domain), Sides{})
	for r, side := range domain {
		t.domain[r] = interval.Interval{Lo: side[0], Hi: side[1]}
	}
	type part struct {
		box   uint64
		share float64
	}
	level, last := []uint64{Root}, min(10*t.dim, MaxDepth)
	if grain != nil {
		g := grid.Grid{}
		copy(g.Step[:], grain)
		last = t.cellDepth(g)
	}
	for depth := 0; depth <= last; depth++ {
		var partial []part
		for _, box := range level {
			sides := t.Sides(box)
			if share, whole := fill(sides[:t.dim]); whole {
				t.mark(box, 0)
			} else if share > 0 {
				partial = append(partial, part{box, share})
			}
		}
		if len(partial) > maxSplits {
			slices.SortFunc(partial, func(a, b part) int { return cmp.Or(cmp.Compare(b.share, a.share), cmp.Compare(a.box, b.box)) })
			partial = partial[:maxSplits]
		}
		level = level[:0]
		for _, p := range partial {
			level = append(level, 2*p.box, 2*p.box+1)
		}
	}
	return t
}
