// Package cpa checks Verification Problem 4.6 of the paper, and the decrease of
// a Lyapunov-like function, for piecewise affine functions on a grid.
//
// A cell that passes satisfies the inequalities in real numbers, on all of each
// of its simplices. A cell that fails may or may not. docs/soundness.md proves
// the bounds.
package cpa

import (
	"context"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Bound names a bound on the error of interpolating A.
type Bound string

// The bounds.
const (
	// Sharp bounds each entry by the derivatives that it depends on.
	Sharp Bound = "sharp"
	// Paper is the paper's h²E.
	Paper Bound = "paper"
)

// Problem is a function on a grid, to be checked against a system.
type Problem struct {
	Model *model.Model
	Grid  grid.Grid
	// Values gives P, or V.
	Values grid.Source
	Bound  Bound
	// Scale is the unit of length of each variable, or nil for 1. The sharp
	// bound holds for any choice, and is tightest where diag(Scale) P diag(Scale) is near I.
	Scale []float64
	// Rate is the ν ≥ 0 at which CheckMetric requires P to contract.
	Rate float64
}

// ValidateScale refuses a scale outside the limits that the rounding bounds assume.
func ValidateScale(scale []float64) error {
	for _, s := range scale {
		if !(s >= 0x1p-64 && s <= 0x1p64) {
			return fmt.Errorf("the scale %g is not between 2^-64 and 2^64", s)
		}
	}
	return nil
}

// Metric says where on a block of cells P is positive definite, and where it contracts.
type Metric struct {
	// Positive holds the cells with P ≻ 0 at every corner.
	Positive *grid.Mask
	// Verified holds those of them on all of whose simplices the metric contracts.
	Verified *grid.Mask
}

// CheckMetric checks every cell of a block.
func (p Problem) CheckMetric(ctx context.Context, pool parallel.Pool, cells grid.Block) (Metric, error) {
	m := Metric{Positive: grid.NewMask(cells), Verified: grid.NewMask(cells)}
	return m, p.eachTile(ctx, pool, cells, nil, metric, func(c *checker, wanted rows) {
		c.keepPositive(wanted)
		c.write(wanted, m.Positive)
		c.keepPassing(wanted)
		c.write(wanted, m.Verified)
	})
}

// CheckDecrease returns the cells on whose simplices V strictly decreases along
// the flow. It looks at the wanted cells of the block, or at all if wanted is nil.
func (p Problem) CheckDecrease(ctx context.Context, pool parallel.Pool, cells grid.Block, wanted *grid.Mask) (*grid.Mask, error) {
	decreasing := grid.NewMask(cells)
	return decreasing, p.eachTile(ctx, pool, cells, wanted, lyapunov, func(c *checker, wanted rows) {
		c.keepPassing(wanted)
		c.write(wanted, decreasing)
	})
}

// eachTile loads every tile that has a wanted cell and a value other than zero.
func (p Problem) eachTile(ctx context.Context, pool parallel.Pool, cells grid.Block, wanted *grid.Mask, f function, visit func(*checker, rows)) error {
	if err := ValidateScale(p.Scale); err != nil {
		return err
	}
	if !(p.Rate >= 0) {
		return fmt.Errorf("the rate of contraction must be at least 0, not %g", p.Rate)
	}
	checkers := parallel.PerWorker(pool, func() *checker { return newChecker(p, f) })
	tiles := cells.Tiles()
	// A task is a run of neighbouring tiles, whose bits share cache lines in the masks.
	run := max(min(tiles.Count()/(64*max(pool.Threads, 1)), 16), tiles.Count()>>24, 1)
	tasks := (tiles.Count() + run - 1) / run
	stride := goldenStride(tasks)
	return pool.Each(ctx, tasks, func(worker, task int) {
		c, first := checkers(worker), task*stride%tasks*run
		for k := first; k < min(first+run, tiles.Count()); k++ {
			c.moveTo(tiles.Tile(k))
			if rows := c.read(wanted); rows.any() && p.Values.Fill(worker, c.cells.Corners(), c.tile.Data) {
				visit(c, rows)
			}
		}
	})
}

// goldenStride returns a step that visits all of [0, count) in an evenly spread
// order. Progress is then steady, and a running minimum settles early.
func goldenStride(count int) int {
	stride := max(1, int(float64(count)*(math.Phi-1)))
	for gcd(stride, count) != 1 {
		stride++
	}
	return stride
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// function says which of the two functions a checker looks at.
type function bool

const (
	metric   function = true
	lyapunov function = false
)

func (f function) width(dim int) int {
	if f == metric {
		return system.Entries(dim)
	}
	return 1
}
