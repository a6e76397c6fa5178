package gridtrap

import (
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// proved implements trap.Trap.
type proved struct {
	facts   trap.Facts
	metric  Field
	regions [2]*sublevel.Sublevel
}

func (p *proved) Facts() trap.Facts { return p.facts }

func (p *proved) Contains(region trap.Region, x []float64) bool { return p.regions[region].Contains(x) }

func (p *proved) Holds(set shape.Set) bool {
	var sides [system.MaxGridDimension]interval.Interval
	hull, g := set.Hull(), &p.regions[trap.Outer].Grid
	for r, side := range hull {
		sides[r] = side.Interval()
		if !(g.Origin[r] < sides[r].Lo && sides[r].Hi < g.At(r, g.Size[r]-1)) {
			return false
		}
	}
	_, whole := p.Fill(trap.Outer, sides[:len(hull)])
	return whole
}

// Fill counts the cells around the box that lie wholly in the region.
func (p *proved) Fill(region trap.Region, box []interval.Interval) (share float64, whole bool) {
	set := p.regions[region]
	g := &set.Grid
	var ends [system.MaxGridDimension][2]float64
	onGrid, size := true, 1.0
	for r, side := range box {
		if !side.Finite() {
			return 0, false
		}
		ends[r] = [2]float64{side.Lo, side.Hi}
		onGrid = onGrid && g.Origin[r] <= side.Lo && side.Hi <= g.At(r, g.Size[r]-1)
		// Single precision gives boxes of one size the same divisor, so shares rank them as counts do.
		size *= max(float64(float32((side.Hi-side.Lo)/g.Step[r])), 1)
	}
	cells := g.Overlap(ends[:len(box)])
	all := 1
	for r := range box {
		// A flat box in a face of the grid overlaps no cell, and lies in the closed one above it.
		if onGrid && cells.Hi[r] <= cells.Lo[r] && cells.Lo[r] < g.Size[r]-1 {
			cells.Hi[r] = cells.Lo[r] + 1
		}
		all *= cells.Hi[r] - cells.Lo[r]
	}
	count := set.Inside.CountIn(cells)
	return float64(count) / size, onGrid && count > 0 && count == all
}

func (p *proved) Metric(x []float64) [][]float64 {
	if !p.Contains(trap.Invariant, x) {
		return nil
	}
	return p.metric.Matrix(x)
}

// Matrix returns a metric at a point of its grid by rows, to the nearest floats.
func (f Field) Matrix(x []float64) [][]float64 {
	count := f.Grid.Vertices().Count()
	return MatrixAt(f.Grid, func(entry, offset int) float64 { return f.Values.Data[entry*count+offset] }, x)
}

// MatrixAt is Field.Matrix for a metric that is given by its packed entries at the vertices with each storage offset.
func MatrixAt(g grid.Grid, value func(entry, offset int) float64, x []float64) [][]float64 {
	location, _ := sublevel.Locate(g, x)
	matrix := dense.New(g.Dim, g.Dim)
	for i := range matrix {
		for j := range i + 1 {
			entry := system.Packed(g.Dim, i, j)
			matrix[i][j], _ = location.Interpolate(func(offset int) float64 { return value(entry, offset) }).Float64()
			matrix[j][i] = matrix[i][j]
		}
	}
	return matrix
}
