// Package linear is the search's small dense linear algebra, for matrices whose
// entries span many orders of magnitude. Matrices are stored by rows. Nothing here is proved.
package linear

import "math"

// epsilon is the spacing of floats at 1.
const epsilon = 0x1p-52

// Norm returns the largest magnitude, or NaN if there is one.
func Norm(v []float64) (norm float64) {
	for _, x := range v {
		norm = max(norm, math.Abs(x))
	}
	return norm
}

// Identity returns the unit matrix of order n.
func Identity(n int) []float64 {
	m := make([]float64, n*n)
	for r := range n {
		m[r*n+r] = 1
	}
	return m
}

// LU solves linear systems by Gaussian elimination, with rows scaled and pivoted.
// Unlike gonum's it does not allocate, and does not take a badly scaled matrix for a singular one.
type LU struct {
	// a holds L and U, with U's diagonal inverted.
	a, scale []float64
	row      []int
}

// NewLU returns room for a matrix of order n.
func NewLU(n int) *LU {
	return &LU{a: make([]float64, n*n), scale: make([]float64, n), row: make([]int, n)}
}

// Factor reports false if the matrix is singular to working precision.
func (f *LU) Factor(source []float64) bool {
	n, a := len(f.row), f.a
	for r := range n {
		f.row[r], f.scale[r] = r, 1/Norm(source[r*n:r*n+n])
		for at := r * n; at < r*n+n; at++ {
			a[at] = source[at] * f.scale[r]
		}
	}
	for k := range n {
		pivot := k
		for r := k + 1; r < n; r++ {
			if math.Abs(a[r*n+k]) > math.Abs(a[pivot*n+k]) {
				pivot = r
			}
		}
		top := a[k*n : k*n+n]
		if pivot != k {
			for c := range top {
				top[c], a[pivot*n+c] = a[pivot*n+c], top[c]
			}
			f.row[k], f.row[pivot] = f.row[pivot], f.row[k]
		}
		// A pivot is lost if it is no larger than the rounding of the terms that made it.
		terms := 0.0
		for c := range k {
			terms += math.Abs(top[c] * a[c*n+k])
		}
		if !(math.Abs(top[k]) > 16*epsilon*terms) {
			return false
		}
		top[k] = 1 / top[k]
		for r := k + 1; r < n; r++ {
			row := a[r*n:][:len(top)]
			factor := row[k] * top[k]
			row[k] = factor
			for c := k + 1; c < len(top) && factor != 0; c++ {
				row[c] -= factor * top[c]
			}
		}
	}
	return true
}

// Solve writes A⁻¹b to x, which must not be b.
func (f *LU) Solve(x, b []float64) {
	n := len(f.row)
	for r, from := range f.row {
		sum := b[from] * f.scale[from]
		for c, l := range f.a[r*n : r*n+r] {
			sum -= l * x[c]
		}
		x[r] = sum
	}
	for r := n - 1; r >= 0; r-- {
		row, sum := f.a[r*n:r*n+n], x[r]
		for c := r + 1; c < len(row); c++ {
			sum -= row[c] * x[c]
		}
		x[r] = sum * row[r]
	}
}

// Inverse returns A⁻¹ for a matrix of order n, or nil if A is singular to working precision.
func Inverse(a []float64, n int) []float64 {
	f := NewLU(n)
	if !f.Factor(a) {
		return nil
	}
	inverse, axes, column := make([]float64, n*n), Identity(n), make([]float64, n)
	for c := range n {
		f.Solve(column, axes[c*n:c*n+n])
		for r, x := range column {
			inverse[r*n+c] = x
		}
	}
	return inverse
}
