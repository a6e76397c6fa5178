package bench

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// maxSites is the most points at which f and its derivatives are timed.
const maxSites = 512

// Subject is a system with its settings and its fitted metric: the input that both kinds of kernels get.
type Subject struct {
	dim    int
	result *pipeline.Result
	grid   grid.Grid
	// centres holds the collocation points, and sites some of them, around which f is smooth.
	centres, sites [][]float64
}

// Prepare fits and checks the metric as the metric command does. If there is
// none, the error is a *pipeline.Failure.
func Prepare(ctx context.Context, job pipeline.Job) (*Subject, error) {
	job.Model = job.Model.Using(false, job.Pool.ISA)
	result, err := pipeline.Metric(ctx, job)
	if err != nil {
		return nil, err
	} else if result.Metric == nil {
		return nil, result.Failure
	}
	s := &Subject{dim: job.Model.Dim, result: result, grid: result.Sweep.MetricGrid}
	s.centres = slices.Collect(slices.Chunk(result.Metric.Centres(), s.dim))

	kernels, partials := job.Model.Using(true, job.Pool.ISA).Kernels(), make([]float64, len(job.Model.Definition.Partials))
	for _, x := range thin(s.centres, maxSites) {
		if _, _, smooth := kernels.Bounds(s.boxAround(x, 1), partials); smooth {
			s.sites = append(s.sites, x)
		}
	}
	if len(s.sites) == 0 {
		return nil, errors.New("f is not smooth around the collocation points, so there is nothing to time: move them, or use more vertices")
	}
	return s, nil
}

// thin picks at most count points, evenly. They cover the same region, so as
// large a share of their pairs is within the kernel's support.
func thin(points [][]float64, count int) [][]float64 {
	picked := make([][]float64, min(count, len(points)))
	for i := range picked {
		picked[i] = points[i*len(points)/len(picked)]
	}
	return picked
}

// boxAround returns the box about x whose sides are a number of the grid's steps.
func (s *Subject) boxAround(x []float64, steps float64) []interval.Interval {
	box := make([]interval.Interval, s.dim)
	for r := range box {
		radius := steps * s.grid.Step[r] / 2
		box[r] = interval.Interval{Lo: x[r] - radius, Hi: x[r] + radius}
	}
	return box
}

// focus returns the equilibrium. A spec that places its own points needs none,
// and then the mean of the points stands in.
func (s *Subject) focus() []float64 {
	if s.result.Target != nil {
		return s.result.Target.Point
	}
	mean := make([]float64, s.dim)
	for _, x := range s.centres {
		for r := range mean {
			mean[r] += x[r] / float64(len(s.centres))
		}
	}
	return mean
}

// block returns about count cells around the focus. Its rows fill the kernels'
// lanes, as those of the whole grid do.
func (s *Subject) block(count int) grid.Block {
	all, focus := s.grid.Cells(), s.focus()
	block := all
	for r := s.dim - 1; r >= 0; r-- {
		side := max(2, int(math.Pow(float64(count), 1/float64(r+1))))
		if r == s.dim-1 {
			side = max(system.Lanes, side-side%system.Lanes)
		}
		side = min(side, all.Len(r))
		block.Lo[r] = max(0, min(s.grid.Floor(r, focus[r])-side/2, all.Len(r)-side))
		block.Hi[r] = block.Lo[r] + side
		count /= side
	}
	return block
}
