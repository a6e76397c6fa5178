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

// firstRounding was the best of a few powers of three on oscillators, saddles and spirals in two to four dimensions.
const firstRounding = 1.0 / 128

// round is a metric that has been checked on a grid.
type round struct {
	plan
	values   grid.Source
	verified corridor.Passage
	// core lies in the verified cells. If none does, it is nil and the forecast is empty.
	core *ellipsoid.Evidence
	forecast
}

// coarsening returns how many cells share a step of the quadrature's own grid. The check passes only
// where M is nearly affine on a cell, so a quintic through every few vertices does as well as M itself.
func coarsening(side int) int { return min(max(int(math.Sqrt(float64(side))/2), 3), 10) }

// try runs a round, and keeps it if it is the best so far.
func (s *search) try(ctx context.Context, p plan) (*round, error) {
	m := s.Setting.Model
	g, err := grid.Cover(p.window, slices.Repeat([]int{p.side + 1}, m.Dim))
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
	r.verified = corridor.Passage{Grid: g, Cells: checked.Verified}
	r.core = s.coreIn(r.verified)
	if r.core == nil {
		return r, nil
	}
	r.forecast, err = s.scout(ctx, r)
	if err == nil && r.volume > 0 && (s.best == nil || r.volume > s.best.volume) {
		// A round that could not be stored is of no use.
		err = s.pool.Reserve("the metric on the verified cells", storedBytes(checked.Verified), advice)
		if err == nil {
			s.best = r
		}
	}
	return r, err
}

// sample returns the values of a plan's metric on its grid.
func (s *search) sample(ctx context.Context, p plan, g grid.Grid) (grid.Source, error) {
	quadrature := newIntegral(s.middle.model, p)
	err := s.spend(p, quadrature.forward.Terms()+quadrature.backward.Terms())
	if err == nil {
		err = s.pool.Reserve(fmt.Sprintf("checking %d cells", g.Cells().Count()), g.Vertices().Count()/2+s.pool.Threads*quadrature.recordBytes(p.limit), advice)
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

// next returns the plan that follows a round, with a number of cells along each axis.
// A smaller window has finer cells, so it closes in on the solutions that stayed.
func (r *round) next(side int) plan {
	const touching, least = 0.95, 0.5
	p, factor := r.plan, room
	p.side, p.window = side, make([][2]float64, len(r.window))
	if r.volume > 0 {
		p.limit = 2*r.longest + 16
	}
	used := make([][2]float64, len(r.window))
	for k, centre := range p.recipe.centre {
		for end, edge := range r.window[k] {
			if r.volume > 0 {
				used[k][end] = (math.Abs(r.hull[k][end]-centre) + r.verified.Grid.Step[k]/2) / math.Abs(edge-centre)
			}
			if used[k][end] > touching {
				factor = opening
			}
		}
	}
	factor = math.Pow(factor, 1/float64(max(len(used), 2)))
	for k, centre := range p.recipe.centre {
		for end, edge := range r.window[k] {
			p.window[k][end] = centre + (edge-centre)*max(factor*used[k][end], least)
		}
	}
	return p
}
