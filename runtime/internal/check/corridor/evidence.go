// Package corridor is the trap that needs no Lyapunov function. K is a small
// ellipsoid, its core, with the solutions from boxes whose enclosures reach it
// without leaving the cells on which a piecewise affine metric P contracts.
package corridor

import (
	"errors"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

// Kind names this trap in a certificate.
const Kind = "corridor"

// Evidence holds the core, the boxes, and P on the cells that they need.
type Evidence struct {
	Core  *ellipsoid.Evidence
	Boxes reach.Evidence
	Passage
	// Metric holds one packed entry of P after the other, each at the corners of the cells in storage order.
	Metric []float64
	// Scale is the unit of length of each variable.
	Scale []float64
}

// Kind implements trap.Evidence.
func (*Evidence) Kind() string { return Kind }

// Store implements trap.Evidence.
func (e *Evidence) Store(w *npz.Writer, prefix string) {
	dim, words := e.Grid.Dim, wordsFor(e.Cells.Block)
	e.Core.Store(w, prefix+"core_")
	e.Boxes.Store(w, prefix+"k_")
	gridtrap.StoreGrid(w, prefix+"p", e.Grid)
	npz.Put(w, prefix+"cells", e.Cells.Words[:words], words)
	npz.Put(w, prefix+"p", e.Metric, system.Entries(dim), len(e.Metric)/system.Entries(dim))
	npz.Put(w, prefix+"scale", e.Scale, dim)
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	e := &Evidence{Core: ellipsoid.Load(r, prefix+"core_", dim), Boxes: reach.Load(r, prefix+"k_", dim)}
	e.Grid = gridtrap.LoadGrid(r, prefix+"p", dim)
	if r.Err() != nil {
		return e
	}
	// The mask is made only once the file has shown that it holds one of that size.
	cells := e.Grid.Cells()
	words := npz.Get[uint64](r, prefix+"cells", wordsFor(cells))
	if r.Err() != nil {
		return e
	}
	e.Cells = grid.NewMask(cells)
	copy(e.Cells.Words, words)
	if !wellFormed(e.Cells) {
		r.Reject(prefix+"cells", errors.New("a bit beyond the last cell is set"))
	}
	e.Metric = npz.Get[float64](r, prefix+"p", system.Entries(dim), npz.Any)
	e.Scale = npz.Get[float64](r, prefix+"scale", dim)
	return e
}

func wordsFor(cells grid.Block) int { return (cells.Count() + 63) / 64 }

// wellFormed reports whether a mask has the words of its block, and no other bits.
func wellFormed(m *grid.Mask) bool {
	count := m.Block.Count()
	return len(m.Words) == count/64+2 && slices.Equal([]uint64{m.Words[count/64] >> (count % 64), m.Words[count/64+1]}, []uint64{0, 0})
}
