// Package levels searches for the highest levels of V at which the theorem's
// conditions hold. It is part of the search: package theorem checks what it finds.
//
// The search is exact. It floods the vertices in the order in which they join
// the sublevel component, and so sees every level at which that changes.
package levels

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/support/grid"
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
	// InvariantReach and OuterReach are blocks of vertices with the two sets in their interiors.
	InvariantReach, OuterReach grid.Block

	// Obstacle, met at vertex Stop, is what limits K from above.
	Obstacle Obstacle
	Stop     grid.Index
	// Rising is, of the vertices reached before Stop, the last one next to a cell
	// where V does not decrease.
	Rising grid.Index
}

// Search finds the levels for the component that holds the seed.
func (l Landscape) Search(ctx context.Context, seed grid.Index) (Levels, error) {
	// K nearly always reaches up to an obstacle, so the levels below the lowest
	// one are looked at only if it does not.
	f := l.newFlood(seed)
	f.rush(f.lowest(f.unverified))
	found, err := f.run(ctx)
	if err != nil || found.Found {
		return found, err
	}
	return l.newFlood(seed).run(ctx)
}

// flood is a sublevel component that grows a vertex at a time.
type flood struct {
	Landscape
	vertices grid.Block
	edges    []int
	// unverified and rising hold the corners of the cells where the metric, or V,
	// fails. A vertex leaves rising when it joins.
	rim, unverified, rising *grid.Mask

	// seen holds the component and its frontier.
	seen     *grid.Mask
	frontier queue
	// A valid level passes floor: V on the component, and on each touched cell where V does not decrease.
	floor float64
	found Levels
}

func (l Landscape) newFlood(seed grid.Index) *flood {
	vertices := l.Grid.Vertices()
	f := &flood{
		Landscape: l, vertices: vertices, edges: vertices.Edges(), seen: grid.NewMask(vertices),
		rim: vertices.Rim(), unverified: l.Contracting.Complement().Corners(), rising: l.Decreasing.Complement().Corners(),
		floor: l.V[vertices.Offset(seed)], found: Levels{Rising: seed},
	}
	f.seen.SetBit(vertices.Offset(seed))
	f.frontier.push(f.floor, vertices.Offset(seed))
	return f
}

// run raises the level. K can rise until the set meets an obstacle, and the
// outer set until it meets the rim or a new cell where V does not decrease.
func (f *flood) run(ctx context.Context) (Levels, error) {
	found := &f.found
	invariantOpen, outerOpen := true, false
	for count := 0; invariantOpen || outerOpen; count++ {
		if count%(1<<16) == 0 && ctx.Err() != nil {
			return *found, context.Cause(ctx)
		}
		value, vertex := f.frontier.pop()
		if below := math.Nextafter(value, math.Inf(-1)); below > f.floor && value < math.Inf(1) {
			if invariantOpen {
				found.Found, found.Invariant, outerOpen = true, below, true
			}
			if outerOpen {
				found.Outer = below
			}
		}
		onRim := f.rim.Bit(vertex)
		blocked := invariantOpen && (onRim || f.unverified.Bit(vertex))
		if blocked {
			invariantOpen, found.InvariantReach = false, f.seen.Bounds()
			found.Stop, found.Obstacle = f.vertices.Index(vertex), Unverified
			if onRim {
				found.Obstacle = Boundary
			}
		}
		if onRim {
			break
		}
		if f.rising.Bit(vertex) {
			outerOpen = false
			if invariantOpen {
				found.Rising = f.vertices.Index(vertex)
			}
		}
		f.join(vertex, value, math.Inf(-1), nil)
		if blocked && outerOpen {
			f.rush(f.lowest(f.rising))
		}
	}
	found.OuterReach = f.seen.Bounds()
	return *found, nil
}

// rush takes in all that connects below a level, in any order, which is several times faster.
func (f *flood) rush(level float64) {
	var pending []int
	waiting := f.frontier
	f.frontier = nil
	for _, e := range waiting {
		if e.value < level {
			pending = append(pending, e.vertex)
		} else {
			f.frontier.push(e.value, e.vertex)
		}
	}
	for len(pending) > 0 {
		vertex := pending[len(pending)-1]
		pending = f.join(vertex, f.V[vertex], level, pending[:len(pending)-1])
	}
}

// join adds an inner vertex to the component. Of its new neighbours it appends
// those below a level to pending, and puts the rest on the frontier.
func (f *flood) join(vertex int, value, level float64, pending []int) []int {
	if value > f.floor {
		f.floor = value
	}
	if f.rising.Bit(vertex) {
		f.rising.Words[vertex/64] &^= 1 << (vertex % 64)
		f.floor = max(f.floor, f.highestRisingCorner(f.vertices.Index(vertex)))
	}
	for _, edge := range f.edges {
		if next := vertex + edge; !f.seen.Bit(next) {
			if f.seen.SetBit(next); f.V[next] < level {
				pending = append(pending, next)
			} else {
				f.frontier.push(f.V[next], next)
			}
		}
	}
	return pending
}

// lowest returns the least V on the rim and on a set of vertices.
func (f *flood) lowest(set *grid.Mask) float64 {
	least := math.Inf(1)
	for _, mask := range []*grid.Mask{f.rim, set} {
		for vertex := range mask.Offsets() {
			if f.V[vertex] < least {
				least = f.V[vertex]
			}
		}
	}
	return least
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
