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
	// Axis is where the pilot would cut a box that has not arrived.
	Axis  uint8
	Steps int32
}

// carrier moves boxes along the flow, on all threads.
type carrier struct {
	tree    *tree
	stay    Corridor
	pool    parallel.Pool
	stepper func() *flow.Stepper
	fleets  func(worker int) *flow.Fleet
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
	return c
}

// A cargo writes the i-th box to carry, and returns the highest rank that it may rest on.
type cargo func(i int, box []interval.Interval) (rank uint32)

// flight is the box in one lane.
type flight struct {
	active bool
	index  int
	rank   uint32
	steps  int
}

// carry tries a box for each outcome, for at most limit steps. No outcome depends on
// the threads. If ctx ends, the boxes that are left have not arrived.
func (c *carrier) carry(ctx context.Context, load cargo, limit int, outcomes []Outcome) error {
	clear(outcomes)
	var next atomic.Int64
	workers := min(max(c.pool.Threads, 1), (len(outcomes)+flow.Width-1)/flow.Width)
	return c.pool.Each(ctx, workers, func(worker, _ int) {
		fleet, box := c.fleets(worker), make([]interval.Interval, len(c.tree.domain), len(c.tree.domain)+8)
		var flights [flow.Width]flight
		for more := true; ctx.Err() == nil; {
			active := false
			for lane := range flights {
				f := &flights[lane]
				if f.active {
					f.steps++
					arrived, lost := c.inspect(fleet, lane, f, box)
					if arrived || lost || f.steps >= limit {
						outcomes[f.index], f.active = Outcome{arrived, uint8(fleet.Axis(lane)), int32(f.steps)}, false
					}
				}
				if !f.active && more {
					index := int(next.Add(1)) - 1
					if more = index < len(outcomes); more {
						*f = flight{active: true, index: index, rank: load(index, box)}
						fleet.Start(lane, box)
					}
				}
				active = active || f.active
			}
			if !active {
				return
			}
			fleet.Step()
		}
	})
}

// inspect looks at a lane after a step. Its box has arrived if its set lies in the
// boxes up to its rank, or in the trap. Box is scratch.
func (c *carrier) inspect(fleet *flow.Fleet, lane int, f *flight, box []interval.Interval) (arrived, lost bool) {
	if !fleet.Moved(lane) {
		return false, fleet.Hopeless(lane)
	}
	if c.stay != nil && !c.stay(fleet.Path(lane)) {
		return false, true
	}
	t, set := c.tree, fleet.Set(lane)
	for r, side := range set.Hull() {
		// The factor exceeds the rounding of both the radius and the ends.
		radius := side.Rad + 0x1p-51*(math.Abs(side.Mid)+side.Rad)
		box[r] = interval.Interval{Lo: side.Mid - radius, Hi: side.Mid + radius}
	}
	leaf, found := t.gap(Root, box, f.rank)
	if !found && t.inDomain(box) {
		return true, false
	}
	promising := (!found || t.nodes[leaf].share > 0) && f.steps < eagerSteps || f.steps%trapPeriod == 0
	return promising && t.trap.Holds(set), fleet.Hopeless(lane)
}
