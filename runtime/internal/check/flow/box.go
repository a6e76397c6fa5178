// Package flow enlarges a set that lies in the basin: a box joins it when a
// rigorous enclosure of the box's image, at some time, lies in the set.
//
// The order of the boxes is part of the proof. Each may rest only on those
// before it, so that none can support itself.
package flow

import (
	"math/bits"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const maxDim = system.MaxGridDimension

// A box is named by a uint64: a leading 1, then its path from the domain. Bit d
// of the path, counted from the top, takes the lower (0) or the upper (1) half
// along axis d mod n. So the halves of box b are 2b and 2b+1.
const (
	// Root is the whole domain.
	Root uint64 = 1
	// MaxDepth is the length of the longest path.
	MaxDepth = 62
)

// Sides holds the ends of a closed box. Entries past the dimension are zero.
type Sides [maxDim]interval.Interval

// Depth returns the length of a box's path, or -1 for 0, which is no box.
func Depth(box uint64) int { return bits.Len64(box) - 1 }

// middle is where a side is cut. It lies in the side, and both halves end at it.
func middle(side interval.Interval) float64 { return float64((side.Lo + side.Hi) / 2) }

// halve keeps the half of a side that the lowest bit selects.
func halve(side *interval.Interval, bit uint64) {
	if bit&1 == 0 {
		side.Hi = middle(*side)
	} else {
		side.Lo = middle(*side)
	}
}

// Sides returns the ends of a box.
func (t *Tree) Sides(box uint64) Sides {
	sides := t.domain
	for left, axis := Depth(box), 0; left > 0; left, axis = left-1, t.after(axis) {
		halve(&sides[axis], box>>(left-1))
	}
	return sides
}

// after returns the axis that is cut next.
func (t *Tree) after(axis int) int {
	if axis+1 == t.dim {
		return 0
	}
	return axis + 1
}
