package require

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// displacementWork is for all variables together.
const displacementWork = 3e6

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
	stops := make([][]float64, 2*n)
	err := s.Pool.Each(ctx, len(stops), func(_, i int) {
		stops[i] = c.march(timed, core, i/2, s.Domain[i/2][i%2], displacementWork/float64(len(stops)))
	})
	if err != nil {
		return nil, err
	}
	segments := make([]required.Evidence, n)
	for k := range segments {
		ends := slices.Concat(stops[2*k], stops[2*k+1], []float64{core[k].Lo, core[k].Hi})
		slices.Sort(ends)
		ends = slices.Compact(ends)
		root := &part{cell: slices.Clone(core)}
		root.cell[k] = interval.Interval{Lo: ends[0], Hi: ends[len(ends)-1]}
		for rest := root; len(ends) > 2; rest, ends = rest.halves[1], ends[1:] {
			rest.cut(k, ends[1])
		}
		segments[k] = root.evidence(root.cell[:n], c.provers[0])
	}
	return segments, nil
}

// march proves one segment after another from the core towards an edge, and returns their far ends.
// The first lies in the trap. Each other is longer than the last if that passed, and shorter if not.
func (c *search) march(ctx context.Context, core required.Cell, axis int, edge, work float64) (ends []float64) {
	if core[axis].Contains(edge) {
		return nil
	}
	from := max(core[axis].Lo, min(edge, core[axis].Hi))
	segment := func(length float64) (required.Cell, float64) {
		to := edge
		if length < math.Abs(edge-from) {
			to = from + math.Copysign(length, edge-from)
		}
		cell := slices.Clone(core)
		cell[axis] = interval.Point(from).Hull(interval.Point(to))
		return cell, to
	}
	distance := math.Abs(edge - from)
	inside := distance
	for ; inside > 1e-12*distance; inside *= 0.9 {
		cell, to := segment(inside)
		if c.traps[0].Holds(shape.Of(cell[:c.Model.Dim])) {
			ends, from = append(ends, to), to
			break
		}
	}
	covered := inside
	for length := math.Sqrt(inside * distance); from != edge && work > 0 && length > covered/64 && ctx.Err() == nil; {
		cell, to := segment(length)
		arrived, spent := c.provers[0].Prove(ctx, cell, 0, max(c.trials(work), 100))
		work -= float64(spent+1) * c.trialWork
		if arrived {
			ends, from, covered, length = append(ends, to), to, covered+length, length*1.5
		} else {
			length /= 3
		}
	}
	return ends
}
