package shell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/interval"
)

// maxHalvings is how often a side of the cube may be halved. So the centres of cells are exact.
const maxHalvings = 40

// Cell is a box in z: the part of the cube |z_j| ≤ 1 that some halvings leave. The zero value is the cube.
type Cell struct {
	centre   [MaxDim]float64
	halvings [MaxDim]uint8
}

func (c *Cell) radius(axis int) float64 { return 1 / float64(uint64(1)<<c.halvings[axis]) }

func (c *Cell) side(axis int) interval.Ball {
	return interval.Ball{Mid: c.centre[axis], Rad: c.radius(axis)}
}

func (c *Cell) halves(axis int) (lower, upper Cell) {
	lower = *c
	lower.halvings[axis]++
	upper = lower
	lower.centre[axis] -= lower.radius(axis)
	upper.centre[axis] += upper.radius(axis)
	return lower, upper
}

// distances bounds |z|² on the cell.
func (c *Cell) distances(dim int) (near, far float64) {
	for axis, middle := range c.centre[:dim] {
		inner, outer := max(math.Abs(middle)-c.radius(axis), 0), math.Abs(middle)+c.radius(axis)
		near, far = near+inner*inner, far+outer*outer
	}
	return bound.Down(near), bound.Up(far)
}

// longest returns the axis of the longest side.
func (c *Cell) longest(dim int) int {
	return slices.Index(c.halvings[:], slices.Min(c.halvings[:dim]))
}
