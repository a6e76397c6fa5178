package grid

import (
	"iter"
	"math/bits"
	"sync/atomic"
)

// Mask is a subset of a block, at one bit for each index.
type Mask struct {
	Block Block
	// Words holds the bits in storage order, lowest bit first.
	Words []uint64
}

// NewMask returns the empty subset of b.
func NewMask(b Block) *Mask { return &Mask{Block: b, Words: make([]uint64, b.Count()/64+2)} }

// LowBits returns a word with its count lowest bits set.
func LowBits(count int) uint64 { return 1<<uint(count) - 1 }

// Has reports whether i, which may lie outside the block, is in the set.
func (m *Mask) Has(i Index) bool { return m.Block.Contains(i) && m.Bit(m.Block.Offset(i)) }

// Bit reports whether the index at a storage offset is in the set.
func (m *Mask) Bit(offset int) bool { return m.Words[offset>>6]>>(offset&63)&1 != 0 }

// SetBit adds the index at a storage offset. It is not for concurrent use.
func (m *Mask) SetBit(offset int) { m.Words[offset>>6] |= 1 << (offset & 63) }

// Run returns count ≤ 64 bits, from a storage offset on.
func (m *Mask) Run(offset, count int) uint64 {
	word, shift := offset>>6, uint(offset&63)
	return (m.Words[word]>>shift | m.Words[word+1]<<(64-shift)) & LowBits(count)
}

// AddRun adds a word of bits, from a storage offset on. Concurrent calls are safe.
func (m *Mask) AddRun(offset int, run uint64) {
	word, shift := offset>>6, uint(offset&63)
	add(&m.Words[word], run<<shift)
	add(&m.Words[word+1], run>>(64-shift))
}

// add looks first, which is far cheaper than a locked write.
func add(word *uint64, run uint64) {
	if run&^atomic.LoadUint64(word) != 0 {
		atomic.OrUint64(word, run)
	}
}

// Count returns the size of the set.
func (m *Mask) Count() int {
	count := 0
	for _, word := range m.Words {
		count += bits.OnesCount64(word)
	}
	return count
}

