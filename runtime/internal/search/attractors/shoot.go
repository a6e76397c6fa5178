package attractors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/search/linear"
)

// leastDecay is the least that a disturbance must lose in one period to be told from rounding.
const leastDecay = 1e-6

func errTooLong(dim int) error {
	return fmt.Errorf("one period needs more than the %d pieces that are allowed in %d variables", orbit.MaxPieces(dim), dim)
}

// lap follows the solution from start for a time, with arcs as long as the tolerance allows.
// It returns them with the derivative of the end by the start.
func (c *collocator) lap(ctx context.Context, start []float64, time, tolerance float64) ([]arc, *mat.Dense, error) {
	n := len(start)
	var arcs []arc
	monodromy := mat.NewDense(n, n, linear.Identity(n))
	for left, h := time, time/64; left > 0; {
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		}
		if len(arcs) == orbit.MaxPieces(n) {
			return nil, nil, errTooLong(n)
		}
		if h < 1e-14*time {
			return nil, nil, fmt.Errorf("the orbit cannot be followed accurately past %.6g", start)
		}
		h = left / math.Ceil(left/min(h, time/16))
		a, converged := c.solve(start, h)
		excess := math.Inf(1)
		if converged {
			excess = c.excess(a, tolerance)
		}
		if excess <= 1 {
			arcs, left = append(arcs, a), left-h
			start, _ = a.at(1)
			monodromy.Mul(c.sensitivity(), mat.DenseCopyOf(monodromy))
		}
		factor := 0.9 * math.Pow(excess, -1.0/(degree+1))
		if excess < 0.5 {
			factor = max(factor, 1.1) // Rounding may make up all of the defect.
		}
		if !(factor > 0.4) {
			factor = 0.4
		}
		h *= min(factor, 2)
	}
	return arcs, monodromy, nil
}

// shoot closes the loop through a point near an orbit, by Newton's method on the start and the period.
func (c *collocator) shoot(ctx context.Context, start []float64, period, tolerance float64) (loop, error) {
	n, last := len(start), math.Inf(1)
	for round := range 12 {
		// The first lap only has to find a calm place to start from.
		arcs, monodromy, err := c.lap(ctx, start, period, max(tolerance, math.Pow(1e-7, float64(round+1))))
		if err != nil {
			return loop{}, err
		}
		end, velocity := arcs[len(arcs)-1].at(1)
		gap, flow := make([]float64, n+1), make([]float64, n)
		for r, unit := range c.unit {
			gap[r], flow[r] = (start[r]-end[r])/unit, velocity[r]*period/unit
		}
		size := linear.Norm(gap)
		if round > 0 && (size < tolerance || size < 1e-8 && size > last/4) {
			turns := c.turns(arcs, period)
			if turns > 1 {
				return c.shoot(ctx, start, period/turns, tolerance)
			}
			decay := -math.Log(largestMultiplier(monodromy, flow))
			if !(decay > leastDecay) {
				return loop{}, fmt.Errorf("the orbit does not seem exponentially stable: one period multiplies a disturbance by about %.7g", math.Exp(-decay))
			}
			return loop{arcs: arcs, period: period, decay: min(decay, 40) / period}, nil
		}
		if round == 0 {
			start = slices.MaxFunc(arcs, func(a, b arc) int { return cmp.Compare(a.duration, b.duration) }).start
			continue
		}
		change := closing(monodromy, flow, gap)
		if !(linear.Norm(change) < 0.1) {
			break
		}
		start, period, last = slices.Clone(start), period*(1+change[n]), size
		for r, unit := range c.unit {
			start[r] += change[r] * unit
		}
	}
	return loop{}, errors.New("no isolated periodic orbit is near the oscillation")
}

// turns returns a small number of times that closed arcs run through one loop, or 1.
func (c *collocator) turns(arcs []arc, period float64) float64 {
	for _, count := range [...]float64{2, 3, 5, 7} {
		time, i := period/count, 0
		for ; time > arcs[i].duration; i++ {
			time -= arcs[i].duration
		}
		x, _ := arcs[i].at(2*time/arcs[i].duration - 1)
		floats.Sub(x, arcs[0].start)
		floats.Div(x, c.unit)
		if linear.Norm(x) < 1e-6 {
			return count
		}
	}
	return 1
}

// closing returns the changes of the start, across the flow, and of the period that close a gap to first order.
func closing(monodromy *mat.Dense, flow, gap []float64) []float64 {
	n := len(flow)
	bordered := mat.NewDense(n+1, n+1, nil)
	bordered.Copy(monodromy)
	for r, speed := range flow {
		bordered.Set(r, r, bordered.At(r, r)-1)
		bordered.Set(r, n, speed)
		bordered.Set(n, r, speed)
	}
	f, change := linear.NewLU(n+1), slices.Repeat([]float64{math.NaN()}, n+1)
	if f.Factor(bordered.RawMatrix().Data) {
		f.Solve(change, gap)
	}
	return change
}

// largestMultiplier returns the spectral radius of the monodromy matrix across the flow.
func largestMultiplier(monodromy *mat.Dense, flow []float64) float64 {
	n := len(flow)
	var across mat.Dense
	normals := complement(mat.NewVecDense(n, flow))
	across.Product(normals.T(), monodromy, normals)
	values := linear.Eigenvalues(mat.DenseCopyOf(&across).RawMatrix().Data, n-1)
	if values == nil {
		return math.NaN()
	}
	return cmplx.Abs(values[n-2])
}

// complement returns orthonormal columns that are normal to v.
func complement(v *mat.VecDense) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(v)
	qr.QTo(&q)
	return mat.DenseCopyOf(q.Slice(0, v.Len(), 1, v.Len()))
}
