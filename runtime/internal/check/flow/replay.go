package flow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

// chunk is the number of boxes in one task of the pool.
const chunk = 32

// Replay proves that each box flows into t and the boxes before it, and adds
// them all. Otherwise it names the first that fails, and leaves t as it was.
func (t *Tree) Replay(ctx context.Context, pool parallel.Pool, m *model.Model, boxes []uint64) error {
	if err := t.Suits(m); err != nil {
		return err
	}
	var (
		lock  sync.Mutex
		first = len(boxes)
		cause error
	)
	fail := func(i int, err error) {
		lock.Lock()
		defer lock.Unlock()
		if i < first {
			first, cause = i, err
		}
	}
	passed := func() int {
		lock.Lock()
		defer lock.Unlock()
		return first
	}

	grown := t.Clone()
	for i, box := range boxes {
		if err := cmp.Or(grown.Add(box), ctx.Err()); err != nil {
			fail(i, err)
			break
		}
	}
	enclosures := parallel.PerWorker(pool, func() *Enclosure { return NewEnclosure(m) })
	err := pool.Each(ctx, (first+chunk-1)/chunk, func(worker, task int) {
		for i, end := task*chunk, min((task+1)*chunk, passed()); i < end; i++ {
			if !grown.receives(enclosures(worker), boxes[i], t.added+uint32(i)) {
				fail(i, errors.New("it is not shown to flow into what is proved before it"))
				return
			}
		}
	})
	if err != nil {
		return err
	}
	if cause != nil {
		return fmt.Errorf("box %d of %d (%#x): %w", first+1, len(boxes), boxes[first], cause)
	}
	*t = *grown
	return nil
}

// Suits checks that t's domain is a box in the model's state space.
func (t *Tree) Suits(m *model.Model) error {
	if t.dim != m.Dim {
		return fmt.Errorf("the domain is not a box of %d increasing ranges within ±%.0e", m.Dim, maxCoordinate)
	}
	return nil
}

// receives reports whether the flow carries a box into the boxes up to a rank.
func (t *Tree) receives(e *Enclosure, box uint64, rank uint32) bool {
	for e.Start(t.Sides(box)); e.Step(); {
		if t.coversBy(rank, e.Hull(), 1) {
			return true
		}
	}
	return false
}
