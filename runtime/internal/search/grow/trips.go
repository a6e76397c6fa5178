package grow

import (
	"context"
	"math"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

const (
	firstHorizon, minHorizon, enoughArrivals = 1 << 15, 32, 16
	// After its first steps a solution is looked up only now and then.
	closeSteps, lookPeriod = 16, 4
)

// trip is the outcome of a simulation. Its time is that to the trap.
type trip struct {
	arrived bool
	steps   int32
	time    float32
}

// simulate follows the middles of leaves until they reach what is proved, or are lost.
func (f *front) simulate(ctx context.Context, leaves []reach.Node, trips []trip) error {
	horizon := f.affordable(f.horizon, f.costs.simulated)
	var next atomic.Int64
	workers := min(max(f.pool.Threads, 1), (len(leaves)+2*lanes.Width-1)/(2*lanes.Width))
	return f.pool.Each(ctx, workers, func(worker, _ int) {
		sim := f.simulators(worker)
		var index, steps [lanes.Width]int
		for more, active := true, true; active && ctx.Err() == nil; sim.Run() {
			active = false
			for lane := range steps {
				if steps[lane] > 0 {
					t, over := f.look(sim, lane, steps[lane], horizon)
					if steps[lane]++; over {
						trips[index[lane]], steps[lane] = t, 0
					}
				}
				if steps[lane] == 0 && more {
					index[lane] = int(next.Add(1)) - 1
					if more = index[lane] < len(leaves); more {
						f.start(sim, lane, leaves[index[lane]])
						steps[lane] = 1
					}
				}
				active = active || steps[lane] > 0
			}
		}
	})
}

func (f *front) start(sim *simulator, lane int, leaf reach.Node) {
	f.Sides(leaf, sim.box)
	width := 1.0
	for r, side := range sim.box {
		sim.x[r][lane] = (side.Lo + side.Hi) / 2
		width = math.Min(width, (side.Hi-side.Lo)/(f.Setting.Domain[r][1]-f.Setting.Domain[r][0]))
	}
	sim.step[lane], sim.time[lane], sim.width[lane] = 0, 0, width
}

// look says whether a lane's trip is over, and how.
func (f *front) look(sim *simulator, lane, steps, horizon int) (t trip, over bool) {
	t = trip{steps: int32(steps), time: float32(sim.time[lane])}
	over = sim.lost[lane] != 0 || steps >= horizon
	if !over && steps > closeSteps && steps%lookPeriod != 0 && f.Stay == nil {
		return t, false
	}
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
	leaf, covered := f.locate(x)
	if inside && covered {
		t.arrived, t.time = true, t.time+f.arrival[leaf]
		return t, true
	}
	rarely := over || steps%(4*lookPeriod) == 0
	if (f.Touches(leaf) || rarely) && f.trap.Contains(trap.Outer, x) {
		t.arrived = true
		return t, true
	}
	if steps%lookPeriod == 0 && inside {
		for _, other := range f.fronts {
			if other != f {
				_, taken := other.locate(x)
				over = over || taken
			}
		}
	}
	return t, over
}

// locate returns the leaf that is nearest to x, and whether it is proved.
func (f *front) locate(x []float64) (leaf reach.Node, covered bool) {
	for {
		covered = covered || f.Covered(leaf)
		lower, axis, middle := f.Halves(leaf)
		if lower == 0 {
			return leaf, covered
		}
		if leaf = lower; x[axis] > middle {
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
