package sublevel

import (
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// shareUnit is the fixed point in which shares of a simplex are added up, exactly.
const shareUnit = 1 << 20

// Volume returns a lower bound on the component's volume, within a few parts in a million.
func (s *Sublevel) Volume() float64 {
	vertices, cells := s.Grid.Vertices(), s.Grid.Cells()
	paths, strides := grid.Paths(s.Grid.Dim), vertices.Strides()
	var below, above []float64
	shares := 0
	for cell := range s.Touched.Without(s.Inside).Offsets() {
		lowest := vertices.Offset(cells.Index(cell))
		for _, path := range paths {
			below, above = below[:0], above[:0]
			vertex, meets := lowest, false
			for step := 0; ; step++ {
				// All vertices of a simplex are neighbours, so those below the level share a component.
				meets = meets || s.Vertices.Bit(vertex)
				if s.V[vertex] <= s.Level {
					below = append(below, s.Level-s.V[vertex])
				} else {
					above = append(above, s.V[vertex]-s.Level)
				}
				if step == len(path) {
					break
				}
				vertex += strides[path[step]]
			}
			if share := shareBelow(below, above); meets && share > 0 {
				shares += int(min(share, 1) * shareUnit)
			}
		}
	}
	whole := float64(s.Inside.Count()) + float64(shares)/shareUnit/float64(len(paths))
	// The factor outweighs the few dozen roundings, all on non-negative numbers.
	return whole * s.Grid.CellVolume() * (1 - 0x1p-40)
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
