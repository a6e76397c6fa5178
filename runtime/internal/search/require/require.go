// Package require searches for the proofs of required states and boxes.
package require

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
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
	prices
}

func newSearch(s trap.Setting, traps []trap.Trap) *search {
	c := &search{Setting: s, traps: traps, prices: pricesOf(s.Model.Tape())}
	for _, target := range traps {
		c.provers = append(c.provers, required.NewProver(s, target))
	}
	return c
}

// until returns a context that ends at stop, unless that is zero.
func until(ctx context.Context, stop time.Time) (context.Context, context.CancelFunc) {
	if stop.IsZero() {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, stop)
}

// Carry proves for each box that it flows into one of the traps, where it can. What is
// not proved by stop stays so. With a stop, only that and the check's own limits bound the work.
func Carry(ctx context.Context, s trap.Setting, traps []trap.Trap, boxes [][]interval.Interval, stop time.Time) ([]Outcome, error) {
	c := newSearch(s, traps)
	timed, cancel := until(ctx, stop)
	defer cancel()
	outcomes, goals := make([]Outcome, len(boxes)), make([]goal, len(boxes))
	// The end of timed only leaves goals unproved, and that of ctx is reported below.
	_ = s.Pool.Each(timed, len(boxes), func(_, i int) { goals[i] = c.aim(slices.Concat(boxes[i], s.Model.Ranges())) })
	for j := range traps {
		c.flowStates(timed, goals, j)
	}
	_ = s.Pool.Each(timed, len(boxes), func(_, i int) { c.begin(timed, &goals[i]) })
	work := float64(boxWork)
	if !stop.IsZero() {
		work = math.Inf(1)
		_ = s.Pool.Each(timed, len(boxes), func(_, i int) {
			if g := &goals[i]; g.starved && !g.begun {
				g.work = work
				c.begin(timed, g)
			}
		})
	}
	for i := range goals {
		g := &goals[i]
		outcomes[i].Trap = -1
		if g.begun && (g.root.proved || c.divide(timed, g, work)) {
			outcomes[i] = Outcome{Trap: g.trap, Evidence: g.root.evidence(boxes[i], c.provers[g.trap])}
		}
	}
	return outcomes, context.Cause(ctx)
}

// goal is a box to be proved.
type goal struct {
	root *part
	// Simulation sees its middle go to one of the candidates, each of which is worth so much work.
	candidates []int
	work       float64
	// starved means that a tube which was worth the full work has used it up.
	starved bool
	// Once it is begun, its middle is proved to reach trap. A tube took so many trials for that, at that caution.
	begun                 bool
	trap, trials, caution int
}

func (c *search) aim(cell required.Cell) goal {
	g := goal{root: &part{cell: cell}}
	g.candidates, g.work = c.candidates(middle(cell))
	return g
}

// flowStates carries the states that seem to go to one trap in flow enclosures, if they are enough
// to fill the lanes. It stops once most of a batch fails, as it does where f is stiff.
func (c *search) flowStates(ctx context.Context, goals []goal, target int) {
	var states []*goal
	for i := range goals {
		g := &goals[i]
		if !g.begun && slices.Contains(g.candidates, target) && isPoint(g.root.cell[:c.Model.Dim]) {
			states = append(states, g)
		}
	}
	if len(states) < flow.Width/2 || c.heavy {
		return
	}
	for size := 2 * flow.Width; len(states) > 0; size *= 4 {
		batch := states[:min(size, len(states))]
		states = states[len(batch):]
		cells, arrived := make([]required.Cell, len(batch)), 0
		for i, g := range batch {
			cells[i] = g.root.cell
		}
		for i, outcome := range c.provers[target].Flow(ctx, cells, c.flowSteps(c.provers[target], shortTube)) {
			if g := batch[i]; outcome.Arrived {
				g.begun, g.trap, g.root.proved, g.root.way = true, target, true, required.Flowing
				arrived++
			}
		}
		if 4*arrived < len(batch) {
			return
		}
	}
}

// begin carries the middle of a goal in a tube, and then tries all of it. If the middle fails, cutting is useless.
func (c *search) begin(ctx context.Context, g *goal) {
	budget := c.trials(g.work)
	for _, target := range g.candidates {
		// More caution takes more steps, so it is useless once two tubes have run out of them.
		for caution, exhausted := 0, 0; caution < tube.Cautions && exhausted < 2 && !g.begun; caution++ {
			g.trap, g.caution = target, caution
			g.begun, g.trials = c.provers[target].Prove(ctx, middle(g.root.cell), caution, budget)
			if g.begun {
				g.root.way, g.root.proved = caution, isPoint(g.root.cell)
			} else if g.trials == budget {
				exhausted, g.starved = exhausted+1, g.work == stateWork && budget < c.trials(math.Inf(1))
			}
		}
	}
	if g.begun && !g.root.proved {
		g.root.proved, _ = c.try(ctx, g, g.root.cell)
	}
}

// try carries one cell of a goal. Its tube may take several times as many steps as the middle's.
func (c *search) try(ctx context.Context, g *goal, cell required.Cell) (arrived bool, work float64) {
	arrived, spent := c.provers[g.trap].Prove(ctx, cell, g.caution, min(1000+8*g.trials, c.trials(stateWork)))
	return arrived, float64(spent+1) * c.trialWork
}

// isPoint reports whether a cell is no wider than the rounding of decimals makes it.
func isPoint(cell required.Cell) bool {
	return !slices.ContainsFunc(cell, func(side interval.Interval) bool { return side.Hi-side.Lo > 1e-13*side.Mag() })
}

// middle returns the middle of a cell, or the cell if that is a point.
func middle(cell required.Cell) required.Cell {
	if isPoint(cell) {
		return cell
	}
	return scaled(cell, -1, 0)
}

// scaled returns the middle of a cell, widened along one axis to a multiple of the cell's width.
func scaled(cell required.Cell, axis int, factor float64) required.Cell {
	segment := make(required.Cell, len(cell))
	for k, side := range cell {
		segment[k] = interval.Point(side.Mid())
		if k == axis {
			segment[k] = interval.Ball{Mid: side.Mid(), Rad: factor * side.Ball().Rad}.Interval()
		}
	}
	return segment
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
	fate := Follow(m, c.Domain, start, entered)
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
