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
	"math/bits"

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
	err := s.flood(vertices.Offset(seed))
	if err != nil {
		return nil, err
	}
	s.Touched, s.Inside = s.Vertices.Cells()
	return s, nil
}

// run is the vertices from first to before end, along the last axis.
type run struct{ first, end int }

// flood adds the component of a vertex, a run at a time.
func (s *Sublevel) flood(seed int) error {
	// Each edge is a step along the last axis, a step to another row, or both in the same sense.
	corners := s.Vertices.Block.CornerOffsets()
	rows, below := corners[1:len(corners)/2], s.below()
	first, err := s.addRun(seed, below)
	for pending := []run{first}; len(pending) > 0 && err == nil; {
		r := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for _, row := range rows {
			for _, start := range [...]int{r.first + row, r.first - row - 1} {
				for at, stop := start, start+r.end-r.first+1; at < stop && err == nil; {
					fresh := below.Run(at, min(stop-at, 64)) &^ s.Vertices.Run(at, 64)
					if fresh == 0 {
						at += 64
						continue
					}
					var next run
					next, err = s.addRun(at+bits.TrailingZeros64(fresh), below)
					pending, at = append(pending, next), next.end
				}
			}
		}
	}
	return err
}

// addRun adds the longest run below the level through a vertex.
func (s *Sublevel) addRun(vertex int, below *grid.Mask) (run, error) {
	r, last := run{vertex, vertex + 1}, s.Grid.Dim-1
	index, inner := s.Vertices.Block.Index(vertex), s.Vertices.Block.Grow(-1, -1)
	for ; index[last] > 0 && below.Bit(r.first-1); r.first-- {
		index[last]--
	}
	for index[last]+r.end-r.first < s.Grid.Size[last] && below.Bit(r.end) {
		r.end++
	}
	for at := r.first; at < r.end; at, index[last] = at+1, index[last]+1 {
		if (at == r.first || at == r.end-1) && !inner.Contains(index) {
			return r, fmt.Errorf("the set V ≤ %g reaches the boundary of its grid at %.6g", s.Level, s.Grid.Point(index))
		}
		if s.V[at] == s.Level {
			return r, fmt.Errorf("the level %g is the value of V at the vertex %.6g, and must lie between values", s.Level, s.Grid.Point(index))
		}
		s.Vertices.SetBit(at)
	}
	return r, nil
}

// below returns the vertices with V ≤ Level.
func (s *Sublevel) below() *grid.Mask {
	below, count, level := grid.NewMask(s.Vertices.Block), s.Vertices.Block.Count(), s.Level
	for first := 0; first < count; first += 64 {
		var word uint64
		for i, value := range s.V[first:min(first+64, count)] {
			if value <= level {
				word |= 1 << (i & 63)
			}
		}
		below.Words[first/64] = word
	}
	return below
}
