package grid

import (
	"iter"

	"example.com/contragen/runtime/system"
)

// Index numbers a vertex or a cell. Entries past the dimension are zero.
type Index [system.MaxGridDimension]int

// Block is the set of indices with Lo ≤ i < Hi on each of Dim axes. Values on a
// block are stored in rows along the last axis.
type Block struct {
	Dim    int
	Lo, Hi Index
}

// Single returns the block that holds i alone.
func Single(dim int, i Index) Block { return Block{Dim: dim, Lo: i, Hi: i}.Grow(0, 1) }

// Len returns the number of indices along an axis.
func (b Block) Len(axis int) int { return max(b.Hi[axis]-b.Lo[axis], 0) }

// Count returns the number of indices.
func (b Block) Count() int {
	count := 1
	for r := range b.Dim {
		count *= b.Len(r)
	}
	return count
}

// Grow moves the lower faces down by below and the upper faces up by above.
func (b Block) Grow(below, above int) Block {
	for r := range b.Dim {
		b.Lo[r] -= below
		b.Hi[r] += above
	}
	return b
}

// Corners returns the vertices of a block of cells.
func (b Block) Corners() Block { return b.Grow(0, 1) }

// Intersect returns the indices in both blocks.
func (b Block) Intersect(other Block) Block {
	for r := range b.Dim {
		b.Lo[r], b.Hi[r] = max(b.Lo[r], other.Lo[r]), min(b.Hi[r], other.Hi[r])
	}
	return b
}

// Hull returns the least block that holds both.
func (b Block) Hull(other Block) Block {
	if b.Dim == 0 || b.Count() == 0 {
		return other
	}
	if other.Count() == 0 {
		return b
	}
	for r := range b.Dim {
		b.Lo[r], b.Hi[r] = min(b.Lo[r], other.Lo[r]), max(b.Hi[r], other.Hi[r])
	}
	return b
}

// Contains reports whether i is in the block.
func (b Block) Contains(i Index) bool {
	for r := range b.Dim {
		if i[r] < b.Lo[r] || i[r] >= b.Hi[r] {
			return false
		}
	}
	return true
}

// Strides returns the distance in storage between neighbours along each axis.
func (b Block) Strides() (strides Index) {
	stride := 1
	for r := b.Dim - 1; r >= 0; r-- {
		strides[r] = stride
		stride *= b.Len(r)
	}
	return strides
}

// Offset returns the position of i in storage.
func (b Block) Offset(i Index) int {
	offset := 0
	for r := range b.Dim {
		offset = offset*(b.Hi[r]-b.Lo[r]) + i[r] - b.Lo[r]
	}
	return offset
}

// Index is the inverse of Offset.
func (b Block) Index(offset int) (i Index) {
	for r := b.Dim - 1; r >= 0; r-- {
		length := b.Hi[r] - b.Lo[r]
		i[r] = b.Lo[r] + offset%length
		offset /= length
	}
	return i
}

// RowLen returns the number of indices in a row.
func (b Block) RowLen() int { return b.Len(b.Dim - 1) }

// All yields every index, in storage order.
func (b Block) All() iter.Seq[Index] {
	return func(yield func(Index) bool) {
		for i, more := b.Lo, b.Count() > 0; more && yield(i); {
			more = b.advance(&i)
		}
	}
}

// Rows yields the first index of every row, in storage order.
func (b Block) Rows() iter.Seq[Index] {
	last := b.Dim - 1
	b.Hi[last] = min(b.Hi[last], b.Lo[last]+1)
	return b.All()
}

func (b *Block) advance(i *Index) bool {
	for r := b.Dim - 1; r >= 0; r-- {
		if i[r]++; i[r] < b.Hi[r] {
			return true
		}
		i[r] = b.Lo[r]
	}
	return false
}

// tileShapes gives, by dimension, a tile's cells along the outer axes and along
// the last. Its vertices and a vector's overhang fit a plane.
var tileShapes = [system.MaxGridDimension + 1][2]int{1: {1, 64}, {64, 64}, {12, 32}, {6, 16}, {4, 8}, {2, 8}}

// Tiling cuts a block into tiles whose corners fit the planes of a system.Tile.
type Tiling struct {
	whole, tiles Block
	shape        Index
}

// Tiles returns the tiling of b.
func (b Block) Tiles() Tiling {
	t := Tiling{whole: b, tiles: Block{Dim: b.Dim}}
	for r := range b.Dim {
		t.shape[r] = tileShapes[b.Dim][(r+1)/b.Dim]
		t.tiles.Hi[r] = (b.Len(r) + t.shape[r] - 1) / t.shape[r]
	}
	return t
}

// Count returns the number of tiles.
func (t Tiling) Count() int { return t.tiles.Count() }

// Tile returns tile number k.
func (t Tiling) Tile(k int) Block {
	tile, position := t.whole, t.tiles.Index(k)
	for r := range tile.Dim {
		tile.Lo[r] += position[r] * t.shape[r]
		tile.Hi[r] = min(tile.Hi[r], tile.Lo[r]+t.shape[r])
	}
	return tile
}
