// Package robust proves the overshoot and the tolerated disturbance of a piecewise affine metric P.
//
// Both hold on an ellipsoid B = {|x - c| ≤ r} in K, in a constant norm |v| = |Tv|₂ that is P's at the
// equilibrium. If √α|v| ≤ |v|_P ≤ √β|v| on B, and the equilibrium has |x - c| ≤ e, then every path from
// it that leaves B is longer in P than ρ = √α(r - e). So the states within ρ of it lie in B, and stay so.
package robust

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// A frame needs ‖TL - I‖ ≤ σ = maxSkew. Then skewCost ≥ (1 + σ)/(1 - σ)² pays for using L as T⁻¹:
// (1 + σ)/(1 - σ) in √(β/α), and 1/(1 - σ) in ‖T⁻¹‖.
const maxSkew, skewCost = 0x1p-20, 1 + 0x1p-18

// frame is the norm |T(x - centre)|.
type frame struct {
	centre []float64
	// inverse is a matrix L near T⁻¹.
	t, inverse dense.Matrix
}

// Measure returns what contraction gives near the equilibrium of a trap, or zero if it proves nothing. K lies in a
// set of cells on which the problem's metric is proved to contract, and the trap's facts enclose the equilibrium.
func Measure(ctx context.Context, pool parallel.Pool, p cpa.Problem, cells *grid.Mask, k trap.Trap) (trap.Robustness, error) {
	equilibrium := k.Facts().Enclosure
	f, found := newFrame(k, equilibrium)
	if !found {
		return trap.Robustness{}, nil
	}
	_, offset := f.span(equilibrium)
	rings, err := f.survey(ctx, pool, p, cells, f.clearance(k, p.Grid))
	if err != nil {
		return trap.Robustness{}, err
	}
	// A wider ball bears more, but overshoots more too. This takes the best ratio of the two.
	var radius, spread, best float64
	for _, ring := range rings {
		kappa := bound.Up(math.Sqrt(ring.most/ring.least) * skewCost)
		if merit := ((ring.radius-offset)/kappa - offset) / kappa; 0 < ring.least && ring.least <= ring.most && merit > best {
			radius, spread, best = ring.radius, kappa, merit
		}
	}
	// reach is below ρ/√β. A straight path from the equilibrium that is no longer than that stays within ρ.
	reach := bound.Down(bound.Down(radius-offset) / spread)
	near := f.inscribe(bound.Down(reach - offset))
	if best == 0 || near == nil {
		return trap.Robustness{}, nil
	}
	strength, err := p.Measure(ctx, pool, f.cellsWithin(p.Grid, cells, radius))
	if err != nil {
		return trap.Robustness{}, err
	}
	// The distance d to the equilibrium obeys d′ ≤ -ν·d + √β·‖T‖·|w|.
	steepest := bound.Exact(f.t).Norm()
	return trap.Robustness{
		Near: near, Rate: cpa.Above(strength.Rate),
		Overshoot:   bound.Up(bound.Up(spread*steepest) * bound.Exact(f.inverse).Norm()),
		Disturbance: max(bound.Down(bound.Down(strength.Rate*reach)/steepest), 0),
	}, nil
}

func newFrame(k trap.Trap, equilibrium []interval.Interval) (f frame, found bool) {
	for _, side := range equilibrium {
		f.centre = append(f.centre, side.Mid())
	}
	metric := k.Metric(f.centre)
	if metric == nil {
		return f, false
	}
	root, positive := dense.Matrix(metric).Root()
	if !positive {
		return f, false
	}
	f.t = root.Transposed()
	f.inverse = f.t.Inverse()
	return f, bound.Spread(bound.Product(f.t, f.inverse).Shifted(-1).Mag()) <= maxSkew
}

// span bounds the norm on a box from both sides.
func (f frame) span(box []interval.Interval) (near, far float64) {
	balls := shape.Of(box)
	for _, row := range f.t {
		z := balls.Along(row, f.centre).Interval()
		least, most := max(z.Lo, -z.Hi, 0), max(z.Hi, -z.Lo)
		near, far = near+least*least, far+most*most
	}
	return max(bound.Down(math.Sqrt(near)), 0), bound.Up(math.Sqrt(far))
}

// inscribe returns a box around the centre on which the norm is at most a radius, or nil.
func (f frame) inscribe(radius float64) []interval.Interval {
	around := func(scale float64) (box []interval.Interval) {
		for r, column := range f.t.Transposed() {
			half := scale / dense.Length(column)
			box = append(box, interval.Interval{Lo: f.centre[r] - half, Hi: f.centre[r] + half})
		}
		return box
	}
	_, far := f.span(around(radius))
	box := around(0.999 * radius * radius / far)
	_, far = f.span(box)
	if radius > 0 && far <= radius {
		return box
	}
	return nil
}
