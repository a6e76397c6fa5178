package collocate

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/levels"
	"example.com/contragen/runtime/internal/support/grid"
)

// attempt is the paper's algorithm, once, on the points and grids of f. It returns f with all that it adds.
func (job Job) attempt(ctx context.Context, f Findings, equilibrium []float64) (_ Findings, err error) {
	// V takes 8 bytes a vertex, its stored part as much again at most, and the masks 2.
	vertices := f.Sweep.LyapunovGrid.Vertices().Count()
	err = job.fits(18*vertices+f.Sweep.MetricGrid.Cells().Count()/2, fmt.Sprintf("a proof on %.3g vertices", float64(vertices)))
	if err == nil && f.Metric == nil {
		f.Metric, err = job.fitMetric(ctx, f, equilibrium)
	}
	if err == nil && f.Sweep.Verified == nil {
		f.Sweep.Metric, err = job.checkMetric(ctx, f)
	}
	// V's grid is the larger one, and of no use without a metric at the equilibrium.
	if err == nil && f.Tuned {
		err = job.failureAt(f.Sweep, equilibrium)
	}
	if err == nil {
		f.Lyapunov, err = job.fitLyapunov(ctx, f, equilibrium)
	}
	if err != nil {
		return f, err
	}
	v, decreasing, err := job.checkLyapunov(ctx, f)
	if err != nil {
		return f, err
	}
	f.Sweep.Decreasing = decreasing
	seed, heights, err := job.findLevels(ctx, f.Sweep, v, equilibrium)
	if err != nil {
		return f, err
	}
	// What has been found is kept, even if the time has run out since.
	f.Trap, err = job.collect(context.WithoutCancel(ctx), f, v, seed, heights)
	return f, err
}

// Again looks for a K with the metric that an earlier search found, for this job's values of the parameters.
func (job Job) Again(ctx context.Context, earlier Findings, equilibrium []float64) (Findings, error) {
	earlier.Trap, earlier.Sweep = nil, Sweep{MetricGrid: earlier.Sweep.MetricGrid, LyapunovGrid: earlier.Sweep.LyapunovGrid}
	return job.attempt(ctx, earlier, equilibrium)
}

// Share evaluates the metric on its whole grid, so that the traps that Again finds store it once.
func (job Job) Share(ctx context.Context, f Findings) (_ Findings, err error) {
	f.stored, err = job.storeMetric(ctx, f, f.Sweep.MetricGrid.Vertices())
	return f, err
}

func (job Job) checkLyapunov(ctx context.Context, f Findings) (v *grid.Values, decreasing *grid.Mask, err error) {
	defer job.Timed("lyapunov_check")()
	g, decreasing := f.Sweep.LyapunovGrid, f.Sweep.Decreasing
	v, err = job.Store(ctx, f.Lyapunov, g, g.Vertices())
	if err == nil && decreasing == nil {
		decreasing, err = cpa.Problem{Model: job.Model, Grid: g, Values: v}.CheckDecrease(ctx, job.Pool, g.Cells(), nil)
	}
	return v, decreasing, err
}

func (job Job) findLevels(ctx context.Context, sweep Sweep, v *grid.Values, equilibrium []float64) (seed grid.Index, heights levels.Levels, err error) {
	defer job.Timed("levels")()
	seed, err = sweep.seed(v, equilibrium)
	if err != nil {
		return seed, heights, err
	}
	landscape := levels.Landscape{Grid: sweep.LyapunovGrid, V: v.Data, Contracting: sweep.contracting(), Decreasing: sweep.Decreasing}
	heights, err = landscape.Search(ctx, seed)
	if err == nil && !heights.Found {
		err = job.explain(sweep, seed, heights)
	}
	return seed, heights, err
}

// collect keeps V around the outer set, and P on the cells that K may meet.
func (job Job) collect(ctx context.Context, f Findings, v *grid.Values, seed grid.Index, heights levels.Levels) (*gridtrap.Evidence, error) {
	defer job.Timed("evidence")()
	g, window := f.Sweep.LyapunovGrid, heights.OuterReach
	e := &gridtrap.Evidence{Bound: job.Bound, Scale: f.Settings.Scale, Metric: f.stored, Level: heights.Invariant, OuterLevel: heights.Outer}
	for axis := range g.Dim {
		e.Seed[axis] = seed[axis] - window.Lo[axis]
	}
	kept, err := grid.Store(ctx, job.Pool.Quiet(), v, window, 1)
	if err != nil {
		return nil, err
	}
	e.Lyapunov = field(g, kept)
	if e.Metric.Values == nil {
		e.Metric, err = job.storeMetric(ctx, f, f.Sweep.MetricGrid.Overlap(g.Crop(heights.InvariantReach).Box()).Corners())
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

func (job Job) storeMetric(ctx context.Context, f Findings, vertices grid.Block) (gridtrap.Field, error) {
	err := job.fits(8*f.Metric.Width*vertices.Count(), fmt.Sprintf("P on the %.3g vertices around K", float64(vertices.Count())))
	if err != nil {
		return gridtrap.Field{}, err
	}
	p, err := job.Store(ctx, f.Metric, f.Sweep.MetricGrid, vertices)
	if err != nil {
		return gridtrap.Field{}, err
	}
	return field(f.Sweep.MetricGrid, p), nil
}

// field turns values on a block of g into a function on a grid of its own.
func field(g grid.Grid, values *grid.Values) gridtrap.Field {
	g = g.Crop(values.Block)
	values.Block = g.Vertices()
	return gridtrap.Field{Grid: g, Values: values}
}

// seed returns the lowest corner of the equilibrium's cell.
func (s Sweep) seed(v *grid.Values, equilibrium []float64) (seed grid.Index, err error) {
	g := s.LyapunovGrid
	var cell grid.Index
	for axis, x := range equilibrium {
		cell[axis] = g.Floor(axis, x)
	}
	if !g.Within(s.MetricGrid.Box()).Grow(-1, -1).Contains(cell) {
		return seed, &failure.Failure{
			Condition: failure.Boundary, Where: equilibrium, Advice: "Widen their boxes, or use more vertices.",
			Reason: "the equilibrium " + failure.Point(equilibrium) + " is not well inside the grids of the metric and of V",
		}
	}
	seed = cell
	for corner := range grid.Single(g.Dim, cell).Corners().All() {
		if v.Data[v.Block.Offset(corner)] < v.Data[v.Block.Offset(seed)] {
			seed = corner
		}
	}
	return seed, nil
}

// contracting returns the cells of V's grid that verified cells of the metric's cover.
func (s Sweep) contracting() *grid.Mask {
	if s.LyapunovGrid == s.MetricGrid {
		return s.Verified
	}
	covered := grid.NewMask(s.LyapunovGrid.Cells())
	covered.AddBlock(s.LyapunovGrid.Within(s.MetricGrid.Box()))
	return covered.Without(s.MetricGrid.Project(s.Verified.Complement(), s.LyapunovGrid))
}
