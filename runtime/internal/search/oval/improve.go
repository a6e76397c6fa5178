package oval

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/support/dense"
)

// improve returns the best of a sequence of shapes, or why the last one failed. It first climbs a smooth
// guess of the volume, which finds the right proportions among many orders of magnitude. Then it adapts
// the best shape to the errors that limit it.
func (o *search) improve(ctx context.Context, axes dense.Matrix, rate float64) (best *ellipsoid.Evidence, err error) {
	// The errors take some of the decay, so each shape aims between the rate and the linearisation's.
	aim := rate + (o.abscissa-rate)/16
	axes, ok := o.reshape(axes, aim, func(decay dense.Matrix) dense.Matrix { return magnitude(decay).Shifted(o.abscissa) })
	if !ok {
		return nil, ErrUnstable
	}
	for _, next := range []func(*ellipsoid.Evidence, float64) (dense.Matrix, bool){o.climb, o.adapt} {
		for round, ok := 0, true; ok && round < rounds && ctx.Err() == nil; round++ {
			var e *ellipsoid.Evidence
			var whole bool
			e, whole, err = o.inflate(axes, rate)
			if err == nil && whole {
				return o.surround(e), nil
			}
			if err == nil && (best == nil || o.score(e.Axes) > o.score(best.Axes)) {
				best = e
			}
			if round == 0 && best != nil {
				e = best
			}
			var moved dense.Matrix
			moved, ok = next(e, aim)
			if ok {
				axes = moved
			}
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case best == nil:
		return nil, err
	}
	return o.surround(best), nil
}

// scaled returns the evidence whose K is the ball of a radius.
func (o *search) scaled(axes dense.Matrix, radius, rate float64) *ellipsoid.Evidence {
	return &ellipsoid.Evidence{Centre: o.centre, Axes: axes.Scaled(radius), Outer: 1, Rate: rate}
}

// cover returns a radius whose ball holds the domain with room to spare.
func (o *search) cover(axes dense.Matrix) float64 {
	return 1.25 * dense.Length(bound.Abs(axes.Inverse()).Apply(o.corner))
}

// inflate returns the largest ball on which the metric contracts, up to one that holds the whole domain.
// If that is not a trap, it also says why. If there is no such ball, it returns a small one.
func (o *search) inflate(axes dense.Matrix, rate float64) (e *ellipsoid.Evidence, whole bool, err error) {
	limit := o.cover(axes)
	radius := largest(min(1, limit), limit, func(radius float64) bool {
		_, err = o.Contracts(o.scaled(axes, radius, rate))
		return err == nil
	})
	if radius == 0 {
		return o.scaled(axes, limit*1e-6, rate), false, err
	}
	e = o.scaled(axes, radius*spare, rate)
	err = o.traps(e)
	// A range within a function's argument may spoil the bound of f on the largest ball alone.
	for share := 0.8; err != nil && share > 0.1; share *= share {
		smaller := o.scaled(axes, radius*share, rate)
		if o.traps(smaller) == nil {
			return smaller, false, nil
		}
	}
	return e, radius == limit, err
}

// traps returns why evidence is no trap, or nil.
func (o *search) traps(e *ellipsoid.Evidence) error {
	_, err := o.Contracts(e)
	if err != nil {
		return err
	}
	return o.Inward(e)
}

// largest returns nearly the largest number up to limit that passes, searching from a guess, or 0.
func largest(guess, limit float64, passes func(float64) bool) float64 {
	low, high := 0.0, math.Inf(1)
	for x, stride := guess, 1.25; high > low*1.01; stride *= stride {
		if passes(x) {
			low = x
		} else {
			high = x
		}
		switch {
		case low == limit:
			return limit
		case low == 0 && stride > 1e30:
			return 0
		case low == 0:
			x /= stride
		case math.IsInf(high, 1):
			x = min(x*stride, limit)
		default:
			x = math.Sqrt(low) * math.Sqrt(high)
		}
	}
	return low
}

// walls returns rows whose squares add up to the form, in z, of an ellipsoid a little larger than the domain.
func (o *search) walls(axes dense.Matrix) dense.Matrix {
	return dense.Of(len(axes), func(i, j int) float64 { return axes[i][j] / o.corner[i] / math.Sqrt(float64(len(axes))) })
}

// score is about the logarithm of K's volume within the domain.
func (o *search) score(axes dense.Matrix) float64 {
	return -logVolume(append(axes.Inverse(), o.walls(dense.Identity(len(axes)))...))
}

// adapt returns a shape that decays most where the errors demand it, and least where K already leaves
// the domain: one step of a fixed-point iteration for the Riccati equation of the circle criterion.
func (o *search) adapt(e *ellipsoid.Evidence, aim float64) (dense.Matrix, bool) {
	field := o.Field(e, 1, slope.Everywhere)
	if field == nil {
		return nil, false
	}
	n := len(e.Axes)
	present := magnitude(field.Decay.Mid.Shifted(-aim))
	roots := make([]float64, n)
	for i := range roots {
		roots[i] = math.Sqrt(present[i][i] + o.abscissa/16)
	}
	walls := o.walls(e.Axes)
	inside := walls.Transposed().Mul(walls).Shifted(1).Inverse().Symmetric()
	forcing := field.Demand.Plus(1, dense.Diagonal(field.Push(1))).Plus(0.3, present).Plus(0.3, dense.Diagonal(roots).Around(inside))
	return solve(e.Axes, field.Linear.Mid, aim, forcing)
}

// surround gives the evidence its largest outer set.
func (o *search) surround(e *ellipsoid.Evidence) *ellipsoid.Evidence {
	passes := func(radius float64) bool {
		trial := *e
		trial.Outer = max(radius, 1)
		return o.Inward(&trial) == nil
	}
	outer := spare * largest(1, max(o.cover(e.Axes), 1), passes)
	if outer > 1 && passes(outer) {
		e.Outer = outer
	}
	return e
}
