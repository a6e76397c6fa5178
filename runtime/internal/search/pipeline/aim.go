package pipeline

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// usefulRate returns the rate that the pieces of the ranges aim for. That is the user's, or else about what
// the worst single value would get: a quarter of its linearisation's, or less where the paper's method is
// asked for and gives the anchor less.
func (c cover) usefulRate(anchored *theorem.Piece) float64 {
	if c.job.Spec.Rate > 0 {
		return c.job.wish(0).rate
	}
	rate := math.Inf(1)
	for _, values := range extremes(c.job.Model.Ranges()) {
		for _, attractor := range c.attractors {
			if attractor.Kind != simulate.Rests {
				continue
			}
			fate, err := c.job.follow(c.job.Model.Narrow(values), attractor)
			if err == nil {
				rate = min(rate, -usefulShare*real(fate.Equilibrium.Eigenvalues[0]))
			}
		}
	}
	if math.IsInf(rate, 1) || c.job.AsksForGrid() && anchored == nil {
		return 0
	}
	if c.job.AsksForGrid() {
		rate = min(rate, anchored.Traps()[0].Facts().Rate) / 2
	}
	return printable(rate)
}

// extremes returns the middle of a box and points on its faces: their middles if it has many sides, and else its corners among others.
func extremes(box []interval.Interval) [][]interval.Interval {
	const mostSidesForCorners = 5
	points := [][]interval.Interval{pointIn(box, 0.5)}
	for axis, side := range box {
		bases := points[:1]
		if len(box) <= mostSidesForCorners {
			// The last points are those with an end on every earlier axis.
			bases = points[len(points)-1<<axis:]
		}
		for _, base := range bases {
			for _, end := range []float64{side.Lo, side.Hi} {
				point := slices.Clone(base)
				point[axis] = interval.Point(end)
				points = append(points, point)
			}
		}
	}
	return points
}
