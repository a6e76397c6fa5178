package pipeline

import (
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/failure"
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
	rate, _, _ := c.job.slowest(c.attractors)
	rate *= usefulShare
	if math.IsInf(rate, 1) || c.job.AsksForGrid() && anchored == nil {
		return 0
	}
	if c.job.AsksForGrid() {
		rate = min(rate, anchored.Traps()[0].Facts().Rate) / 2
	}
	return printable(rate)
}

// slowest returns the least rate of the linearisations at some attractors, or infinity if none is
// a stable equilibrium. With ranges it tries their extremes, and returns the values that gave it.
func (job Job) slowest(attractors []simulate.Fate) (rate float64, at []float64, values []interval.Interval) {
	rate = math.Inf(1)
	for _, point := range extremes(job.Model.Ranges()) {
		for _, fate := range attractors {
			var err error
			if fate.Kind == simulate.Rests && point != nil {
				fate, err = job.follow(job.Model.Narrow(point), fate)
			}
			if err == nil && fate.Kind == simulate.Rests && fate.Equilibrium.Stable && -real(fate.Equilibrium.Eigenvalues[0]) < rate {
				rate, at, values = -real(fate.Equilibrium.Eigenvalues[0]), fate.Point, point
			}
		}
	}
	return rate, at, values
}

// checkRate refuses a rate that a linearisation does not have.
func (job Job) checkRate(attractors []simulate.Fate) error {
	if job.Spec.Rate == 0 {
		return nil
	}
	most, at, values := job.slowest(attractors)
	if job.Spec.Rate < most {
		return nil
	}
	place := failure.Point(at)
	for _, p := range job.Model.Parameters {
		if p.Ranged {
			place, values = fmt.Sprintf("%s with %s = %.6g", place, p.Name, values[0].Mid()), values[1:]
		}
	}
	return fmt.Errorf("no metric contracts at a rate of %g: the linearisation at %s allows only rates below %.4g", job.Spec.Rate, place, most)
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
