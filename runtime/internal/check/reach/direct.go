package reach

import (
	"context"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// Direct carries any boxes, in the domain or not, all the way into a trap's outer set. It serves one goroutine.
type Direct struct{ carrier *carrier }

// NewDirect fails if the domain is no box, or if memory is short.
func NewDirect(s trap.Setting, t trap.Trap) (*Direct, error) {
	tree, err := newTree(s.Domain, t, trap.Outer)
	if err == nil {
		err = flow.Reserve(s.Pool, s.Model)
	}
	if err != nil {
		return nil, err
	}
	return &Direct{newCarrier(s, tree, nil)}, nil
}

// Cost returns the work of one step of all lanes, in terms of sums.
func (d *Direct) Cost() int { return d.carrier.stepper().Cost() }

// Try carries each box for at most limit steps. If ctx ends, those that are left have not arrived.
func (d *Direct) Try(ctx context.Context, boxes [][]interval.Interval, limit int) []Outcome {
	outcomes := make([]Outcome, len(boxes))
	load := func(i int, _ *cursor) []interval.Interval { return boxes[i] }
	_ = d.carrier.carry(ctx, make([]flight, len(boxes)), load, min(limit, MaxSteps), outcomes)
	return outcomes
}
