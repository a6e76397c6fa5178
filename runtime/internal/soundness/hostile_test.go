package soundness

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

func TestForgedCertificatesAreRejected(t *testing.T) {
	t.Parallel()
	// x' = a x + x³ and y' = -y: the basin is the strip |x| < √-a.
	m := bind(t, systems.Get("plane"), set{"a11": "[-1.25, -1]", "b3": "1"})
	good := boxAround(m.Definition.Settings.Box, []float64{0, 1.5}, 12)
	genuine := func() *certificate.Certificate {
		c := byHand(t, m, 60, squaredNorm, 0.1, 0.5)
		c.Pieces = append(c.Pieces, byHand(t, m, 60, squaredNorm, 0.1, 0.5).Pieces...)
		c.Pieces[0].Ranges[0].Hi, c.Pieces[1].Ranges[0].Lo = -1.125, -1.125
		c.Pieces[1].Attractors[0].Reach = reach.FromVersion1([]uint64{good})
		th := establish(t, m, c)
		if th == nil {
			t.Fatal("the genuine evidence is rejected")
		}
		return th.Certificate
	}
	if _, err := theorem.Check(t.Context(), setting(m), genuine()); err != nil {
		t.Fatal(err)
	}

	// Each forgery changes the certificate, or its last piece.
	type (
		cert  = *certificate.Certificate
		piece struct {
			*certificate.Piece
			*certificate.Attractor
			*gridtrap.Evidence
		}
	)
	list := func(p piece, boxes ...uint64) { p.Reach = reach.FromVersion1(boxes) }
	nan, inf := math.NaN(), math.Inf(1)
	fill := func(f gridtrap.Field, value float64) {
		copy(f.Values.Data, slices.Repeat([]float64{value}, len(f.Values.Data)))
	}
	// put changes the first component at the vertex below a point.
	put := func(f gridtrap.Field, x, y, value float64) {
		f.Values.Data[f.Values.Block.Offset(grid.Index{f.Grid.Floor(0, x), f.Grid.Floor(1, y)})] = value
	}
	metricOn := func(p piece, box [][2]float64) {
		g := cover(t, box, []int{30, 30})
		p.Metric = gridtrap.Field{Grid: g, Values: tabulate(g, func([]float64) []float64 { return diagonal(2, 1) })}
	}
	for _, forgery := range []struct {
		name, cause string
		forge       func(c cert, p piece)
	}{
		{"a gap of one ulp", "no piece covers", func(_ cert, p piece) { p.Ranges[0].Lo = math.Nextafter(-1.125, 0) }},
		{"a range cut short", "no piece covers", func(_ cert, p piece) { p.Ranges[0].Hi = math.Nextafter(-1, -2) }},
		{"a missing piece", "no piece covers", func(c cert, _ piece) { c.Pieces = c.Pieces[:1] }},
		{"no pieces", "pieces", func(c cert, _ piece) { c.Pieces = nil }},
		{"a reversed range", "parameter values", func(_ cert, p piece) { p.Ranges[0] = interval.Interval{Lo: -1, Hi: -1.125} }},
		{"a NaN range", "parameter values", func(_ cert, p piece) { p.Ranges[0].Hi = nan }},
		{"no range", "parameter values", func(_ cert, p piece) { p.Ranges = nil }},
		{"other parameters", "other parameters", func(c cert, _ piece) { c.System.Parameters[0].Formula = "1e-300" }},
		{"other equations", "other equations", func(c cert, _ piece) { c.System.Equations = []string{"-x", "-y"} }},
		{"other variables", "other equations", func(c cert, _ piece) { c.System.Variables = []string{"y", "x"} }},
		{"an unknown bound", "bound", func(_ cert, p piece) { p.Bound = "none" }},

		{"a NaN level", "seed", func(_ cert, p piece) { p.Level = nan }},
		{"a NaN outer level", "seed", func(_ cert, p piece) { p.OuterLevel = nan }},
		{"an infinite outer level", "seed", func(_ cert, p piece) { p.OuterLevel = inf }},
		{"a level below V", "seed", func(_ cert, p piece) { p.Level = -1 }},
		{"a level at a vertex", "between values", func(_ cert, p piece) { put(p.Lyapunov, 0.1, 0.1, p.Level) }},
		{"K where P expands", "does not contract", func(_ cert, p piece) { p.Level = 0.45 }},
		{"an outer set past the basin", "does not decrease", func(_ cert, p piece) { p.OuterLevel = 1.5 }},
		{"a seed before the grid", "seed", func(_ cert, p piece) { p.Seed[0] = -1 }},
		{"a seed past its row", "seed", func(_ cert, p piece) { p.Seed[0], p.Seed[1] = p.Seed[0]-1, p.Seed[1]+60 }},
		{"a seed above the level", "seed", func(_ cert, p piece) { p.Seed = grid.Index{2, 2} }},
		{"a constant V", "boundary", func(_ cert, p piece) { fill(p.Lyapunov, 0) }},
		{"a hole of NaN in V", "does not decrease", func(_ cert, p piece) { put(p.Lyapunov, 0.1, 0.1, nan) }},
		{"a spike of ∞ in V", "does not decrease", func(_ cert, p piece) { put(p.Lyapunov, 0.5, 0, inf) }},
		{"a pit of -∞ in V", "does not decrease", func(_ cert, p piece) { put(p.Lyapunov, 0.5, 0, -inf) }},
		{"a wall of ∞ around V", "does not decrease", func(_ cert, p piece) {
			for i, v := range p.Lyapunov.Values.Data {
				if v > p.OuterLevel {
					p.Lyapunov.Values.Data[i] = inf
				}
			}
		}},

		{"P = 0", "not positive definite", func(_ cert, p piece) { fill(p.Metric, 0) }},
		{"a singular P", "not positive definite", func(_ cert, p piece) { fill(p.Metric, 1) }},
		{"NaN in P", "not positive definite", func(_ cert, p piece) { put(p.Metric, 0.1, 0.1, nan) }},
		{"∞ in P", "not positive definite", func(_ cert, p piece) { put(p.Metric, 0.1, 0.1, inf) }},
		{"P on part of K", "leaves the grid", func(_ cert, p piece) { metricOn(p, [][2]float64{{-0.3, 1}, {-1, 1}}) }},
		{"P away from K", "leaves the grid", func(_ cert, p piece) { metricOn(p, [][2]float64{{5, 6}, {5, 6}}) }},
		{"too few values of P", "do not match", func(_ cert, p piece) { p.Metric.Values.Data = p.Metric.Values.Data[1:] }},
		{"inexact vertices", "not exact", func(_ cert, p piece) { p.Metric.Grid.Step[0] = 0.1 }},
		{"a negative step", "steps", func(_ cert, p piece) { p.Lyapunov.Grid.Step[0] *= -1 }},
		{"a NaN origin", "steps", func(_ cert, p piece) { p.Lyapunov.Grid.Origin[1] = nan }},
		{"a negative scale", "scale", func(_ cert, p piece) { p.Scale[0] = -1 }},
		{"a NaN scale", "scale", func(_ cert, p piece) { p.Scale[0] = nan }},
		{"a reversed domain", "domain", func(c cert, _ piece) { c.Domain[0] = [2]float64{2, -2} }},
		{"a vast domain", "domain", func(c cert, _ piece) { c.Domain[0] = [2]float64{-1e300, 1e300} }},

		{"the whole domain as a box", "box 1", func(_ cert, p piece) { list(p, 1) }},
		{"the box 0", "box 1", func(_ cert, p piece) { list(p, 0) }},
		{"a box that rests on its copy", "box 1", func(c cert, p piece) {
			outside := boxAround(c.Domain, []float64{1.5, 0}, 20)
			list(p, outside, outside)
		}},
		{"a box outside the basin", "box 2", func(c cert, p piece) { list(p, good, boxAround(c.Domain, []float64{1.5, 0}, 20)) }},
		{"a box that only some parameters attract", "box 2", func(c cert, p piece) {
			list(p, good, boxAround(c.Domain, []float64{1.001, 0}, 30))
		}},

		{"a higher rate", "rate", func(_ cert, p piece) { p.Claim.Rate = math.Nextafter(p.Claim.Rate, inf) }},
		{"a negative rate", "rate", func(_ cert, p piece) { p.Claim.Rate = -1 }},
		{"a negative margin", "margin", func(_ cert, p piece) { p.Claim.Margin = -1 }},
		{"a period for an equilibrium", "period", func(_ cert, p piece) { p.Claim.Period = interval.Interval{Lo: 1, Hi: 2} }},
		{"an overshoot below 1", "overshoot", func(_ cert, p piece) { p.Claim.Robustness.Overshoot = 0.9 }},
		{"an attractor twice", "not shown to differ", func(_ cert, p piece) { p.Attractors = append(p.Attractors, p.Attractors[0]) }},
		{"a piece with no attractor", "same kinds", func(_ cert, p piece) { p.Attractors = nil }},
		{"a claim too many", "one claim for each", func(c cert, _ piece) { c.Shared = append(c.Shared, c.Shared[0]) }},
		{"a NaN rate", "rate", func(_ cert, p piece) { p.Claim.Rate = nan }},
		{"a higher margin", "margin", func(_ cert, p piece) { p.Claim.Margin *= 1.001 }},
		{"a larger K", "volume of K", func(_ cert, p piece) { p.Claim.Invariant *= 1.001 }},
		{"a larger outer set", "outer", func(_ cert, p piece) { p.Claim.OuterVolume *= 1.001 }},
		{"a larger shared K", "volume of K", func(c cert, _ piece) { c.Shared[0].Invariant *= 1.001 }},
		{"a larger basin", "basin", func(c cert, _ piece) { c.Shared[0].Basin *= 1.001 }},
		{"a NaN basin", "basin", func(c cert, _ piece) { c.Shared[0].Basin = nan }},
		{"another equilibrium", "equilibrium", func(_ cert, p piece) { p.Claim.Enclosure[0] = interval.Interval{Lo: 1e-9, Hi: 1} }},
		{"a NaN equilibrium", "equilibrium", func(_ cert, p piece) { p.Claim.Enclosure[0].Lo = nan }},
		{"no equilibrium", "equilibrium", func(_ cert, p piece) { p.Claim.Enclosure = nil }},
	} {
		if testing.Short() && strings.HasPrefix(forgery.cause, "box ") {
			continue // A false box may take all the steps that there are.
		}
		c := genuine()
		forgery.forge(c, piece{&c.Pieces[1], &c.Pieces[1].Attractors[0], onGrid(c.Pieces[1])})
		_, err := theorem.Check(t.Context(), setting(m), c)
		if rejection := new(theorem.Rejection); !errors.As(err, &rejection) || !strings.Contains(err.Error(), forgery.cause) {
			t.Errorf("%s: want a rejection that mentions %q, got %v", forgery.name, forgery.cause, err)
		}
	}
}
