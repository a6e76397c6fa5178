// Package cholesky solves symmetric positive definite systems by Cholesky
// factorisation, skipping the zeros left of each row's first entry.
//
// Every entry of the factor subtracts its products one by one in column order,
// however the work is divided. So results do not depend on the number of
// threads, and AVX2 and AVX-512 agree to the bit. The portable level may round
// differently, since it need not fuse its multiplications.
package cholesky

import (
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// A strip is the rows that share a vector. It is a sequence of square blocks.
	stripRows = 8
	// A panel is the strips that a kernel holds in registers. They start at the
	// same column, and all end with the last column of the panel's diagonal.
	panelStrips = 3
	panelRows   = panelStrips * stripRows

	vectorBytes = 8 * stripRows
)

// vector is one cache line of a block. During assembly it is a row of the
// block, which makes SetRow a plain copy. Factor transposes every block, and
// from then on it is a column.
type vector = [stripRows]float64

// strip places one strip in Envelope.data.
type strip struct {
	start  int // first stored column, a multiple of stripRows
	origin int // column j is data[origin+j]
}

// Envelope is the lower triangle of a symmetric matrix or, after Factor, its
// Cholesky factor with reciprocals on the diagonal.
type Envelope struct {
	first  []int
	strips []strip // padded to whole panels
	data   []vector
}

// layOut places the strips end to end, and counts their vectors.
func layOut(first []int) (strips []strip, vectors int) {
	for top := 0; top < len(first); top += panelRows {
		start := top
		for i := top; i < min(top+panelRows, len(first)); i++ {
			if first[i] < 0 || first[i] > i {
				panic(fmt.Sprintf("linalg: row %d cannot start at column %d", i, first[i]))
			}
			start = min(start, first[i])
		}
		start -= start % stripRows
		for range panelStrips {
			strips = append(strips, strip{start: start, origin: vectors - start})
			vectors += top + panelRows - start
		}
	}
	return strips, vectors
}

// EnvelopeBytes returns the memory that the entries of NewEnvelope(first) take.
func EnvelopeBytes(first []int) int {
	_, vectors := layOut(first)
	return vectors * vectorBytes
}

// EnvelopeFlops returns the floating-point operations that factoring the
// envelope needs, counted by blocks: about n³/3 for a dense matrix of order n.
func EnvelopeFlops(first []int) float64 {
	const blockProduct = 2 * stripRows * stripRows * stripRows
	strips, _ := layOut(first)
	products := 0.0
	for i, s := range strips[:(len(first)+stripRows-1)/stripRows] {
		for j := s.start / stripRows; j < i; j++ {
			// A triangular solve costs half a product.
			products += float64(j-max(s.start, strips[j].start)/stripRows) + 0.5
		}
		products += float64(i-s.start/stripRows)/2 + 1.0/6
	}
	return products * blockProduct
}

// NewEnvelope returns a zero matrix of order len(first), whose row i has
// entries in columns first[i] to i. It requires 0 ≤ first[i] ≤ i.
func NewEnvelope(first []int) *Envelope {
	strips, vectors := layOut(first)
	return &Envelope{first: slices.Clone(first), strips: strips, data: parallel.Allocate[vector](vectors)}
}

// Clear makes a zero again, ready for assembly, whatever Factor did to it.
func (a *Envelope) Clear() { clear(a.data) }

// SetRow sets the entries of row i from column col on, before Factor. It drops
// values outside columns first[i] to i. Different rows may be set concurrently.
func (a *Envelope) SetRow(i, col int, values []float64) {
	from, to := max(col, a.first[i]), min(col+len(values), i+1)
	if from >= to {
		return
	}
	values = values[from-col : to-col]
	data, skip := a.data, from%stripRows
	at := a.strips[i/stripRows].origin + from - skip + i%stripRows
	if skip > 0 {
		values = values[copy(data[at][skip:], values):]
		at += stripRows
	}
	for ; len(values) >= stripRows; at += stripRows {
		// Going through a local rules out overlap, so the copy is inlined.
		whole := vector(values)
		data[at] = whole
		values = values[stripRows:]
	}
	if len(values) > 0 {
		copy(data[at][:], values)
	}
}

// columns returns the vectors of strip s between two columns.
func (a *Envelope) columns(s, from, to int) []vector {
	origin := a.strips[s].origin
	return a.data[origin+from : origin+to]
}

// block returns the block of strip s that lies in the columns of strip j.
func (a *Envelope) block(s, j int) *[stripRows]vector {
	return (*[stripRows]vector)(a.data[a.strips[s].origin+j*stripRows:])
}
