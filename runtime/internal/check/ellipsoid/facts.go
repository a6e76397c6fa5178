package ellipsoid

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// extreme moves from a positive number that is known to be good towards a limit, by bisection of the
// logarithm, and returns the last number that passed.
func extreme(good, limit float64, passes func(float64) bool) float64 {
	for range 20 {
		middle := math.Sqrt(good) * math.Sqrt(limit)
		if passes(middle) {
			good = middle
		} else {
			limit = middle
		}
	}
	return good
}

// measure returns the figures that follow from the rate, for an equilibrium with |z| ≤ core.
//
// The ball of radius 1 - core around the equilibrium lies in K, and holds the ball |z| ≤ 1 - 2·core.
// On its boundary the distance d obeys d′ ≤ -rate·d + ‖Axes⁻¹‖·|w|.
func (t *ball) measure(rate, core float64) trap.Facts {
	longest := bound.Exact(t.Axes).Norm()
	steepest := bound.Up(bound.Exact(t.inverse).Norm() * t.stretch)
	facts := trap.Facts{Rate: rate, Margin: max(bound.Down(min(1, 2*rate)/bound.Up(longest*longest)), 0), Level: 1}
	room := bound.Down(1 - 2*core)
	if !(room > 0) {
		return facts
	}
	// Each side of Near is first as long as the ellipsoid is along that axis.
	sides := make([]float64, len(t.Centre))
	for k, column := range t.inverse.Transposed() {
		sides[k] = 1 / dense.Length(column)
	}
	around := func(scale float64) []interval.Interval {
		box := make([]interval.Interval, len(sides))
		for k, side := range sides {
			box[k] = interval.Interval{Lo: t.Centre[k] - scale*side, Hi: t.Centre[k] + scale*side}
		}
		return box
	}
	scale := extreme(0x1p-60, 1, func(scale float64) bool { _, far := t.span(around(scale)); return far <= room })
	_, far := t.span(around(scale))
	if far <= room {
		facts.Robustness = trap.Robustness{
			Near: around(scale), Rate: rate, Overshoot: bound.Up(longest * steepest),
			Disturbance: max(bound.Down(bound.Down(rate*(1-core))/steepest), 0),
		}
	}
	return facts
}

// locate returns a box around the equilibrium, and a bound of its |z|. It lies in K, and not where |z| is
// shown to decrease. Each smaller ball gives sharper bounds of f.
func (t *ball) locate(c Conditions) (box []interval.Interval, core float64) {
	core, box = 1, t.hull(1)
	for last := 2.0; core < 0.95*last; {
		last = core
		field := c.Field(t.Evidence, core, slope.Rays)
		if field == nil {
			break
		}
		core = extreme(core, min(core, 0x1p-200), func(radius float64) bool { return field.Confines(radius)(0) })
		box = t.enclose(c.bounder, field, core)
		_, far := t.span(box)
		if far < core {
			core = max(far, 0x1p-200)
		}
	}
	return box, core
}

// hull returns a box that holds the ball of a radius.
func (t *ball) hull(radius float64) []interval.Interval {
	box := make([]interval.Interval, len(t.Centre))
	for i, c := range t.Centre {
		box[i] = interval.Ball{Mid: c, Rad: bound.Up(radius * bound.Length(t.Axes[i]))}.Interval()
	}
	return box
}

// enclose returns a box around the equilibrium, given that it has |z| ≤ core.
//
// For any matrix Y, the equilibrium is Centre - Y·f(Centre) + (Axes - Y·A·Axes)·z, where A is the mean
// of Df between the two (Krawczyk's operator). With Y near the inverse of A, the last term is small.
func (t *ball) enclose(bounder *slope.Bounder, around *slope.Field, core float64) []interval.Interval {
	newton := t.Axes.Mul(around.Linear.Mid.Solve(t.inverse))
	field := bounder.Bound(slope.Still(t.Centre, t.Axes, newton), core, slope.Rays, 1)
	box := t.hull(core)
	if field == nil {
		return box
	}
	slopes, rest := field.Slopes(), make([]float64, len(box))
	for i, c := range t.Centre {
		for j := range rest {
			rest[j] = interval.Ball{Mid: t.Axes[i][j]}.Sub(slopes.At(i, j)).Mag()
		}
		step := field.Defect[i].Add(interval.Ball{Rad: bound.Up(core * bound.Length(rest))})
		sharp := interval.Point(c).Sub(step.Interval())
		if sharp.Finite() {
			box[i] = interval.Interval{Lo: max(box[i].Lo, sharp.Lo), Hi: min(box[i].Hi, sharp.Hi)}
		}
	}
	return box
}
