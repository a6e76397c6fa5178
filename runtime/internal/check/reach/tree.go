package reach

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/grid"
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
	// pairs[k+1] holds the halves of the k-th cut. The root is the upper half of pairs[0].
	pairs []pair
	// cuts holds the node that each cut halves. The first placed of them have their middles.
	cuts      []Node
	placed    int
	directory directory
}

// pair is the lower and the upper half of a box, in half a cache line. A look-up never has to load a leaf.
type pair struct {
	// The halves meet where the axis has the value middle.
	middle float64
	// rank says that the trap and the first so many boxes of the evidence cover a half.
	rank [2]uint32
	// below is the pair that a half is cut into, or 0 for a leaf.
	below [2]uint32
	// whole is the node that is cut.
	whole       Node
	axis, depth uint8
	// touches says that a half seems to meet the trap.
	touches [2]bool
}

var uncovered = pair{rank: [2]uint32{never, never}}

// half returns node number side of a pair.
func half(pair, side uint32) Node { return Node(2*pair + side - 1) }

func (at Node) side() uint32 { return uint32(at+1) % 2 }

func (t *tree) pairOf(at Node) *pair { return &t.pairs[(at+1)/2] }
func (t *tree) rank(at Node) uint32  { return t.pairOf(at).rank[at.side()] }
func (t *tree) touches(at Node) bool { return t.pairOf(at).touches[at.side()] }
func (t *tree) parent(at Node) Node  { return t.pairOf(at).whole }
func (t *tree) nodes() int           { return 2*len(t.cuts) + 1 }

// halves returns how a node is cut. For a leaf, lower is 0.
func (t *tree) halves(at Node) (lower Node, axis int, middle float64) {
	below := t.pairOf(at).below[at.side()]
	if below == 0 {
		return 0, 0, 0
	}
	return half(below, 0), int(t.pairs[below].axis), t.pairs[below].middle
}

// newTree returns a tree with no cuts.
func newTree(domain [][2]float64, t trap.Trap, region trap.Region) (*tree, error) {
	result := &tree{trap: t, region: region, pairs: []pair{uncovered}}
	for _, side := range domain {
		result.domain = append(result.domain, interval.Interval{Lo: side[0], Hi: side[1]})
		if !(-maxCoordinate <= side[0] && side[0] < side[1] && side[1] <= maxCoordinate) {
			return result, fmt.Errorf("the domain is not a box of increasing ranges within ±%.0e", maxCoordinate)
		}
	}
	result.reset()
	return result, nil
}

// reset takes back all cuts.
func (t *tree) reset() {
	t.pairs, t.cuts, t.placed = append(t.pairs[:0], uncovered), t.cuts[:0], 0
	t.directory = directory{}
	t.fill(Root, t.domain)
}

// fill gives the rank 0 to a node that lies in the trap. If it lies there only in part, it guesses which share does, and else returns 0.
func (t *tree) fill(at Node, box []interval.Interval) float32 {
	p := t.pairOf(at)
	share, whole := t.trap.Fill(t.region, box)
	p.touches[at.side()] = whole || share > 0
	if whole {
		p.rank[at.side()] = 0
	} else if share > 0 {
		return max(float32(share), math.SmallestNonzeroFloat32)
	}
	return 0
}

// middle is where a side is cut. It lies in the side, and both halves end at it.
func middle(side interval.Interval) float64 { return float64((side.Lo + side.Hi) / 2) }

// grow makes room for more cuts.
func (t *tree) grow(cuts int) {
	if total := len(t.cuts) + cuts; total > cap(t.cuts) {
		t.pairs = append(parallel.Allocate[pair](total + 1)[:0], t.pairs...)
		t.cuts = append(parallel.Allocate[Node](total)[:0], t.cuts...)
	}
}

