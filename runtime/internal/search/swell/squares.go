package swell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// equation asks for row·c = target or, if it is one-sided, for row·c ≤ target.
type equation struct {
	row      []float64
	target   float64
	oneSided bool
	// counted says whether the equation is part of the Hessian.
	counted bool
}

func (e *equation) residual(c []float64) float64 { return floats.Dot(e.row, c) - e.target }

// squares minimises the sum of the squares by which equations are missed. That is convex and piecewise quadratic,
// so Newton's method with an exact line search ends. Between its steps few equations start or cease to count.
type squares struct {
	equations       []*equation
	hessian, factor blas64.Symmetric
	// ridge weighs the squares of the unknowns themselves.
	ridge float64
	// work counts multiplications.
	work int
}

func newSquares(unknowns int, ridge float64) *squares {
	matrix := func() blas64.Symmetric {
		return blas64.Symmetric{Uplo: blas.Upper, N: unknowns, Stride: unknowns, Data: make([]float64, unknowns*unknowns)}
	}
	return &squares{hessian: matrix(), factor: matrix(), ridge: ridge}
}

func (q *squares) count(e *equation, counted bool) {
	if e.counted == counted {
		return
	}
	sign := -1.0
	if counted {
		sign = 1
	}
	e.counted = counted
	// This is several times faster than gonum's Syr.
	for i, entry := range e.row {
		floats.AddScaled(q.hessian.Data[i*len(e.row):][i:len(e.row)], sign*entry, e.row[i:])
	}
	q.work += len(e.row) * len(e.row) / 2
}

// lineSearchWork is what an equation costs in a line search, in multiplications.
const lineSearchWork = 200

// improve takes at most so many steps from c. It reports false if the numbers are of no use.
func (q *squares) improve(c []float64, steps int) bool {
	n := len(c)
	residuals, changes := make([]float64, len(q.equations)), make([]float64, len(q.equations))
	for i, e := range q.equations {
		residuals[i] = e.residual(c)
	}
	for range steps {
		step := scaled(c, -q.ridge)
		for i, e := range q.equations {
			q.count(e, !e.oneSided || residuals[i] > 0)
			if e.counted {
				floats.AddScaled(step, -residuals[i], e.row)
			}
		}
		gradient := slices.Clone(step)
		root, ok := q.root()
		if !ok {
			return false
		}
		lapack64.Potrs(root, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: step})
		gain := floats.Dot(gradient, step)
		for i, e := range q.equations {
			changes[i] = floats.Dot(e.row, step)
		}
		q.work += n*n*n/6 + (2*n+lineSearchWork)*len(q.equations)
		length := q.lineSearch(residuals, changes, q.ridge*floats.Dot(c, step), q.ridge*floats.Dot(step, step))
		floats.AddScaled(c, length, step)
		floats.AddScaled(residuals, length, changes)
		if gain < 1e-5 {
			break
		}
	}
	return !slices.ContainsFunc(c, func(x float64) bool { return !(math.Abs(x) < 0x1p90) })
}

// root factors the Hessian, with its diagonal raised by as much as rounding needs.
func (q *squares) root() (root blas64.Triangular, ok bool) {
	for damping := 1e-13; damping < 1 && !ok; damping *= 100 {
		copy(q.factor.Data, q.hessian.Data)
		for k := 0; k < len(q.factor.Data); k += q.factor.N + 1 {
			q.factor.Data[k] += damping*q.factor.Data[k] + q.ridge
		}
		root, ok = lapack64.Potrf(q.factor)
	}
	return root, ok
}

// lineSearch finds the zero of the sum's slope by bisection.
func (q *squares) lineSearch(residuals, changes []float64, first, growth float64) (length float64) {
	for stride := 1.0; stride > 0x1p-30 && stride > length/1024; stride /= 2 {
		slope := first + (length+stride)*growth
		for i, e := range q.equations {
			if residual := residuals[i] + (length+stride)*changes[i]; residual > 0 || !e.oneSided {
				slope += residual * changes[i]
			}
		}
		if slope < 0 {
			length += stride
		}
	}
	return length
}
