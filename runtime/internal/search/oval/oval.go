// Package oval searches for an ellipsoid around a stable equilibrium on which a constant metric contracts.
package oval

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/dense"
)

const (
	// preferred is the share of the linearisation's rate that is asked for first.
	preferred = 0.26
	// spare is the factor on each radius that lets other processors' rounding pass too.
	spare = 0.995
	// rounds is how often the shape is changed by each method.
	rounds = 14
)

// ErrUnstable means that the linearisation gives no first shape.
var ErrUnstable = errors.New("the linearisation at the equilibrium is not stable to working precision")

// search holds what all candidates share.
type search struct {
	ellipsoid.Conditions
	centre []float64
	// widths are the domain's, and corner bounds its distance from the centre along each axis.
	widths, corner []float64
	// abscissa is the slowest rate of the linearisation.
	abscissa float64
}

// Find returns evidence for a trap around an approximate equilibrium, as large within the domain as it
// can make it. It contracts at the rate given. For 0, that is a quarter of the linearisation's where possible.
func Find(ctx context.Context, s trap.Setting, equilibrium []float64, rate float64) (*ellipsoid.Evidence, error) {
	o := &search{Conditions: ellipsoid.NewConditions(s.Model), centre: slices.Clone(equilibrium)}
	for k, side := range s.Domain {
		o.widths = append(o.widths, side[1]-side[0])
		o.corner = append(o.corner, max(side[1]-equilibrium[k], equilibrium[k]-side[0]))
	}
	axes, err := o.firstShape()
	if err != nil {
		return nil, err
	}
	if rate >= o.abscissa {
		return nil, fmt.Errorf("no metric contracts at rate %g: the linearisation decays at only %.4g", rate, o.abscissa)
	}
	rates := []float64{rate}
	if rate == 0 {
		rates = []float64{preferred * o.abscissa, o.abscissa / 32, o.abscissa / 1024}
	}
	for _, rate := range rates {
		var best *ellipsoid.Evidence
		best, err = o.improve(ctx, axes, rate)
		if best != nil || ctx.Err() != nil {
			return best, err
		}
	}
	return nil, err
}

// firstShape polishes the centre, and returns axes in which the linearisation's symmetric part is negative.
func (o *search) firstShape() (dense.Matrix, error) {
	n := len(o.centre)
	var jacobian dense.Matrix
	for range 3 {
		field := o.Field(&ellipsoid.Evidence{Centre: o.centre, Axes: dense.Diagonal(o.widths), Rate: 1}, 0, slope.Rays)
		if field == nil {
			return nil, fmt.Errorf("at the equilibrium: %w", ellipsoid.ErrUndefined)
		}
		jacobian = field.Linear.Mid
		step := jacobian.Solve(dense.Of(n, func(i, _ int) float64 { return field.Defect[i].Mid }))
		if !(step.Largest() < 1e-3) {
			break
		}
		for k := range o.centre {
			o.centre[k] -= step[k][0] * o.widths[k]
		}
	}
	o.abscissa = math.Inf(1)
	for _, eigenvalue := range linear.Eigenvalues(slices.Concat(jacobian...), n) {
		o.abscissa = min(o.abscissa, -real(eigenvalue))
	}
	if !(o.abscissa > 0 && o.abscissa < math.Inf(1)) {
		return nil, ErrUnstable
	}
	// One Lyapunov equation can be too ill-conditioned to factor, so the shift is lowered in stages.
	axes := dense.Diagonal(o.widths)
	for shift := jacobian.Largest() * float64(n); ; shift /= 4 {
		if shift < o.abscissa/4 {
			shift = 0
		}
		next, ok := o.reshape(axes, -shift, func(decay dense.Matrix) dense.Matrix { return magnitude(decay).Shifted(shift + o.abscissa) })
		if !ok {
			return nil, ErrUnstable
		}
		axes = next
		if shift == 0 {
			return axes, nil
		}
	}
}

// magnitude returns a symmetric matrix with its eigenvalues made positive.
func magnitude(m dense.Matrix) dense.Matrix {
	values, vectors := m.Eigen(1e-12)
	for i := range values {
		values[i] = math.Abs(values[i])
	}
	return vectors.Transposed().Around(dense.Diagonal(values))
}

// reshape returns axes for which the linearisation decays at the rate and a forcing more. The forcing
// is a function of the present decay.
func (o *search) reshape(axes dense.Matrix, rate float64, forcing func(decay dense.Matrix) dense.Matrix) (dense.Matrix, bool) {
	field := o.Field(&ellipsoid.Evidence{Centre: o.centre, Axes: axes, Rate: o.abscissa}, 0, slope.Rays)
	if field == nil {
		return nil, false
	}
	return solve(axes, field.Linear.Mid, rate, forcing(field.Decay.Mid))
}

// solve is reshape for a given matrix of slopes. The new axes are those of the decay, from the fastest down.
func solve(axes, slopes dense.Matrix, rate float64, forcing dense.Matrix) (dense.Matrix, bool) {
	gramian, ok := slopes.Shifted(rate).Gramian(forcing.Scaled(2))
	if !ok {
		return nil, false
	}
	root, ok := gramian.Root()
	if !ok {
		return nil, false
	}
	_, turn := root.Inverse().Around(forcing).Symmetric().Eigen(1e-12)
	return axes.Mul(root).Mul(turn.Transposed()), true
}
