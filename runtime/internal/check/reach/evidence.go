package reach

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Evidence says how to cut the domain, and which of the boxes flow into a trap.
// Their order is part of the proof: each may rest only on those before it, so
// that none can support itself. The zero value has no boxes.
type Evidence struct {
	// The k-th cut halves the node cuts[k] along axes[k].
	cuts  []Node
	axes  []uint8
	boxes []Node
	// paths, in place of all that, names boxes as version 1 does: by a leading 1 and
	// then a bit for each cut, which takes the upper half, along the axes in turn.
	paths []uint64
}

// FromVersion1 converts the boxes of a certificate of version 1.
func FromVersion1(boxes []uint64) Evidence { return Evidence{paths: boxes} }

// Boxes returns the number of boxes.
func (e Evidence) Boxes() int { return len(e.boxes) + len(e.paths) }

// Arrays returns the cuts and the boxes as they are stored. A cut is its node times 256, plus its axis.
func (e Evidence) Arrays() (cuts, boxes []uint64) {
	cuts, boxes = make([]uint64, len(e.cuts)), make([]uint64, len(e.boxes))
	for k, at := range e.cuts {
		cuts[k] = uint64(at)<<8 | uint64(e.axes[k])
	}
	for k, at := range e.boxes {
		boxes[k] = uint64(at)
	}
	return cuts, boxes
}

// FromArrays is the inverse of Arrays.
func FromArrays(cuts, boxes []uint64, dim int) (Evidence, error) {
	e := Evidence{cuts: make([]Node, len(cuts)), axes: make([]uint8, len(cuts)), boxes: make([]Node, len(boxes))}
	for k, cut := range cuts {
		if cut>>8 > 2*MaxCuts || int(cut&0xff) >= dim {
			return Evidence{}, fmt.Errorf("cut %d names a box or an axis that does not exist", k+1)
		}
		e.cuts[k], e.axes[k] = Node(cut>>8), uint8(cut)
	}
	for k, box := range boxes {
		if box > 2*MaxCuts {
			return Evidence{}, fmt.Errorf("box %d does not exist", k+1)
		}
		e.boxes[k] = Node(box)
	}
	return e, nil
}

// Store writes the evidence as entries whose names start with prefix.
func (e Evidence) Store(w *npz.Writer, prefix string) {
	cuts, boxes := e.Arrays()
	npz.Put(w, prefix+"cuts", cuts, len(cuts))
	npz.Put(w, prefix+"boxes", boxes, len(boxes))
	if len(e.paths) > 0 {
		npz.Put(w, prefix+"paths", e.paths, len(e.paths))
	}
}

// Load is the inverse of Store.
func Load(r *npz.Reader, prefix string, dim int) Evidence {
	e, err := FromArrays(npz.GetAtMost[uint64](r, prefix+"cuts", MaxCuts, npz.Any), npz.GetAtMost[uint64](r, prefix+"boxes", MaxCuts, npz.Any), dim)
	r.Reject(prefix+"*", err)
	if r.Has(prefix + "paths") {
		e.paths = npz.GetAtMost[uint64](r, prefix+"paths", MaxCuts, npz.Any)
	}
	return e
}

// plant makes the evidence's cuts in a new tree and ranks its boxes, on its word. It returns the boxes.
func (e Evidence) plant(pool parallel.Pool, t *tree) (boxes []Node, err error) {
	if len(e.paths) > 0 && len(e.cuts)+len(e.boxes) > 0 {
		return nil, errors.New("the boxes are given in two forms")
	}
	t.grow(len(e.cuts) + 2*len(e.paths))
	boxes, err = e.add(pool, t)
	// Version 1 also counts the volume of a seeded tree. That adds nothing where the boxes cover the trap's edge.
	if err == nil && len(e.paths) > 0 && t.leavesEdgeOpen(Root) {
		t.reset()
		t.seed(pool)
		boxes, err = e.add(pool, t)
	}
	return boxes, err
}

func (e Evidence) add(pool parallel.Pool, t *tree) (boxes []Node, err error) {
	for k, at := range e.cuts {
		err = t.link(at, int(e.axes[k]))
		if err != nil {
			return nil, fmt.Errorf("cut %d of %d: %w", k+1, len(e.cuts), err)
		}
	}
	boxes = slices.Clone(e.boxes)
	if len(e.paths) > 0 {
		boxes, err = t.follow(pool, e.paths)
		if err != nil {
			return nil, err
		}
	}
	t.placeAll(pool, nil)
	for k, at := range boxes {
		if int(at) >= t.nodes() {
			return nil, fmt.Errorf("box %d of %d: no cut makes it", k+1, len(boxes))
		}
		t.mark(at, uint32(k+1))
	}
	t.index()
	return boxes, nil
}

// leavesEdgeOpen reports whether a leaf under a node meets the trap, and is not covered.
func (t *tree) leavesEdgeOpen(at Node) bool {
	lower, _, _ := t.halves(at)
	return t.rank(at) == never && t.touches(at) && (lower == 0 || t.leavesEdgeOpen(lower) || t.leavesEdgeOpen(lower+1))
}

// follow links the cuts that paths of version 1 need, in a tree that is cut along the axes
// in turn, and returns their nodes. All go down together, so that their loads overlap.
func (t *tree) follow(pool parallel.Pool, paths []uint64) ([]Node, error) {
	if k := slices.Index(paths, 0); k >= 0 {
		return nil, fmt.Errorf("box %d of %d: a path starts with a 1", k+1, len(paths))
	}
	nodes := make([]Node, len(paths))
	for depth := range bits.Len64(slices.Max(paths)) {
		leaves := t.newLeaves()
		spread(pool, len(paths), func(_, from, to int) {
			for k := from; k < to; k++ {
				at, left := nodes[k], bits.Len64(paths[k])-1-depth
				if depth > 0 && left >= 0 {
					at = half(t.pairOf(at).below[at.side()], uint32(paths[k]>>left&1))
					nodes[k] = at
				}
				if left > 0 && t.pairOf(at).below[at.side()] == 0 {
					leaves.AddRun(int(at), 1)
				}
			}
		})
		err := t.linkAll(leaves, depth%len(t.domain))
		if err != nil {
			return nil, err
		}
	}
	return nodes, nil
}
