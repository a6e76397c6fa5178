package sublevel

import (
	"math"
	"math/big"
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
)

// Location is a point as a convex combination of the vertices of a simplex that holds it.
type Location struct {
	// Vertices holds storage offsets.
	Vertices []int
	Weights  []*big.Rat
}

// cellOf returns a cell that holds x.
func cellOf(g grid.Grid, x []float64) (cell grid.Index, found bool) {
	for r, side := range g.Box() {
		if !(x[r] >= side[0] && x[r] <= side[1]) {
			return cell, false
		}
		cell[r] = min(g.Floor(r, x[r]), g.Size[r]-2)
	}
	return cell, true
}

// Locate finds x in the triangulation, in exact arithmetic.
func Locate(g grid.Grid, x []float64) (Location, bool) {
	cell, found := cellOf(g, x)
	if !found {
		return Location{}, false
	}
	fractions, path := make([]*big.Rat, g.Dim), make([]int, g.Dim)
	for r := range path {
		distance := new(big.Rat).Sub(exact(x[r]), exact(g.At(r, cell[r])))
		fractions[r], path[r] = distance.Quo(distance, exact(g.Step[r])), r
	}
	// The simplex takes its steps in the order of falling fractions.
	slices.SortStableFunc(path, func(r, s int) int { return fractions[s].Cmp(fractions[r]) })
	var l Location
	vertex, strides, rest := g.Vertices().Offset(cell), g.Vertices().Strides(), big.NewRat(1, 1)
	for _, r := range path {
		l.Vertices, l.Weights = append(l.Vertices, vertex), append(l.Weights, new(big.Rat).Sub(rest, fractions[r]))
		vertex, rest = vertex+strides[r], fractions[r]
	}
	l.Vertices, l.Weights = append(l.Vertices, vertex), append(l.Weights, rest)
	return l, true
}

// Interpolate returns the exact value at the point of the piecewise affine
// function with the given vertex values, or nil if one that it needs is not finite.
func (l Location) Interpolate(value func(offset int) float64) *big.Rat {
	sum := new(big.Rat)
	for i, vertex := range l.Vertices {
		if l.Weights[i].Sign() == 0 {
			continue
		}
		if !(math.Abs(value(vertex)) <= math.MaxFloat64) {
			return nil
		}
		term := exact(value(vertex))
		sum.Add(sum, term.Mul(term, l.Weights[i]))
	}
	return sum
}

func exact(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// Contains reports whether x is in the component, exactly.
func (s *Sublevel) Contains(x []float64) bool {
	cell, found := cellOf(s.Grid, x)
	if !found || !s.Touched.Has(cell) {
		return false
	}
	if s.Inside.Has(cell) {
		return true
	}
	location, _ := Locate(s.Grid, x)
	value := location.Interpolate(func(offset int) float64 { return s.V[offset] })
	return value != nil && value.Cmp(exact(s.Level)) <= 0 && slices.ContainsFunc(location.Vertices, s.Vertices.Bit)
}
