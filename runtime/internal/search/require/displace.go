package require

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// Displacements returns for each variable, in order, a segment that flows into the trap. It holds the
// enclosure of the equilibrium, and reaches along that variable as far down and up within the domain as
// a small budget proves. A variable is left out if not even the enclosure is shown to lie in the trap.
func Displacements(ctx context.Context, s trap.Setting, t trap.Trap, stop time.Time) ([]required.Evidence, error) {
	c, n := newSearch(s, []trap.Trap{t}), s.Model.Dim
	timed, cancel := until(ctx, stop)
	defer cancel()
	core := slices.Concat(t.Facts().Enclosure, s.Model.Ranges())
	for k := range n {
		// The enclosure's ends may differ by a few roundings on other processors.
		core[k] = interval.Ball{Mid: core[k].Mid(), Rad: (core[k].Hi-core[k].Lo)*0.51 + 1e-13*core[k].Mag()}.Interval()
	}
	if !t.Holds(shape.Of(core[:n])) {
		return nil, nil
	}
	rays := make([]*ray, 2*n)
	for i := range rays {
		// The equilibrium may lie on the domain's edge, or beyond it.
		side := core[i/2].Hull(interval.Interval{Lo: s.Domain[i/2][0], Hi: s.Domain[i/2][1]})
		rays[i] = newRay(t, core, i/2, [2]float64{side.Lo, side.Hi}[i%2])
	}
	work := float64(displacementWork)
	if !c.heavy {
		work = c.flowAlong(timed, rays, work)
	}
	// Tubes go on where f is stiff.
	left := slices.DeleteFunc(slices.Clone(rays), func(r *ray) bool { return r.from == r.edge || r.flowed && !r.stiff })
	err := s.Pool.Each(ctx, len(left), func(_, i int) { c.tubeAlong(timed, left[i], work/float64(len(left))) })
	if err != nil {
		return nil, err
	}
	segments := make([]required.Evidence, n)
	for k := range segments {
		root := join(rays[2*k], rays[2*k+1])
		segments[k] = root.evidence(root.cell[:n], c.provers[0])
	}
	return segments, nil
}

// ray is a row of segments that are proved, from the core towards an edge of the domain.
type ray struct {
	core required.Cell
	axis int
	edge float64
	// The segments end at from, and are so long together.
	segments      []*part
	from, covered float64
	// length is that of the next segment: longer than the last if that passed, and shorter if not.
	length float64
	// flowed means that a flow enclosure has arrived, and stiff that one has run out of steps.
	flowed, stiff bool
}

// newRay returns a ray whose first segment lies in the trap.
func newRay(t trap.Trap, core required.Cell, axis int, edge float64) *ray {
	r := &ray{core: core, axis: axis, edge: edge, from: max(core[axis].Lo, min(edge, core[axis].Hi))}
	distance := math.Abs(edge - r.from)
	for r.length = distance; r.length > 1e-12*distance; r.length *= 0.9 {
		if t.Holds(shape.Of(r.next()[:len(t.Facts().Enclosure)])) {
			r.record(true, 0)
			break
		}
	}
	r.restart()
	return r
}

func (r *ray) restart() { r.length = math.Sqrt(max(r.covered, r.length) * math.Abs(r.edge-r.from)) }

func (r *ray) open() bool { return r.from != r.edge && r.length > r.covered/64 }

// end returns where the next segment ends.
func (r *ray) end() float64 {
	if r.length < math.Abs(r.edge-r.from) {
		return r.from + math.Copysign(r.length, r.edge-r.from)
	}
	return r.edge
}

func (r *ray) next() required.Cell {
	cell := slices.Clone(r.core)
	cell[r.axis] = interval.Point(r.from).Hull(interval.Point(r.end()))
	return cell
}

// record notes how the next segment fared.
func (r *ray) record(arrived bool, way int) {
	cell, end := r.next(), r.end()
	length := math.Abs(end - r.from)
	r.length = length / 3
	if arrived {
		r.segments = append(r.segments, &part{cell: cell, way: way})
		r.from, r.covered, r.length = end, r.covered+length, length*1.5
	}
}

// flowAlong lengthens all rays side by side in flow enclosures, and returns the work that is left.
func (c *search) flowAlong(ctx context.Context, rays []*ray, work float64) float64 {
	for work > 0 && ctx.Err() == nil {
		rays = slices.DeleteFunc(slices.Clone(rays), func(r *ray) bool { return !r.open() || r.stiff })
		if len(rays) == 0 {
			break
		}
		cells := make([]required.Cell, len(rays))
		for i, r := range rays {
			cells[i] = r.next()
		}
		// Idle lanes cost as much as busy ones.
		stepWork := laneWork(c.provers[0]) * flow.Width * math.Ceil(float64(len(rays))/flow.Width)
		limit, longest := int(min(displacementWork/10/stepWork, reach.MaxSteps/2)), 0
		for i, outcome := range c.provers[0].Flow(ctx, cells, limit) {
			r := rays[i]
			r.record(outcome.Arrived, required.Flowing)
			r.flowed, r.stiff = r.flowed || outcome.Arrived, !outcome.Arrived && int(outcome.Steps) >= limit
			longest = max(longest, int(outcome.Steps))
		}
		work -= float64(longest+1) * stepWork
	}
	return work
}

// tubeAlong lengthens one ray in tubes.
func (c *search) tubeAlong(ctx context.Context, r *ray, work float64) {
	for r.restart(); r.open() && work > 0 && ctx.Err() == nil; {
		arrived, spent := c.provers[0].Prove(ctx, r.next(), 0, max(c.trials(work), shortTube))
		work -= float64(spent+1) * c.trialWork
		r.record(arrived, 0)
	}
}

// join returns the tree whose leaves are the segments of two opposite rays, and the core between them.
func join(down, up *ray) *part {
	leaves := slices.Clone(down.segments)
	slices.Reverse(leaves)
	leaves = slices.Concat(leaves, []*part{{cell: down.core}}, up.segments)
	tree := leaves[len(leaves)-1]
	for _, leaf := range slices.Backward(leaves[:len(leaves)-1]) {
		cell := slices.Clone(leaf.cell)
		cell[down.axis].Hi = tree.cell[down.axis].Hi
		tree = &part{cell: cell, axis: down.axis, halves: []*part{leaf, tree}}
	}
	return tree
}
