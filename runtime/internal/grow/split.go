package grow

import (
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/flow"
)

const (
	// Down to this depth no box is given up, lest the corners miss a part of the basin.
	surveyDepth = 8
	// A level of more boxes than this guesses the fates of most corners.
	guessAbove = 4096
	// splitBatch is the number of boxes cut between looks at the budget.
	splitBatch = 1024
	// The horizon follows the longest trip of a level, once enough have arrived.
	minHorizon, maxHorizon, enoughTrips = 32, 1 << 13, 64
	// simulatedPerStep is the number of simulated steps that cost as much as one of an enclosure.
	simulatedPerStep = 8
)

// candidate is a box that is not proved yet.
type candidate struct {
	box uint64
	// Bit k of corners says that corner k seems to be in the basin. Bit r of k
	// says that the corner is the upper one along axis r.
	corners uint64
	// arrival is the simulated time from the middle of a ready box to the proved set.
	arrival float64
	// doubted is set if the middle does not arrive although the corners do.
	doubted bool
}

// ready reports whether all corners seem to be in the basin.
func (c candidate) ready(n int) bool { return !c.doubted && c.corners == 1<<(1<<n)-1 }

// tally sums up simulations.
type tally struct{ steps, arrivals, longest int }

func (t *tally) add(other tally) {
	t.steps, t.arrivals, t.longest = t.steps+other.steps, t.arrivals+other.arrivals, max(t.longest, other.longest)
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
	var total tally
	halves, tallies := make([][2]candidate, splitBatch), make([]tally, splitBatch)
	for batch := range slices.Chunk(open, splitBatch) {
		if s.over() {
			return nil, nil
		}
		if err := s.pool.Each(ctx, len(batch), func(worker, i int) {
			halves[i], tallies[i] = s.halve(s.simulators(worker), batch[i], len(open) > guessAbove)
		}); err != nil {
			return nil, err
		}
		before := total.steps
		for i := range batch {
			total.add(tallies[i])
			for _, c := range halves[i] {
				if some, all := s.proved.Holds(c.box); !all && (some || c.corners != 0 || flow.Depth(c.box) < surveyDepth) {
					level = append(level, c)
				}
			}
		}
		s.spend((total.steps-before)/simulatedPerStep + len(batch))
	}
	if total.arrivals >= enoughTrips {
		s.horizon = min(minHorizon+2*total.longest, maxHorizon)
	}
	return level, nil
}

// halve cuts a box in two, and finds the fates of the cut's corners. If guess is
// set, a corner between two of like fate shares it. A simulation from the middle
// of a ready half then gives its arrival, and may put the guesses in doubt.
func (s *search) halve(sim *simulator, c candidate, guess bool) (halves [2]candidate, sum tally) {
	depth := flow.Depth(c.box)
	upper, width := 1<<(depth%s.n), math.Ldexp(1, -(depth/s.n+1))
	follow := func(x point) trip {
		t := sim.follow(x, s.proved, width, s.horizon)
		if sum.steps += t.steps; t.arrived {
			sum.add(tally{arrivals: 1, longest: t.steps})
		}
		return t
	}
	sides := s.proved.Sides(2 * c.box)
	halves[0].box, halves[1].box = 2*c.box, 2*c.box+1
	for k := range 1 << s.n {
		if k&upper != 0 {
			continue
		}
		low, high := c.corners>>k&1, c.corners>>(k|upper)&1
		between := low
		if !guess || c.doubted || low != high {
			if between = 0; follow(s.corner(&sides, k|upper)).arrived {
				between = 1
			}
		}
		halves[0].corners |= low<<k | between<<(k|upper)
		halves[1].corners |= between<<k | high<<(k|upper)
	}
	for i := range halves {
		if half := &halves[i]; half.ready(s.n) {
			var middle point
			sides = s.proved.Sides(half.box)
			for r, side := range sides[:s.n] {
				middle[r] = side.Mid()
			}
			t := follow(middle)
			half.arrival, half.doubted = t.time, !t.arrived
		}
	}
	return halves, sum
}
