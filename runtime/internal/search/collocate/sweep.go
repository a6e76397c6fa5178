package collocate

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// Sweep is the outcome of checking every cell of the two grids.
type Sweep struct {
	MetricGrid, LyapunovGrid grid.Grid
	cpa.Metric
	Decreasing *grid.Mask
}

// NewSweep returns the grids of complete settings, with nothing checked yet.
func NewSweep(s system.Settings) (sweep Sweep, err error) {
	sweep.MetricGrid, err = grid.Cover(s.Metric.Box, s.Metric.Vertices)
	if err != nil {
		return sweep, fmt.Errorf("the metric's grid: %w", err)
	}
	sweep.LyapunovGrid, err = grid.Cover(s.Lyapunov.Box, s.Lyapunov.Vertices)
	if err != nil {
		return sweep, fmt.Errorf("the grid of V: %w", err)
	}
	return sweep, nil
}

// Sample returns the values of a fitted function on a block of vertices.
func (job Job) Sample(ctx context.Context, f *rbf.Function, g grid.Grid, vertices grid.Block) (grid.Source, error) {
	how := rbf.Interpolated
	if job.Direct && job.Model.Generic {
		how = rbf.Plain
	} else if job.Direct {
		how = rbf.Direct
	}
	return f.Sample(ctx, job.Pool, g, vertices, how)
}

// CheckMetric checks that a fitted metric is positive definite and contracts, on a block of cells.
func (job Job) CheckMetric(ctx context.Context, f *rbf.Function, g grid.Grid, cells grid.Block, scale []float64) (cpa.Metric, error) {
	if err := job.fitsMasks(cells); err != nil {
		return cpa.Metric{}, err
	}
	values, err := job.Sample(ctx, f, g, cells.Corners())
	if err != nil {
		return cpa.Metric{}, err
	}
	return cpa.Problem{Model: job.Model, Grid: g, Values: values, Bound: job.Bound, Scale: scale, Rate: job.demand()}.CheckMetric(ctx, job.Pool, cells)
}

// fits refuses to allocate more than the memory limit.
func (job Job) fits(bytes int, what string) error {
	return job.Pool.Reserve(what, bytes, "use fewer vertices")
}

// fitsMasks refuses a block of cells whose two bits each would not fit.
func (job Job) fitsMasks(cells grid.Block) error {
	return job.fits(cells.Count()/4, fmt.Sprintf("checking %.3g cells", float64(cells.Count())))
}

// Store evaluates a fitted function on a block of vertices.
func (job Job) Store(ctx context.Context, f *rbf.Function, g grid.Grid, vertices grid.Block) (*grid.Values, error) {
	values, err := job.Sample(ctx, f, g, vertices)
	if err != nil {
		return nil, err
	}
	return grid.Store(ctx, job.Pool, values, vertices, f.Width)
}
