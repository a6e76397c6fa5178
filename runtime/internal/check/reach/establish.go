package reach

import (
	"context"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

const (
	// chunk is the number of boxes that are carried together, and dealt to one part.
	chunk = 1 << 12
	// A box that fails is halved, at most so many times for each dimension. Few halves
	// are carried together, so that a false claim is refused soon.
	halvingsPerAxis, halvedTogether = 6, 64
)

// Part is one of Count shares of some work, counted from 0. The zero value is all of it.
type Part struct{ Index, Count int }

// Has reports whether the k-th piece of the work falls to p.
func (p Part) Has(k int) bool { return p.Count == 0 || k%p.Count == p.Index }

// Validate refuses a part that does not exist.
func (p Part) Validate() error {
	if p != (Part{}) && (p.Index < 0 || p.Index >= p.Count) {
		return fmt.Errorf("there is no part %d of %d", p.Index, p.Count)
	}
	return nil
}

// Establish proves that each box flows into the trap's outer set or into earlier
// boxes, or names one that is not shown to. If stay is not nil, it holds on the way.
func Establish(ctx context.Context, s trap.Setting, t trap.Trap, e Evidence, stay Corridor) (*Basin, error) {
	if e.Boxes()+len(e.cuts) == 0 {
		return Inside(s.Domain, t, trap.Outer), nil
	}
	p, err := NewProver(ctx, s, t, e, stay)
	if err != nil {
		return nil, err
	}
	return p.Basin(), nil
}

// EstablishPart is Establish for a share of the boxes, with all earlier ones
// taken on trust. Once every part has passed, the evidence is proved.
func EstablishPart(ctx context.Context, s trap.Setting, t trap.Trap, e Evidence, stay Corridor, part Part) error {
	p, err := Suppose(s, t, e, stay)
	if err != nil {
		return err
	}
	return p.replay(ctx, part, s.Pool.Progress)
}

// FromParts returns the basin of evidence WITHOUT CHECKING IT. The caller
// vouches that EstablishPart has passed for every part of the same evidence.
func FromParts(s trap.Setting, t trap.Trap, e Evidence) (*Basin, error) {
	if e.Boxes()+len(e.cuts) == 0 {
		return Inside(s.Domain, t, trap.Outer), nil
	}
	p, err := Suppose(s, t, e, nil)
	if err != nil {
		return nil, err
	}
	return &p.basin, nil
}

// piece is a box of the evidence or a part of one.
type piece struct {
	// index is the box's place in the evidence, and so the highest rank that it may rest on.
	index int
	sides []interval.Interval
}

func (p *Prover) replay(ctx context.Context, part Part, progress func(done, total int)) error {
	err := part.Validate()
	boxes, n := p.basin.boxes, len(p.tree.domain)
	pieces, sides := make([]piece, 0, chunk), make([]interval.Interval, min(chunk, len(boxes))*n)
	for start := 0; start < len(boxes) && err == nil; start += chunk {
		if !part.Has(start / chunk) {
			continue
		}
		end := min(start+chunk, len(boxes))
		pieces = pieces[:0]
		for k := start; k < end; k++ {
			pieces = append(pieces, piece{k, sides[(k-start)*n:][:n]})
		}
		err = p.settle(ctx, pieces, 0)
		if progress != nil {
			progress(end, len(boxes))
		}
	}
	return err
}

// settle carries pieces, and then the halves of those that fail. So evidence does not depend on the pilot that found it.
func (p *Prover) settle(ctx context.Context, pieces []piece, halvings int) error {
	outcomes := make([]Outcome, len(pieces))
	err := p.carry(ctx, func(i int, box []interval.Interval) uint32 {
		if halvings == 0 {
			p.tree.sides(p.basin.boxes[pieces[i].index], pieces[i].sides)
		}
		copy(box, pieces[i].sides)
		return uint32(pieces[i].index)
	}, MaxSteps, outcomes)
	if err != nil {
		return err
	}
	var halves []piece
	for i, outcome := range outcomes {
		if outcome.Arrived {
			continue
		}
		lower := pieces[i]
		if outcome.Steps >= MaxSteps || halvings == min(halvingsPerAxis*len(lower.sides), 32) {
			return fmt.Errorf("box %d of %d: it is not shown to flow into what is proved before it", lower.index+1, len(p.basin.boxes))
		}
		upper, cut := piece{lower.index, slices.Clone(lower.sides)}, middle(lower.sides[outcome.Axis])
		lower.sides[outcome.Axis].Hi, upper.sides[outcome.Axis].Lo = cut, cut
		halves = append(halves, lower, upper)
	}
	for group := range slices.Chunk(halves, halvedTogether) {
		err = p.settle(ctx, group, halvings+1)
		if err != nil {
			return err
		}
	}
	return nil
}