// link gives a leaf two halves, which are of no use until they are placed.
func (t *tree) link(at Node, axis int) error {
	switch {
	case int(at) >= t.nodes() || t.pairOf(at).below[at.side()] != 0:
		return errors.New("the box does not exist or is already cut")
	case axis < 0 || axis >= len(t.domain):
		return fmt.Errorf("there is no axis %d", axis)
	case t.pairOf(at).depth == MaxDepth || len(t.cuts) == MaxCuts:
		return fmt.Errorf("there may be %d cuts in all, and %d on the way to one box", MaxCuts, MaxDepth)
	}
	if len(t.cuts) == cap(t.cuts) {
		t.grow(len(t.cuts)/2 + 1)
	}
	above, below := t.pairOf(at), uint32(len(t.pairs))
	above.below[at.side()] = below
	t.pairs, t.cuts = append(t.pairs, pair{rank: uncovered.rank, whole: at, axis: uint8(axis), depth: above.depth + 1}), append(t.cuts, at)
	return nil
}

// newLeaves returns an empty set of nodes.
func (t *tree) newLeaves() *grid.Mask {
	return grid.NewMask(grid.Block{Dim: 1, Hi: grid.Index{t.nodes()}})
}

// linkAll links a set of leaves in the order of their numbers, so that neighbours in space stay so in memory.
func (t *tree) linkAll(leaves *grid.Mask, axis int) error {
	for at := range leaves.Offsets() {
		err := t.link(Node(at), axis)
		if err != nil {
			return err
		}
	}
	return nil
}

// place finds the middle of the k-th cut, and fills its halves.
// The cuts above it must be placed. It writes only to the cut's own pair.
func (t *tree) place(k int, c *cursor) (shares [2]float32) {
	p, lower := &t.pairs[k+1], Node(2*k+1)
	box := c.sides(t.cuts[k])
	side := box[p.axis]
	p.middle = middle(side)
	if t.touches(t.cuts[k]) {
		box[p.axis] = interval.Interval{Lo: side.Lo, Hi: p.middle}
		shares[0] = t.fill(lower, box)
		box[p.axis] = interval.Interval{Lo: p.middle, Hi: side.Hi}
		shares[1] = t.fill(lower+1, box)
	}
	return shares
}

// placeAll places the cuts that are only linked, many at a time, and tells note of each one's shares.
func (t *tree) placeAll(pool parallel.Pool, note func(k int, shares [2]float32)) {
	cursors := parallel.PerWorker(pool, t.newCursor)
	for t.placed < len(t.cuts) {
		first, end := t.placed, t.placed
		// These cuts halve only nodes that are placed.
		for end < len(t.cuts) && int(t.cuts[end]) <= 2*first {
			end++
		}
		spread(pool, end-first, func(worker, from, to int) {
			c := cursors(worker)
			for k := first + from; k < first+to; k++ {
				shares := t.place(k, c)
				if note != nil {
					note(k, shares)
				}
			}
		})
		for ; t.placed < end; t.placed++ {
			t.join(t.placed)
		}
	}
}

// spread shares out the stretches of a loop whose rounds are short.
func spread(pool parallel.Pool, count int, stretch func(worker, from, to int)) {
	const together = 128
	_ = pool.Quiet().Each(context.Background(), (count+together-1)/together, func(worker, task int) {
		stretch(worker, task*together, min((task+1)*together, count))
	})
}

// join passes on the ranks of the k-th cut's halves, if both have one.
func (t *tree) join(k int) {
	if ranks := t.pairs[k+1].rank; max(ranks[0], ranks[1]) != never {
		t.mark(t.cuts[k], max(ranks[0], ranks[1]))
	}
}

// mark lowers a node's rank, and that of each ancestor which its halves then cover sooner.
func (t *tree) mark(at Node, rank uint32) {
	for rank < t.rank(at) {
		p := t.pairOf(at)
		p.rank[at.side()] = rank
		if at == Root {
			return
		}
		at, rank = t.parent(at), max(p.rank[0], p.rank[1])
	}
}

// walk visits a node and all under it, neighbours in space one after the other.
func (t *tree) walk(at Node, visit func(Node)) {
	visit(at)
	if below := t.pairOf(at).below[at.side()]; below != 0 {
		t.walk(half(below, 0), visit)
		t.walk(half(below, 1), visit)
	}
}
