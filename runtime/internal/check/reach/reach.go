// Package reach proves that boxes flow into a trap: a box joins the basin when
// an enclosure of its solutions comes to lie in the trap, or in boxes that have
// joined before.
package reach

import (
	"slices"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// Basin is a set of states that is proved to flow into a trap. Only this package makes one.
type Basin struct {
	tree *tree
	// boxes lists the nodes that were carried, by rank.
	boxes []Node
	// model is nil if nothing was carried.
	model *model.Model
	// known is the volume when it was last asked for.
	known atomic.Pointer[measured]
}

// measured is a basin's volume with so many cuts and boxes, which are only ever added.
type measured struct {
	cuts, boxes int
	volume      float64
}

// Inside returns the boxes of the domain that lie in a region of a trap. It has none if the domain is no box.
func Inside(domain [][2]float64, t trap.Trap, region trap.Region) *Basin {
	tree, err := newTree(domain, t, region)
	if err == nil {
		tree.seed(parallel.Pool{})
	}
	return &Basin{tree: tree}
}

// Contains reports whether a state is in the basin's boxes or in its trap.
func (b *Basin) Contains(x []float64) bool {
	t := b.tree
	if len(x) != len(t.domain) {
		return false
	}
	inside := true
	for r, side := range t.domain {
		inside = inside && side.Contains(x[r])
	}
	return inside && t.contains(Root, x) || t.trap.Contains(t.region, x)
}

// Covers reports whether all of a closed box is shown to lie in the basin's boxes.
func (b *Basin) Covers(box []interval.Interval) bool {
	if !b.tree.inDomain(box) {
		return false
	}
	_, found := b.tree.gap(b.tree.leafAt(box), box, never-1)
	return !found
}

// Fill reports whether all of a closed box is shown to lie in the basin's boxes, or in its
// trap. Where it is not, share is 0 only if the box seems to meet neither.
func (b *Basin) Fill(box []interval.Interval) (share float64, whole bool) {
	t := b.tree
	if b.Covers(box) {
		return 1, true
	}
	share, whole = t.trap.Fill(t.region, box)
	if share == 0 && t.meets(Root, box) {
		share = 0.5
	}
	return share, whole
}

// Volume returns a lower bound of the volume of the basin's boxes, which lie in the domain.
func (b *Basin) Volume() float64 {
	known := b.known.Load()
	if known == nil || known.cuts != len(b.tree.cuts) || known.boxes != len(b.boxes) {
		known = &measured{len(b.tree.cuts), len(b.boxes), Shared(b)}
		b.known.Store(known)
	}
	return known.volume
}

// Shared returns a lower bound of the volume that the boxes of all basins have in common. It is 0 if their domains differ.
func Shared(basins ...*Basin) float64 {
	var trees []*tree
	for _, b := range basins {
		if !slices.Equal(b.tree.domain, basins[0].tree.domain) {
			return 0
		}
		trees = append(trees, b.tree)
	}
	if len(trees) == 0 || len(trees[0].domain) == 0 {
		return 0
	}
	return max(volume(slices.Clone(trees[0].domain), Root, trees).Lo, 0)
}

// Evidence returns what Establish turns into this basin.
func (b *Basin) Evidence() Evidence {
	if b.model == nil {
		return Evidence{}
	}
	e := Evidence{cuts: slices.Clip(b.tree.cuts), axes: make([]uint8, len(b.tree.cuts)), boxes: slices.Clip(b.boxes)}
	for k := range e.cuts {
		e.axes[k] = b.tree.pairs[k+1].axis
	}
	return e
}

// IsFor reports whether the basin was proved for this very model, domain and trap.
func (b *Basin) IsFor(s trap.Setting, t trap.Trap) bool {
	same := func(side interval.Interval, ends [2]float64) bool { return side.Lo == ends[0] && side.Hi == ends[1] }
	return (b.model == nil || b.model == s.Model) && b.tree.trap == t && b.tree.region == trap.Outer && slices.EqualFunc(b.tree.domain, s.Domain, same)
}
