package robust

import (
	"context"
	"math"
	"sync"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// ring says that least·I ⪯ LᵀPL ⪯ most·I on the part of the cells that the ball of a radius holds.
type ring struct{ radius, least, most float64 }

const ringCount = 32

func emptyRings(clearance float64) (rings [ringCount]ring) {
	for i := range rings {
		rings[i] = ring{radius: bound.Down(clearance * float64(i+1) / ringCount), least: math.Inf(1)}
	}
	return rings
}

func (r *ring) cover(least, most float64) { r.least, r.most = min(r.least, least), max(r.most, most) }

// survey bounds P on balls up to a clearance. Both bounds are convex conditions, so it is
// enough that they hold at the corners of each cell that a ball meets.
func (f frame) survey(ctx context.Context, pool parallel.Pool, p cpa.Problem, cells *grid.Mask, clearance float64) ([ringCount]ring, error) {
	corners, distance, bracket := cells.Corners(), f.ruler(p.Grid), f.bracket()
	scratch := parallel.PerWorker(pool, func() []float64 { return make([]float64, system.Entries(p.Grid.Dim)*system.Plane) })
	tiles := f.cellsAround(p.Grid, clearance).Corners().Tiles()
	rings := emptyRings(clearance)
	var lock sync.Mutex
	err := pool.Quiet().Each(ctx, tiles.Count(), func(worker, task int) {
		tile, planes, found := tiles.Tile(task), scratch(worker), emptyRings(clearance)
		if !p.Values.Fill(worker, tile, planes) {
			clear(planes)
		}
		at := 0
		for vertex := range tile.All() {
			// Rounding cannot move a vertex out by a whole ring.
			first := distance(vertex) / clearance * ringCount * (1 - 0x1p-40)
			if first < ringCount && corners.Has(vertex) {
				found[int(first)].cover(bracket(planes[at:]))
			}
			at++
		}
		lock.Lock()
		defer lock.Unlock()
		for i := range rings {
			rings[i].cover(found[i].least, found[i].most)
		}
	})
	for i := 1; i < ringCount; i++ {
		rings[i].cover(rings[i-1].least, rings[i-1].most)
	}
	return rings, err
}

// ruler returns a lower bound of the norm on the cells around a vertex.
func (f frame) ruler(g grid.Grid) func(vertex grid.Index) float64 {
	// slack bounds each entry of T·(x - vertex), and the rounding of T·(vertex - centre).
	slack := make([]float64, g.Dim)
	for i, row := range f.t {
		for r, side := range g.Box() {
			farthest := max(math.Abs(side[0]-f.centre[r]), math.Abs(side[1]-f.centre[r]))
			slack[i] += math.Abs(row[r]) * bound.Up(g.Step[r]+bound.Roundoff(g.Dim+1)*farthest)
		}
	}
	margin := bound.Length(slack)
	return func(vertex grid.Index) float64 {
		var offset [system.MaxGridDimension]float64
		for r, c := range f.centre {
			offset[r] = g.At(r, vertex[r]) - c
		}
		sum := 0.0
		for _, row := range f.t {
			z := dense.Dot(row, offset[:len(row)])
			sum += z * z
		}
		// An overflow or NaN gives 0.
		if length := bound.Down(math.Sqrt(sum)); length > margin && length < math.MaxFloat64 {
			return bound.Down(length - margin)
		}
		return 0
	}
}

// bracket returns a function that bounds the eigenvalues of LᵀPL by Gershgorin's discs. It finds P's entries a plane apart.
func (f frame) bracket() func(planes []float64) (least, most float64) {
	n, l := len(f.centre), f.inverse
	weights, sizes := dense.New(n*n, system.Entries(n)), make([]float64, system.Entries(n))
	for ij, row := range weights {
		for ab := range n * n {
			product, c := l[ab/n][ij/n]*l[ab%n][ij%n], system.Packed(n, ab/n, ab%n)
			row[c] += product
			sizes[c] += math.Abs(product)
		}
	}
	for c := range sizes {
		// A term is rounded twice in its weight, once for each entry in its sum, and n + 1 times in its disc.
		sizes[c] = bound.Up(sizes[c] * bound.Roundoff(len(sizes)+n+4))
	}
	return func(planes []float64) (least, most float64) {
		var buffer [system.MaxGridDimension * system.MaxGridDimension]float64
		entries, rounding := buffer[:len(sizes)], 0.0
		for c, size := range sizes {
			entries[c] = planes[c*system.Plane]
			rounding += size * math.Abs(entries[c])
		}
		least = math.Inf(1)
		for i := range n {
			middle, radius := dense.Dot(weights[i*n+i], entries), bound.Up(rounding)
			for j := range n {
				if j != i {
					radius += math.Abs(dense.Dot(weights[i*n+j], entries))
				}
			}
			least, most = min(least, middle-radius), max(most, middle+radius)
		}
		return least, most
	}
}

// cellsAround returns a block that holds the grid's cells that the ball of a radius meets.
func (f frame) cellsAround(g grid.Grid, radius float64) grid.Block {
	box := make([][2]float64, g.Dim)
	for r, row := range f.inverse {
		half := bound.Up(radius * bound.Up(bound.Length(row)*skewCost))
		box[r] = [2]float64{f.centre[r] - half, f.centre[r] + half}
	}
	// One more cell outweighs the rounding of the box: an end can only round as far as the next vertex.
	return g.Overlap(box).Grow(1, 1).Intersect(g.Cells())
}

// cellsWithin returns those of a set of cells that the ball of a radius may meet.
func (f frame) cellsWithin(g grid.Grid, cells *grid.Mask, radius float64) *grid.Mask {
	within, distance := grid.NewMask(cells.Block), f.ruler(g)
	for cell := range f.cellsAround(g, radius).All() {
		if offset := cells.Block.Offset(cell); cells.Bit(offset) && distance(cell) <= radius {
			within.SetBit(offset)
		}
	}
	return within
}
