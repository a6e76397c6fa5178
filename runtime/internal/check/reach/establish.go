package reach

import (
	"context"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

const (
	// chunk is the number of boxes that are carried together.
	chunk = 1 << 12
	// A box that fails is halved, at most so many times for each dimension. Few halves
	// are carried together, so that a false claim is refused soon.
	halvingsPerAxis, halvedTogether = 6, 64
)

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

// FromParts returns the basin of evidence WITHOUT CHECKING IT. The caller
// vouches that Replay has passed for every box.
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
	node  Node
	sides []interval.Interval
}

// Replay proves that some boxes of the evidence, counted from 0, flow into the
// trap or into the boxes before them, or are covered by these. It supposes the others.
func (p *Prover) Replay(ctx context.Context, chosen func(box int) bool, progress func(done, total int)) error {
	err := flow.Reserve(p.pool, p.basin.model)
	if err != nil {
		return err
	}
	// Ranks, and not the order of this work, say what a box may rest on. Neighbours look up the same nodes.
	due := make([]Node, 0, len(p.basin.boxes))
	isDue := make([]bool, p.tree.nodes())
	for k, at := range p.basin.boxes {
		// A box with a lower rank than its own is covered by those before it.
		isDue[at] = isDue[at] || p.tree.rank(at) > uint32(k) && chosen(k)
	}
	p.tree.walk(Root, func(at Node) {
		if isDue[at] {
			due = append(due, at)
		}
	})
	n, done := len(p.tree.domain), 0
	pieces, sides := make([]piece, min(chunk, len(due))), make([]interval.Interval, min(chunk, len(due))*n)
	flights, outcomes := make([]flight, len(pieces)), make([]Outcome, len(pieces))
	for group := range slices.Chunk(due, chunk) {
		for i, at := range group {
			pieces[i] = piece{int(p.tree.rank(at)) - 1, at, sides[i*n:][:n]}
		}
		err = p.settle(ctx, pieces[:len(group)], 0, flights, outcomes)
		if err != nil {
			return err
		}
		done += len(group)
		if progress != nil {
			progress(done, len(due))
		}
	}
	return nil
}

// settle carries pieces, and then the halves of those that fail. So evidence does not depend on the pilot that found it.
// Flights and outcomes are scratch.
func (p *Prover) settle(ctx context.Context, pieces []piece, halvings int, flights []flight, outcomes []Outcome) error {
	flights, outcomes = slices.Grow(flights[:0], len(pieces))[:len(pieces)], slices.Grow(outcomes[:0], len(pieces))[:len(pieces)]
	for i := range pieces {
		flights[i] = flight{rank: uint32(pieces[i].index)}
	}
	err := p.carry(ctx, flights, func(i int, c *cursor) []interval.Interval {
		if halvings == 0 {
			copy(pieces[i].sides, c.sides(pieces[i].node))
		}
		return pieces[i].sides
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
		upper, cut := piece{lower.index, lower.node, slices.Clone(lower.sides)}, middle(lower.sides[outcome.Axis])
		lower.sides[outcome.Axis].Hi, upper.sides[outcome.Axis].Lo = cut, cut
		halves = append(halves, lower, upper)
	}
	for group := range slices.Chunk(halves, halvedTogether) {
		err = p.settle(ctx, group, halvings+1, flights, outcomes)
		if err != nil {
			return err
		}
	}
	return nil
}
