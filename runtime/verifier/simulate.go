package verifier

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/search/simulate"
)

// Simulation is what floating-point integration shows of one solution. None of it is proved.
type Simulation struct {
	// States holds the solution at each time that was asked for.
	States [][]float64
	// Extent is the range of each variable, for as long as the solution was followed to learn its fate.
	Extent [][2]float64
	// Fate is "rests", "oscillates", "wanders" (it stays bounded and does
	// neither), "escapes" or "undefined" (it leaves the domain of f).
	Fate string
	// End is the equilibrium, a point of the periodic orbit, or the last state.
	End []float64
	// Stable says that the solution rests where the linearisation is stable.
	Stable bool
	// Period is the orbit's, if the solution oscillates.
	Period float64
}

// Simulate follows the solution that is at start at time 0. The times, which may
// be nil, must ascend. Of the options it uses Set, and takes a range at its middle.
func (v *Verifier) Simulate(ctx context.Context, start, times []float64, options Options) (*Simulation, error) {
	const tolerance = 1e-10
	job, err := v.job(options)
	if err != nil {
		return nil, err
	}
	m := job.Model.Middle()
	if len(start) != m.Dim {
		return nil, fmt.Errorf("the start has %d values for %d variables", len(start), m.Dim)
	}
	s := new(Simulation)
	s.States, err = simulate.Course(m, start, times, tolerance)
	if err != nil {
		return nil, err
	}
	for _, x := range start {
		s.Extent = append(s.Extent, [2]float64{x, x})
	}
	visit := func(state []float64) (stop bool) {
		for i, x := range state {
			s.Extent[i] = [2]float64{min(s.Extent[i][0], x), max(s.Extent[i][1], x)}
		}
		return ctx.Err() != nil
	}
	fate := simulate.FateAmong(m, v.definition.Settings.Box, start, visit)
	if visit(fate.Point) {
		return nil, ctx.Err()
	}
	s.Fate, s.End, s.Stable, s.Period = fate.Kind.String(), fate.Point, fate.Equilibrium.Stable, fate.Period
	return s, nil
}
