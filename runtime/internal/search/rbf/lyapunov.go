package rbf

import (
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/system"
)

// Lyapunov solves Aᵀ P + P A = -C for a positive definite C, where nil means I.
// All three are full matrices, by rows. It reports false unless P is positive
// definite, that is, unless A is Hurwitz.
func Lyapunov(a, c []float64, dim int) ([]float64, bool) {
	if c == nil {
		c = identity(dim)
	}
	if dim < 1 || len(a) != dim*dim || len(c) != dim*dim || !moderate(a) {
		return nil, false
	}
	width := system.Entries(dim)
	operator, rhs := mat.NewDense(width, width, nil), mat.NewVecDense(width, nil)
	for i := range dim {
		for j := i; j < dim; j++ {
			row := operator.RawRowView(system.Packed(dim, i, j))
			for k := range dim {
				row[system.Packed(dim, k, j)] += a[k*dim+i]
				row[system.Packed(dim, i, k)] += a[k*dim+j]
			}
			rhs.SetVec(system.Packed(dim, i, j), -c[i*dim+j])
		}
	}
	var packed mat.VecDense
	if packed.SolveVec(operator, rhs) != nil {
		return nil, false
	}
	p := make([]float64, dim*dim)
	for at := range p {
		p[at] = packed.AtVec(system.Packed(dim, at/dim, at%dim))
	}
	if !positiveDefinite(p, dim) {
		return nil, false
	}
	return p, true
}

// positiveDefinite reports whether m is a symmetric positive definite matrix of order dim.
func positiveDefinite(m []float64, dim int) bool {
	if len(m) != dim*dim || !moderate(m) {
		return false
	}
	full := mat.NewDense(dim, dim, m)
	return mat.Equal(full, full.T()) && new(mat.Cholesky).Factorize(mat.NewSymDense(dim, m))
}

func identity(dim int) []float64 {
	m := make([]float64, dim*dim)
	for r := range dim {
		m[r*dim+r] = 1
	}
	return m
}
