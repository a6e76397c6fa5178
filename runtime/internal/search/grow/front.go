package grow

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
)

const (
	// Down to this depth no box is given up, lest the simulations miss a part of the basin.
	surveyDepth = 9
	// The boxes of a batch cannot rest on each other, so a batch is a small share of the queue. It starts small in each pass, which may stall at once.
	minBatch, maxBatch, batchShare = 128, 1 << 13, 8
	// Flights go in stages of so many steps, and a share of their mean so far. So no long one keeps lanes idle, and each sees what the others prove.
	minStage, stageShare = 12, 4
	// The front has stalled when its holes at the floor outnumber minPatience, one in patienceShare
	// of the last pass's holes, and this share of what it has proved meanwhile.
	minPatience, patienceShare, holeShare = 48, 4, 0.5
	// About one part in so many of the smallest dormant leaves is in the basin.
	dormantShare = 8
	// The front is young until it has proved this share of its queue.
	youngShare = 0.05
	// A stalled front spends one more try in so many on the largest boxes.
	largestShare = 4
)

// front grows one trap's basin. Each leaf that is not proved is in one of its lists.
type front struct {
	*search
	*reach.Prover
	trap trap.Trap

	// fresh leaves await a simulation from their middles. If that arrives they join the queue, and else the dormant.
	fresh, dormant []reach.Node
	queue          queue
	// flying leaves are paused, and go on in the next batch.
	flying []entry
	// failed leaves were tried at the floor, and wait for the next pass.
	failed []entry

	// arrival holds for each leaf the simulated way to the trap.
	arrival []float32
	// hopeful marks the nodes that hold a leaf which is proved or has been in the queue.
	hopeful []bool
	// proved is the share of the domain that is proved.
	proved float64
	// young is true while far more is in the queue than is proved. The basin's far edge does not matter yet.
	young bool
	// In an old front, trips and flights are cut short.
	old            bool
	trips, flights haste
	// overlooked guesses from the scouts what share of the domain this pass has wrongly taken for lost.
	overlooked float64
	// holes counts the recent failures at the floor that successes have not made up for.
	holes float64
	// horizon is the most steps of a simulation. Arrivals counts those that have arrived, of which one took longest.
	horizon, arrivals, longest int
	// room is the number of cuts for which there is memory.
	room int
}

// newFront returns a front that works on the leaves under some nodes.
func newFront(s *search, t trap.Trap, prover *reach.Prover, under []reach.Node) *front {
	f := &front{search: s, Prover: prover, trap: t, horizon: firstHorizon, arrival: make([]float32, prover.Nodes()), hopeful: make([]bool, prover.Nodes())}
	f.eachMaximal(reach.Root, func(at reach.Node) {
		if f.Covered(at) {
			f.gain(at)
		}
	})
	for _, top := range under {
		f.eachMaximal(top, func(at reach.Node) {
			if !f.Covered(at) {
				f.fresh = append(f.fresh, at)
			}
		})
	}
	return f
}

// eachMaximal visits the largest proved nodes under a node, and the leaves that are not proved.
func (f *front) eachMaximal(at reach.Node, visit func(reach.Node)) {
	lower, _, _ := f.Halves(at)
	if lower == 0 || f.Covered(at) {
		visit(at)
		return
	}
	f.eachMaximal(lower, visit)
	f.eachMaximal(lower+1, visit)
}

func (f *front) share(at reach.Node) float64 { return math.Ldexp(1, -f.Depth(at)) }

func (f *front) gain(at reach.Node) {
	f.proved += f.share(at)
	f.hope(at)
}

func (f *front) hope(at reach.Node) {
	for ; !f.hopeful[at]; at = f.Parent(at) {
		f.hopeful[at] = true
		if at == reach.Root {
			return
		}
	}
}

// open guesses the share of the domain that is in the basin and not yet proved.
func (f *front) open() (share float64) {
	if len(f.dormant) > 0 && (f.floor < surveyDepth || f.proved == 0 || f.young) {
		return 1
	}
	share = f.volume(f.failed) + f.volume(f.flying) + f.volume(f.queue) + f.overlooked
	for _, at := range f.dormant {
		if f.Depth(at) == f.floor {
			share += f.share(at) / dormantShare
		}
	}
	return share
}

// volume returns the share of the domain that some leaves have.
func (f *front) volume(list []entry) (share float64) {
	for _, e := range list {
		share += math.Ldexp(1, -int(e.depth))
	}
	return share
}

