package corridor

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/robust"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// The ways in which evidence fails, beyond those of its parts.
var (
	ErrShape = errors.New("the corridor's cells, metric or scale do not match its grid and the system")
	ErrCore  = errors.New("the core does not lie in the cells on which the metric is stored")
)

// Establish proves that the core is a trap, that P contracts on the cells, and that the core
// and the solutions from the boxes lie in them.
//
// Each box reaches the core by some time T. So K is the image of [0, T] × (core ∪ boxes) under
// the flow, and compact. It is positively invariant by its definition, and each of its
// solutions joins it to the convex core.
func (e *Evidence) Establish(ctx context.Context, s trap.Setting) (trap.Trap, error) {
	err := e.validate(s.Model)
	if err == nil {
		err = s.Pool.Reserve("the corridor's cells", e.Grid.Vertices().Count()/2, "use a machine with more memory")
	}
	if err != nil {
		return nil, err
	}
	metric := sparse{Pack(e.Cells), system.Entries(e.Grid.Dim), e.Metric}
	if len(e.Metric) != metric.width*metric.Count() {
		return nil, ErrShape
	}
	core, err := e.Core.Establish(ctx, s)
	if err != nil {
		return nil, fmt.Errorf("the core: %w", err)
	}
	if !e.Admits(Hull(e.Core)) {
		return nil, ErrCore
	}
	problem := cpa.Problem{Model: s.Model, Grid: e.Grid, Values: metric, Bound: cpa.Sharp, Scale: e.Scale}
	strength, err := problem.Measure(ctx, s.Pool, e.Cells)
	if err != nil {
		return nil, err
	}
	basin, err := reach.Establish(ctx, s, core, e.Boxes, e.Admits)
	if err != nil {
		return nil, fmt.Errorf("the boxes of K, whose solutions must stay in the metric's cells: %w", err)
	}
	volume := max(basin.Volume(), core.Facts().OuterVolume)
	k := &proved{Passage: e.Passage, metric: metric, core: core, basin: basin, facts: trap.Facts{
		Enclosure: core.Facts().Enclosure, Rate: cpa.Above(strength.Rate), Margin: cpa.Above(strength.Margin), InvariantVolume: volume, OuterVolume: volume,
		Cells: e.Cells.Block.Count(), Verified: e.Cells.Count(), CellVolume: e.Grid.CellVolume(),
	}}
	k.facts.Robustness, err = robust.Measure(ctx, s.Pool, problem, e.Cells, k)
	// The core lies in K, so its own figures hold as well.
	own, other := core.Facts().Robustness, k.facts.Robustness
	if own.Near != nil && own.Disturbance*other.Overshoot >= other.Disturbance*own.Overshoot {
		k.facts.Robustness = own
	}
	return k, err
}

func (e *Evidence) validate(m *model.Model) error {
	if reason := m.NoGrid(); reason != "" {
		return errors.New(reason)
	}
	err := e.Grid.Validate()
	if err != nil {
		return err
	}
	if e.Core == nil || e.Grid.Dim != m.Dim || len(e.Scale) != m.Dim || e.Cells == nil || e.Cells.Block != e.Grid.Cells() || !wellFormed(e.Cells) {
		return ErrShape
	}
	return nil
}

// proved implements trap.Trap. Its outer set is K. It knows of K only the core and the boxes.
type proved struct {
	Passage
	facts  trap.Facts
	metric sparse
	core   trap.Trap
	basin  *reach.Basin
}

func (p *proved) Facts() trap.Facts { return p.facts }

func (p *proved) Contains(_ trap.Region, x []float64) bool { return p.basin.Contains(x) }

func (p *proved) Fill(_ trap.Region, box []interval.Interval) (share float64, whole bool) {
	return p.basin.Fill(box)
}

func (p *proved) Holds(set shape.Set) bool {
	var sides [system.MaxGridDimension]interval.Interval
	hull := set.Hull()
	for r, side := range hull {
		sides[r] = side.Interval()
	}
	return p.basin.Covers(sides[:len(hull)]) || p.core.Holds(set)
}

func (p *proved) Metric(x []float64) [][]float64 {
	if !p.basin.Contains(x) {
		return nil
	}
	return gridtrap.MatrixAt(p.Grid, p.metric.at, x)
}
