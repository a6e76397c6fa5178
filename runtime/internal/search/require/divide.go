package require

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// part is a node in the tree of a box's cells.
type part struct {
	cell required.Cell
	// way is as in a plan.
	way    int
	proved bool
	// A part that is cut has two halves, which meet on axis.
	axis   int
	halves []*part
}

// cut gives the part its halves.
func (p *part) cut(axis int, at float64) {
	lower, upper := p.cell.Cut(axis, at)
	p.axis, p.halves = axis, []*part{{cell: lower}, {cell: upper}}
}

// evidence returns the plan of a tree whose leaves are all proved.
func (p *part) evidence(box []interval.Interval, prover *required.Prover) required.Evidence {
	e := required.Evidence{Box: slices.Clone(box), Prover: prover}
	var list func(p *part)
	list = func(p *part) {
		if p.halves == nil {
			e.Plan = append(e.Plan, uint8(required.Whole+p.way))
			return
		}
		e.Plan, e.Cuts = append(e.Plan, uint8(p.axis)), append(e.Cuts, p.halves[0].cell[p.axis].Hi)
		list(p.halves[0])
		list(p.halves[1])
	}
	list(p)
	return e
}

// divide halves the cells of a goal that fail, level by level, and reports whether all were proved within
// the work. It uses flow enclosures until they fail for a reason other than a cell's size, and then tubes.
func (c *search) divide(ctx context.Context, g *goal, work float64) bool {
	if !c.converge(ctx, g, corners(g.root.cell)) {
		return false
	}
	easy := sync.OnceValue(func() []float64 { return c.easyWidths(ctx, g) })
	open, cuts, flowing := []*part{g.root}, 0, true
	for {
		tried, spent := len(open), 0.0
		if flowing {
			spent = c.flowParts(ctx, g, open)
		} else {
			spent = c.tubeParts(ctx, g, open)
		}
		open = slices.DeleteFunc(open, func(p *part) bool { return p.proved })
		work -= spent
		if len(open) == 0 {
			return true
		}
		if ctx.Err() != nil || cuts+len(open) > required.MaxCuts || spent/float64(tried)*float64(2*len(open)) > work {
			return false
		}
		probes := someMiddles(open)
		doubtful := probes
		if flowing {
			doubtful = c.notFlowing(ctx, g, probes)
		}
		if !c.converge(ctx, g, doubtful) {
			return false
		}
		if flowing && (2*len(doubtful) > len(probes) || slices.ContainsFunc(open, g.isSliver)) {
			flowing = false
			continue
		}
		var halves []*part
		for _, p := range open {
			if !flowing && !p.chooseAxis(easy()) {
				return false
			}
			p.cut(p.axis, p.cell[p.axis].Mid())
			halves = append(halves, p.halves...)
		}
		open, cuts = halves, cuts+len(open)
	}
}

// flow carries cells of a goal in flow enclosures, each of which may cost as much as a tube.
func (c *search) flow(ctx context.Context, g *goal, cells []required.Cell) []reach.Outcome {
	prover := c.provers[g.trap]
	return prover.Flow(ctx, cells, c.flowSteps(prover, shortTube+g.trials))
}

// flowParts tries parts in flow enclosures, notes where to cut those that fail, and returns the work.
func (c *search) flowParts(ctx context.Context, g *goal, parts []*part) float64 {
	cells, steps := make([]required.Cell, len(parts)), 0.0
	for i, p := range parts {
		cells[i] = p.cell
	}
	for i, outcome := range c.flow(ctx, g, cells) {
		parts[i].proved, parts[i].way, parts[i].axis = outcome.Arrived, required.Flowing, int(outcome.Axis)
		steps += float64(outcome.Steps)
	}
	return steps * laneWork(c.provers[g.trap])
}

// notFlowing returns the cells that no flow enclosure carries.
func (c *search) notFlowing(ctx context.Context, g *goal, cells []required.Cell) (left []required.Cell) {
	for i, outcome := range c.flow(ctx, g, cells) {
		if !outcome.Arrived {
			left = append(left, cells[i])
		}
	}
	return left
}

