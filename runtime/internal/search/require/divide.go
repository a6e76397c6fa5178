package require

import (
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// part is a node in the tree of a box's cells.
type part struct {
	cell    required.Cell
	caution int
	proved  bool
	// A part that is cut has two halves, which meet on axis.
	axis   int
	halves []*part
}

// cut gives the part its halves.
func (p *part) cut(axis int, at float64) {
	lower, upper := p.cell.Cut(axis, at)
	p.axis, p.halves = axis, []*part{{cell: lower, caution: p.caution}, {cell: upper, caution: p.caution}}
}

// evidence returns the plan of a tree whose leaves are all proved.
func (p *part) evidence(box []interval.Interval, prover *required.Prover) required.Evidence {
	e := required.Evidence{Box: slices.Clone(box), Prover: prover}
	var list func(p *part)
	list = func(p *part) {
		if p.halves == nil {
			e.Plan = append(e.Plan, uint8(required.Whole+p.caution))
			return
		}
		e.Plan, e.Cuts = append(e.Plan, uint8(p.axis)), append(e.Cuts, p.halves[0].cell[p.axis].Hi)
		list(p.halves[0])
		list(p.halves[1])
	}
	list(p)
	return e
}

// divide halves the cells of a goal that fail, level by level, and reports whether all were proved within the work.
func (c *search) divide(ctx context.Context, g *goal, work float64) bool {
	// A cell this much smaller than what passes around the middle lies on the basin's edge, or as good as.
	const smallest = 0x1p-12
	if !c.cornersConverge(ctx, g) {
		return false
	}
	easy := c.easyWidths(ctx, g)
	open, cuts, eachWork := []*part{g.root}, 0, 0.0
	for len(open) > 0 {
		var next []*part
		for _, p := range open {
			axis, widest := 0, 0.0
			for k, side := range p.cell {
				if (side.Hi-side.Lo)/easy[k] > widest {
					axis, widest = k, (side.Hi-side.Lo)/easy[k]
				}
			}
			if widest < smallest {
				return false
			}
			p.cut(axis, p.cell[axis].Mid())
			next = append(next, p.halves...)
		}
		cuts += len(open)
		if cuts > required.MaxCuts || eachWork*float64(len(next)) > work {
			return false
		}
		spent := make([]float64, len(next))
		err := c.Pool.Each(ctx, len(next), func(_, i int) { next[i].proved, spent[i] = c.try(ctx, g, next[i].cell) })
		if err != nil {
			return false
		}
		sum := 0.0
		for _, w := range spent {
			sum += w
		}
		work, eachWork = work-sum, sum/float64(len(next))
		open = slices.DeleteFunc(next, func(p *part) bool { return p.proved })
	}
	return true
}

// cornersConverge reports whether simulation sees some corners of a goal go where its middle does.
func (c *search) cornersConverge(ctx context.Context, g *goal) bool {
	cell := g.root.cell
	unit := slices.Repeat([][2]float64{{0, 1}}, len(cell))
	converges := make([]bool, 16*len(cell))
	err := c.Pool.Quiet().Each(ctx, len(converges), func(_, i int) {
		corner := make(required.Cell, len(cell))
		for k, share := range simulate.Sample(unit, i) {
			corner[k] = interval.Point(cell[k].Lo)
			if share > 0.5 {
				corner[k] = interval.Point(cell[k].Hi)
			}
		}
		traps, _ := c.candidates(corner)
		converges[i] = slices.Contains(traps, g.trap)
	})
	return err == nil && !slices.Contains(converges, false)
}

// easyWidths returns for each axis about the longest segment through the middle of a goal that one tube
// carries. Cells are kept in those proportions, as f may be nearly linear along some axes.
func (c *search) easyWidths(ctx context.Context, g *goal) []float64 {
	cell := g.root.cell
	widths := make([]float64, len(cell))
	_ = c.Pool.Quiet().Each(ctx, len(cell), func(_, k int) {
		low, high := -10.0, 6.0
		for range 5 {
			middle := (low + high) / 2
			arrived := isPoint(cell[k : k+1])
			if !arrived {
				arrived, _ = c.try(ctx, g, scaled(cell, k, math.Exp2(middle)))
			}
			if arrived {
				low = middle
			} else {
				high = middle
			}
		}
		widths[k] = math.Exp2(low) * (cell[k].Hi - cell[k].Lo)
		if isPoint(cell[k : k+1]) {
			widths[k] = math.Inf(1)
		}
	})
	return widths
}
