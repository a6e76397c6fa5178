package reach

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

const (
	// MaxSteps is the most steps from one box.
	MaxSteps = 1 << 16
	// The trap is asked about a set that seems far from it, or has made eagerSteps, only once in so many steps.
	trapPeriod, eagerSteps = 8, 32
)

// Corridor reports whether solutions may pass through a box. It is called from many goroutines.
type Corridor func(path []interval.Ball) bool

// Outcome is the end of an attempt to carry a box into what is proved.
type Outcome struct {
	Arrived bool
	// Paused is true if the box has only run out of steps.
	Paused bool
	// Axis is where the pilot would cut a box that has not arrived.
	Axis uint8
	// Steps counts from the box, through all pauses.
	Steps int32
}

// carrier moves boxes along the flow, on all threads.
type carrier struct {
	tree    *tree
	stay    Corridor
	pool    parallel.Pool
	stepper func() *flow.Stepper
	fleets  func(worker int) *flow.Fleet
	cursors func(worker int) *cursor
}

func newCarrier(s trap.Setting, t *tree, stay Corridor) *carrier {
	c := &carrier{tree: t, stay: stay, pool: s.Pool.Quiet()}
	c.stepper = sync.OnceValue(func() *flow.Stepper {
		var scale []float64
		for _, side := range t.domain {
			scale = append(scale, side.Hi-side.Lo)
		}
		return flow.NewStepper(s.Model, s.Pilots.Flow(s.Model), scale, stay != nil)
	})
	c.fleets = parallel.PerWorker(c.pool, func() *flow.Fleet { return c.stepper().NewFleet() })
	c.cursors = parallel.PerWorker(c.pool, t.newCursor)
	return c
}

// flight is a box on its way.
type flight struct {
	// rank is the highest that it may rest on.
	rank  uint32
	steps int
	// paused holds its set between calls of carry, and is nil before the first.
	paused []float64
}

// carry moves each flight for at most limit more steps. Load returns the box of one that is new. No
// outcome depends on the threads. If ctx ends, the boxes that are left have not arrived.
func (c *carrier) carry(ctx context.Context, flights []flight, load func(i int, c *cursor) []interval.Interval, limit int, outcomes []Outcome) error {
	clear(outcomes)
	var next atomic.Int64
	workers := min(max(c.pool.Threads, 1), (len(flights)+flow.Width-1)/flow.Width)
	return c.pool.Each(ctx, workers, func(worker, _ int) {
		fleet, cursor, box := c.fleets(worker), c.cursors(worker), make([]interval.Interval, len(c.tree.domain), len(c.tree.domain)+8)
		var index, steps, last [flow.Width]int
		var ranks [flow.Width]uint32
		var active [flow.Width]bool
		for more := true; ctx.Err() == nil; {
			busy := make([]uint8, 0, flow.Width)
			for lane := range active {
				if !active[lane] && more {
					index[lane] = int(next.Add(1)) - 1
					more = index[lane] < len(flights)
				}
				if !active[lane] && more {
					f := &flights[index[lane]]
					active[lane], ranks[lane], steps[lane], last[lane] = true, f.rank, f.steps, min(f.steps+limit, MaxSteps)
					if f.paused != nil {
						fleet.Resume(lane, f.paused)
					} else {
						fleet.Start(lane, load(index[lane], cursor))
					}
				}
				if active[lane] {
					busy = append(busy, uint8(lane))
				}
			}
			if len(busy) == 0 {
				return
			}
			fleet.Step()
			centres := c.tree.locate(fleet.Centres(), busy, &ranks)
			for lane, i := range index {
				if !active[lane] {
					continue
				}
				steps[lane]++
				arrived, lost := c.inspect(fleet, lane, flight{rank: ranks[lane], steps: steps[lane]}, centres[lane], box)
				if !arrived && !lost && steps[lane] < last[lane] {
					continue
				}
				paused := !arrived && !lost && steps[lane] < MaxSteps
				if paused {
					flights[i].steps, flights[i].paused = steps[lane], fleet.Pause(lane)
				}
				outcomes[i], active[lane] = Outcome{arrived, paused, uint8(fleet.Axis(lane)), int32(steps[lane])}, false
			}
		}
	})
}

// inspect looks at a lane after a step. Its box has arrived if its set lies in the boxes up to
// its rank, or in the trap. The node of the set's centre only saves work. Box is scratch.
func (c *carrier) inspect(fleet *flow.Fleet, lane int, f flight, centre Node, box []interval.Interval) (arrived, lost bool) {
	if !fleet.Moved(lane) {
		return false, fleet.Hopeless(lane)
	}
	if c.stay != nil && !c.stay(fleet.Path(lane)) {
		return false, true
	}
	t, gap := c.tree, centre
	if t.rank(centre) <= f.rank || t.touches(centre) {
		for r, side := range fleet.Set(lane).Hull() {
			// The factor exceeds the rounding of both the radius and the ends.
			radius := side.Rad + 0x1p-51*(math.Abs(side.Mid)+side.Rad)
			box[r] = interval.Interval{Lo: side.Mid - radius, Hi: side.Mid + radius}
		}
		if t.inDomain(box) {
			leaf, found := t.gap(centre, box, f.rank)
			if !found {
				return true, false
			}
			gap = leaf
		}
	}
	promising := t.touches(gap) && f.steps < eagerSteps || f.steps%trapPeriod == 0
	return promising && t.trap.Holds(fleet.Set(lane)), fleet.Hopeless(lane)
}
