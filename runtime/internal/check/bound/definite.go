package bound

import (
	"math"

	"example.com/contragen/runtime/internal/support/dense"
)

// PivotError is the share of each diagonal entry that pays for the rounding in Cholesky's method of order n.
//
// If the method runs to its end on A, it has factored A + E exactly, with |E_ij| ≤ γ·√(A_ii·A_jj) and
// γ = (n+1)u/(1 - 2(n+1)u) (Demmel's bound). By Cauchy's inequality E ⪯ nγ·diag A. The rest covers
// the higher orders in γ, the roundings in lowering the diagonal, and underflow.
func PivotError(n int) float64 { return Roundoff(n*(n+1) + 8) }

// Definite reports whether every symmetric matrix in m is shown to be positive definite. It reads the
// upper triangle. The outcome hardly depends on the scale of each row, so a slow mode is not lost
// beside a fast one.
//
// For any weights s > 0, 2|v_i·v_j| ≤ v_i²·s_j/s_i + v_j²·s_i/s_j. So the radii cost at most the
// diagonal matrix with entries Σ_j Rad_ij·s_j/s_i.
func (m Matrix) Definite() bool {
	n := len(m.Mid)
	rad := dense.Of(n, func(i, j int) float64 { return m.Rad[min(i, j)][max(i, j)] })
	weights := make([]float64, n)
	for i := range weights {
		// Between these limits, underflow in the factor is far below one rounding of the diagonal.
		if !(m.Mid[i][i] > 0x1p-600 && m.Mid[i][i] < 0x1p600) {
			return false
		}
		weights[i] = 1 / math.Sqrt(m.Mid[i][i])
	}
	// The best weights are the Perron vector of the radii over the diagonal.
	for range 2 {
		for i, cost := range rad.Apply(weights) {
			weights[i] += cost / m.Mid[i][i]
		}
	}
	lowered := m.Mid.Clone()
	for i, cost := range rad.Apply(weights) {
		diagonal := m.Mid[i][i]
		lowered[i][i] = diagonal - Up((cost+0x1p-1000)/weights[i]+PivotError(n)*diagonal)
		if !(weights[i] > 0 && weights[i] < math.MaxFloat64) {
			return false
		}
	}
	_, positive := lowered.Root()
	return positive
}
