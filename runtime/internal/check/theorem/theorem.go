// Package theorem turns a certificate's evidence into a theorem. It is the only
// way to the word "proved": a search ends by calling Establish, and the check
// command calls Check.
//
// It trusts nothing in a certificate. Vertex values, levels and boxes are
// suggestions, and every figure is computed again.
package theorem

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Theorem says, for every parameter value of each part: K is positively
// invariant and holds exactly one equilibrium, which is exponentially stable
// and attracts K, the outer set and the grown boxes.
type Theorem struct {
	Certificate *certificate.Certificate
	Parts       []Part
	// InvariantVolume and BasinVolume are lower bounds for what all parts share.
	InvariantVolume, BasinVolume float64
}

// Part is what was proved of one piece.
type Part struct {
	Invariant, Outer *sublevel.Sublevel
	// Grown holds the boxes that were proved by flow enclosures. It may be nil.
	Grown *flow.Tree
	// Contracting holds the cells of the metric's grid that K needs.
	Contracting *grid.Mask
	// Found holds the figures as computed here.
	Found certificate.Claim
}

// Rejection says why evidence does not prove a claim.
type Rejection struct{ Cause error }

func (r *Rejection) Error() string { return r.Cause.Error() }
func (r *Rejection) Unwrap() error { return r.Cause }

// Establish proves what it can from a certificate's evidence, and reads none of
// its figures. An error is a *Rejection, unless ctx has ended.
func Establish(ctx context.Context, pool parallel.Pool, m *model.Model, c *certificate.Certificate) (*Theorem, error) {
	t, err := establish(ctx, pool, m, c)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, &Rejection{err}
	}
	return t, nil
}

func establish(ctx context.Context, pool parallel.Pool, m *model.Model, c *certificate.Certificate) (*Theorem, error) {
	if err := sameSystem(m, c.System); err != nil {
		return nil, err
	}
	if err := wellFormed(m, c); err != nil {
		return nil, err
	}
	if gap := uncovered(m.Ranges(), c.Pieces); gap != nil {
		return nil, fmt.Errorf("no piece covers the parameter values %v", gap)
	}
	t := &Theorem{Certificate: c}
	for i, piece := range c.Pieces {
		part, err := EstablishPiece(ctx, pool, m, c, piece)
		if err != nil && len(c.Pieces) > 1 {
			return nil, fmt.Errorf("piece %d: %w", i, err)
		} else if err != nil {
			return nil, err
		}
		t.Parts = append(t.Parts, part)
	}
	t.InvariantVolume, t.BasinVolume = t.sharedVolumes()
	return t, nil
}

// EstablishPiece proves the theorem for the parameter values of one piece of a well-formed certificate.
func EstablishPiece(ctx context.Context, pool parallel.Pool, m *model.Model, c *certificate.Certificate, piece certificate.Piece) (part Part, err error) {
	m = m.Narrow(piece.Ranges)

	// 1. K and the outer set stay off the boundary of V's grid.
	v := piece.Lyapunov
	if part.Invariant, err = sublevel.Component(v.Grid, v.Values.Data, piece.Seed, piece.Level); err != nil {
		return part, err
	}
	if part.Outer, err = sublevel.Component(v.Grid, v.Values.Data, piece.Seed, max(piece.OuterLevel, piece.Level)); err != nil {
		return part, err
	}
	k, outer := part.Invariant, part.Outer

	// 2. V decreases on every cell that meets the outer set and is not inside K.
	// So K is positively invariant, and the outer set flows into it.
	lyapunov := cpa.Problem{Model: m, Grid: v.Grid, Values: v.Values}
	decreasing, err := lyapunov.CheckDecrease(ctx, pool, v.Grid.Cells(), outer.Touched)
	if err != nil {
		return part, err
	}
	rising := outer.Touched.Without(decreasing)
	for cell := range rising.Without(k.Inside).Offsets() {
		return part, fmt.Errorf("the levels need V to decrease on the cell at %.6g, and V does not decrease there", v.Grid.Point(rising.Block.Index(cell)))
	}

	// 3. The metric contracts on every cell that meets K.
	if k.Touched.CountIn(v.Grid.Within(c.Metric.Grid.Box())) != k.Touched.Count() {
		return part, fmt.Errorf("the set V ≤ %g leaves the grid on which the metric is stored", piece.Level)
	}
	part.Contracting = v.Grid.Project(k.Touched, c.Metric.Grid)
	metric := cpa.Problem{Model: m, Grid: c.Metric.Grid, Values: c.Metric.Values, Bound: cpa.Bound(c.Bound), Scale: c.Scale}
	strength, err := metric.Measure(ctx, pool, part.Contracting)
	if err != nil {
		return part, err
	}

	// So K holds exactly one equilibrium. It lies where V does not decrease.
	equilibrium := sublevel.EncloseZeros(thinKernels(m), v.Grid, rising)
	if equilibrium == nil {
		return part, errors.New("the conditions hold but K has no equilibrium, which is impossible: please report this as a fault in contragen")
	}
	part.Found = certificate.Claim{
		Rate: strength.Rate, Margin: strength.Margin, Equilibrium: equilibrium,
		InvariantVolume: k.Volume(), SublevelVolume: outer.Volume(),
	}
	part.Found.BasinVolume = part.Found.SublevelVolume

	// 4. Each box flows into the outer set or into earlier boxes.
	if len(piece.Boxes) > 0 || len(c.Pieces) > 1 {
		part.Grown = flow.Seed(c.Domain, v.Grid, outer.Inside)
		if err := part.Grown.Replay(ctx, pool, m, piece.Boxes); err != nil {
			return part, err
		}
		part.Found.BasinVolume = max(part.Found.BasinVolume, part.Grown.Volume())
	}
	return part, nil
}

// thinKernels returns kernels for slices of the parameters' ranges that cover
// them. Enclosures overshoot in proportion to a slice's width.
func thinKernels(m *model.Model) (kernels []system.Kernels) {
	const halvings = 4
	boxes := [][]interval.Interval{m.Ranges()}
	for depth := 0; depth < halvings && m.Ranges() != nil; depth++ {
		var halves [][]interval.Interval
		for _, box := range boxes {
			lower, upper := model.Halve(box, depth%len(box))
			halves = append(halves, lower, upper)
		}
		boxes = halves
	}
	for _, box := range boxes {
		kernels = append(kernels, m.Narrow(box).Kernels())
	}
	return kernels
}

// sharedVolumes bounds the volume of the states that are in every part's K, and in every part's basin.
func (t *Theorem) sharedVolumes() (invariant, attracted float64) {
	if len(t.Parts) == 1 {
		return t.Parts[0].Found.InvariantVolume, t.Parts[0].Found.BasinVolume
	}
	var invariants, basins []*flow.Tree
	for _, part := range t.Parts {
		invariants = append(invariants, flow.Seed(t.Certificate.Domain, part.Invariant.Grid, part.Invariant.Inside))
		basins = append(basins, part.Grown)
	}
	return flow.Intersect(invariants...).Volume(), flow.Intersect(basins...).Volume()
}
