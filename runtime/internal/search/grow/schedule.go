package grow

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"example.com/contragen/runtime/internal/check/flow"
)

// A trip of more steps than this is long. It is worth sharing, and its time
// varies little across a box.
const longTrip = 128

// passage says that a solution from a point of level[index] arrives after a time.
type passage struct {
	index   int
	arrival float64
}

// schedule finds the arrivals of a level's ready boxes by simulating from their
// middles. A long trip also serves the boxes that it passes, so those whose
// parents were furthest go first.
func (s *search) schedule(ctx context.Context, level []candidate) error {
	var pending []int
	for i, c := range level {
		if c.ready(s.n) {
			pending = append(pending, i)
		}
	}
	slices.SortFunc(pending, func(i, j int) int { return cmp.Or(cmp.Compare(level[j].arrival, level[i].arrival), i-j) })
	// A level without long trips needs no index.
	places := sync.OnceValue(func() map[uint64]int {
		index := make(map[uint64]int, len(level))
		for i, c := range level {
			if c.ready(s.n) {
				index[c.box] = i
			}
		}
		return index
	})
	size := batchSize(len(pending))
	known, trips, passages := make([]bool, len(level)), make([]trip, size), make([][]passage, size)
	for batch := []int(nil); len(pending) > 0 && !s.over(); batch = batch[:0] {
		for ; len(pending) > 0 && len(batch) < size; pending = pending[1:] {
			if i := pending[0]; !known[i] {
				batch, known[i] = append(batch, i), true
			}
		}
		if err := s.pool.Each(ctx, len(batch), func(worker, k int) {
			sim, box := s.simulators(worker), level[batch[k]].box
			depth := flow.Depth(box)
			trips[k] = sim.follow(s.middle(box), s.proved, s.width(depth-1), s.horizon)
			passages[k] = passages[k][:0]
			if !trips[k].arrived {
				return
			}
			for _, p := range sim.path[:max(len(sim.path)-longTrip, 0)] {
				if i, ok := places()[s.locate(&p.x, depth)]; ok && !known[i] {
					passages[k] = append(passages[k], passage{i, trips[k].time - p.time})
				}
			}
		}); err != nil {
			return err
		}
		steps := 0
		for k, i := range batch {
			t := trips[k]
			level[i].arrival, level[i].doubted = t.time, !t.arrived
			for _, p := range passages[k] {
				level[p.index].arrival, known[p.index] = p.arrival, true
			}
			s.trips.count(t)
			if steps += t.steps; t.arrived {
				// Looking up a point costs about as much as simulating it.
				steps += max(t.steps-longTrip, 0)
			}
		}
		s.spend(steps / simulatedPerStep)
	}
	return nil
}

func (s *search) middle(box uint64) (x point) {
	sides := s.proved.Sides(box)
	for r, side := range sides[:s.n] {
		x[r] = side.Mid()
	}
	return x
}

// locate returns the box of a depth that holds x, up to rounding, or 0 outside the domain.
func (s *search) locate(x *point, depth int) uint64 {
	var digits [len(x)]uint64
	for r, side := range s.domain[:s.n] {
		share := (x[r] - side.Lo) / (side.Hi - side.Lo)
		if !(0 <= share && share < 1) {
			return 0
		}
		digits[r] = uint64(share*0x1p63) << 1
	}
	box := flow.Root
	for axis := 0; depth > 0; depth-- {
		box, digits[axis] = box<<1|digits[axis]>>63, digits[axis]<<1
		if axis++; axis == s.n {
			axis = 0
		}
	}
	return box
}
