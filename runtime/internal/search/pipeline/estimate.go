package pipeline

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/search/simulate"
)

const (
	// samples is the number of trajectories behind an estimate of the basin.
	samples = 8192
	// With fewer hits than this, the estimate is repeated on a box around them.
	enoughHits = 256
)

// estimateBasin simulates the basin, to set beside the proved one. If time runs
// out the proof stands without it.
func (r *run) estimateBasin(ctx context.Context) error {
	if !r.Grow || r.Model.Ranges() != nil {
		return nil
	}
	defer r.phase("estimate")()
	estimate, err := simulate.EstimateBasin(ctx, r.Pool, r.middle, r.Spec.Box, *r.Target, samples)
	if err == nil && len(estimate.Inside) < enoughHits*r.Model.Dim {
		estimate, err = simulate.EstimateBasin(ctx, r.Pool, r.middle, r.around(estimate.Inside), *r.Target, samples)
	}
	if err == nil {
		r.Estimate = &estimate
	}
	return nil
}

// around returns the part of the domain within a box three times as wide as the
// one that holds the points and the outer sublevel set.
func (r *run) around(points []float64) [][2]float64 {
	box := r.evidence.Pieces[0].Lyapunov.Grid.Box()
	for x := range slices.Chunk(points, len(box)) {
		for axis := range box {
			box[axis] = [2]float64{min(box[axis][0], x[axis]), max(box[axis][1], x[axis])}
		}
	}
	for axis, side := range box {
		width, domain := side[1]-side[0], r.Spec.Box[axis]
		box[axis] = [2]float64{max(side[0]-width, domain[0]), min(side[1]+width, domain[1])}
	}
	return box
}
