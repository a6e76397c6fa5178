package grid

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Source gives a function's values at the vertices of a grid. A vertex has one
// value, whichever block, worker or process asks for it.
type Source interface {
	// Fill writes component c at the vertices of a block, in storage order, from
	// planes[c*system.Plane] on. The block is at most the corners of a tile.
	// Where all values are zero it may write nothing and return false.
	Fill(worker int, vertices Block, planes []float64) bool
}

// Values stores a function with Width components on a block of vertices.
type Values struct {
	Block Block
	Width int
	// Data holds one component after the other, each in storage order.
	Data []float64
}

// Store returns the values of a source on a block of vertices, or a
// *parallel.MemoryError if they would not fit.
func Store(ctx context.Context, pool parallel.Pool, source Source, vertices Block, width int) (*Values, error) {
	count := vertices.Count()
	err := pool.Reserve(fmt.Sprintf("the values at %d vertices", count), 8*width*count, "use fewer vertices")
	if err != nil {
		return nil, err
	}
	v := &Values{Block: vertices, Width: width, Data: parallel.Allocate[float64](width * count)}
	scratch := parallel.PerWorker(pool, func() []float64 { return make([]float64, width*system.Plane) })
	tiles := vertices.Tiles()
	return v, pool.Apart(ctx, tiles.Count(), func(worker, k int) {
		tile, planes := tiles.Tile(k), scratch(worker)
		if source.Fill(worker, tile, planes) {
			v.eachRow(tile, planes, func(stored, row []float64) { copy(stored, row) })
		}
	})
}

// Fill implements Source.
func (v *Values) Fill(_ int, vertices Block, planes []float64) bool {
	v.eachRow(vertices, planes, func(stored, row []float64) { copy(row, stored) })
	return true
}

func (v *Values) eachRow(vertices Block, planes []float64, visit func(stored, row []float64)) {
	count, length, at := v.Block.Count(), vertices.RowLen(), 0
	for first := range vertices.Rows() {
		offset := v.Block.Offset(first)
		for c := range v.Width {
			visit(v.Data[c*count+offset:][:length], planes[c*system.Plane+at:][:length])
		}
		at += length
	}
}
