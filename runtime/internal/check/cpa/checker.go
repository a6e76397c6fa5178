package cpa

import (
	"math/bits"
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// rows is a set of a tile's cells: one word for each row, one bit for each cell.
type rows []uint64

func (r rows) any() bool { return slices.ContainsFunc(r, func(row uint64) bool { return row != 0 }) }

// checker checks one tile of cells at a time.
type checker struct {
	*patch
	// cell is a patch of one cell, for a closer look.
	cell   *patch
	wanted rows
	// lines holds, for each line of vertices, the edges with P ≻ 0 at both ends.
	lines []uint64
}

func newChecker(p Problem, f function) *checker {
	kernels := p.Model.Kernels()
	return &checker{patch: newPatch(p, f, kernels), cell: newPatch(p, f, kernels)}
}

// read returns the tile's cells that are in a mask, or all if it is nil.
func (c *checker) read(mask *grid.Mask) rows {
	c.wanted = c.wanted[:0]
	for first := range c.cells.Rows() {
		row := grid.LowBits(c.cells.RowLen())
		if mask != nil {
			row = mask.Run(mask.Block.Offset(first), c.cells.RowLen())
		}
		c.wanted = append(c.wanted, row)
	}
	return c.wanted
}

// write adds a set of the tile's cells to a mask.
func (c *checker) write(set rows, mask *grid.Mask) {
	for first := range c.cells.Rows() {
		if set[0] != 0 {
			mask.AddRun(mask.Block.Offset(first), set[0])
		}
		set = set[1:]
	}
}

// demand sets the rate ν and the margin ε0 that the inequalities must leave room for.
func (c *checker) demand(rate, margin float64) {
	c.patch.demand(rate, margin)
	c.cell.demand(rate, margin)
}

// keepPositive removes the cells at a corner of which P may not be positive definite.
func (c *checker) keepPositive(set rows) {
	// Rows of cells share lines of vertices, so each line is tested once.
	length := c.cells.RowLen()
	c.lines = c.lines[:0]
	for line := range c.tile.Rows {
		start := line * (length + 1)
		lower := c.positive(start, length)
		if lower != 0 {
			lower &= lower>>1 | c.positive(start+length, 1)<<(length-1)
		}
		c.lines = append(c.lines, lower)
	}
	for row, start := range c.rowStarts {
		for _, corner := range c.corners[:len(c.corners)/2] {
			set[row] &= c.lines[(start+corner)/(length+1)]
		}
	}
}

// keepPassing removes the cells on a simplex of which the inequality is not proved.
func (c *checker) keepPassing(set rows) {
	if !set.any() {
		return
	}
	bounded := c.prepare()
	for row, start := range c.rowStarts {
		set[row] &^= c.failing(start, set[row], bounded, false)
	}
}

// failing returns those of some cells of a row that are not proved. With stop, it returns at the first. Bounded is the result of prepare.
//
// Derivatives are bounded once for the whole tile. A cell that fails then, but
// would pass with no error term at all, gets bounds of its own.
func (c *checker) failing(start int, doubtful uint64, bounded, stop bool) uint64 {
	if bounded {
		doubtful &^= c.test(start, doubtful, true)
	}
	hopeful := c.test(start, doubtful, false)
	failed := doubtful &^ hopeful
	for ; hopeful != 0 && !(stop && failed != 0); hopeful &= hopeful - 1 {
		if lane := bits.TrailingZeros64(hopeful); !c.passesAlone(start + lane) {
			failed |= 1 << lane
		}
	}
	return failed
}

// passesAlone checks the cell whose lowest corner is at a position in the planes.
func (c *checker) passesAlone(position int) bool {
	cell := c.cell
	cell.moveTo(grid.Single(c.dim, c.cells.Corners().Index(position)))
	for plane := 0; plane < c.function.width(c.dim)*system.Plane; plane += system.Plane {
		for i, corner := range c.corners {
			cell.tile.Data[plane+cell.corners[i]] = c.tile.Data[plane+position+corner]
		}
	}
	return cell.prepare() && cell.test(0, 1, true) != 0
}
