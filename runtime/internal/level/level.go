// Package level searches for the highest levels of V at which the theorem's
// conditions hold. It is part of the search: package proof checks what it finds.
//
// The search is exact. It floods the vertices in the order in which they join
// the sublevel component, and so sees every level at which that changes.
package level

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/grid"
)

// Landscape is V with what is known of each cell of its grid.
type Landscape struct {
	Grid grid.Grid
	V    []float64
	// Contracting holds the cells on which the metric is verified.
	Contracting *grid.Mask
	// Decreasing holds the cells on which V decreases.
	Decreasing *grid.Mask
}

// Obstacle is what stops a sublevel set from growing.
type Obstacle int

// The obstacles.
const (
	// Boundary is the boundary of V's grid.
	Boundary Obstacle = iota
	// Unverified is a cell on which the metric is not verified.
	Unverified
)

// Levels is the outcome of a search.
type Levels struct {
	// Found is false if no level gives an invariant set.
	Found bool
	// Invariant is the level of K, and Outer the higher one whose set flows into K.
	Invariant, Outer float64
	// InvariantReach and OuterReach are blocks of vertices that hold the two sets.
	InvariantReach, OuterReach grid.Block

	// Obstacle, met at vertex Stop, is what limits K from above.
	Obstacle Obstacle
	Stop     grid.Index
	// Rising is, of the vertices reached before Stop, the last one next to a cell
	// where V does not decrease. Reached counts those vertices.
	Rising  grid.Index
	Reached int
}

// Search finds the levels for the component that holds the seed.
func (l Landscape) Search(ctx context.Context, seed grid.Index) (Levels, error) {
	vertices := l.Grid.Vertices()
	rim, edges := vertices.Rim(), vertices.Edges()
	unverified, rising := l.Contracting.Complement().Corners(), l.Decreasing.Complement().Corners()
	seen, frontier := grid.NewMask(vertices), queue{}
	seen.SetBit(vertices.Offset(seed))
	frontier.push(l.V[vertices.Offset(seed)], vertices.Offset(seed))

	found := Levels{Rising: seed}
	// height is the largest V in the component. A level must also pass need, to
	// take in whole each touched cell on which V does not decrease.
	height, need := math.Inf(-1), math.Inf(-1)
	// K can rise until the set meets an obstacle, and the outer set until it meets a new rising cell.
	invariantOpen, outerOpen := true, false
	reach := grid.Single(vertices.Dim, seed)
	for count := 0; invariantOpen || outerOpen; count++ {
		if count%(1<<16) == 0 && ctx.Err() != nil {
			return found, context.Cause(ctx)
		}
		value, vertex := frontier.pop()
		if below := math.Nextafter(value, math.Inf(-1)); count > 0 && below > height && below > need && value < math.Inf(1) {
			if invariantOpen {
				found.Found, found.Invariant, found.InvariantReach, outerOpen = true, below, reach, true
			}
			if outerOpen {
				found.Outer, found.OuterReach = below, reach
			}
		}
		index := vertices.Index(vertex)
		if onRim := rim.Bit(vertex); invariantOpen && (onRim || unverified.Bit(vertex)) {
			invariantOpen, found.Stop, found.Reached, found.Obstacle = false, index, count, Unverified
			if onRim {
				found.Obstacle = Boundary
			}
		}
		if rim.Bit(vertex) {
			break
		}
		if rising.Bit(vertex) {
			need, outerOpen = max(need, l.highestRisingCorner(index)), false
			if invariantOpen {
				found.Rising = index
			}
		}
		height = max(height, value)
		for r := range vertices.Dim {
			reach.Lo[r], reach.Hi[r] = min(reach.Lo[r], index[r]), max(reach.Hi[r], index[r]+1)
		}
		for _, edge := range edges {
			if next := vertex + edge; !seen.Bit(next) {
				seen.SetBit(next)
				frontier.push(l.V[next], next)
			}
		}
	}
	return found, nil
}

// highestRisingCorner returns the largest V on the cells around an inner vertex
// on which V does not decrease.
func (l Landscape) highestRisingCorner(vertex grid.Index) float64 {
	highest, vertices := math.Inf(-1), l.Grid.Vertices()
	for cell := range grid.Single(vertices.Dim, vertex).Grow(1, 0).All() {
		if !l.Decreasing.Has(cell) {
			for corner := range grid.Single(vertices.Dim, cell).Corners().All() {
				highest = max(highest, l.V[vertices.Offset(corner)])
			}
		}
	}
	return highest
}
