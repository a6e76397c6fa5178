package sublevel

import (
	"context"
	"math/bits"
	"sync/atomic"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// shareUnit is the fixed point in which shares of a simplex are added up, exactly.
const shareUnit = 1 << 20

// Volume returns a lower bound on the component's volume, within a few parts in a million.
func (s *Sublevel) Volume(pool parallel.Pool) float64 {
	const wordsTogether = 256
	vertices, cut := s.Grid.Vertices(), s.Touched.Without(s.Inside)
	paths, corners := grid.Paths(s.Grid.Dim), vertices.CornerOffsets()
	// Each simplex is a set of a cell's corners.
	simplices := make([]uint64, len(paths))
	for i, path := range paths {
		corner := 0
		for _, axis := range path {
			corner |= 1 << axis
			simplices[i] |= 1 | 1<<corner
		}
	}
	var shares atomic.Int64
	_ = pool.Quiet().Each(context.Background(), (len(cut.Words)+wordsTogether-1)/wordsTogether, func(_, task int) {
		sum := 0
		for w := task * wordsTogether; w < min((task+1)*wordsTogether, len(cut.Words)); w++ {
			for word := cut.Words[w]; word != 0; word &= word - 1 {
				sum += s.cellShares(vertices.Offset(cut.Block.Index(64*w+bits.TrailingZeros64(word))), corners, simplices)
			}
		}
		shares.Add(int64(sum))
	})
	whole := float64(s.Inside.Count()) + float64(shares.Load())/shareUnit/float64(len(paths))
	// The factor outweighs the few dozen roundings, all on non-negative numbers.
	return whole * s.Grid.CellVolume() * (1 - 0x1p-40)
}

// cellShares adds up the component's shares of the simplices of the cell with a lowest vertex.
func (s *Sublevel) cellShares(lowest int, corners []int, simplices []uint64) (sum int) {
	var values [1 << system.MaxGridDimension]float64
	var member uint64
	for i, corner := range corners {
		values[i] = s.V[lowest+corner]
		member |= s.Vertices.Run(lowest+corner, 1) << i
	}
	var below, above [system.MaxGridDimension + 1]float64
	for _, simplex := range simplices {
		// All vertices of a simplex are neighbours, so if one is a member, so are all below the level.
		if simplex&member == 0 {
			continue
		}
		if simplex&^member == 0 {
			sum += shareUnit
			continue
		}
		low, high := 0, 0
		for rest := simplex & member; rest != 0; rest &= rest - 1 {
			below[low] = s.Level - values[bits.TrailingZeros64(rest)]
			low++
		}
		for rest := simplex &^ member; rest != 0; rest &= rest - 1 {
			above[high] = values[bits.TrailingZeros64(rest)] - s.Level
			high++
		}
		if share := shareBelow(below[:low], above[:high]); share > 0 {
			sum += int(min(share, 1) * shareUnit)
		}
	}
	return sum
}

// shareBelow returns the share of a simplex on which an affine function is
// below a level, given how far below or above it is at each vertex.
//
// The level cuts the edge between a vertex below and one above. Splitting the
// simplex there gives two, each without one of those vertices, whose volumes
// are in the ratio of the two distances.
func shareBelow(below, above []float64) float64 {
	var shares [system.MaxGridDimension + 2]float64
	for _, depth := range below {
		shares[0] = 1
		for j, height := range above {
			shares[j+1] = depth/(depth+height)*shares[j] + height/(depth+height)*shares[j+1]
		}
	}
	return shares[len(above)]
}
