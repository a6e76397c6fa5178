// Package shape is how a flow enclosure shows itself to a trap.
package shape

import "example.com/contragen/runtime/interval"

// Set is a bounded set of states. A method that cannot bound it returns invalid balls.
type Set interface {
	// Hull returns a box that holds the set. The caller does not change or keep it.
	Hull() []interval.Ball
	// Along encloses direction·(x - origin) for every x in the set. For a thin,
	// slanted set that is far less than the hull gives.
	Along(direction, origin []float64) interval.Ball
}

// Box is a product of balls.
type Box []interval.Ball

// Of returns a Box that holds a product of intervals.
func Of(sides []interval.Interval) Box {
	box := make(Box, len(sides))
	for r, side := range sides {
		box[r] = side.Ball()
	}
	return box
}

// Hull returns b.
func (b Box) Hull() []interval.Ball { return b }

// Along encloses direction·(x - origin) for every x in b.
func (b Box) Along(direction, origin []float64) (sum interval.Ball) {
	for r, side := range b {
		sum = sum.Add(side.Sub(interval.Ball{Mid: origin[r]}).Mul(interval.Ball{Mid: direction[r]}))
	}
	return sum
}
