package cpa

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"sync"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Strength says by how much P is positive definite and contracts on a set of cells.
type Strength struct {
	// Rate is a ν with A + error ⪯ -2νP at every vertex of every simplex.
	Rate float64
	// Margin is an ε0 with P ⪰ ε0 I and A + error ⪯ -ε0 I there.
	Margin float64
}

// Above returns the float after a figure of a Strength. That is proved too, as the check leaves room for the decimal that the figure rounds.
func Above(figure float64) float64 { return math.Nextafter(figure, math.Inf(1)) }

// RateToDemand returns the rate at which cells must pass for Measure to give at least a rate: it rounds down to three digits.
func RateToDemand(rate float64) float64 { return 1.012 * rate }

// CellError names a cell where P is not proved to be a contraction metric.
type CellError struct {
	// Positive is true if P is positive definite there, so that only contraction fails.
	Positive bool
	// Corner is the cell's lowest corner.
	Corner []float64
}

func (e *CellError) Error() string {
	what := "P is not positive definite (the paper's constraint 1)"
	if e.Positive {
		what = "the metric does not contract (the paper's constraint 4)"
	}
	return fmt.Sprintf("%s on the cell at %.6g", what, e.Corner)
}

// The rungs of a ladder are the decimals of three digits from 1e-60 to 9.99e39.
const rungs = 100 * 900

func rung(i int) float64 {
	value, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", 100+i%900, i/900-62), 64)
	return value
}

// ladder finds the highest rung at which every cell holds.
type ladder struct {
	sync.Mutex
	// top is the highest rung not yet refuted, or -1.
	top   int
	value float64
}

func newLadder() *ladder { return &ladder{top: rungs - 1, value: rung(rungs - 1)} }

func (l *ladder) read() (top int, value float64) {
	l.Lock()
	defer l.Unlock()
	return l.top, l.value
}

// lower brings the ladder down until holds is true of its top. What holds at
// a rung is true of all lower ones, so earlier cells need no second look.
func (l *ladder) lower(holds func(value float64) bool) bool {
	top, value := l.read()
	if top < 0 || holds(value) {
		return top >= 0
	}
	// Search returns one past the last rung at which it saw holds succeed.
	top = sort.Search(top, func(i int) bool { return !holds(rung(i)) }) - 1
	l.Lock()
	defer l.Unlock()
	if top < l.top {
		l.top, l.value = top, rung(max(top, 0))
	}
	return top >= 0
}

// Measure proves that P is a contraction metric on every cell of a non-empty set,
// with the largest rate and margin of three digits. If it cannot, the error is a *CellError.
func (p Problem) Measure(ctx context.Context, pool parallel.Pool, cells *grid.Mask) (Strength, error) {
	rate, margin := newLadder(), newLadder()
	measured := grid.NewMask(cells.Block)
	err := p.eachTile(ctx, pool, cells.Block, cells, metric, func(c *checker, wanted rows) {
		if c.measure(wanted, rate, margin) {
			c.write(wanted, measured)
		}
	})
	if err != nil {
		return Strength{}, err
	}
	if rate.top < 0 || margin.top < 0 || cells.Count() == 0 || measured.Count() != cells.Count() {
		return Strength{}, p.explain(ctx, pool, cells)
	}
	return Strength{Rate: rate.value, Margin: margin.value}, nil
}

// measure lowers the ladders until a set of the tile's cells holds at both, and reports whether it does.
func (c *checker) measure(wanted rows, rate, margin *ladder) bool {
	set := slices.Clone(wanted)
	positive := margin.lower(func(v float64) bool {
		c.demand(0, v)
		copy(set, wanted)
		c.keepPositive(set)
		return slices.Equal(set, wanted)
	})
	if !positive {
		return false
	}
	demandBoth := func() (bounded bool) {
		_, nu := rate.read()
		_, epsilon := margin.read()
		c.demand(nu, epsilon)
		return c.prepare()
	}
	bounded := demandBoth()
	for row, start := range c.rowStarts {
		// As P ≻ 0, a cell that bears the rate and the margin at once bears each. Most do.
		doubtful := c.failing(start, wanted[row], bounded, false)
		if doubtful == 0 {
			continue
		}
		holds := func(rate, margin float64) bool {
			c.demand(rate, margin)
			return c.failing(start, doubtful, c.prepare(), true) == 0
		}
		if !rate.lower(func(v float64) bool { return holds(v, 0) }) || !margin.lower(func(v float64) bool { return holds(0, v) }) {
			return false
		}
		bounded = demandBoth()
	}
	return true
}

// explain names the first of the cells that fails.
func (p Problem) explain(ctx context.Context, pool parallel.Pool, cells *grid.Mask) error {
	m, err := p.CheckMetric(ctx, pool, cells.Block)
	if err != nil {
		return err
	}
	for offset := range cells.Without(m.Verified).Offsets() {
		return &CellError{Positive: m.Positive.Bit(offset), Corner: p.Grid.Point(cells.Block.Index(offset))}
	}
	return fmt.Errorf("the rate or the margin is below %g", rung(0))
}
