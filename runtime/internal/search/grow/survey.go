package grow

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/interval"
)

// classify simulates from the fresh leaves, until there are none.
func (f *front) classify(ctx context.Context) error {
	for len(f.fresh) > 0 {
		rest := max(len(f.fresh)-maxBatch, 0)
		batch := slices.Clone(f.fresh[rest:])
		f.fresh = f.fresh[:rest]
		trips := make([]trip, len(batch))
		err := f.perform(func() (nanoseconds float64, err error) {
			err = f.simulate(ctx, batch, trips)
			for _, t := range trips {
				nanoseconds += boxCost + float64(t.steps)*f.costs.simulated
			}
			return nanoseconds, err
		})
		if err != nil {
			return err
		}
		var lost []reach.Node
		for i, at := range batch {
			if !trips[i].arrived {
				lost = append(lost, at)
				continue
			}
			f.arrival[at] = trips[i].way
			f.hope(at)
			f.queue.push(entry{arrival: trips[i].way, leaf: at, depth: uint8(f.Depth(at))})
			if isScout(at) && f.hurries(at) && int(trips[i].steps) > f.trips.short() {
				f.overlooked += (scoutPeriod - 1) * f.share(at)
			}
			f.trips.noteArrival(at, int(trips[i].steps))
			f.noteArrival(int(trips[i].steps))
		}
		err = f.wake(ctx, lost)
		if err != nil {
			return err
		}
	}
	return nil
}

// wake halves those of some leaves with lost middles that may still hold a part of the basin. The others lie dormant.
func (f *front) wake(ctx context.Context, leaves []reach.Node) error {
	const together = 64
	axes := make([]int, len(leaves))
	err := f.perform(func() (float64, error) {
		return wakeCost * float64(len(leaves)), f.pool.Each(ctx, (len(leaves)+together-1)/together, func(worker, task int) {
			sim := f.simulators(worker)
			for i := task * together; i < min((task+1)*together, len(leaves)); i++ {
				axes[i] = f.promisingAxis(leaves[i], sim.box, sim.point)
			}
		})
	})
	if err != nil {
		return err
	}
	var cuts []reach.Cut
	for i, at := range leaves {
		if axes[i] < 0 {
			f.dormant = append(f.dormant, at)
		} else {
			cuts = append(cuts, reach.Cut{Leaf: at, Axis: uint8(axes[i])})
		}
	}
	return f.split(cuts)
}

// promisingAxis returns the axis across which a leaf has most contact with hopeful ones, or -1 if it is not worth cutting.
func (f *front) promisingAxis(leaf reach.Node, box []interval.Interval, contacts []float64) (best int) {
	depth := f.Depth(leaf)
	if depth >= f.floor {
		return -1
	}
	f.Sides(leaf, box)
	clear(contacts)
	blind := depth < surveyDepth || f.Touches(leaf) && f.proved == 0
	if !blind {
		f.touch(reach.Root, box, -1, contacts)
	}
	best, most := -1, 0.0
	for r, side := range f.Setting.Domain {
		score := (box[r].Hi - box[r].Lo) / (side[1] - side[0])
		if !blind {
			score *= contacts[r]
		}
		if score > most*1.001 {
			best, most = r, score
		}
	}
	return best
}

// touch marks the axes across which a box shares a face with a hopeful leaf under a node, or with a proved one
// while the front is young. Across is the axis along which the node lies beside the box, or -1.
func (f *front) touch(at reach.Node, box []interval.Interval, across int, contacts []float64) {
	if !f.hopeful[at] {
		return
	}
	lower, axis, middle := f.Halves(at)
	if lower == 0 || f.Covered(at) {
		if across >= 0 && (!f.young || f.Covered(at)) {
			contacts[across] = 1
		}
		return
	}
	for half, overlap := range [...]float64{middle - box[axis].Lo, box[axis].Hi - middle} {
		if overlap > 0 {
			f.touch(lower+reach.Node(half), box, across, contacts)
		} else if overlap == 0 && across < 0 {
			f.touch(lower+reach.Node(half), box, axis, contacts)
		}
	}
}
