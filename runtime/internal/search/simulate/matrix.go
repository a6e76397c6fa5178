package simulate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/system"
)

// Vectors and matrices are zero past the dimension. They are arrays because
// the inner loops solve millions of tiny systems, and must not allocate.
type (
	vector [system.MaxGridDimension]float64
	matrix [system.MaxGridDimension]vector
)

func toVector(x []float64) (v vector) {
	copy(v[:], x)
	return v
}

// norm returns the largest magnitude, or NaN if there is one.
func (v *vector) norm(n int) (norm float64) {
	for _, x := range v[:n] {
		norm = max(norm, math.Abs(x))
	}
	return norm
}

func (a *matrix) norm(n int) (norm float64) {
	for r := range n {
		norm = max(norm, a[r].norm(n))
	}
	return norm
}

// form returns uᵀ A v.
func (a *matrix) form(n int, u, v *vector) (sum float64) {
	for r := range n {
		for c := range n {
			sum += u[r] * a[r][c] * v[c]
		}
	}
	return sum
}

func (a *matrix) dense(n int) *mat.Dense {
	d := mat.NewDense(n, n, nil)
	for r := range n {
		d.SetRow(r, a[r][:n])
	}
	return d
}

// balance replaces A by D⁻¹AD, whose rows are about as large as its columns, and returns the diagonal D.
func (a *matrix) balance(n int) (d vector) {
	for r := range n {
		d[r] = 1
	}
	for range 30 {
		for r := range n {
			column := 0.0
			for c := range n {
				column = max(column, math.Abs(a[c][r]))
			}
			factor := math.Exp2(math.Round(math.Log2(a[r].norm(n)/column) / 2))
			if factor == 0 || !finite(factor) {
				continue
			}
			d[r] *= factor
			for c := range n {
				a[r][c] /= factor
				a[c][r] *= factor
			}
		}
	}
	return d
}

// lu solves linear systems by Gaussian elimination, with rows scaled and pivoted.
type lu struct {
	n int
	// a holds L and U, with U's diagonal inverted.
	a     matrix
	scale vector
	row   [system.MaxGridDimension]int
}

// factor reports false if the matrix is singular to working precision.
func (f *lu) factor(n int, source *matrix) bool {
	f.n, f.a = n, *source
	a := &f.a
	for r := range n {
		f.row[r], f.scale[r] = r, 1/a[r].norm(n)
		for c := range n {
			a[r][c] *= f.scale[r]
		}
	}
	for k := range n {
		pivot := k
		for r := k + 1; r < n; r++ {
			if math.Abs(a[r][k]) > math.Abs(a[pivot][k]) {
				pivot = r
			}
		}
		a[k], a[pivot], f.row[k], f.row[pivot] = a[pivot], a[k], f.row[pivot], f.row[k]
		// A pivot is lost if it is no larger than the rounding of the terms that made it.
		terms := 0.0
		for c := range k {
			terms += math.Abs(a[k][c] * a[c][k])
		}
		if !(math.Abs(a[k][k]) > 16*epsilon*terms) {
			return false
		}
		a[k][k] = 1 / a[k][k]
		for r := k + 1; r < n; r++ {
			a[r][k] *= a[k][k]
			for c := k + 1; c < n; c++ {
				a[r][c] -= a[r][k] * a[k][c]
			}
		}
	}
	return true
}

func (f *lu) solve(b *vector) (x vector) {
	for r := range f.n {
		x[r] = b[f.row[r]] * f.scale[f.row[r]]
		for c := range r {
			x[r] -= f.a[r][c] * x[c]
		}
	}
	for r := f.n - 1; r >= 0; r-- {
		for c := r + 1; c < f.n; c++ {
			x[r] -= f.a[r][c] * x[c]
		}
		x[r] *= f.a[r][r]
	}
	return x
}
