package quadrature

import (
	"errors"
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/system"
)

// byDimension holds one choice for each number of variables.
type byDimension [system.MaxGridDimension + 1]float64

// The cells along an axis of the first grid, of the last, and of the last of a thorough search.
// On that one the metric takes up to 250 MB.
var (
	coarsestSide = byDimension{1: 256, 48, 16, 11, 8, 6}
	finestSide   = byDimension{1: 1024, 256, 48, 26, 12, 6}
	thoroughSide = byDimension{1: 1 << 16, 2048, 160, 40, 18, 9}
)

// boxSeconds is the budget for the boxes of a quick search, and thoroughBoxSeconds of a thorough one.
// They take two or three times that, as each step looks up its cells.
var (
	boxSeconds         = byDimension{1: 0.003, 0.012, 0.15, 0.6, 0.6, 0.6}
	thoroughBoxSeconds = byDimension{1: 0.1, 1.2, 6, 12, 12, 12}
)

// The budgets for the grids.
const quickGrids, thoroughGrids = 1.2, 20

// mostSteps limits the quadrature from one vertex. A system that needs more is too stiff or too lightly damped for a grid.
const mostSteps = 1 << 13

var errSpent = errors.New("the budget is spent")

// budget is the work that a search may still do, in estimated seconds on one core. It depends on the model alone.
type budget struct {
	coarsest, finest int
	grids, boxes     float64
	// spent is what the grids have cost so far.
	spent float64
	// cell is the cost of checking one.
	cell float64
	dim  int
}

func newBudget(m *model.Model, thorough bool, jobs int) budget {
	n, share := float64(m.Dim), 1/float64(max(jobs, 1))
	b := budget{
		coarsest: int(coarsestSide[m.Dim]), finest: int(finestSide[m.Dim]), dim: m.Dim,
		grids: quickGrids * share, boxes: boxSeconds[m.Dim] * math.Sqrt(share),
		cell: tune.CellSeconds(m),
	}
	if thorough {
		b.finest = max(int(thoroughSide[m.Dim]*math.Pow(share, 1/n)), b.finest)
		b.grids, b.boxes = thoroughGrids*share, max(thoroughBoxSeconds[m.Dim]*share, b.boxes)
	}
	return b
}

// finer returns the side of a grid with about four times the cells, or else the finest.
func (b *budget) finer(side int) int {
	growth := math.Pow(4, 1/float64(b.dim))
	if next := float64(side) * growth; next*math.Sqrt(growth) < float64(b.finest) {
		return int(math.Round(next))
	}
	return b.finest
}

// boxesOn returns the budget for the boxes on a grid. A costly metric deserves more, and a coarse grid has room for few.
func (b *budget) boxesOn(side int) float64 {
	share := float64(side) / float64(b.finest)
	return max(b.boxes, b.spent/2) * max(share*share, 0.1)
}

// spend pays for a round whose quadrature has a number of terms in each step, or returns errSpent.
func (b *budget) spend(p plan, terms int) error {
	// A term serves sixteen lanes, and few solutions take all the steps that they may.
	const term, meanShare = 0.1e-9, 0.5
	cost := b.cell*math.Pow(float64(p.side), float64(b.dim)) + p.samples()*meanShare*float64(p.limit*terms)*term
	if cost > b.grids || p.limit > mostSteps {
		return errSpent
	}
	b.grids, b.spent = b.grids-cost, b.spent+cost
	return nil
}
