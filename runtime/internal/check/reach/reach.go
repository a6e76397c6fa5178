// Package reach proves that boxes flow into a trap.
package reach

import (
	"context"
	"errors"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Evidence lists boxes that are said to flow into a trap. The zero value has none.
type Evidence struct{ boxes []uint64 }

// FromVersion1 converts the boxes of a certificate of version 1.
func FromVersion1(boxes []uint64) Evidence { return Evidence{boxes} }

// Boxes returns the number of boxes.
func (e Evidence) Boxes() int { return len(e.boxes) }

// Store writes the evidence as entries whose names start with prefix.
func (e Evidence) Store(w *npz.Writer, prefix string) {
	npz.Put(w, prefix+"boxes", e.boxes, len(e.boxes))
}

// Load is the inverse of Store.
func Load(r *npz.Reader, prefix string, _ int) Evidence {
	return Evidence{npz.Get[uint64](r, prefix+"boxes", npz.Any)}
}

// Corridor reports whether solutions may pass through a box. It is called from many goroutines.
type Corridor func(path []interval.Ball) bool

// Basin is a set of states that is proved to flow into a trap.
type Basin struct {
	trap   trap.Trap
	region trap.Region
	tree   *flow.Tree
	whole  float64
}

// Inside returns the boxes of the domain that lie in a region of a trap.
func Inside(domain [][2]float64, t trap.Trap, region trap.Region) *Basin {
	b := &Basin{trap: t, region: region}
	fill := func(box []interval.Interval) (float64, bool) { return t.Fill(region, box) }
	if len(domain) <= system.MaxGridDimension {
		b.tree = flow.SeedBy(domain, t.Facts().Grain, fill)
		return b
	}
	box, volume := make([]interval.Interval, len(domain)), interval.Point(1)
	for r, side := range domain {
		box[r] = interval.Interval{Lo: side[0], Hi: side[1]}
		volume = volume.Mul(interval.Point(side[1]).Sub(interval.Point(side[0])))
	}
	if _, whole := fill(box); whole {
		b.whole = volume.Lo
	}
	return b
}

// Establish proves that each box flows into the trap or into earlier boxes.
func Establish(ctx context.Context, s trap.Setting, t trap.Trap, e Evidence, stay Corridor) (*Basin, error) {
	b := Inside(s.Domain, t, trap.Outer)
	switch {
	case len(e.boxes) == 0:
		return b, nil
	case b.tree == nil || stay != nil:
		return nil, errors.New("these boxes cannot be followed")
	}
	return b, b.tree.Replay(ctx, s.Pool, s.Model, e.boxes)
}

// Tree returns the boxes, or nil above the dimension of a grid.
func (b *Basin) Tree() *flow.Tree { return b.tree }

// Contains reports whether a state is in the basin.
func (b *Basin) Contains(x []float64) bool {
	return b.tree != nil && b.tree.Contains(x) || b.trap.Contains(b.region, x)
}

// Volume returns a lower bound of the basin's volume within the domain.
func (b *Basin) Volume() float64 { return Shared(b) }

// Shared returns a lower bound of the volume that basins of one domain have in common.
func Shared(basins ...*Basin) float64 {
	var trees []*flow.Tree
	for _, b := range basins {
		if b.tree == nil && (b.whole == 0 || len(trees) == len(basins)-1) {
			return b.whole
		}
		trees = append(trees, b.tree)
	}
	return flow.Intersect(trees...).Volume()
}