// pass proves what it can with boxes down to the floor.
func (f *front) pass(ctx context.Context) error {
	patience, before := minPatience+float64(len(f.failed))/patienceShare, f.proved
	f.old, f.overlooked = f.open() < oldShare*f.proved && f.Stay == nil, 0
	for _, e := range f.failed {
		f.queue.push(e)
	}
	f.young = f.proved < youngShare*f.volume(f.queue)
	if f.old && math.Ldexp(f.volume(f.queue), f.floor) < float64(f.Nodes()) {
		// Cutting all of the queue down to the floor would cost no more than the passes so far.
		patience = math.Inf(1)
	}
	sleepers := f.dormant
	f.failed, f.dormant, f.holes = f.failed[:0], nil, 0
	err := f.wake(ctx, sleepers)
	for tried := 0; err == nil; {
		err = f.classify(ctx)
		if err != nil || len(f.queue)+len(f.flying) == 0 || f.holes > patience && f.proved == before {
			break
		}
		if f.holes > patience {
			return f.tryLargest(ctx, tried/largestShare)
		}
		var batch []entry
		for size := min(max(min(len(f.queue)/batchShare, tried), minBatch), maxBatch); len(batch)+len(f.flying) < size && len(f.queue) > 0; {
			batch = append(batch, f.queue.pop())
		}
		tried += len(batch)
		err = f.advance(ctx, batch, f.floor)
	}
	return err
}

// tryLargest ends a pass whose front has stalled with the largest boxes behind it, so that none waits for ever.
func (f *front) tryLargest(ctx context.Context, count int) error {
	waiting := f.queue
	slices.SortFunc(waiting, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.arrival, b.arrival), cmp.Compare(a.leaf, b.leaf))
	})
	count = min(count, len(waiting))
	f.queue = nil
	for _, e := range waiting[count:] {
		f.queue.push(e)
	}
	for batch := range slices.Chunk(waiting[:count], maxBatch) {
		err := f.advance(ctx, batch, 0)
		if err != nil {
			return err
		}
	}
	return f.classify(ctx)
}

// advance carries the flying boxes, and those of a batch that have not been tried. It halves the others, and those that fail above a floor.
func (f *front) advance(ctx context.Context, batch []entry, floor int) error {
	var cuts []reach.Cut
	var leaves []reach.Node
	flown := 0
	batch = slices.DeleteFunc(append(f.flying, batch...), func(e entry) bool {
		if e.tried {
			cuts = append(cuts, reach.Cut{Leaf: e.leaf, Axis: e.axis})
		} else {
			leaves, flown = append(leaves, e.leaf), flown+int(e.steps)
		}
		return e.tried
	})
	f.flying = nil
	outcomes := make([]reach.Outcome, len(leaves))
	err := f.perform(func() (nanoseconds float64, err error) {
		err = f.Try(ctx, leaves, minStage+flown/max(len(leaves), 1)/stageShare, outcomes)
		steps := -flown
		for _, outcome := range outcomes {
			steps += int(outcome.Steps)
		}
		return float64(steps) * f.costs.step, err
	})
	if err != nil {
		return err
	}
	limit := f.affordable(64+4*f.horizon, f.costs.step)
	for i, e := range batch {
		e.steps = outcomes[i].Steps
		if outcomes[i].Paused && int(e.steps) < f.limit(&f.flights, e.leaf, limit) {
			f.flying = append(f.flying, e)
			continue
		}
		e.tried, e.axis = true, outcomes[i].Axis
		switch {
		case outcomes[i].Arrived:
			f.gain(e.leaf)
			f.flights.noteArrival(e.leaf, int(e.steps))
			f.holes = max(f.holes-math.Ldexp(f.amends(), f.floor-int(e.depth)), 0)
		case int(e.depth) < floor:
			cuts = append(cuts, reach.Cut{Leaf: e.leaf, Axis: e.axis})
		default:
			f.failed = append(f.failed, e)
			f.holes++
		}
	}
	return f.split(cuts)
}

// split halves leaves. The halves are fresh, unless they lie in the trap.
func (f *front) split(cuts []reach.Cut) error {
	err := f.reserve(len(cuts))
	if err != nil {
		return err
	}
	first := f.Nodes()
	err = f.Cut(slices.DeleteFunc(cuts, func(c reach.Cut) bool { return f.Depth(c.Leaf) == reach.MaxDepth })...)
	f.arrival, f.hopeful = append(f.arrival, make([]float32, f.Nodes()-first)...), append(f.hopeful, make([]bool, f.Nodes()-first)...)
	for half := reach.Node(first); int(half) < f.Nodes(); half++ {
		if f.Covered(half) {
			f.gain(half)
		} else {
			f.fresh = append(f.fresh, half)
		}
	}
	if err != nil {
		// The tree is full.
		return errSpent
	}
	return nil
}

// amends returns how many holes a proved box of their size makes up for. In a
// corridor most boxes fail at its walls, which says nothing about those behind them.
func (f *front) amends() float64 {
	if f.Stay != nil {
		return 64 * holeShare
	}
	return holeShare
}
