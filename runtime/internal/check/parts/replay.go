package parts

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// dealtTogether is the number of neighbouring boxes of the core's run that go to one part.
const dealtTogether = 64

// MaxParts lies far above the largest job array.
const MaxParts = 99_999

// Part is one of Count tasks, counted from 0.
type Part struct{ Index, Count int }

// Validate refuses a part that does not exist.
func (p Part) Validate() error {
	if p.Count < 1 || p.Count > MaxParts {
		return fmt.Errorf("the number of parts must be from 1 to %d, not %d", MaxParts, p.Count)
	}
	if p.Index < 0 || p.Index >= p.Count {
		return fmt.Errorf("there is no part %d: the parts are 0 to %d", p.Index, p.Count-1)
	}
	return nil
}

// Replay proves that each box of a part flows into the trap or into boxes before it, which it
// supposes. Every box falls to one part. It returns a lower bound of the volume that
// is then proved in the leaves of the core that the part's sections cut.
func (b *Boxes) Replay(ctx context.Context, s trap.Setting, t trap.Trap, part Part) (volume float64, err error) {
	err = part.Validate()
	if err != nil {
		return 0, err
	}
	_, err = replay(ctx, s, t, b.Core, func(k int) bool { return int64(k) < b.runs[0] && k/dealtTogether%part.Count == part.Index })
	if err != nil {
		return 0, err
	}
	var sum interval.Interval
	for section := part.Index; section < b.count(); section += part.Count {
		e, own := b.view(section)
		if b.file.Err() != nil {
			return 0, b.file.Err()
		}
		p, err := replay(ctx, s, t, e, func(k int) bool { return own[k] })
		if err != nil {
			return 0, fmt.Errorf("section %d: %w", section, err)
		}
		sum = sum.Add(b.volume(p, func(leaf reach.Node) bool {
			lower, _, _ := p.Halves(leaf)
			return lower != 0
		}))
	}
	return max(sum.Lo, 0), nil
}

func replay(ctx context.Context, s trap.Setting, t trap.Trap, e reach.Evidence, chosen func(box int) bool) (*reach.Prover, error) {
	p, err := reach.Suppose(s, t, e, nil)
	if err != nil {
		return nil, err
	}
	return p, p.Replay(ctx, chosen, s.Pool.Progress)
}

// VolumeOutsideSections returns what the volumes of Replay leave out. It holds once every part has passed. Without sections it is 0.
func (b *Boxes) VolumeOutsideSections(s trap.Setting, t trap.Trap) (float64, error) {
	if b.count() == 0 {
		return 0, nil
	}
	divided, err := b.divided()
	if err != nil {
		return 0, err
	}
	p, err := reach.Suppose(s, t, b.Core, nil)
	if err != nil {
		return 0, err
	}
	return max(b.volume(p, func(leaf reach.Node) bool { return !divided[leaf] }).Lo, 0), nil
}

// volume encloses what a view covers in some leaves of the core.
func (b *Boxes) volume(p *reach.Prover, counts func(leaf reach.Node) bool) interval.Interval {
	box := make([]interval.Interval, b.dim)
	var under func(at reach.Node, covered bool) interval.Interval
	under = func(at reach.Node, covered bool) interval.Interval {
		covered = covered || p.Covered(at)
		lower, _, _ := p.Halves(at)
		switch {
		case lower != 0 && uint64(lower) <= b.lastShared():
			return under(lower, covered).Add(under(lower+1, covered))
		case !counts(at):
			return interval.Point(0)
		case covered:
			return nodeVolume(p, at, box)
		}
		return Volume(p, at, box)
	}
	return under(reach.Root, false)
}

// Volume encloses that of the covered nodes under a node. Box is scratch.
func Volume(p *reach.Prover, at reach.Node, box []interval.Interval) interval.Interval {
	lower, _, _ := p.Halves(at)
	switch {
	case p.Covered(at):
		return nodeVolume(p, at, box)
	case lower == 0:
		return interval.Point(0)
	}
	return Volume(p, lower, box).Add(Volume(p, lower+1, box))
}

func nodeVolume(p *reach.Prover, at reach.Node, box []interval.Interval) interval.Interval {
	p.Sides(at, box)
	product := interval.Point(1)
	for _, side := range box {
		product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
	}
	return product
}
