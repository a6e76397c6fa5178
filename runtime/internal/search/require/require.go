// Package require searches for the proofs of required states and boxes.
package require

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// Budgets count work, in about a microsecond of one core.
const (
	// stateWork is for one state at one caution, and boxWork for all cells of one box if there is no time limit.
	stateWork = 10e6
	boxWork   = 90e6
)

// Outcome is what came of a box.
type Outcome struct {
	// Trap is the one that the box flows into, or -1 if that is not proved.
	Trap     int
	Evidence required.Evidence
}

// search holds what all boxes share.
type search struct {
	trap.Setting
	traps   []trap.Trap
	provers []*required.Prover
	// trialWork is the work of one step of a tube.
	trialWork float64
}

func newSearch(s trap.Setting, traps []trap.Trap) *search {
	n, t := float64(s.Model.Dim), s.Model.Tape()
	c := &search{Setting: s, traps: traps, trialWork: 20 + 2*n*n + 0.15*n*n*n}
	for _, node := range t.Nodes {
		c.trialWork += 0.5 + 0.05*n + 0.015*n*float64(len(node.Terms))
	}
	for _, target := range traps {
		c.provers = append(c.provers, required.NewProver(s, target))
	}
	return c
}

// trials returns how many steps of one tube some work pays for. The check allows twice as many.
func (c *search) trials(work float64) int { return int(min(work/c.trialWork, required.MaxTrials/2)) }

// until returns a context that ends at stop, unless that is zero.
func until(ctx context.Context, stop time.Time) (context.Context, context.CancelFunc) {
	if stop.IsZero() {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, stop)
}

// Carry proves for each box that it flows into one of the traps, where it can. What is
// not proved by stop stays so. With a stop, only that limits how far a box is cut.
func Carry(ctx context.Context, s trap.Setting, traps []trap.Trap, boxes [][]interval.Interval, stop time.Time) ([]Outcome, error) {
	c := newSearch(s, traps)
	timed, cancel := until(ctx, stop)
	defer cancel()
	outcomes, goals := make([]Outcome, len(boxes)), make([]*goal, len(boxes))
	// The end of timed only leaves goals unproved, and that of ctx is reported below.
	_ = s.Pool.Each(timed, len(boxes), func(_, i int) { goals[i] = c.begin(timed, slices.Concat(boxes[i], s.Model.Ranges())) })
	work := float64(boxWork)
	if !stop.IsZero() {
		work = math.Inf(1)
	}
	for i, g := range goals {
		outcomes[i].Trap = -1
		if g != nil && (g.root.proved || c.divide(timed, g, work)) {
			outcomes[i] = Outcome{Trap: g.trap, Evidence: g.root.evidence(boxes[i], c.provers[g.trap])}
		}
	}
	return outcomes, context.Cause(ctx)
}

// goal is a box whose middle is proved to converge.
type goal struct {
	root *part
	trap int
	// trials is how many the middle needed, at the root's caution.
	trials int
}

// begin proves the middle of a cell and tries all of it. It returns nil if cutting the cell seems useless.
func (c *search) begin(ctx context.Context, cell required.Cell) *goal {
	middle := cell
	if !isPoint(cell) {
		middle = scaled(cell, -1, 0)
	}
	candidates, work := c.candidates(middle)
	for _, target := range candidates {
		for caution := range tube.Cautions {
			arrived, spent := c.provers[target].Prove(ctx, middle, caution, c.trials(work))
			if !arrived {
				continue
			}
			g := &goal{root: &part{cell: cell, caution: caution, proved: isPoint(cell)}, trap: target, trials: spent}
			if !g.root.proved {
				g.root.proved, _ = c.try(ctx, g, cell)
			}
			return g
		}
	}
	return nil
}

// try carries one cell of a goal. Its tube may take several times as many steps as the middle's.
func (c *search) try(ctx context.Context, g *goal, cell required.Cell) (arrived bool, work float64) {
	arrived, spent := c.provers[g.trap].Prove(ctx, cell, g.root.caution, min(1000+8*g.trials, c.trials(stateWork)))
	return arrived, float64(spent+1) * c.trialWork
}

// isPoint reports whether a cell is no wider than the rounding of decimals makes it.
func isPoint(cell required.Cell) bool {
	return !slices.ContainsFunc(cell, func(side interval.Interval) bool { return side.Hi-side.Lo > 1e-13*side.Mag() })
}

// scaled returns the middle of a cell, widened along one axis to a multiple of the cell's width.
func scaled(cell required.Cell, axis int, factor float64) required.Cell {
	middle := make(required.Cell, len(cell))
	for k, side := range cell {
		middle[k] = interval.Point(side.Mid())
		if k == axis {
			middle[k] = interval.Ball{Mid: side.Mid(), Rad: factor * side.Ball().Rad}.Interval()
		}
	}
	return middle
}

// candidates returns the traps that simulation sees the middle of a cell go to, and the work that each is worth.
func (c *search) candidates(cell required.Cell) (traps []int, work float64) {
	n := c.Model.Dim
	start, m := make([]float64, n), c.Model
	for k := range start {
		start[k] = cell[k].Mid()
	}
	if len(cell) > n {
		m = m.Narrow(cell[n:])
	}
	entered := func(x []float64) bool {
		for j, t := range c.traps {
			if traps == nil && t.Contains(trap.Outer, x) {
				traps = []int{j}
			}
		}
		return traps != nil
	}
	if entered(start) {
		return traps, stateWork
	}
	fate := simulate.FateAmong(m, c.Domain, start, entered)
	if traps != nil || fate.Kind == simulate.Rests && entered(fate.Point) {
		return traps, stateWork
	}
	// A trap may be thinner than the simulation is accurate, and a slow approach may look like wandering.
	for j, t := range c.traps {
		period := t.Facts().Period.Mid()
		if fate.Kind == simulate.Wanders || fate.Kind == simulate.Oscillates && math.Abs(fate.Period-period) < period/100 {
			traps = append(traps, j)
		}
	}
	if fate.Kind == simulate.Wanders {
		return traps, stateWork / 100
	}
	return traps, stateWork
}
