package quadrature

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// plan is what a round tries.
type plan struct {
	recipe *recipe
	window [][2]float64
	// side is the number of cells along each axis.
	side int
	// limit is the most steps of the quadrature from one vertex.
	limit int
	// rounding gives the recipe's γ: that is rounding·side·|f|, with f in widths of the window.
	rounding float64
}

// firstRounding returns the rounding to begin with. Its value for damped modes was the best of a few powers
// of three on oscillators, saddles and spirals in two to four dimensions. Across a spiral with the damping
// ratio ζ, log M has a slope of about γ/ζ. The error of interpolation goes as its square and the room as γ, so γ goes as ζ².
func (l linearisation) firstRounding() float64 {
	const wellDamped = 1.0 / 3
	return math.Pow(min(l.damping/wellDamped, 1), 2) / 128
}

// round is a metric that has been checked on a grid.
type round struct {
	plan
	values   grid.Source
	verified corridor.Passage
	positive *grid.Mask
	// core lies in the verified cells. If none does, it is nil and the forecast is empty.
	core *ellipsoid.Evidence
	forecast
}

// coarsening returns how many cells share a step of the quadrature's own grid. The check passes only
// where M is nearly affine on a cell, so a quintic through every few vertices does as well as M itself.
func coarsening(side int) int { return min(max(int(math.Sqrt(float64(side))/3), 3), 6) }

// samples returns about how many solutions a plan integrates along.
func (p plan) samples() float64 {
	const stencil = 6
	return math.Pow(float64(p.side/coarsening(p.side)+stencil), float64(len(p.window)))
}

// try runs a round, and keeps it if it is the best so far.
func (s *search) try(ctx context.Context, p plan) (*round, error) {
	m := s.Setting.Model
	g, err := grid.Cover(tidy(p.window), slices.Repeat([]int{p.side + 1}, m.Dim))
	if err != nil {
		return nil, errSpent // The window is too narrow or too wide for double precision.
	}
	r := &round{plan: p}
	r.values, err = s.sample(ctx, p, g)
	if err != nil {
		return nil, err
	}
	checked, err := cpa.Problem{Model: m, Grid: g, Values: r.values, Bound: cpa.Sharp, Scale: p.recipe.scale, Rate: s.demand}.CheckMetric(ctx, s.pool, g.Cells())
	if err != nil {
		return nil, err
	}
	r.verified, r.positive = corridor.Passage{Grid: g, Cells: checked.Verified}, checked.Positive
	r.core = s.coreIn(r.verified)
	if r.core != nil {
		r.forecast, err = s.scout(ctx, r)
	}
	s.rounds = append(s.rounds, Round{Grid: g, Verified: checked.Verified.Count(), Forecast: r.volume})
	if err == nil && r.volume > 0 && (s.best == nil || r.volume > s.best.volume) {
		// A round that could not be stored is of no use.
		err = s.pool.Reserve("the metric on the verified cells", storedBytes(checked.Verified), advice)
		if err == nil {
			s.best = r
		}
	}
	return r, err
}

// tidy moves the ends of a window outwards to short decimals, as they are shown to the user.
func tidy(window [][2]float64) (box [][2]float64) {
	for _, side := range window {
		unit := math.Pow(10, math.Floor(math.Log10(side[1]-side[0]))-2)
		box = append(box, [2]float64{(math.Floor(side[0]/unit) - 1e-10) * unit, (math.Ceil(side[1]/unit) + 1e-10) * unit})
	}
	return box
}

// sample returns the values of a plan's metric on its grid.
func (s *search) sample(ctx context.Context, p plan, g grid.Grid) (grid.Source, error) {
	quadrature := newIntegral(s.middle.model, p)
	err := s.spend(p, quadrature.forward.Terms()+quadrature.backward.Terms())
	if err == nil {
		need := g.Vertices().Count()/2 + 8*system.Entries(g.Dim)*int(p.samples()) + s.pool.Threads*quadrature.recordBytes(p.limit)
		err = s.pool.Reserve(fmt.Sprintf("checking %d cells", g.Cells().Count()), need, advice)
	}
	if err != nil {
		return nil, err
	}
	var factors grid.Index
	copy(factors[:], slices.Repeat([]int{coarsening(p.side)}, g.Dim))
	weights := sizeWeights(p.recipe.tail)
	tamed, err := rbf.Interpolate(ctx, s.pool, g, g.Vertices(), factors, system.Entries(g.Dim), func(coarse grid.Grid) grid.Source {
		return rescaled{Source: quadrature.on(coarse, p.recipe, s.pool, p.limit), weights: weights}
	})
	return rescaled{Source: tamed, weights: weights, undo: true}, err
}

// coreIn shrinks the job's ellipsoid until it lies in a passage. It returns nil if it is then no trap.
func (s *search) coreIn(p corridor.Passage) *ellipsoid.Evidence {
	const shrinking, attempts = 0.8, 32
	core := *s.Core
	for range attempts {
		if p.Admits(corridor.Hull(&core)) {
			_, err := s.conditions.Contracts(&core)
			if err != nil || s.conditions.Inward(&core) != nil {
				return nil
			}
			return &core
		}
		if core.Outer > 1 {
			core.Outer = max(shrinking*core.Outer, 1)
		} else {
			core.Axes = core.Axes.Scaled(shrinking)
		}
	}
	return nil
}

// A window has so many times the volume of the box around the solutions that stayed in the last one:
// if they had room, and if they came close to its edge.
const room, opening = 1.35, 2.1

// used returns, for each end of each axis, the share of the way from the centre to the window's edge that the solutions took.
func (r *round) used() [][2]float64 {
	used := make([][2]float64, len(r.window))
	for k, centre := range r.recipe.centre {
		for end, edge := range r.window[k] {
			if r.volume > 0 {
				used[k][end] = (math.Abs(r.hull[k][end]-centre) + r.verified.Grid.Step[k]/2) / math.Abs(edge-centre)
			}
		}
	}
	return used
}

// cramped reports whether the solutions came close to the window's edge.
func (r *round) cramped() bool {
	const touching = 0.95
	return slices.ContainsFunc(r.used(), func(ends [2]float64) bool { return max(ends[0], ends[1]) > touching })
}

// next returns the plan that follows a round, with a number of cells along each axis.
// A smaller window has finer cells, so it closes in on the solutions that stayed.
func (r *round) next(side int) plan {
	const least = 0.5
	p, factor, used := r.plan, room, r.used()
	p.side, p.window = side, make([][2]float64, len(r.window))
	if r.volume > 0 {
		p.limit = 2*r.longest + 16
	}
	if r.cramped() {
		factor = opening
	}
	factor = math.Pow(factor, 1/float64(max(len(used), 2)))
	for k, centre := range p.recipe.centre {
		for end, edge := range r.window[k] {
			p.window[k][end] = centre + (edge-centre)*max(factor*used[k][end], least)
		}
	}
	return p
}