// tubeParts tries parts in tubes, and returns the work.
func (c *search) tubeParts(ctx context.Context, g *goal, parts []*part) (work float64) {
	spent := make([]float64, len(parts))
	_ = c.Pool.Each(ctx, len(parts), func(_, i int) {
		// The root has had its tube.
		if p := parts[i]; p != g.root {
			p.way = g.caution
			p.proved, spent[i] = c.try(ctx, g, p.cell)
		}
	})
	for _, each := range spent {
		work += each
	}
	return work
}

// isSliver reports whether a part is so thin along the axis chosen that another cut will not help.
func (g *goal) isSliver(p *part) bool {
	side, whole := p.cell[p.axis], g.root.cell[p.axis]
	return side.Hi-side.Lo <= 0x1p-24*(whole.Hi-whole.Lo) || isPoint(required.Cell{side})
}

// chooseAxis takes the side that is longest for its easy width. It reports false for a
// cell that is so much smaller than those that it lies on the basin's edge, or as good as.
func (p *part) chooseAxis(easy []float64) bool {
	widest := 0.0
	for k, side := range p.cell {
		if (side.Hi-side.Lo)/easy[k] > widest {
			p.axis, widest = k, (side.Hi-side.Lo)/easy[k]
		}
	}
	return widest >= 0x1p-12
}

// someMiddles returns the middles of a few parts, spread over the list.
func someMiddles(parts []*part) []required.Cell {
	middles := make([]required.Cell, min(len(parts), flow.Width))
	for i := range middles {
		middles[i] = middle(parts[(2*i+1)*len(parts)/(2*len(middles))].cell)
	}
	return middles
}

// corners returns some corners of a cell.
func corners(cell required.Cell) []required.Cell {
	unit := slices.Repeat([][2]float64{{0, 1}}, len(cell))
	list := make([]required.Cell, 16*len(cell))
	for i := range list {
		for k, share := range simulate.Sample(unit, i) {
			end := cell[k].Lo
			if share > 0.5 {
				end = cell[k].Hi
			}
			list[i] = append(list[i], interval.Point(end))
		}
	}
	slices.SortFunc(list, func(a, b required.Cell) int {
		return slices.CompareFunc(a, b, func(x, y interval.Interval) int { return cmp.Compare(x.Lo, y.Lo) })
	})
	return slices.CompactFunc(list, slices.Equal)
}

// converge reports whether simulation sees all the points go where the middle of a goal does.
func (c *search) converge(ctx context.Context, g *goal, points []required.Cell) bool {
	var strays atomic.Bool
	err := c.Pool.Quiet().Each(ctx, len(points), func(_, i int) {
		if strays.Load() {
			return
		}
		traps, _ := c.candidates(points[i])
		if !slices.Contains(traps, g.trap) {
			strays.Store(true)
		}
	})
	return err == nil && !strays.Load()
}

// easyWidths returns for each axis about the longest segment through the middle of a goal that one tube
// carries. Cells are kept in those proportions, as f may be nearly linear along some axes.
func (c *search) easyWidths(ctx context.Context, g *goal) []float64 {
	cell := g.root.cell
	widths := make([]float64, len(cell))
	_ = c.Pool.Quiet().Each(ctx, len(cell), func(_, k int) {
		low, high := -10.0, 6.0
		for range 5 {
			exponent := (low + high) / 2
			arrived := isPoint(cell[k : k+1])
			if !arrived {
				arrived, _ = c.try(ctx, g, scaled(cell, k, math.Exp2(exponent)))
			}
			if arrived {
				low = exponent
			} else {
				high = exponent
			}
		}
		widths[k] = math.Exp2(low) * (cell[k].Hi - cell[k].Lo)
		if isPoint(cell[k : k+1]) {
			widths[k] = math.Inf(1)
		}
	})
	return widths
}
