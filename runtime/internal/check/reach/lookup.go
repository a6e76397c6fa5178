package reach

import (
	"example.com/contragen/runtime/interval"
)

// contains reports whether the point x of a node is covered.
func (t *tree) contains(at Node, x []float64) bool {
	lower, axis, middle := t.halves(at)
	return t.rank(at) != never || lower != 0 &&
		(x[axis] <= middle && t.contains(lower, x) || x[axis] >= middle && t.contains(lower+1, x))
}

// inDomain is false for a box with a NaN.
func (t *tree) inDomain(box []interval.Interval) bool {
	for r, side := range t.domain {
		if !(side.Lo <= box[r].Lo && box[r].Hi <= side.Hi) {
			return false
		}
	}
	return true
}

// meets reports whether a covered part of a node seems to meet a box.
func (t *tree) meets(at Node, box []interval.Interval) bool {
	lower, axis, middle := t.halves(at)
	return t.rank(at) != never || lower != 0 &&
		(box[axis].Lo < middle && t.meets(lower, box) || box[axis].Hi > middle && t.meets(lower+1, box))
}

// leafAt returns the first node around the middle of a box that is a leaf or covered.
func (t *tree) leafAt(box []interval.Interval) (at Node) {
	for p := t.pairOf(at); p.rank[at.side()] == never && p.below[at.side()] != 0; {
		below := p.below[at.side()]
		p = &t.pairs[below]
		at = half(below, oneIf(middle(box[p.axis]) > p.middle))
	}
	return at
}

// oneIf compiles to no branch.
func oneIf(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}

// gap returns a leaf that meets a box of the domain and that neither the ranks up to rank nor the trap cover there, if there is one.
// It works outwards from a node. Any will do, but from one at the box's middle, a box that is far from covered fails at once.
func (t *tree) gap(from Node, box []interval.Interval, rank uint32) (leaf Node, found bool) {
	leaf, found = t.gapUnder(from, box, rank)
	for at := from; at != Root && !found; {
		p, other := t.pairOf(at), at.side()^1
		side := &box[p.axis]
		// Bit 0 is set if the box passes the cut downwards, and bit 1 if upwards.
		passes := oneIf(side.Lo < p.middle) | oneIf(side.Hi > p.middle)<<1
		if passes>>other&oneIf(p.rank[other] > rank) != 0 {
			leaf, found = t.gapUnder(half(uint32(at+1)/2, other), box, rank)
		}
		at = p.whole
	}
	return leaf, found
}

// gapUnder is gap for the part of a box in one node.
func (t *tree) gapUnder(at Node, box []interval.Interval, rank uint32) (leaf Node, found bool) {
	if t.rank(at) <= rank {
		return 0, false
	}
	if below := t.pairOf(at).below[at.side()]; below != 0 {
		leaf = t.gapInPair(below, box, rank)
		return leaf, leaf != 0
	}
	return at, !t.trapHolds(at, box)
}

// trapHolds reports whether the part of a box in a leaf is shown to lie in the trap.
func (t *tree) trapHolds(leaf Node, box []interval.Interval) bool {
	if !t.touches(leaf) {
		return false
	}
	part := make([]interval.Interval, len(box))
	t.sides(leaf, part)
	for r, side := range box {
		part[r] = interval.Interval{Lo: max(part[r].Lo, side.Lo), Hi: min(part[r].Hi, side.Hi)}
		if !(part[r].Lo <= part[r].Hi) {
			return false
		}
	}
	_, whole := t.trap.Fill(t.region, part)
	return whole
}

// gapInPair returns 0 for none. A box that is flat on a cut needs only the lower half.
func (t *tree) gapInPair(at uint32, box []interval.Interval, rank uint32) (leaf Node) {
	for {
		p := &t.pairs[at]
		side := &box[p.axis]
		upper := side.Hi > p.middle && p.rank[1] > rank
		if (side.Lo < p.middle || side.Hi <= p.middle) && p.rank[0] > rank {
			switch {
			case p.below[0] == 0:
				leaf = t.gapInLeaf(half(at, 0), box)
			case upper:
				leaf = t.gapInPair(p.below[0], box, rank)
			default:
				at = p.below[0]
				continue
			}
		}
		switch {
		case leaf != 0 || !upper:
			return leaf
		case p.below[1] == 0:
			return t.gapInLeaf(half(at, 1), box)
		}
		at = p.below[1]
	}
}

func (t *tree) gapInLeaf(leaf Node, box []interval.Interval) Node {
	if t.trapHolds(leaf, box) {
		return 0
	}
	return leaf
}
