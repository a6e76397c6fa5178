package reach

import (
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// Node numbers a closed box. Root is the domain, and the k-th cut, from 0, makes the halves 2k+1 and 2k+2.
type Node uint32

// Root is the whole domain.
const Root Node = 0

const (
	// MaxDepth is the most cuts that lead to one box.
	MaxDepth = 255
	// MaxCuts keeps a tree within about 5 GB.
	MaxCuts = 1 << 27
	// never is the rank of a box that is not wholly proved.
	never = math.MaxUint32
	// maxCoordinate keeps cuts from overflowing.
	maxCoordinate = 0x1p100
)

// tree is a union of boxes, made by halving the domain again and again. Any
// number of goroutines may read it while none changes it.
type tree struct {
	domain []interval.Interval
	trap   trap.Trap
	region trap.Region
	nodes  []node
	// cuts holds the node that each cut halves.
	cuts []Node
	// scratch serves cut.
	scratch []interval.Interval
}

type node struct {
	// The halves are lower and lower+1, and meet where the axis has the value middle. A leaf has lower = 0.
	middle float64
	lower  Node
	// rank says that the trap and the first so many boxes of the evidence cover the node.
	rank        uint32
	axis, depth uint8
	// share guesses how much of the node lies in the trap.
	share float32
}

// newTree returns a tree with no cuts.
func newTree(domain [][2]float64, t trap.Trap, region trap.Region) (*tree, error) {
	result := &tree{trap: t, region: region, nodes: []node{{rank: never}}, scratch: make([]interval.Interval, len(domain))}
	for _, side := range domain {
		result.domain = append(result.domain, interval.Interval{Lo: side[0], Hi: side[1]})
		if !(-maxCoordinate <= side[0] && side[0] < side[1] && side[1] <= maxCoordinate) {
			return result, fmt.Errorf("the domain is not a box of increasing ranges within ±%.0e", maxCoordinate)
		}
	}
	result.fill(Root, result.domain)
	return result, nil
}

// fill gives the rank 0 to a node that lies in the trap.
func (t *tree) fill(at Node, box []interval.Interval) {
	share, whole := t.trap.Fill(t.region, box)
	if whole {
		share = 1
		t.mark(at, 0)
	}
	if share > 0 {
		t.nodes[at].share = max(float32(share), math.SmallestNonzeroFloat32)
	}
}

func (t *tree) parent(at Node) Node { return t.cuts[(at-1)/2] }

// sides writes the ends of a node into box.
func (t *tree) sides(at Node, box []interval.Interval) {
	copy(box, t.domain)
	for at != Root {
		upper := at%2 == 0
		at = t.parent(at)
		n := &t.nodes[at]
		if side := &box[n.axis]; upper && n.middle > side.Lo {
			side.Lo = n.middle
		} else if !upper && n.middle < side.Hi {
			side.Hi = n.middle
		}
	}
}

// middle is where a side is cut. It lies in the side, and both halves end at it.
func middle(side interval.Interval) float64 { return float64((side.Lo + side.Hi) / 2) }

// grow makes room for more cuts.
func (t *tree) grow(cuts int) {
	if total := len(t.cuts) + cuts; total > cap(t.cuts) {
		t.nodes = append(parallel.Allocate[node](2*total + 1)[:0], t.nodes...)
		t.cuts = append(parallel.Allocate[Node](total)[:0], t.cuts...)
	}
}

// cut halves a leaf, and returns the lower half.
func (t *tree) cut(at Node, axis int) (lower Node, err error) {
	switch {
	case int(at) >= len(t.nodes) || t.nodes[at].lower != 0:
		return 0, errors.New("the box does not exist or is already cut")
	case axis < 0 || axis >= len(t.domain):
		return 0, fmt.Errorf("there is no axis %d", axis)
	case t.nodes[at].depth == MaxDepth || len(t.cuts) == MaxCuts:
		return 0, fmt.Errorf("there may be %d cuts in all, and %d on the way to one box", MaxCuts, MaxDepth)
	}
	if len(t.cuts) == cap(t.cuts) {
		t.grow(len(t.cuts)/2 + 1)
	}
	box, n := t.scratch, &t.nodes[at]
	t.sides(at, box)
	side := box[axis]
	n.middle, n.lower, n.axis = middle(side), Node(len(t.nodes)), uint8(axis)
	parent, half := *n, node{rank: never, depth: n.depth + 1}
	t.nodes, t.cuts = append(t.nodes, half, half), append(t.cuts, at)
	if parent.share > 0 {
		box[axis] = interval.Interval{Lo: side.Lo, Hi: parent.middle}
		t.fill(parent.lower, box)
		box[axis] = interval.Interval{Lo: parent.middle, Hi: side.Hi}
		t.fill(parent.lower+1, box)
	}
	return parent.lower, nil
}

// mark lowers a node's rank, and that of each ancestor which its halves then cover sooner.
func (t *tree) mark(at Node, rank uint32) {
	for rank < t.nodes[at].rank {
		if t.nodes[at].rank = rank; at == Root {
			return
		}
		at = t.parent(at)
		lower := t.nodes[at].lower
		rank = max(t.nodes[lower].rank, t.nodes[lower+1].rank)
	}
}

// contains reports whether the point x of a node is covered.
func (t *tree) contains(at Node, x []float64) bool {
	n := &t.nodes[at]
	return n.rank != never || n.lower != 0 &&
		(x[n.axis] <= n.middle && t.contains(n.lower, x) || x[n.axis] >= n.middle && t.contains(n.lower+1, x))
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
	n := &t.nodes[at]
	return n.rank != never || n.lower != 0 &&
		(box[n.axis].Lo < n.middle && t.meets(n.lower, box) || box[n.axis].Hi > n.middle && t.meets(n.lower+1, box))
}

// gap returns a leaf that meets a box and that the ranks up to rank do not cover, if the node has one.
// It looks at the box's middle first, where a box that is far from covered fails at once.
func (t *tree) gap(at Node, box []interval.Interval, rank uint32) (leaf Node, found bool) {
	for n := &t.nodes[at]; n.rank > rank; n = &t.nodes[at] {
		if n.lower == 0 {
			return at, true
		}
		side := box[n.axis]
		below, above := n.middle-side.Lo, side.Hi-n.middle
		other := n.lower + 1
		if at = n.lower; above > below {
			at, other = other, at
		}
		if below > 0 && above > 0 {
			if leaf, found = t.gap(at, box, rank); found {
				return leaf, true
			}
			at = other
		}
	}
	return 0, false
}

// oneIf compiles to no branch.
func oneIf(condition bool) Node {
	if condition {
		return 1
	}
	return 0
}

// locate finds for the points x[·][lane] of some lanes the first node on the way down that is a leaf, or
// that the lane's rank covers. It changes the list. The lanes go down together, so that their loads overlap.
func (t *tree) locate(x []*[flow.Width]float64, lanes []uint8, ranks *[flow.Width]uint32) (found [flow.Width]Node) {
	for nodes := t.nodes; len(lanes) > 0; {
		var kept Node
		for _, lane := range lanes {
			lane %= flow.Width
			at := found[lane]
			n := &nodes[at]
			onward := oneIf(n.rank > ranks[lane]) & oneIf(n.lower != 0)
			found[lane] = at + onward*(n.lower+oneIf(x[n.axis][lane] > n.middle)-at)
			lanes[kept] = lane
			kept += onward
		}
		lanes = lanes[:kept]
	}
	return found
}

// volume encloses the volume of what lies in a box and in all the trees. The box lies in the first one's node.
func volume(box []interval.Interval, at Node, trees []*tree) interval.Interval {
	if len(trees) == 0 {
		product := interval.Point(1)
		for _, side := range box {
			product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
		}
		return product
	}
	n := &trees[0].nodes[at]
	side := box[n.axis]
	switch {
	case n.rank != never:
		return volume(box, Root, trees[1:])
	case n.lower == 0:
		return interval.Point(0)
	case side.Hi <= n.middle:
		return volume(box, n.lower, trees)
	case side.Lo >= n.middle:
		return volume(box, n.lower+1, trees)
	}
	box[n.axis].Hi = n.middle
	lower := volume(box, n.lower, trees)
	box[n.axis] = interval.Interval{Lo: n.middle, Hi: side.Hi}
	upper := volume(box, n.lower+1, trees)
	box[n.axis] = side
	return lower.Add(upper)
}
