// Package sublevel works out the sets of the theorem from the vertex values of a
// piecewise affine V: a component of {V ≤ level}, its volume and its points,
// and an enclosure of the equilibrium in it.
//
// Components follow the edges of the triangulation. Two cells that touch may
// still belong to different ones.
package sublevel

import (
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/support/grid"
)

// Sublevel is one connected component of {V ≤ Level}. It is compact, and lies
// in the interior of the union of Touched.
type Sublevel struct {
	Grid  grid.Grid
	V     []float64
	Level float64
	// Vertices holds the vertices in the component.
	Vertices *grid.Mask
	// Touched holds the cells with some corner in it. No other cell meets it.
	Touched *grid.Mask
	// Inside holds the cells with every corner in it. V < Level on them.
	Inside *grid.Mask
}

// Component returns the component of {V ≤ level} that holds the seed vertex.
// It fails if the component reaches the boundary of the grid, or if one of its
// vertices has exactly the level.
func Component(g grid.Grid, v []float64, seed grid.Index, level float64) (*Sublevel, error) {
	vertices := g.Vertices()
	if !vertices.Contains(seed) || !(v[vertices.Offset(seed)] <= level) || math.IsInf(level, 0) {
		return nil, errors.New("the seed vertex is not in the sublevel set")
	}
	s := &Sublevel{Grid: g, V: v, Level: level, Vertices: grid.NewMask(vertices)}
	rim, edges := vertices.Rim(), vertices.Edges()
	s.Vertices.SetBit(vertices.Offset(seed))
	for pending := []int{vertices.Offset(seed)}; len(pending) > 0; {
		vertex := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if rim.Bit(vertex) {
			return nil, fmt.Errorf("the set V ≤ %g reaches the boundary of its grid at %.6g", level, g.Point(vertices.Index(vertex)))
		}
		if v[vertex] == level {
			return nil, fmt.Errorf("the level %g is the value of V at the vertex %.6g, and must lie between values", level, g.Point(vertices.Index(vertex)))
		}
		for _, edge := range edges {
			if next := vertex + edge; !s.Vertices.Bit(next) && v[next] <= level {
				s.Vertices.SetBit(next)
				pending = append(pending, next)
			}
		}
	}
	s.Touched, s.Inside = s.Vertices.Cells()
	return s, nil
}
