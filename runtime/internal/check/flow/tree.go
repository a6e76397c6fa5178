package flow

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/interval"
)

const (
	// never is the rank of a box that is not wholly in the set.
	never = math.MaxUint32
	// maxNodes keeps a tree within 1 GB, and every rank below never.
	maxNodes = 1 << 26
)

// Tree is a union of closed dyadic boxes of a domain. Any number of goroutines
// may read it while none changes it.
type Tree struct {
	dim    int
	domain Sides
	// nodes[0] is the domain.
	nodes []node
	// added counts the boxes added to the seed. The k-th has rank k, and the seed 0.
	added uint32
}

type node struct {
	// The halves are nodes[lower] and nodes[lower+1], and meet at cut. A leaf has lower = 0.
	cut   float64
	lower uint32
	// The boxes of rank up to this one cover the node.
	rank uint32
}

// empty returns the empty subset of a domain.
func empty(dim int, domain Sides) *Tree {
	return &Tree{dim: dim, domain: domain, nodes: []node{{rank: never}}}
}

// Clone returns a copy that shares nothing with t.
func (t *Tree) Clone() *Tree {
	clone := *t
	clone.nodes = slices.Clone(t.nodes)
	return &clone
}

// Add puts a box into the set, on the caller's word. The box may hold part of
// the seed, but must share no volume with a box added before.
func (t *Tree) Add(box uint64) error {
	if depth := Depth(box); depth < 0 || depth > MaxDepth {
		return fmt.Errorf("a box is a leading 1 and a path of at most %d bits", MaxDepth)
	}
	if len(t.nodes) > maxNodes {
		return errors.New("there are too many boxes")
	}
	if at, reached := t.find(box); t.nodes[at].rank != never || reached && t.holdsAdded(at) {
		return errors.New("it overlaps an earlier box or lies in the seed")
	}
	t.added++
	t.mark(box, t.added)
	return nil
}

// find follows a box's path until it ends, or meets a leaf or a covered node.
func (t *Tree) find(box uint64) (at uint32, reached bool) {
	left := Depth(box)
	for ; left > 0 && t.nodes[at].lower != 0 && t.nodes[at].rank == never; left-- {
		at = t.nodes[at].lower + uint32(box>>(left-1)&1)
	}
	return at, left == 0
}

func (t *Tree) holdsAdded(at uint32) bool {
	n := t.nodes[at]
	if n.rank != never {
		return n.rank > 0
	}
	return n.lower != 0 && (t.holdsAdded(n.lower) || t.holdsAdded(n.lower+1))
}

// mark gives a rank to a box that is not yet covered, and passes it up to each
// ancestor that the box completes.
func (t *Tree) mark(box uint64, rank uint32) {
	var path [MaxDepth]uint32
	sides, depth, at := t.domain, Depth(box), uint32(0)
	for d, axis := 0, 0; d < depth; d, axis = d+1, t.after(axis) {
		if t.nodes[at].lower == 0 {
			t.nodes[at].cut, t.nodes[at].lower = middle(sides[axis]), uint32(len(t.nodes))
			t.nodes = append(t.nodes, node{rank: never}, node{rank: never})
		}
		bit := box >> (depth - 1 - d) & 1
		halve(&sides[axis], bit)
		path[d], at = at, t.nodes[at].lower+uint32(bit)
	}
	t.nodes[at].rank = rank
	for _, ancestor := range slices.Backward(path[:depth]) {
		n := &t.nodes[ancestor]
		n.rank = max(t.nodes[n.lower].rank, t.nodes[n.lower+1].rank)
	}
}

// Holds reports whether some, and whether all, of a box's volume is in the set.
func (t *Tree) Holds(box uint64) (some, all bool) {
	at, _ := t.find(box)
	all = t.nodes[at].rank != never
	return all || t.nodes[at].lower != 0, all
}

// Contains reports whether the point x is in the set.
func (t *Tree) Contains(x []float64) bool {
	if len(x) != t.dim {
		return false
	}
	for r, value := range x {
		if !t.domain[r].Contains(value) {
			return false
		}
	}
	return t.contains(0, 0, x)
}

func (t *Tree) contains(at uint32, axis int, x []float64) bool {
	for ; t.nodes[at].rank == never; axis = t.after(axis) {
		n := t.nodes[at]
		if at = n.lower; at == 0 {
			return false
		}
		if x[axis] > n.cut {
			at++
		} else if x[axis] == n.cut && t.contains(at+1, t.after(axis), x) {
			return true
		}
	}
	return true
}

// Covers reports whether a product of balls, with each radius multiplied by
// factor ≥ 1, is shown to lie in the set.
func (t *Tree) Covers(hull []interval.Ball, factor float64) bool {
	return t.coversBy(t.added, hull, factor)
}

// coversBy is Covers for the boxes up to a rank.
func (t *Tree) coversBy(rank uint32, hull []interval.Ball, factor float64) bool {
	var sides Sides
	for r := range t.dim {
		sides[r] = interval.Ball{Mid: hull[r].Mid, Rad: hull[r].Rad * factor}.Interval()
		if !(t.domain[r].Lo <= sides[r].Lo && sides[r].Hi <= t.domain[r].Hi) {
			return false
		}
	}
	return t.covers(0, 0, &sides, rank)
}

func (t *Tree) covers(at uint32, axis int, sides *Sides, rank uint32) bool {
	for ; t.nodes[at].rank > rank; axis = t.after(axis) {
		n := t.nodes[at]
		if at = n.lower; at == 0 {
			return false
		}
		if sides[axis].Lo > n.cut {
			at++
		} else if sides[axis].Hi > n.cut && !t.covers(at+1, t.after(axis), sides, rank) {
			return false
		}
	}
	return true
}

// Volume returns a lower bound of the set's volume.
func (t *Tree) Volume() float64 { return max(t.volume(0, 0, t.domain).Lo, 0) }

func (t *Tree) volume(at uint32, axis int, sides Sides) interval.Interval {
	n := t.nodes[at]
	if n.rank != never {
		product := interval.Point(1)
		for _, side := range sides[:t.dim] {
			product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
		}
		return product
	}
	if n.lower == 0 {
		return interval.Point(0)
	}
	upper := sides
	sides[axis].Hi, upper[axis].Lo = n.cut, n.cut
	return t.volume(n.lower, t.after(axis), sides).Add(t.volume(n.lower+1, t.after(axis), upper))
}

// Intersect returns the boxes that lie in all the trees. The result is empty
// if there are no trees or their domains differ.
func Intersect(trees ...*Tree) *Tree {
	if len(trees) == 0 {
		return empty(0, Sides{})
	}
	shared := trees[0]
	for _, other := range trees[1:] {
		next := empty(shared.dim, shared.domain)
		if other.dim == shared.dim && other.domain == shared.domain {
			next.markShared(Root, shared, other, 0, 0)
		}
		shared = next
	}
	return shared.Clone()
}

// markShared marks what a and b share of a box. The nodes i and j are the box's
// own, or covered ones above it.
func (t *Tree) markShared(box uint64, a, b *Tree, i, j uint32) {
	p, q := a.nodes[i], b.nodes[j]
	switch {
	case p.rank != never && q.rank != never:
		t.mark(box, 0)
	case p.rank == never && p.lower == 0, q.rank == never && q.lower == 0:
	default:
		for half := range uint32(2) {
			if p.rank == never {
				i = p.lower + half
			}
			if q.rank == never {
				j = q.lower + half
			}
			t.markShared(2*box+uint64(half), a, b, i, j)
		}
	}
}
