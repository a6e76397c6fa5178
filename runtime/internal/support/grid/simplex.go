package grid

import "gonum.org/v1/gonum/stat/combin"

// Paths lists the simplices of a cell. Each is an order of the axes: its
// vertices are the cell's lowest corner, and the corner after each step along
// the next axis in that order.
func Paths(dim int) [][]int { return combin.Permutations(dim, dim) }

// CornerOffsets takes b as a block of vertices, and returns the storage offset
// from a cell's lowest corner to each corner. Bit r of the position in the
// result says whether that corner is the upper one along axis r.
func (b Block) CornerOffsets() []int {
	offsets, strides := []int{0}, b.Strides()
	for _, stride := range strides[:b.Dim] {
		for _, lower := range offsets {
			offsets = append(offsets, lower+stride)
		}
	}
	return offsets
}

// Edges takes b as a block of vertices, and returns the storage offsets from an
// inner vertex to its neighbours in the triangulation.
func (b Block) Edges() (edges []int) {
	for _, offset := range b.CornerOffsets()[1:] {
		edges = append(edges, offset, -offset)
	}
	return edges
}

// Rim returns the indices on the faces of b.
func (b Block) Rim() *Mask {
	inner := NewMask(b)
	inner.AddBlock(b.Grow(-1, -1))
	return inner.Complement()
}
