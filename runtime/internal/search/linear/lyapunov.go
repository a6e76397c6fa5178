package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/system"
)

// Lyapunov solves Aᵀ P + P A = -C for a positive definite C, where nil means I. It
// reports false unless P is positive definite, that is, unless A is Hurwitz.
//
// It eliminates on the n(n+1)/2 unknowns and refines the result. A Schur form would
// be quicker for large n, but loses a slow mode in the rounding of the fast ones.
func Lyapunov(a, c []float64, n int) ([]float64, bool) {
	if n < 1 || len(a) != n*n || !(Norm(a) <= math.MaxFloat64) {
		return nil, false
	}
	if c == nil {
		c = Identity(n)
	}
	unit := exactUnits(a, n)
	a = InUnits(a, unit)
	width := system.Entries(n)
	operator, rhs := make([]float64, width*width), make([]float64, width)
	for i := range n {
		for j := i; j < n; j++ {
			at := system.Packed(n, i, j)
			for k := range n {
				operator[at*width+system.Packed(n, k, j)] += a[k*n+i]
				operator[at*width+system.Packed(n, i, k)] += a[k*n+j]
			}
			rhs[at] = -c[i*n+j] * unit[i] * unit[j]
		}
	}
	packed := solveRefined(operator, rhs)
	if packed == nil {
		return nil, false
	}
	p := make([]float64, n*n)
	for at := range p {
		p[at] = packed[system.Packed(n, at/n, at%n)] / (unit[at/n] * unit[at%n])
	}
	if !PositiveDefinite(p, n) {
		return nil, false
	}
	return p, true
}

// solveRefined returns A⁻¹b after two rounds of iterative refinement, or nil if A is singular.
func solveRefined(a, b []float64) []float64 {
	n := len(b)
	f := NewLU(n)
	if !f.Factor(a) {
		return nil
	}
	x, residual, change := make([]float64, n), make([]float64, n), make([]float64, n)
	for range 3 {
		for r := range n {
			residual[r] = b[r]
			for c, entry := range a[r*n : r*n+n] {
				residual[r] -= entry * x[c]
			}
		}
		f.Solve(change, residual)
		for r := range n {
			x[r] += change[r]
		}
	}
	return x
}

// PositiveDefinite reports whether m is a finite, symmetric, positive definite matrix of order n.
func PositiveDefinite(m []float64, n int) bool {
	if len(m) != n*n || !(Norm(m) <= math.MaxFloat64) {
		return false
	}
	full := mat.NewDense(n, n, m)
	return mat.Equal(full, full.T()) && new(mat.Cholesky).Factorize(mat.NewSymDense(n, m))
}
