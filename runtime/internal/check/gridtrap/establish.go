package gridtrap

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/robust"
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Establish proves the paper's conditions. K is then compact, connected and
// positively invariant, and P contracts on it, so it holds exactly one equilibrium.
func (e *Evidence) Establish(ctx context.Context, s trap.Setting) (trap.Trap, error) {
	if err := e.validate(s.Model); err != nil {
		return nil, err
	}
	v := e.Lyapunov
	k, err := sublevel.Component(v.Grid, v.Values.Data, e.Seed, e.Level)
	if err != nil {
		return nil, err
	}
	outer := k
	if !(e.OuterLevel <= e.Level) {
		outer, err = sublevel.Component(v.Grid, v.Values.Data, e.Seed, e.OuterLevel)
	}
	if err != nil {
		return nil, err
	}
	rising, err := e.checkDecrease(ctx, s, k, outer)
	if err != nil {
		return nil, err
	}
	cells, strength, err := e.checkContraction(ctx, s, k)
	if err != nil {
		return nil, err
	}
	equilibrium := sublevel.EncloseZeros(thinKernels(s.Model), v.Grid, rising)
	if equilibrium == nil {
		return nil, errors.New("the conditions hold but K has no equilibrium, which is impossible: please report this as a fault in contragen")
	}
	volume := k.Volume(s.Pool)
	outerVolume := volume
	if outer != k {
		outerVolume = outer.Volume(s.Pool)
	}
	found := &proved{metric: e.Metric, regions: [...]*sublevel.Sublevel{trap.Invariant: k, trap.Outer: outer}, facts: trap.Facts{
		Enclosure: equilibrium, Rate: cpa.Above(strength.Rate), Margin: cpa.Above(strength.Margin),
		InvariantVolume: volume, OuterVolume: outerVolume, Level: e.Level,
		Cells: cells.Block.Count(), Verified: cells.Count(), CellVolume: e.Metric.Grid.CellVolume(), Grain: v.Grid.Step[:v.Grid.Dim],
	}}
	found.facts.Robustness, err = robust.Measure(ctx, s.Pool, e.contraction(s), cells, found)
	return found, err
}

func (e *Evidence) contraction(s trap.Setting) cpa.Problem {
	return cpa.Problem{Model: s.Model, Grid: e.Metric.Grid, Values: e.Metric.Values, Bound: e.Bound, Scale: e.Scale}
}

func (e *Evidence) validate(m *model.Model) error {
	if reason := m.NoGrid(); reason != "" {
		return errors.New(reason)
	}
	if e.Bound != cpa.Sharp && e.Bound != cpa.Paper {
		return fmt.Errorf("the error bound %q is unknown", e.Bound)
	}
	if len(e.Scale) != m.Dim {
		return errors.New("the scale does not match the system")
	}
	if err := e.Metric.Validate(m.Dim, system.Entries(m.Dim)); err != nil {
		return fmt.Errorf("the metric: %w", err)
	}
	if err := e.Lyapunov.Validate(m.Dim, 1); err != nil {
		return fmt.Errorf("the function V: %w", err)
	}
	return nil
}

// checkDecrease proves that V decreases on every cell that meets the outer set
// and is not inside K. So no solution leaves K, and the outer set flows into it.
// It returns the other cells, which alone can hold an equilibrium.
func (e *Evidence) checkDecrease(ctx context.Context, s trap.Setting, k, outer *sublevel.Sublevel) (*grid.Mask, error) {
	v := e.Lyapunov
	decreasing, err := cpa.Problem{Model: s.Model, Grid: v.Grid, Values: v.Values}.CheckDecrease(ctx, s.Pool, v.Grid.Cells(), outer.Touched)
	if err != nil {
		return nil, err
	}
	rising := outer.Touched.Without(decreasing)
	for cell := range rising.Without(k.Inside).Offsets() {
		return nil, fmt.Errorf("the levels need V to decrease on the cell at %.6g, and V does not decrease there", v.Grid.Point(rising.Block.Index(cell)))
	}
	return rising, nil
}

// checkContraction proves that P contracts on the cells of its grid that K meets, and returns them.
func (e *Evidence) checkContraction(ctx context.Context, s trap.Setting, k *sublevel.Sublevel) (*grid.Mask, cpa.Strength, error) {
	if k.Touched.CountIn(k.Grid.Within(e.Metric.Grid.Box())) != k.Touched.Count() {
		return nil, cpa.Strength{}, fmt.Errorf("the set V ≤ %g leaves the grid on which the metric is stored", e.Level)
	}
	cells := k.Grid.Project(k.Touched, e.Metric.Grid)
	strength, err := e.contraction(s).Measure(ctx, s.Pool, cells)
	return cells, strength, err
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
