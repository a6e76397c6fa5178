package corridor

import (
	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

// Passage is a set of cells that solutions have to stay in.
type Passage struct {
	Grid  grid.Grid
	Cells *grid.Mask
}

// Around returns a block of cells that holds a box, and whether they all belong to the passage.
// Ends are rounded outwards and compared with exact vertices. NaN is refused.
func (p *Passage) Around(box []interval.Ball) (cells grid.Block, inside bool) {
	g := &p.Grid
	cells.Dim = g.Dim
	for r := range g.Dim {
		side := box[r].Interval()
		if !(g.Origin[r] <= side.Lo && side.Lo <= side.Hi && side.Hi < g.At(r, g.Size[r]-1)) {
			return cells, false
		}
		cells.Lo[r], cells.Hi[r] = g.Floor(r, side.Lo), g.Floor(r, side.Hi)+1
	}
	return cells, p.Cells.Covers(cells)
}

// Admits reports whether a box lies in the passage. It is a reach.Corridor.
func (p *Passage) Admits(box []interval.Ball) bool {
	_, inside := p.Around(box)
	return inside
}

// Hull returns a box around the outer set of a core, which has the right size.
func Hull(core *ellipsoid.Evidence) []interval.Ball {
	box := make([]interval.Ball, len(core.Centre))
	for r, row := range core.Axes {
		box[r] = interval.Ball{Mid: core.Centre[r], Rad: bound.Up(core.Outer * bound.Length(row))}
	}
	return box
}
