// Package grow searches for the boxes that flow.Replay adds to a basin. It works
// from large boxes to small, and lets simulation say which are worth an enclosure.
//
// Its budget counts integration steps and not seconds, so a search gives the
// same boxes on any number of threads.
package grow

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// margin widens each enclosure, so that it still fits when rounded otherwise.
	margin = 1 + 1.0/1024
	// negligible is the share of the proved volume that is not worth further levels.
	negligible = 0.002
	// The boxes of a batch cannot rest on each other, so a level has many batches.
	batchesPerLevel, minBatch, maxBatch = 128, 4, 512
	// A level is given up after failures in a row that number minPatience and
	// one in patienceShare of its boxes, since the later boxes have further to go.
	minPatience, patienceShare = 256, 8
	// A failure counts once more for each time that it took this many steps.
	costlyFailure = 64
	// A box is given up after this many times the steps that a simulation may take,
	// or once a radius of its enclosure passes the share tooWide of the domain.
	horizons, tooWide = 16, 0.15
)

type search struct {
	pool       parallel.Pool
	n          int
	domain     flow.Sides
	enclosures func(worker int) *flow.Enclosure
	simulators func(worker int) *simulator

	proved *flow.Tree
	boxes  []uint64
	// horizon ends a simulation.
	horizon limits
	// trips sums up the simulations of the latest level.
	trips tally

	steps, spent int
	stop         time.Time
	progress     func(done, total int)
	// full is set once the tree takes no more boxes.
	full bool
}

// Basin returns boxes that seed.Replay accepts, and the steps that it spent. It
// leaves the seed as it is. It ends after the batch that exhausts the steps or
// passes a non-zero stop, or when little is left to gain. Given spent as its
// steps, it finds the same boxes again.
func Basin(ctx context.Context, pool parallel.Pool, m *model.Model, seed *flow.Tree, steps int, stop time.Time) (boxes []uint64, spent int, err error) {
	if err := seed.Suits(m); err != nil {
		return nil, 0, err
	}
	domain := seed.Sides(flow.Root)
	s := &search{
		pool: pool.Quiet(), n: m.Dim, domain: domain, proved: seed.Clone(), horizon: limits{maxHorizon, maxReach},
		steps: steps, stop: stop, progress: pool.Progress,
		enclosures: parallel.PerWorker(pool, func() *flow.Enclosure { return flow.NewEnclosure(m) }),
		simulators: parallel.PerWorker(pool, func() *simulator { return newSimulator(m.Kernels(), m.Dim, domain) }),
	}
	if err := s.run(ctx, seed.Volume()); err != nil {
		return nil, s.spent, err
	}
	return s.boxes, s.spent, nil
}

func (s *search) run(ctx context.Context, seedVolume float64) error {
	if seedVolume == 0 || s.over() {
		return nil
	}
	boxVolume := 1.0
	for _, side := range s.domain[:s.n] {
		boxVolume *= side.Hi - side.Lo
	}
	// volumes[d] is about what is proved after depth d.
	volumes := []float64{seedVolume}
	for open := s.root(); len(open) > 0 && len(volumes) <= flow.MaxDepth && !s.over(); {
		level, err := s.split(ctx, open)
		if err != nil {
			return err
		}
		if err := s.schedule(ctx, level); err != nil {
			return err
		}
		before := len(s.boxes)
		if open, err = s.prove(ctx, level); err != nil {
			return err
		}
		boxVolume /= 2
		volumes = append(volumes, volumes[len(volumes)-1]+boxVolume*float64(len(s.boxes)-before))
		if s.settled(volumes, boxVolume, len(open)) {
			break
		}
	}
	return nil
}

// settled reports whether further levels would add little: either little is
// open, of which about half lies outside the basin, or two rounds of the axes
// have added little although the boxes are small beside what is proved.
func (s *search) settled(volumes []float64, boxVolume float64, open int) bool {
	volume := volumes[len(volumes)-1]
	earlier := volumes[max(len(volumes)-1-2*s.n, 0)]
	small := boxVolume < math.Ldexp(volume, -7*s.n)
	return boxVolume*float64(open)/2 < negligible*volume || small && volume-earlier < negligible*volume
}

func (s *search) over() bool {
	return s.full || s.spent >= s.steps || !s.stop.IsZero() && !time.Now().Before(s.stop)
}

func (s *search) spend(steps int) {
	if s.spent += steps; s.progress != nil {
		s.progress(min(s.spent, s.steps), s.steps)
	}
}

func batchSize(boxes int) int { return min(max(boxes/batchesPerLevel, minBatch), maxBatch) }

// prove tries the boxes of a level, those that arrive soonest first, and returns those left open.
func (s *search) prove(ctx context.Context, level []candidate) (open []candidate, err error) {
	var queue []candidate
	for _, c := range level {
		if c.ready(s.n) {
			queue = append(queue, c)
		} else {
			open = append(open, c)
		}
	}
	slices.SortFunc(queue, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.arrival, b.arrival), cmp.Compare(a.box, b.box))
	})
	size := batchSize(len(queue))
	entered, tries := make([]bool, size), make([]int, size)
	hopeless := minPatience + len(queue)/patienceShare
	for failures := 0; len(queue) > 0 && failures < hopeless && !s.over(); {
		batch := queue[:min(size, len(queue))]
		queue = queue[len(batch):]
		if err := s.pool.Each(ctx, len(batch), func(worker, i int) {
			e := s.enclosures(worker)
			entered[i] = s.enters(e, batch[i].box)
			tries[i] = e.Tries()
		}); err != nil {
			return nil, err
		}
		for i, c := range batch {
			s.spend(tries[i])
			if !entered[i] {
				open, failures = append(open, c), failures+1+tries[i]/costlyFailure
			} else if s.full = s.full || s.proved.Add(c.box) != nil; !s.full {
				s.boxes, failures = append(s.boxes, c.box), 0
			}
		}
	}
	return append(open, queue...), nil
}

// enters reports whether the flow is shown to carry a box into the proved set.
func (s *search) enters(e *flow.Enclosure, box uint64) bool {
	for e.Start(s.proved.Sides(box)); e.Tries() < horizons*s.horizon.steps && e.Step(); {
		if s.proved.Covers(e.Hull(), margin) {
			return true
		}
		for r, x := range e.Hull() {
			if x.Rad > tooWide*(s.domain[r].Hi-s.domain[r].Lo) {
				return false
			}
		}
	}
	return false
}
