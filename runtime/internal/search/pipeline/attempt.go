package pipeline

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/levels"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/grid"
)

// attempt is the search for K with the run's metric, for one box of parameter values.
type attempt struct {
	model       *model.Model
	equilibrium []float64
	sweep       Sweep
	lyapunov    *rbf.Function
	seed        grid.Index
}

// piece is what a successful attempt leaves.
type piece struct {
	certificate.Piece
	// needs holds the cells of the metric's grid that K may meet.
	needs grid.Block
	// verified holds the cells on which the metric is verified.
	verified *grid.Mask
}

// attemptMiddle fits the metric, and looks for K at the middle of the parameters' ranges.
func (r *run) attemptMiddle(ctx context.Context) error {
	// V takes 8 bytes a vertex, its stored part as much again at most, and the masks 2.
	vertices := r.Sweep.LyapunovGrid.Vertices().Count()
	if err := r.fits(18*vertices+r.Sweep.MetricGrid.Cells().Count()/2, fmt.Sprintf("a proof on %.3g vertices", float64(vertices))); err != nil {
		return err
	}
	if err := r.fitMetric(ctx); err != nil {
		return err
	}
	a := &attempt{model: r.middle, equilibrium: r.Target.Point, sweep: r.Sweep}
	if r.Swept != nil {
		a.sweep = *r.Swept
	}
	found, err := r.search(ctx, a)
	r.Sweep, r.Lyapunov, r.pieces = a.sweep, a.lyapunov, []piece{found}
	return err
}

// search checks the metric, fits and checks V, and finds the levels.
func (r *run) search(ctx context.Context, a *attempt) (found piece, err error) {
	metricGrid, g := a.sweep.MetricGrid, a.sweep.LyapunovGrid
	if a.sweep.Verified == nil {
		job, end := r.Job, r.phase("check")
		job.Model = a.model
		a.sweep.Metric, err = job.CheckMetric(ctx, r.Metric, metricGrid, metricGrid.Cells(), r.Settings.Scale)
		if end(); err != nil {
			return found, err
		}
	}
	if a.lyapunov, err = r.fitLyapunov(ctx, a.model.Middle(), a.equilibrium); err != nil {
		return found, err
	}
	v, err := r.checkLyapunov(ctx, a)
	if err != nil {
		return found, err
	}

	defer r.phase("levels")()
	if err := a.placeSeed(v); err != nil {
		return found, err
	}
	landscape := levels.Landscape{Grid: g, V: v.Data, Contracting: a.contracting(), Decreasing: a.sweep.Decreasing}
	heights, err := landscape.Search(ctx, a.seed)
	if err != nil {
		return found, err
	}
	if !heights.Found {
		return found, a.explain(heights)
	}
	window := heights.OuterReach
	found = piece{
		Piece: certificate.Piece{Ranges: a.model.Ranges(), Level: heights.Invariant, OuterLevel: heights.Outer},
		needs: metricGrid.Overlap(g.Crop(heights.InvariantReach).Box()),

		verified: a.sweep.Verified,
	}
	for axis := range g.Dim {
		found.Seed[axis] = a.seed[axis] - window.Lo[axis]
	}
	v, err = grid.Store(ctx, r.Pool.Quiet(), v, window, 1)
	found.Lyapunov = field(g, v)
	return found, err
}

func (r *run) checkLyapunov(ctx context.Context, a *attempt) (*grid.Values, error) {
	defer r.phase("lyapunov_check")()
	g := a.sweep.LyapunovGrid
	v, err := r.Store(ctx, a.lyapunov, g, g.Vertices())
	if err == nil && a.sweep.Decreasing == nil {
		a.sweep.Decreasing, err = cpa.Problem{Model: a.model, Grid: g, Values: v}.CheckDecrease(ctx, r.Pool, g.Cells(), nil)
	}
	return v, err
}

// field turns values on a block of g into a function on a grid of its own.
func field(g grid.Grid, values *grid.Values) certificate.Field {
	g = g.Crop(values.Block)
	values.Block = g.Vertices()
	return certificate.Field{Grid: g, Values: values}
}

// placeSeed takes the lowest corner of the equilibrium's cell.
func (a *attempt) placeSeed(v *grid.Values) error {
	g := a.sweep.LyapunovGrid
	var cell grid.Index
	for axis, x := range a.equilibrium {
		cell[axis] = g.Floor(axis, x)
	}
	if !g.Within(a.sweep.MetricGrid.Box()).Grow(-1, -1).Contains(cell) {
		return &Failure{Boundary, "the equilibrium " + Point(a.equilibrium) + " is not well inside the grids of the metric and of V",
			"Widen their boxes, or use more vertices.", a.equilibrium}
	}
	a.seed = cell
	for corner := range grid.Single(g.Dim, cell).Corners().All() {
		if v.Data[v.Block.Offset(corner)] < v.Data[v.Block.Offset(a.seed)] {
			a.seed = corner
		}
	}
	return nil
}

// contracting returns the cells of V's grid that verified cells of the metric's cover.
func (a *attempt) contracting() *grid.Mask {
	metricGrid, g := a.sweep.MetricGrid, a.sweep.LyapunovGrid
	if g == metricGrid {
		return a.sweep.Verified
	}
	covered := grid.NewMask(g.Cells())
	covered.AddBlock(g.Within(metricGrid.Box()))
	return covered.Without(metricGrid.Project(a.sweep.Verified.Complement(), g))
}
