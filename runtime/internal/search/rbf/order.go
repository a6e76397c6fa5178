package rbf

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/parallel"
)

// group is the number of points whose unknowns are numbered together, one
// component after the other. A vector of Kernels.Block is then a run of a row.
const group = 8

// ordering numbers the points so that the matrix has a narrow envelope.
type ordering struct {
	points []int
	// first holds, for each position, the start of a group before which the point has no neighbour.
	first []int
}

// cheapestOrdering sorts the points z along each axis and along their principal
// direction, and returns the order whose factorisation costs least.
func cheapestOrdering(pool parallel.Pool, z cloud) (best ordering) {
	candidates := directions(z)
	orderings := make([]ordering, len(candidates))
	_ = pool.Quiet().Each(context.Background(), len(candidates), func(_, i int) { orderings[i] = orderAlong(z, candidates[i]) })
	least := math.Inf(1)
	for _, o := range orderings {
		cost := 0.0
		for k, first := range o.first {
			cost += float64((k - first) * (k - first))
		}
		if cost < least {
			best, least = o, cost
		}
	}
	return best
}

func directions(z cloud) (candidates [][]float64) {
	axes := cloud{z.dim, linear.Identity(z.dim)}
	for r := range z.dim {
		candidates = append(candidates, axes.at(r))
	}
	if z.dim == 1 || z.count() <= group {
		return candidates
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, mat.NewDense(z.count(), z.dim, z.data), nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(&covariance, true) {
		return candidates
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return append(candidates, mat.Col(nil, z.dim-1, &vectors))
}

func orderAlong(z cloud, direction []float64) ordering {
	points, heights := z.sortedAlong(direction)
	sorted, first := z.pick(points), make([]int, len(points))
	// Giving up the search early only widens the envelope.
	patience := 4 + 20_000_000/len(points)
	slab := 0
	for k := range points {
		for heights[k]-heights[slab] >= 1 {
			slab++
		}
		l := slab
		for l < slab+patience && squaredDistance(sorted.at(k), sorted.at(l)) >= 1 {
			l++
		}
		first[k] = l - l%group
	}
	return ordering{points, first}
}

// unknown returns the number of a component of the point at a position.
func (o ordering) unknown(position, component, width int) int {
	start := position - position%group
	return start*width + component*min(group, len(o.points)-start) + position - start
}

// envelope returns the first column of each row of the matrix.
func (o ordering) envelope(width int) []int {
	columns := make([]int, len(o.points)*width)
	for position, first := range o.first {
		for component := range width {
			columns[o.unknown(position, component, width)] = first * width
		}
	}
	return columns
}
