package cpa

import (
	"math/bits"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// patch is a block of cells with the values at its vertices, and one set of
// error bounds for all of them.
type patch struct {
	dim      int
	layout   system.TileLayout
	grid     grid.Grid
	function function
	kernels  system.Kernels
	terms    []term
	// paper is nil under the sharp bound.
	paper *paperBound

	cells grid.Block
	tile  system.Tile
	// filled is true once the tile holds f, and partials holds their bounds.
	filled, smooth bool
	box            []interval.Interval
	partials       []float64

	// Positions in the planes: of each row's first cell, of a cell's corners,
	// and of each simplex as the kernels' argument at, for the first cell.
	rowStarts, corners []int
	paths, simplices   [][]int
	at                 []int

	// constants is the kernels' argument k, and unweighted the same with no error term.
	constants, unweighted []float64
}

func newPatch(p Problem, f function, kernels system.Kernels) *patch {
	dim := p.Grid.Dim
	layout := system.TileLayout(dim)
	c := &patch{
		dim: dim, layout: layout, grid: p.Grid, function: f, kernels: kernels,
		tile:     system.Tile{Data: make([]float64, layout.DataSize()), Slack: make([]float64, dim+dim*dim)},
		box:      make([]interval.Interval, dim),
		partials: make([]float64, len(p.Model.Definition.Partials)),
		at:       make([]int, layout.AtSize()),

		constants: fixedConstants(p), unweighted: fixedConstants(p),
	}
	c.paths = grid.Paths(dim)
	for range c.paths {
		c.simplices = append(c.simplices, make([]int, layout.AtSize()))
	}
	if f == metric && p.Bound == Paper {
		c.paper = newPaperBound(p.Grid)
	} else {
		c.terms = sharpTerms(p.Grid, p.Model.Definition.Partials)
	}
	c.demand(p.Rate, 0)
	return c
}

// moveTo points the patch at a block of cells. The caller then fills in P or V.
func (c *patch) moveTo(cells grid.Block) {
	vertices, last := cells.Corners(), c.dim-1
	for r := range c.dim {
		if cells.Len(r) != c.cells.Len(r) {
			c.reshape(cells)
			break
		}
	}
	c.cells, c.filled = cells, false
	c.tile.Outer, c.tile.Inner, c.tile.Rows = c.tile.Outer[:0], c.tile.Inner[:0], 0
	for first := range vertices.Rows() {
		for r := range last {
			c.tile.Outer = append(c.tile.Outer, c.grid.At(r, first[r]))
		}
		c.tile.Rows++
	}
	for i := vertices.Lo[last]; i < vertices.Hi[last]; i++ {
		c.tile.Inner = append(c.tile.Inner, c.grid.At(last, i))
	}
}

// reshape works out the positions, which depend on the block's shape alone.
func (c *patch) reshape(cells grid.Block) {
	vertices := cells.Corners()
	strides := vertices.Strides()
	c.corners, c.rowStarts = vertices.CornerOffsets(), c.rowStarts[:0]
	for first := range cells.Rows() {
		c.rowStarts = append(c.rowStarts, vertices.Offset(first))
	}
	for i, path := range c.paths {
		at, position := c.simplices[i], 0
		for v, r := range path {
			at[c.layout.EdgeStart(r)] = position
			position += strides[r]
			at[c.layout.EdgeEnd(r)], at[c.layout.Vertex(v+1)] = position, position
		}
	}
}

// prepare computes f at the vertices and the error bounds for the patch. If it
// returns false there are no bounds, as f may not be smooth here or is too large.
func (c *patch) prepare() bool {
	if !c.filled {
		c.filled = true
		clear(c.tile.Slack)
		if c.function == metric {
			c.kernels.MetricTile(&c.tile)
		} else {
			c.kernels.FieldTile(&c.tile)
		}
		c.grid.Span(c.cells, c.box)
		var b2, b3 float64
		b2, b3, c.smooth = c.kernels.Bounds(c.box, c.partials)
		if c.paper != nil {
			c.paper.prepare(c.tile.Data, c.cells.Corners().Count(), b2, b3)
		}
	}
	return c.smooth && c.weigh()
}

// positive tests that P is positive definite at count vertices from a position on.
func (c *patch) positive(position, count int) uint64 {
	c.at[0] = position
	return c.kernels.Positive(c.tile.Data, c.at, c.constants, count) & grid.LowBits(count)
}

// test returns the cells of a set, in the row that begins at start, whose
// simplices all pass. Only a rigorous test has error terms and proves anything.
func (c *patch) test(start int, set uint64, rigorous bool) uint64 {
	constants := c.unweighted
	if rigorous {
		constants = c.constants
	}
	for _, simplex := range c.simplices {
		if set == 0 {
			break
		}
		skipped := bits.TrailingZeros64(set)
		count := bits.Len64(set) - skipped
		for i, position := range simplex {
			c.at[i] = start + skipped + position
		}
		if c.paper != nil {
			c.paper.shift(c.tile.Data, c.at, count, rigorous)
		}
		if c.function == metric {
			set &= c.kernels.Contracts(c.tile.Data, c.at, constants, count) << skipped
		} else {
			set &= c.kernels.Decreases(c.tile.Data, c.at, constants, count) << skipped
		}
	}
	return set
}
