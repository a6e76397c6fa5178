package grow

import (
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
)

const (
	// Down to this depth no box is given up, lest the corners miss a part of the basin.
	surveyDepth = 8
	// A level of more boxes than this guesses the fates of most corners, and
	// so does a smaller one whose trips are long enough to cost as much.
	guessAbove = 4096
	// splitBatch is the number of boxes cut between looks at the budget.
	splitBatch = 1024
	// The horizon follows the longest and the furthest trip of a level, once
	// enough have arrived. A reach is in widths of the domain.
	minHorizon, maxHorizon, enoughTrips = 32, 1 << 13, 64
	minReach, maxReach                  = 1, 32
	// simulatedPerStep is the number of simulated steps that cost as much as one of an enclosure.
	simulatedPerStep = 8
)

// candidate is a box that is not proved yet.
type candidate struct {
	box uint64
	// Bit k of corners says that corner k seems to be in the basin. Bit r of k
	// says that the corner is the upper one along axis r.
	corners uint64
	// arrival is the simulated time from a ready box to the proved set. A half
	// starts with that of its parent.
	arrival float64
	// doubted is set if the middle does not arrive although the corners do.
	doubted bool
}

// ready reports whether all corners seem to be in the basin.
func (c candidate) ready(n int) bool { return !c.doubted && c.corners == 1<<(1<<n)-1 }

// tally sums up simulations.
type tally struct {
	total, steps, arrivals int
	// These are the most steps and the greatest reach of a trip that arrived.
	longest int
	reach   float64
}

func (t *tally) count(one trip) {
	if t.total, t.steps = t.total+1, t.steps+one.steps; one.arrived {
		t.arrivals, t.longest, t.reach = t.arrivals+1, max(t.longest, one.steps), max(t.reach, one.reach)
	}
}

func (t *tally) add(other tally) {
	t.total, t.steps, t.arrivals = t.total+other.total, t.steps+other.steps, t.arrivals+other.arrivals
	t.longest, t.reach = max(t.longest, other.longest), max(t.reach, other.reach)
}

// root returns the domain as the only open box.
func (s *search) root() []candidate {
	c := candidate{box: flow.Root}
	for k := range 1 << s.n {
		if s.simulators(0).follow(s.corner(&s.domain, k), s.proved, 1, s.horizon).arrived {
			c.corners |= 1 << k
		}
	}
	return []candidate{c}
}

func (s *search) corner(sides *flow.Sides, k int) (x point) {
	for r, side := range sides[:s.n] {
		if x[r] = side.Lo; k>>r&1 == 1 {
			x[r] = side.Hi
		}
	}
	return x
}

// split returns the halves of the open boxes that may add to the proved set.
func (s *search) split(ctx context.Context, open []candidate) ([]candidate, error) {
	var level []candidate
	guess := len(open)*max(s.trips.steps/max(s.trips.total, 1), longTrip) > guessAbove*longTrip
	if s.trips.arrivals >= enoughTrips {
		s.horizon = limits{min(minHorizon+2*s.trips.longest, maxHorizon), min(minReach+2*s.trips.reach, maxReach)}
	}
	s.trips = tally{}
	halves, tallies := make([][2]candidate, splitBatch), make([]tally, splitBatch)
	for batch := range slices.Chunk(open, splitBatch) {
		if s.over() {
			return nil, nil
		}
		if err := s.pool.Each(ctx, len(batch), func(worker, i int) {
			halves[i], tallies[i] = s.halve(s.simulators(worker), batch[i], guess)
		}); err != nil {
			return nil, err
		}
		before := s.trips.steps
		for i := range batch {
			s.trips.add(tallies[i])
			for _, c := range halves[i] {
				if some, all := s.proved.Holds(c.box); !all && (some || c.corners != 0 || flow.Depth(c.box) < surveyDepth) {
					level = append(level, c)
				}
			}
		}
		s.spend((s.trips.steps-before)/simulatedPerStep + len(batch))
	}
	return level, nil
}

// width returns the narrowest side of the halves of a box of a depth, in widths of the domain.
func (s *search) width(depth int) float64 { return math.Ldexp(1, -(depth/s.n + 1)) }

// halve cuts a box in two, and finds the fates of the cut's corners. If guess is
// set, a corner between two of like fate shares it.
func (s *search) halve(sim *simulator, c candidate, guess bool) (halves [2]candidate, sum tally) {
	depth := flow.Depth(c.box)
	upper := 1 << (depth % s.n)
	sides := s.proved.Sides(2 * c.box)
	halves = [2]candidate{{box: 2 * c.box, arrival: c.arrival}, {box: 2*c.box + 1, arrival: c.arrival}}
	for k := range 1 << s.n {
		if k&upper != 0 {
			continue
		}
		low, high := c.corners>>k&1, c.corners>>(k|upper)&1
		between := low
		if !guess || c.doubted || low != high {
			t := sim.follow(s.corner(&sides, k|upper), s.proved, s.width(depth), s.horizon)
			sum.count(t)
			if between = 0; t.arrived {
				between = 1
			}
		}
		halves[0].corners |= low<<k | between<<(k|upper)
		halves[1].corners |= between<<k | high<<(k|upper)
	}
	return halves, sum
}
