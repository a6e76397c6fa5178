package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/support/dense"
)

// Lyapunov solves Aᵀ P + P A = -C for a positive definite C, where nil means I. It
// reports false unless P is positive definite, that is, unless A is Hurwitz.
// It balances A, and refines the result of Roberts's iteration so that a slow mode is not lost in the rounding of the fast ones.
func Lyapunov(a, c []float64, n int) ([]float64, bool) {
	if n < 1 || len(a) != n*n || !(Norm(a) <= math.MaxFloat64) {
		return nil, false
	}
	if c == nil {
		c = Identity(n)
	}
	unit := exactUnits(a, n)
	m := dense.FromRows(InUnits(a, unit), n).Transposed()
	forcing := dense.Of(n, func(i, j int) float64 { return c[i*n+j] * unit[i] * unit[j] })
	solution, residual := dense.New(n, n), forcing
	for range 4 {
		change, stable := m.Gramian(residual)
		if !stable {
			return nil, false
		}
		solution = solution.Plus(1, change)
		residual = forcing.Plus(2, m.Mul(solution).Symmetric())
		if residual.Largest() <= 64*epsilon*forcing.Largest() {
			break
		}
	}
	p := make([]float64, n*n)
	for at := range p {
		p[at] = solution[at/n][at%n] / (unit[at/n] * unit[at%n])
	}
	if !PositiveDefinite(p, n) {
		return nil, false
	}
	return p, true
}

// PositiveDefinite reports whether m is a finite, symmetric, positive definite matrix of order n.
func PositiveDefinite(m []float64, n int) bool {
	if len(m) != n*n || !(Norm(m) <= math.MaxFloat64) {
		return false
	}
	full := mat.NewDense(n, n, m)
	return mat.Equal(full, full.T()) && new(mat.Cholesky).Factorize(mat.NewSymDense(n, m))
}
