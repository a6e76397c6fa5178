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

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/npz"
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
	npz.Put(w, prefix+"demanded_rate", []float64{e.Rate})
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	centre, axes := npz.Get[float64](r, prefix+"centre", dim), npz.Get[float64](r, prefix+"axes", dim, dim)
	outer, rate := npz.Get[float64](r, prefix+"outer"), npz.Get[float64](r, prefix+"demanded_rate")
	if r.Err() != nil {
		return &Evidence{}
	}
	return &Evidence{Centre: centre, Axes: dense.FromRows(axes, dim), Outer: outer[0], Rate: rate[0]}
}

// Conditions are the two inequalities that make evidence a trap, for a search to try. They need evidence of the right size.
type Conditions struct{ bounder *slope.Bounder }

// NewConditions returns the conditions of a model, for one goroutine.
func NewConditions(m *model.Model) Conditions { return Conditions{slope.New(m.Tape())} }

// Field bounds the vector field on the ball of a radius.
func (c Conditions) Field(e *Evidence, radius float64, scope slope.Scope) *slope.Field {
	return c.bounder.Bound(slope.Still(e.Centre, e.Axes, e.Axes.Inverse()), radius, scope, e.Rate/8)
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
	conditions := NewConditions(s.Model)
	field, err := conditions.Contracts(e)
	if err != nil {
		return nil, err
	}
	err = conditions.Inward(e)
	if err != nil {
		return nil, err
	}
	rate := extreme(e.Rate, 4*field.Linear.Mag().Largest(), func(rate float64) bool { return field.Below(-rate) })
	enclosure, core := t.locate(conditions)
	t.facts = t.measure(rate, core)
	t.facts.Enclosure = enclosure
	t.facts.InvariantVolume = t.volume(trap.Invariant, s.Domain)
	t.facts.OuterVolume = max(t.volume(trap.Outer, s.Domain), t.facts.InvariantVolume)
	return t, context.Cause(ctx)
}
