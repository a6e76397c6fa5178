package rbf

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Evaluation is a way to give values to the vertices of a grid.
type Evaluation int

const (
	// Interpolated sums on a coarser grid, where that pays, and fills in by quintic interpolation.
	Interpolated Evaluation = iota
	// Direct sums at every vertex.
	Direct
	// Plain is Direct with scalar loops.
	Plain
)

// Sample returns the function's values on a block of g's vertices, for the
// workers of pool. A value depends on f, g, the vertex and how, and on nothing else.
func (f *Function) Sample(ctx context.Context, pool parallel.Pool, g grid.Grid, vertices grid.Block, how Evaluation) (grid.Source, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	if g.Dim != f.Dim || vertices.Dim != f.Dim {
		return nil, fmt.Errorf("the RBF function has dimension %d and the grid %d", f.Dim, g.Dim)
	}
	if how == Plain {
		pool.ISA = system.Portable
	}
	if factors, pays := f.coarsening(g); pays && how == Interpolated && vertices.Count() > 0 {
		return Interpolate(ctx, pool, g, vertices, factors, f.Width, func(coarse grid.Grid) grid.Source { return newSummation(pool, f, coarse) })
	}
	return newSummation(pool, f, g), context.Cause(ctx)
}

// coarsening returns how many steps of g make one coarse step along each axis,
// and whether interpolation is worth it. It looks at the whole grid, so that all blocks agree.
func (f *Function) coarsening(g grid.Grid) (factors grid.Index, pays bool) {
	const (
		maxFactor = 1 << 10
		maxValues = 1 << 27
	)
	// The function varies on the scale of the support, and between the centres.
	step := 1 / (30 * f.Shape.C)
	if f.Spacing > 0 {
		step = min(step, 0.35*f.Spacing)
	}
	fine, coarse := 1.0, 1.0
	for r, size := range g.Size[:g.Dim] {
		factors[r] = int(max(1, min(step*f.Scale[r]/g.Step[r], maxFactor)))
		lo, hi := stencilRange(0, size, factors[r])
		if hi-lo >= size {
			factors[r], lo, hi = 1, 0, size
		}
		fine, coarse = fine*float64(size), coarse*float64(hi-lo)
	}
	return factors, 1.5*coarse < fine && coarse*float64(f.Width) <= maxValues
}
