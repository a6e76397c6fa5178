package corridor

import (
	"math/bits"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// Packing numbers the corners of a set of cells in storage order.
type Packing struct {
	Corners *grid.Mask
	// before holds, for each word of Corners and for its end, the number of corners in earlier words.
	before []int
}

// Pack returns the packing of the cells' corners.
func Pack(cells *grid.Mask) Packing {
	p := Packing{Corners: cells.Corners()}
	p.before = make([]int, len(p.Corners.Words)+1)
	for i, word := range p.Corners.Words {
		p.before[i+1] = p.before[i] + bits.OnesCount64(word)
	}
	return p
}

// Count returns the number of corners.
func (p Packing) Count() int { return p.before[len(p.before)-1] }

// rank returns the number of corners before a storage offset.
func (p Packing) rank(offset int) int {
	return p.before[offset/64] + bits.OnesCount64(p.Corners.Words[offset/64]&grid.LowBits(offset%64))
}

// Runs visits the runs of corners in a block of vertices, with the position of each in the block and in the packing.
func (p Packing) Runs(vertices grid.Block, visit func(position, rank, length int)) {
	position, rowLength := 0, vertices.RowLen()
	for first := range vertices.Rows() {
		offset := p.Corners.Block.Offset(first)
		for i := 0; i < rowLength; {
			run := p.Corners.Run(offset+i, min(rowLength-i, 64))
			length := bits.TrailingZeros64(^run)
			if length > 0 {
				visit(position+i, p.rank(offset+i), length)
			} else {
				length = bits.TrailingZeros64(run)
			}
			i += length
		}
		position += rowLength
	}
}

// sparse is a grid.Source with stored values at the corners of some cells, and zero elsewhere.
type sparse struct {
	Packing
	width  int
	values []float64
}

// Fill implements grid.Source.
func (s sparse) Fill(_ int, vertices grid.Block, planes []float64) bool {
	for c := range s.width {
		clear(planes[c*system.Plane:][:vertices.Count()])
	}
	s.Runs(vertices, func(position, rank, length int) {
		for c := range s.width {
			copy(planes[c*system.Plane+position:], s.values[c*s.Count()+rank:][:length])
		}
	})
	return true
}

// at returns a component at the vertex with a storage offset.
func (s sparse) at(component, offset int) float64 {
	if !s.Corners.Bit(offset) {
		return 0
	}
	return s.values[component*s.Count()+s.rank(offset)]
}
