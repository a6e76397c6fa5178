package attractors

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/system"
)

// collocator makes arcs by the Radau IIA method, which is L-stable. Its linear algebra is in x/unit.
type collocator struct {
	kernels system.Kernels
	tape    *tape.Tape
	unit    []float64

	// inverse factors the derivative of the conditions at the nodes, where Df is jacobians.
	inverse               *linear.LU
	derivative, jacobians []float64
}

func newCollocator(m *model.Model, unit []float64) *collocator {
	size := degree * m.Dim
	return &collocator{
		kernels: m.Kernels(), tape: m.Tape(), unit: unit,
		inverse: linear.NewLU(size), derivative: make([]float64, size*size), jacobians: make([]float64, size*m.Dim),
	}
}

// solve returns the arc from a start whose slope is f's at the nodes, by Newton's method.
func (c *collocator) solve(start []float64, duration float64) (_ arc, converged bool) {
	n := len(start)
	a := arc{start: start, duration: duration, c: make([]float64, degree*n)}
	residual, change, f := make([]float64, degree*n), make([]float64, degree*n), make([]float64, n)
	last := math.Inf(1)
	for round := range 16 {
		fresh := last > 1e-5
		for i, s := range radau {
			x, velocity := a.at(s)
			if fresh {
				c.kernels.Jacobian(x, f, c.jacobians[i*n*n:][:n*n])
			} else {
				c.kernels.Field(x, f)
			}
			for r := range n {
				residual[i*n+r] = (f[r] - velocity[r]) * duration / 2 / c.unit[r]
			}
		}
		if fresh && !c.factor(duration) {
			return a, false
		}
		c.inverse.Solve(change, residual)
		for at := range change {
			a.c[at] += change[at] * c.unit[at%n]
		}
		size := linear.Norm(change)
		if size <= 1e-18 || !(size < last/2) && round > 1 {
			return a, size < 1e-9
		}
		last = size
	}
	return a, last < 1e-9
}

func (c *collocator) factor(duration float64) bool {
	n := len(c.unit)
	for i, s := range radau {
		jacobian := c.jacobians[i*n*n:][:n*n]
		values, slopes := shapes(s)
		for r := range n {
			for q := range n {
				jacobian[r*n+q] *= duration / 2 * c.unit[q] / c.unit[r]
			}
			for k := range degree {
				block := c.derivative[((i*n+r)*degree+k)*n:][:n]
				for q := range block {
					block[q] = -values[k] * jacobian[r*n+q]
				}
				block[r] += slopes[k]
			}
		}
	}
	return c.inverse.Factor(c.derivative)
}

// sensitivity returns the derivative of the last arc's end by its start.
func (c *collocator) sensitivity() *mat.Dense {
	n := len(c.unit)
	result, push, change := linear.Identity(n), make([]float64, degree*n), make([]float64, degree*n)
	for q := range n {
		for at := range push {
			push[at] = c.jacobians[at*n+q]
		}
		c.inverse.Solve(change, push)
		for k := 0; k < degree; k += 2 {
			for r := range n {
				result[r*n+q] += 2 * change[k*n+r]
			}
		}
	}
	return mat.NewDense(n, n, result)
}

// excess returns the arc's defect, as the check will enclose it, over what is allowed: a share
// of each variable's size, and what rounding costs even where nothing moves.
func (c *collocator) excess(a arc, tolerance float64) (excess float64) {
	end, _ := a.at(1)
	var path, pace, still []chebyshev.Model
	for r := range end {
		x := orbit.Spline(a.numbers(r), end[r])
		size := max(a.start[r], end[r], 0)
		if size < -min(a.start[r], end[r]) {
			size = min(a.start[r], end[r])
		}
		path, pace, still = append(path, x[0]), append(pace, x[1]), append(still, orbit.Spline(slices.Concat([]float64{size}, make([]float64, degree-1)), size)[0])
	}
	none := make([][]chebyshev.Model, len(end))
	f, _, defined := chebyshev.Evaluate(c.tape, path, none)
	if !defined {
		return math.Inf(1)
	}
	noise, _, noiseKnown := chebyshev.Evaluate(c.tape, still, none)
	weights := []chebyshev.Model{chebyshev.Polynomial(a.duration / 2), chebyshev.Polynomial(-1)}
	for r := range f {
		allowed := tolerance*min(c.unit[r], path[r].Range().Mag()+1e-6*c.unit[r]) + 8*pace[r].Remainder() + 0x1p-51*path[r].Range().Mag()
		if noiseKnown {
			allowed += 4 * a.duration * noise[r].Remainder()
		}
		excess = max(excess, chebyshev.Dot(weights, []chebyshev.Model{f[r], pace[r]}).Range().Mag()/allowed)
	}
	return excess
}
