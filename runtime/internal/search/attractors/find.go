// Package attractors finds the attractors of a system by simulation, and proposes traps for its periodic orbits.
package attractors

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// The box gets up to maxSamples starts, a wave at a time, until their steps times the dimension pass maxWork.
	// A large f counts as one dimension for so many operations.
	maxSamples, wave, maxWork, operations = 256, 4, 3_000_000, 32
	// Only a given start is followed for more steps than this.
	maxSampleSteps = 200_000
	// Starts are put beside at most this many unstable equilibria.
	maxSources = 16
	// A solution that stays this many steps where another one wanders is taken to do the same.
	lingering = 5000
	// At most this many equilibria that are not hyperbolic are listed, as they may be samples of a continuum.
	maxFlat = 4
)

// Find returns the attractors that it meets from the starts, from the box and from its equilibria, each once:
// equilibria by their coordinates, then orbits by their period, then sets on which solutions wander.
// Not every one need be exponentially stable. The result is the same for any thread count.
func Find(ctx context.Context, pool parallel.Pool, m *model.Model, box [][2]float64, starts [][]float64) ([]simulate.Fate, error) {
	c := &catalogue{model: m.Middle(), box: box}
	required, sources := len(starts), 0
	starts = slices.Clone(starts)
	for _, e := range simulate.Equilibria(c.model, box, starts[:min(required, maxSources)]...) {
		if e.Stable {
			c.addRest(simulate.Fate{Kind: simulate.Rests, Point: e.Point, Equilibrium: e})
		} else if sources < maxSources {
			// A small orbit around an unstable equilibrium may attract nothing else.
			starts = append(starts, beside(e.Point, box, 1e-3), beside(e.Point, box, -1e-3))
			sources++
		}
	}
	for k := range maxSamples {
		starts = append(starts, simulate.Sample(box, k))
	}
	work, stepWork := 0, max(m.Dim, simulate.Size(m)/operations)
	for part := range slices.Chunk(starts, wave) {
		if required <= 0 && work > maxWork {
			break
		}
		var fates [wave]simulate.Fate
		var steps [wave]int
		err := pool.Quiet().Each(ctx, len(part), func(_, i int) { fates[i], steps[i] = c.follow(part[i], i < required) })
		if err != nil {
			return nil, err
		}
		for i := range part {
			c.add(ctx, fates[i])
			if i >= required {
				work += steps[i] * stepWork
			}
		}
		required -= len(part)
	}
	return c.sorted(), context.Cause(ctx)
}

// beside returns a point near x in no special direction.
func beside(x []float64, box [][2]float64, distance float64) []float64 {
	y := simulate.Sample(box, 0)
	for r, side := range box {
		y[r] = x[r] + distance*(y[r]-(side[0]+side[1])/2)
		if x[r] == side[0] || x[r] == side[1] {
			y[r] = x[r] + math.Copysign(y[r]-x[r], side[0]+side[1]-2*x[r])
		}
	}
	return y
}

// catalogue collects distinct attractors.
type catalogue struct {
	model *model.Model
	box   [][2]float64

	rests  []simulate.Fate
	orbits []closedOrbit
	// vague holds the wandering sets, and oscillations that are not isolated orbits. They are told apart by their extents.
	vague []simulate.Fate
}

type closedOrbit struct {
	simulate.Fate
	loop loop
	unit []float64
}

func (c *catalogue) follow(start []float64, given bool) (fate simulate.Fate, steps int) {
	stay := 0
	fate = simulate.FateAmong(c.model, c.box, start, func(x []float64) bool {
		steps, stay = steps+1, stay+1
		if !slices.ContainsFunc(c.vague, func(f simulate.Fate) bool { return f.Kind == simulate.Wanders && near(f.Extent, x) }) {
			stay = 0
		}
		return stay > lingering || steps > maxSampleSteps && !given
	})
	return fate, steps
}

// near reports whether x lies in an extent, or within a quarter of its width.
func near(extent [][2]float64, x []float64) bool {
	for r, side := range extent {
		if math.Abs(x[r]-(side[0]+side[1])/2) > 0.75*(side[1]-side[0])+1e-9*(1e-9+math.Abs(x[r])) {
			return false
		}
	}
	return true
}

func (c *catalogue) add(ctx context.Context, fate simulate.Fate) {
	switch fate.Kind {
	case simulate.Rests:
		c.addRest(fate)
	case simulate.Oscillates:
		c.addOrbit(ctx, fate)
	case simulate.Wanders:
		if !c.isVague(fate) {
			c.vague = append(c.vague, fate)
		}
	case simulate.Undefined, simulate.Escapes:
	}
}

func (c *catalogue) addRest(fate simulate.Fate) {
	// A start on a saddle's stable manifold rests there, but the saddle attracts nothing else.
	if len(fate.Equilibrium.Eigenvalues) == 0 || real(fate.Equilibrium.Eigenvalues[0]) > 0 {
		return
	}
	resolution, flat := 1e-9, 0
	if !fate.Equilibrium.Stable {
		resolution = 1e-2
	}
	for _, other := range c.rests {
		same := true
		for r, side := range c.box {
			same = same && math.Abs(other.Point[r]-fate.Point[r]) <= resolution*(side[1]-side[0]+math.Abs(fate.Point[r])/100)
		}
		if same {
			return
		}
		if !other.Equilibrium.Stable {
			flat++
		}
	}
	if fate.Equilibrium.Stable || flat < maxFlat {
		c.rests = append(c.rests, fate)
	}
}

// addOrbit closes the loop of an oscillation that seems new, since a weakly attracting orbit is simulated only roughly.
func (c *catalogue) addOrbit(ctx context.Context, fate simulate.Fate) {
	alike := func(f simulate.Fate) bool { return f.Kind == simulate.Oscillates && overlap(f, fate) }
	if c.isOrbit(fate, 5e-5) || slices.ContainsFunc(c.vague, alike) {
		return
	}
	unit := units(c.box, fate.Extent)
	l, err := newCollocator(c.model, unit).shoot(ctx, fate.Point, fate.Period, 1e-8)
	if err != nil {
		c.vague = append(c.vague, fate)
		return
	}
	fate.Point, fate.Period = l.arcs[0].start, l.period
	if !c.isOrbit(fate, 1e-5) {
		c.orbits = append(c.orbits, closedOrbit{fate, l, unit})
	}
}

func (c *catalogue) isOrbit(fate simulate.Fate, resolution float64) bool {
	return slices.ContainsFunc(c.orbits, func(o closedOrbit) bool { return o.loop.distance(fate.Point, o.unit) < resolution })
}

func (c *catalogue) isVague(fate simulate.Fate) bool {
	return slices.ContainsFunc(c.vague, func(other simulate.Fate) bool { return overlap(other, fate) })
}

func overlap(a, b simulate.Fate) bool { return near(a.Extent, b.Point) || near(b.Extent, a.Point) }

func (c *catalogue) sorted() []simulate.Fate {
	list := slices.Concat(c.rests, c.vague)
	for _, o := range c.orbits {
		list = append(list, o.Fate)
	}
	slices.SortStableFunc(list, func(a, b simulate.Fate) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(float32(a.Period), float32(b.Period)), slices.Compare(a.Point, b.Point))
	})
	return list
}
