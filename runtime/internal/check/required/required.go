// Package required proves that required states and boxes flow into a trap.
//
// A box, joined with the ranges of the parameters, is cut into cells. The solutions from each cell are
// carried, in a tube or a flow enclosure, until a set that holds them lies in the trap's outer set.
package required

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// MaxCuts is the most cuts that one box may have.
const MaxCuts = 1 << 18

// Whole marks a cell that is not cut. The way in which it was carried is added: a tube's caution, or Flowing.
const Whole = 128

// Flowing is the way of a flow enclosure.
const Flowing = tube.Cautions

// Evidence is a box that is said to converge, and the cells into which to cut it.
type Evidence struct {
	Box []interval.Interval
	// Plan lists the tree of cells in preorder, the lower part first. An entry below Whole cuts the cell
	// across that axis, at the next of Cuts. The ranged parameters count as axes after the variables.
	Plan []uint8
	Cuts []float64
	// Prover, if not nil, may have proved some of the cells already. It is not stored.
	Prover *Prover
}

// Store writes the evidence as entries whose names start with prefix.
func (e Evidence) Store(w *npz.Writer, prefix string) {
	var ends []float64
	for _, side := range e.Box {
		ends = append(ends, side.Lo, side.Hi)
	}
	npz.Put(w, prefix+"box", ends, len(e.Box), 2)
	npz.Put(w, prefix+"plan", e.Plan, len(e.Plan))
	npz.Put(w, prefix+"cuts", e.Cuts, len(e.Cuts))
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) (e Evidence) {
	for ends := range slices.Chunk(npz.Get[float64](r, prefix+"box", dim, 2), 2) {
		e.Box = append(e.Box, interval.Interval{Lo: ends[0], Hi: ends[1]})
	}
	e.Plan = npz.GetAtMost[uint8](r, prefix+"plan", 2*MaxCuts+1, npz.Any)
	e.Cuts = npz.GetAtMost[float64](r, prefix+"cuts", MaxCuts, npz.Any)
	return e
}

// Cell is a box of states, followed by the ranges of the ranged parameters.
type Cell []interval.Interval

// Cut returns the parts of the cell on either side of a value.
func (c Cell) Cut(axis int, at float64) (lower, upper Cell) {
	lower, upper = slices.Clone(c), slices.Clone(c)
	lower[axis].Hi, upper[axis].Lo = at, at
	return lower, upper
}

// Halve cuts the cell in the middle of an axis.
func (c Cell) Halve(axis int) (lower, upper Cell) { return c.Cut(axis, c[axis].Mid()) }

// leaf is a cell that is not cut.
type leaf struct {
	cell Cell
	way  int
}

var errPlan = errors.New("its plan of cuts does not fit it")

// leaves returns cells that cover the box and the ranges. An empty plan leaves the box whole.
func (e Evidence) leaves(dim int, ranges []interval.Interval) (leaves []leaf, err error) {
	if len(e.Box) != dim || slices.ContainsFunc(e.Box, func(side interval.Interval) bool { return !side.Finite() }) {
		return nil, errors.New("it is not a box of states")
	}
	open, cuts := []Cell{slices.Concat(e.Box, ranges)}, e.Cuts
	if len(e.Plan) == 0 {
		return []leaf{{cell: open[0]}}, nil
	}
	for _, entry := range e.Plan {
		if len(open) == 0 {
			return nil, errPlan
		}
		cell, axis := open[len(open)-1], int(entry)
		open = open[:len(open)-1]
		switch {
		case entry >= Whole && entry <= Whole+Flowing:
			leaves = append(leaves, leaf{cell, axis - Whole})
		case axis < len(cell) && len(cuts) > 0 && cell[axis].Contains(cuts[0]):
			lower, upper := cell.Cut(axis, cuts[0])
			open, cuts = append(open, upper, lower), cuts[1:]
		default:
			return nil, errPlan
		}
	}
	if len(open) > 0 || len(cuts) > 0 {
		return nil, errPlan
	}
	return leaves, nil
}

// task is a leaf of one of the boxes in a list.
type task struct {
	leaf
	box    int
	prover *Prover
}

// Establish proves that all solutions from each box, for all values of the parameters, reach the trap's outer set.
func Establish(ctx context.Context, s trap.Setting, t trap.Trap, list []Evidence) error {
	// Few cells are carried together, so that a false claim is refused soon.
	const together = 256
	var tasks []task
	fresh := NewProver(s, t)
	for i, e := range list {
		leaves, err := e.leaves(s.Model.Dim, s.Model.Ranges())
		if err != nil {
			return fmt.Errorf("required box %d: %w", i+1, err)
		}
		prover := fresh
		if e.Prover != nil && e.Prover.isFor(s, t) {
			prover = e.Prover
		}
		for _, l := range leaves {
			tasks = append(tasks, task{l, i, prover})
		}
	}
	for done := 0; done < len(tasks); done += together {
		err := perform(ctx, s.Pool.Quiet(), tasks[done:min(done+together, len(tasks))])
		if err != nil {
			return err
		}
		if s.Pool.Progress != nil {
			s.Pool.Progress(min(done+together, len(tasks)), len(tasks))
		}
	}
	return context.Cause(ctx)
}

// perform carries the tasks that ask for it in flow enclosures, and all that is then left in tubes.
func perform(ctx context.Context, pool parallel.Pool, tasks []task) error {
	flowing := map[*Prover][]Cell{}
	for _, t := range tasks {
		if t.way == Flowing {
			flowing[t.prover] = append(flowing[t.prover], t.cell)
		}
	}
	for prover, cells := range flowing {
		prover.flowOrHalve(ctx, cells, flowRetries)
	}
	// Tasks start in order, so the first failure is found however many threads there are.
	failed, stopped := make([]bool, len(tasks)), atomic.Int64{}
	stopped.Store(int64(len(tasks)))
	err := pool.Each(ctx, len(tasks), func(_, i int) {
		if int64(i) < stopped.Load() && !tasks[i].prover.insist(ctx, tasks[i].cell, tasks[i].way, retries) {
			failed[i] = true
			stopped.Store(int64(i))
		}
	})
	first := slices.Index(failed, true)
	if err == nil && first >= 0 {
		err = fmt.Errorf("required box %d: the solutions from %v are not shown to reach the trap", tasks[first].box+1, tasks[first].cell)
	}
	return err
}
