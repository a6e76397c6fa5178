package grow

import (
	"context"
	"math"
	"math/bits"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

const (
	firstHorizon, minHorizon, enoughArrivals = 1 << 15, 32, 16
	// A solution is looked up this often while its steps double, and at least once in so many steps.
	looksPerDoubling, longestBlink = 4, 64
)

// trip is the outcome of a simulation. Its way is that to the trap.
type trip struct {
	arrived bool
	steps   int32
	way     float32
}

// simulate follows the middles of leaves until they reach what is proved, or are lost.
func (f *front) simulate(ctx context.Context, leaves []reach.Node, trips []trip) error {
	horizon := f.affordable(f.horizon, f.costs.simulated)
	var next atomic.Int64
	workers := min(max(f.pool.Threads, 1), (len(leaves)+2*lanes.Width-1)/(2*lanes.Width))
	return f.pool.Each(ctx, workers, func(worker, _ int) {
		sim := f.simulators(worker)
		var index, steps, limit [lanes.Width]int
		for more := true; ctx.Err() == nil; {
			active, due := false, make([]uint8, 0, lanes.Width)
			for lane := range steps {
				if steps[lane] == 0 && more {
					index[lane] = int(next.Add(1)) - 1
					more = index[lane] < len(leaves)
					if more {
						f.start(sim, lane, leaves[index[lane]])
						steps[lane], limit[lane] = 1, f.limit(&f.trips, leaves[index[lane]], horizon)
					}
				}
				active = active || steps[lane] > 0
			}
			if !active {
				return
			}
			sim.Run()
			for lane, count := range steps {
				if count > 0 && (isLook(count) || count >= limit[lane] || sim.lost[lane] != 0 || f.Stay != nil) {
					due = append(due, uint8(lane))
				} else if count > 0 {
					steps[lane]++
				}
			}
			var scratch [lanes.Width]uint8
			nodes := f.Locate(sim.x, append(scratch[:0], due...))
			for _, lane := range due {
				t, over := f.look(sim, int(lane), nodes[lane], steps[lane], limit[lane])
				if steps[lane]++; over {
					trips[index[lane]], steps[lane] = t, 0
				}
			}
		}
	})
}

func isLook(steps int) bool {
	period := min(max(1<<(bits.Len(uint(steps))-1)/looksPerDoubling, 1), longestBlink)
	return steps&(period-1) == 0
}

func (f *front) start(sim *simulator, lane int, leaf reach.Node) {
	f.Sides(leaf, sim.box)
	width := 1.0
	for r, side := range sim.box {
		sim.x[r][lane] = (side.Lo + side.Hi) / 2
		width = math.Min(width, (side.Hi-side.Lo)/(f.Setting.Domain[r][1]-f.Setting.Domain[r][0]))
	}
	sim.step[lane], sim.way[lane], sim.width[lane] = 0, 0, width
}

// look says whether the trip of a lane that has come to a node is over, and how.
func (f *front) look(sim *simulator, lane int, at reach.Node, steps, horizon int) (t trip, over bool) {
	t = trip{steps: int32(steps), way: float32(sim.way[lane])}
	over = sim.lost[lane] != 0 || steps >= horizon
	x, inside := sim.point, true
	for r, side := range f.Setting.Domain {
		x[r] = sim.x[r][lane]
		inside = inside && side[0] <= x[r] && x[r] <= side[1]
	}
	if f.Stay != nil {
		for r, coordinate := range x {
			sim.path[r] = interval.Ball{Mid: coordinate}
		}
		if !f.Stay(sim.path) {
			return t, true
		}
	}
	if inside && f.Covered(at) {
		leaf, _ := f.locate(at, x)
		t.arrived, t.way = true, t.way+f.arrival[leaf]
		return t, true
	}
	// The trap may lie outside the domain.
	if (f.Touches(at) || !inside && (over || steps%longestBlink == 0)) && f.trap.Contains(trap.Outer, x) {
		t.arrived = true
		return t, true
	}
	for _, other := range f.fronts {
		if other != f && inside && !over && steps >= minHorizon/2 {
			leaf, taken := other.locate(reach.Root, x)
			over = taken || steps%longestBlink == 0 && other.Touches(leaf) && other.trap.Contains(trap.Outer, x)
		}
	}
	return t, over
}

// locate returns the leaf under a node that is nearest to x, and whether it is proved.
func (f *front) locate(at reach.Node, x []float64) (leaf reach.Node, covered bool) {
	for leaf = at; ; {
		covered = covered || f.Covered(leaf)
		lower, axis, middle := f.Halves(leaf)
		if lower == 0 {
			return leaf, covered
		}
		leaf = lower
		if x[axis] > middle {
			leaf++
		}
	}
}

// noteArrival lets the horizon follow the longest trip that has arrived, once there are enough.
func (f *front) noteArrival(steps int) {
	f.arrivals, f.longest = f.arrivals+1, max(f.longest, steps)
	if f.arrivals >= enoughArrivals {
		f.horizon = min(minHorizon+2*f.longest, reach.MaxSteps)
	}
}
