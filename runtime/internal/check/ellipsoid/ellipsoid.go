// Package ellipsoid is the trap with no grid: an ellipsoid on which a constant metric contracts.
//
// With x = Centre + Axes·z, K is the ball |z| ≤ 1, the metric is the Euclidean one in z,
// and the outer set is the ball |z| ≤ Outer.
package ellipsoid

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

// Kind names this kind of trap in a certificate.
const Kind = "ellipsoid"

// The ways in which evidence fails.
var (
	ErrShape       = errors.New("the ellipsoid has the wrong size, a number that is not finite, or axes that are not independent")
	ErrUndefined   = errors.New("f is not shown to be defined and Lipschitz on the ellipsoid")
	ErrContraction = errors.New("the constant metric is not shown to contract on the ellipsoid")
	ErrInward      = errors.New("solutions are not shown to cross the ellipsoid's shell inwards")
)

// Evidence describes the two ellipsoids.
type Evidence struct {
	Centre []float64
	Axes   dense.Matrix
	// Outer is at least 1.
	Outer float64
	// Rate is a rate of contraction that K is claimed to have.
	Rate float64
}

// Kind returns Kind.
func (*Evidence) Kind() string { return Kind }

// Store writes the evidence as entries whose names start with prefix.
func (e *Evidence) Store(w *npz.Writer, prefix string) {
	n := len(e.Centre)
	npz.Put(w, prefix+"centre", e.Centre, n)
	npz.Put(w, prefix+"axes", slices.Concat(e.Axes...), n, n)
	npz.Put(w, prefix+"outer", []float64{e.Outer})
	npz.Put(w, prefix+"rate", []float64{e.Rate})
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	centre, axes := npz.Get[float64](r, prefix+"centre", dim), npz.Get[float64](r, prefix+"axes", dim, dim)
	outer, rate := npz.Get[float64](r, prefix+"outer"), npz.Get[float64](r, prefix+"rate")
	if r.Err() != nil {
		return &Evidence{}
	}
	return &Evidence{Centre: centre, Axes: dense.FromRows(axes, dim), Outer: outer[0], Rate: rate[0]}
}

// Conditions are the two inequalities that make evidence a trap, for a search to try. They need evidence of the right size.
type Conditions struct{ Bounder *slope.Bounder }

// Field bounds the vector field on the ball of a radius.
func (c Conditions) Field(e *Evidence, radius float64, scope slope.Scope) *slope.Field {
	return c.Bounder.Bound(slope.Still(e.Centre, e.Axes, e.Axes.Inverse()), radius, scope, e.Rate/8)
}

// Contracts proves that distances in K shrink at the rate claimed, and returns the bounds on K.
func (c Conditions) Contracts(e *Evidence) (*slope.Field, error) {
	field := c.Field(e, 1, slope.Everywhere)
	switch {
	case field == nil:
		return nil, ErrUndefined
	case !field.Below(-e.Rate):
		return nil, ErrContraction
	}
	return field, nil
}

// Inward proves that |z| decreases wherever 1 ≤ |z| ≤ Outer.
func (c Conditions) Inward(e *Evidence) error {
	field := c.Field(e, e.Outer, slope.Rays)
	switch {
	case field == nil:
		return ErrUndefined
	case !field.Confines(1)(0):
		return ErrInward
	}
	return nil
}

// Establish proves that the evidence describes a trap.
func (e *Evidence) Establish(ctx context.Context, s trap.Setting) (trap.Trap, error) {
	n := s.Model.Dim
	if len(e.Centre) != n || !e.Axes.Square(n) || !(e.Outer >= 1 && e.Rate > 0 && e.Outer+e.Rate < math.MaxFloat64) {
		return nil, ErrShape
	}
	e = &Evidence{Centre: slices.Clone(e.Centre), Axes: e.Axes.Clone(), Outer: e.Outer, Rate: e.Rate}
	t := newTrap(e)
	if !(t.stretch < 2) {
		return nil, ErrShape
	}
	conditions := Conditions{slope.New(s.Model.Tape())}
	field, err := conditions.Contracts(e)
	if err != nil {
		return nil, err
	}
	err = conditions.Inward(e)
	if err != nil {
		return nil, err
	}
	rate := extreme(e.Rate, 4*field.Linear.Mag().Largest(), func(rate float64) bool { return field.Below(-rate) })
	// K is invariant, so a smaller ball that no solution leaves holds the same equilibrium.
	core := extreme(1, 0x1p-200, func(radius float64) bool { return field.Confines(radius)(0) })
	t.facts = t.measure(rate, core)
	t.facts.Enclosure = t.enclose(conditions.Bounder, field, core)
	t.facts.InvariantVolume = t.volume(trap.Invariant, s.Domain)
	t.facts.OuterVolume = max(t.volume(trap.Outer, s.Domain), t.facts.InvariantVolume)
	return t, context.Cause(ctx)
}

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
	facts := trap.Facts{Rate: rate, Margin: max(bound.Down(2*rate/bound.Up(longest*longest)), 0), Level: 1}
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

// enclose returns a box around the equilibrium, given that it has |z| ≤ core.
//
// For any matrix Y, the equilibrium is Centre - Y·f(Centre) + (Axes - Y·A·Axes)·z, where A is the mean
// of Df between the two (Krawczyk's operator). With Y near the inverse of A, the last term is small.
func (t *ball) enclose(bounder *slope.Bounder, onK *slope.Field, core float64) []interval.Interval {
	newton := t.Axes.Mul(onK.Linear.Mid.Solve(t.inverse))
	field := bounder.Bound(slope.Still(t.Centre, t.Axes, newton), core, slope.Rays, 1)
	box := make([]interval.Interval, len(t.Centre))
	for i, c := range t.Centre {
		box[i] = interval.Ball{Mid: c, Rad: bound.Up(core * bound.Length(t.Axes[i]))}.Interval()
	}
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
