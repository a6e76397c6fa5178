// Package dense is plain floating-point algebra on small matrices. Nothing here is proved.
package dense

import "math"

// Matrix is a list of rows of equal length.
type Matrix [][]float64

// New returns a matrix of zeros.
func New(rows, columns int) Matrix { return FromRows(make([]float64, rows*columns), columns) }

// FromRows returns the matrix whose rows follow each other in entries. It shares their memory.
func FromRows(entries []float64, columns int) Matrix {
	m := make(Matrix, len(entries)/columns)
	for i := range m {
		m[i] = entries[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return m
}

// Of returns the square matrix of order n with the given entries.
func Of(n int, entry func(i, j int) float64) Matrix {
	m := New(n, n)
	for i, row := range m {
		for j := range row {
			row[j] = entry(i, j)
		}
	}
	return m
}

// Diagonal returns the square matrix with the given diagonal.
func Diagonal(diagonal []float64) Matrix {
	m := New(len(diagonal), len(diagonal))
	for i, d := range diagonal {
		m[i][i] = d
	}
	return m
}

// Identity returns the unit matrix of order n.
func Identity(n int) Matrix { return New(n, n).Shifted(1) }

// Square reports whether m has n rows of length n.
func (m Matrix) Square(n int) bool {
	for _, row := range m {
		if len(row) != n {
			return false
		}
	}
	return len(m) == n
}

// Scaled returns factor·m.
func (m Matrix) Scaled(factor float64) Matrix {
	product := New(len(m), len(m[0]))
	for i, row := range m {
		for j, x := range row {
			product[i][j] = factor * x
		}
	}
	return product
}

// Clone returns a copy of m.
func (m Matrix) Clone() Matrix { return m.Scaled(1) }

// Shifted returns m + shift·I.
func (m Matrix) Shifted(shift float64) Matrix {
	sum := m.Clone()
	for i := range sum {
		sum[i][i] += shift
	}
	return sum
}

// Plus returns m + factor·other.
func (m Matrix) Plus(factor float64, other Matrix) Matrix {
	sum := m.Clone()
	for i := range sum {
		AddTo(sum[i], factor, other[i])
	}
	return sum
}

// Transposed returns mᵀ.
func (m Matrix) Transposed() Matrix {
	t := New(len(m[0]), len(m))
	for i, row := range m {
		for j, x := range row {
			t[j][i] = x
		}
	}
	return t
}

// Symmetric returns (m + mᵀ)/2.
func (m Matrix) Symmetric() Matrix {
	return Of(len(m), func(i, j int) float64 { return (m[i][j] + m[j][i]) / 2 })
}

// Mul returns m·other. Each entry is a plain sum of products, in some order.
func (m Matrix) Mul(other Matrix) Matrix {
	product := New(len(m), len(other[0]))
	for i, row := range m {
		out, k := product[i], 0
		for ; k+4 <= len(row); k += 4 {
			a, b, c, d := row[k], row[k+1], row[k+2], row[k+3]
			p, q, r, s := other[k][:len(out)], other[k+1][:len(out)], other[k+2][:len(out)], other[k+3][:len(out)]
			for j := range out {
				out[j] += (a*p[j] + b*q[j]) + (c*r[j] + d*s[j])
			}
		}
		for ; k < len(row); k++ {
			AddTo(out, row[k], other[k])
		}
	}
	return product
}

// Around returns m·inner·mᵀ.
func (m Matrix) Around(inner Matrix) Matrix { return m.Mul(inner).Mul(m.Transposed()) }

// Apply returns m·x.
func (m Matrix) Apply(x []float64) []float64 {
	y := make([]float64, len(m))
	for i, row := range m {
		y[i] = Dot(row, x)
	}
	return y
}

// Largest returns the largest magnitude of an entry, or NaN if there is one.
func (m Matrix) Largest() (largest float64) {
	for _, row := range m {
		for _, x := range row {
			largest = max(largest, math.Abs(x))
		}
	}
	return largest
}

// AddTo adds factor·x to sum.
func AddTo(sum []float64, factor float64, x []float64) {
	x = x[:len(sum)]
	for j := range sum {
		sum[j] += factor * x[j]
	}
}

// Dot returns the scalar product.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for j := range x {
		sum += x[j] * y[j]
	}
	return sum
}

// Length returns the Euclidean norm.
func Length(x []float64) float64 { return math.Sqrt(Dot(x, x)) }
