package cholesky

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// ErrNotPositive means that a pivot was not positive and finite.
var ErrNotPositive = errors.New("matrix is not positive definite")

const (
	// A tile is square, and a row of tiles is one thread's task. Its panels
	// share each fetch of an earlier strip from memory.
	tilePanels = 4
	tileStrips = tilePanels * panelStrips
	tileRows   = tileStrips * stripRows
	// Inner products advance by this many columns at a time, so that one
	// strip's share stays in the first cache and the tile row's in the second.
	chunkColumns = 3 * tileRows
)

// Factor overwrites a with the lower triangular L for which a = L Lᵀ. On
// breakdown it returns ErrNotPositive with the first row at fault, and once ctx
// ends it returns the cause. After an error, Clear and assemble a again.
//
// Tile rows start in order, and each waits only for the columns that it reads
// from earlier ones. The earliest unfinished row therefore never waits.
func (a *Envelope) Factor(ctx context.Context, pool parallel.Pool) error {
	count := (len(a.strips) + tileStrips - 1) / tileStrips
	frontiers, failures := newFrontiers(count), make([]error, count)
	// A breakdown stops new rows only: an earlier row may yet break down too.
	starting, stop := context.WithCancel(ctx)
	defer stop()
	stopped := pool.Each(starting, count, func(_, index int) {
		row := tileRow{Envelope: a, isa: pool.ISA, index: index, frontiers: frontiers}
		row.top, row.bottom = index*tileStrips, min((index+1)*tileStrips, len(a.strips))
		failures[index] = row.factor(ctx)
		if failures[index] != nil {
			frontiers[index].publish(abandoned)
			stop()
		}
	})
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return stopped
}

// errAbandoned never leaves Factor, since the earlier row's failure comes first.
var errAbandoned = errors.New("an earlier row failed")

// tileRow is the task of factoring strips top to bottom-1.
type tileRow struct {
	*Envelope
	isa         system.ISA
	index       int
	top, bottom int
	frontiers   []frontier
}

// factor finishes the row's tiles from left to right.
func (r *tileRow) factor(ctx context.Context) error {
	start := r.prepare()
	for tile := start / tileRows; tile < r.index; tile++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if !r.finishTile(tile, start) {
			return errAbandoned
		}
		left, right := tile*tileRows, (tile+1)*tileRows
		r.frontiers[r.index].publish(right)
		// Updating the diagonal tile as we go leaves little to do at the end,
		// when later rows may be waiting.
		for j := r.top; j < r.bottom; j++ {
			r.eliminate(j, j-j%panelStrips, left, right, false)
		}
	}
	if err := r.finishDiagonal(); err != nil {
		return err
	}
	r.frontiers[r.index].publish((r.index + 1) * tileRows)
	return nil
}

// prepare turns the row's blocks into columns, continues the matrix past its
// order as the identity, and returns the row's first stored column.
func (r *tileRow) prepare() (start int) {
	start = r.top * stripRows
	for s := r.top; s < r.bottom; s++ {
		start = min(start, r.strips[s].start)
		transpose(r.isa, r.columns(s, r.strips[s].start, (s+1)*stripRows))
	}
	for i := len(r.first); i < r.bottom*stripRows; i++ {
		r.block(i/stripRows, i/stripRows)[i%stripRows][i%stripRows] = 1
	}
	return start
}

// finishTile computes one tile left of the diagonal, given the columns from
// start up to it. It reports false if the rows that it needs were abandoned.
func (r *tileRow) finishTile(tile, start int) bool {
	above := &r.frontiers[tile]
	top, left := tile*tileStrips, tile*tileRows
	from := left
	for _, s := range r.strips[top : top+tileStrips] {
		from = min(from, max(s.start, start))
	}
	// The last columns go with the triangular solves, unless that means waiting idle.
	for from < left && (left-from > chunkColumns-tileRows || !above.reached(left+tileRows)) {
		to := min(from+chunkColumns, left)
		if !above.await(to) {
			return false
		}
		for j := top; j < top+tileStrips; j++ {
			r.eliminate(j, r.top, from, to, false)
		}
		from = to
	}
	if !above.await(left + tileRows) {
		return false
	}
	for j := top; j < top+tileStrips; j++ {
		r.eliminate(j, r.top, from, j*stripRows, true)
	}
	return true
}

// finishDiagonal factors the diagonal tile, from which all earlier tiles have been subtracted.
func (r *tileRow) finishDiagonal() error {
	left := r.top * stripRows
	for j := r.top; j < r.bottom; j++ {
		panel := j - j%panelStrips
		r.eliminate(j, panel, left, j*stripRows, false)
		if err := r.factorBlock(j, panel+panelStrips); err != nil {
			return err
		}
		r.eliminate(j, panel+panelStrips, j*stripRows, j*stripRows, true)
	}
	return nil
}

// factorBlock factors the diagonal block of strip j, and solves the blocks
// below it in the strips before end.
func (a *Envelope) factorBlock(j, end int) error {
	diagonal := a.block(j, j)
	for k := range stripRows {
		column := &diagonal[k]
		pivot := column[k]
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return fmt.Errorf("%w: row %d has pivot %g", ErrNotPositive, j*stripRows+k, pivot)
		}
		column[k] = 1 / math.Sqrt(pivot)
		for i := k + 1; i < stripRows; i++ {
			column[i] *= column[k]
			for m := k + 1; m <= i; m++ {
				diagonal[m][i] -= column[i] * column[m]
			}
		}
	}
	for s := j + 1; s < end; s++ {
		solveBlock(a.block(s, j), diagonal)
	}
	return nil
}

// eliminate takes the blocks in the columns of strip j, from strip top to the
// row's bottom, and subtracts from them the products over columns from to to-1.
// If solve is set, those must be the last products, and it finishes the blocks.
func (r *tileRow) eliminate(j, top, from, to int, solve bool) {
	b, next := r.strips[j], r.strips[min(j+1, len(r.strips)-1)]
	ahead := next.origin + max(from, next.start)
	for s := top; s < r.bottom; s += panelStrips {
		a := r.strips[s]
		k := max(from, a.start, b.start)
		if k > to || k == to && !solve {
			continue
		}
		step := elimination{
			c: a.origin + j*stripRows, a: a.origin + k, b: b.origin + k,
			stride: r.strips[s+1].origin - a.origin, depth: to - k, solve: solve,
			ahead: min(ahead, len(r.data)-1),
		}
		step.run(r.isa, r.data)
		ahead += step.depth / tilePanels
	}
}