// Offsets yields the storage offsets of the set, in order.
func (m *Mask) Offsets() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range m.Words {
			for ; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// runs cuts the rows of b into pieces of at most 64, and yields each one's first index and length.
func (b Block) runs() iter.Seq2[Index, int] {
	return func(yield func(Index, int) bool) {
		last := b.Dim - 1
		for i := range b.Rows() {
			for ; i[last] < b.Hi[last]; i[last] += 64 {
				if !yield(i, min(64, b.Hi[last]-i[last])) {
					return
				}
			}
		}
	}
}

// CountIn returns the number of indices of b that are in the set.
func (m *Mask) CountIn(b Block) int {
	for r := range b.Dim {
		b.Lo[r], b.Hi[r] = max(b.Lo[r], m.Block.Lo[r]), min(b.Hi[r], m.Block.Hi[r])
		if b.Lo[r] >= b.Hi[r] {
			return 0
		}
	}
	return m.countIn(&b, 0, 0)
}

// span returns the offsets of b along an axis, in the part whose earlier axes have given an offset.
func (m *Mask) span(b *Block, axis, offset int) (first, end int) {
	first = offset*(m.Block.Hi[axis]-m.Block.Lo[axis]) + b.Lo[axis] - m.Block.Lo[axis]
	return first, first + b.Hi[axis] - b.Lo[axis]
}

// countIn takes the last two axes in one call.
func (m *Mask) countIn(b *Block, axis, offset int) (count int) {
	last := b.Dim - 1
	first, end := offset, offset+1
	if axis < last {
		first, end = m.span(b, axis, offset)
	}
	for ; first < end; first++ {
		if axis+1 < last {
			count += m.countIn(b, axis+1, first)
			continue
		}
		for at, stop := m.span(b, last, first); at < stop; at += 64 {
			count += bits.OnesCount64(m.Run(at, min(stop-at, 64)))
		}
	}
	return count
}

// Covers reports whether all of b is in the set.
func (m *Mask) Covers(b Block) bool {
	empty, inside := false, true
	for r := range b.Dim {
		empty, inside = empty || b.Lo[r] >= b.Hi[r], inside && m.Block.Lo[r] <= b.Lo[r] && b.Hi[r] <= m.Block.Hi[r]
	}
	return empty || inside && m.covers(&b, 0, 0)
}

func (m *Mask) covers(b *Block, axis, offset int) bool {
	offset, end := m.span(b, axis, offset)
	for ; axis < b.Dim-1 && offset < end; offset++ {
		if !m.covers(b, axis+1, offset) {
			return false
		}
	}
	for ; offset < end; offset += 64 {
		if count := min(end-offset, 64); m.Run(offset, count) != LowBits(count) {
			return false
		}
	}
	return true
}

// AddBlock adds all of b, which lies in the mask's block.
func (m *Mask) AddBlock(b Block) {
	if b.Count() > 0 {
		m.addBlock(&b, 0, 0)
	}
}

func (m *Mask) addBlock(b *Block, axis, offset int) {
	offset, end := m.span(b, axis, offset)
	for ; axis < b.Dim-1 && offset < end; offset++ {
		m.addBlock(b, axis+1, offset)
	}
	for ; offset < end; offset += 64 {
		m.AddRun(offset, LowBits(min(end-offset, 64)))
	}
}

// AddMask adds the part of another set that lies in this one's block.
func (m *Mask) AddMask(other *Mask) {
	for i, length := range other.Block.Intersect(m.Block).runs() {
		m.AddRun(m.Block.Offset(i), other.Run(other.Block.Offset(i), length))
	}
}

// Without returns the indices of m that are not in other, which has the same block.
func (m *Mask) Without(other *Mask) *Mask {
	rest := NewMask(m.Block)
	for w, word := range m.Words {
		rest.Words[w] = word &^ other.Words[w]
	}
	return rest
}

// Complement returns the indices of the block that are not in the set.
func (m *Mask) Complement() *Mask {
	all := NewMask(m.Block)
	all.AddBlock(m.Block)
	return all.Without(m)
}

// Segments yields the set as pieces of rows.
func (m *Mask) Segments() iter.Seq[Block] {
	return func(yield func(Block) bool) {
		last := m.Block.Dim - 1
		for i, length := range m.Block.runs() {
			for run := m.Run(m.Block.Offset(i), length); run != 0; {
				first := bits.TrailingZeros64(run)
				end := first + bits.TrailingZeros64(^(run >> first))
				segment := Single(m.Block.Dim, i)
				segment.Lo[last], segment.Hi[last] = i[last]+first, i[last]+end
				if !yield(segment) {
					return
				}
				run &^= LowBits(end)
			}
		}
	}
}

// Bounds returns the least block that holds the set.
func (m *Mask) Bounds() Block {
	bounds := Block{Dim: m.Block.Dim}
	for segment := range m.Segments() {
		bounds = bounds.Hull(segment)
	}
	return bounds
}

// Cells takes m as a set of vertices. It returns the cells with some corner in
// the set, and those with all corners in it.
func (m *Mask) Cells() (some, all *Mask) {
	cells := m.Block.Grow(0, -1)
	some, all = NewMask(cells), NewMask(cells)
	corners := m.Block.CornerOffsets()
	for i, length := range cells.runs() {
		lowest, or, and := m.Block.Offset(i), uint64(0), ^uint64(0)
		for _, corner := range corners {
			run := m.Run(lowest+corner, length)
			or, and = or|run, and&run
		}
		some.AddRun(cells.Offset(i), or)
		all.AddRun(cells.Offset(i), and)
	}
	return some, all
}

// Corners takes m as a set of cells, and returns their corners.
func (m *Mask) Corners() *Mask {
	vertices := NewMask(m.Block.Corners())
	corners := vertices.Block.CornerOffsets()
	for i, length := range m.Block.runs() {
		if run := m.Run(m.Block.Offset(i), length); run != 0 {
			lowest := vertices.Block.Offset(i)
			for _, corner := range corners {
				vertices.AddRun(lowest+corner, run)
			}
		}
	}
	return vertices
}
