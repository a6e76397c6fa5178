package pipeline

import (
	"context"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/search/simulate"
)

const (
	// samples is the number of trajectories behind an estimate of the basin, up to four variables.
	samples = 4096
	// A costly f gets fewer, but no fewer than this.
	fewestSamples = 64
	// With fewer hits than this, the estimate is repeated on a box around them.
	enoughHits = 128
)

// estimateBasin simulates the basin, to set beside the proved one. It gives nil if that would take much of the time.
func (job Job) estimateBasin(ctx context.Context, s Survey) *simulate.Estimate {
	if !job.Grow || job.All || s.Target == nil || job.Model.Ranges() != nil {
		return nil
	}
	defer job.Timed("estimate")()
	if job.TimeLimit > 0 {
		// Nothing interrupts the building of the program, which takes about a microsecond for each unit of size.
		stop := job.after(0.05)
		if time.Until(stop) < time.Duration(simulate.ProgramSize(job.Model))*time.Microsecond {
			return nil
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, stop)
		defer cancel()
	}
	count := samples
	if job.Model.Dim > 4 {
		count /= 16
	}
	count = simulate.Affordable(*s.Target, max(count/job.costliness(), min(count, fewestSamples)))
	if count == 0 {
		return nil
	}
	estimate, err := simulate.EstimateBasin(ctx, job.Pool, s.Anchor, job.Spec.Box, *s.Target, count)
	if err == nil && count == samples && len(estimate.Inside) < enoughHits*job.Model.Dim {
		estimate, err = simulate.EstimateBasin(ctx, job.Pool, s.Anchor, job.around(s.Target.Point, estimate.Inside), *s.Target, count)
	}
	if err != nil {
		return nil
	}
	return &estimate
}

// costliness is 1 unless f is as costly as a large network, and then about how many times too costly it is to simulate freely.
func (job Job) costliness() int {
	const cheapTerms = 300
	terms := job.Model.Tape().Operations()
	if terms < 3*cheapTerms {
		return 1
	}
	return terms / cheapTerms
}

// around returns the part of the domain within a box three times as wide as the
// one that holds the points and the centre, and no narrower than the gaps between samples.
func (job Job) around(centre, points []float64) (box [][2]float64) {
	for axis, domain := range job.Spec.Box {
		side := [2]float64{centre[axis], centre[axis]}
		for x := range slices.Chunk(points, len(centre)) {
			side = [2]float64{min(side[0], x[axis]), max(side[1], x[axis])}
		}
		width := max(side[1]-side[0], (domain[1]-domain[0])/64)
		side = [2]float64{max(side[0]-width, domain[0]), min(side[1]+width, domain[1])}
		if !(side[0] < side[1]) {
			side = domain
		}
		box = append(box, side)
	}
	return box
}
