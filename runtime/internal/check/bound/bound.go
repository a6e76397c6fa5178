// Package bound proves inequalities between small matrices.
//
// It and its users compute in plain floating point, fused or not, and repay the
// rounding afterwards by two rules. A sum of m signed products errs by at most
// Roundoff(m) times the sum of their magnitudes. A bound that is built from
// nonnegative numbers goes through Up before it is multiplied by anything else.
// NaN and overflow spread, and every comparison is written so that they fail it.
package bound

import (
	"math"

	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

const (
	// unit is the unit roundoff.
	unit = 0x1p-53
	// slack exceeds (1+unit)ᵐ for m up to four million.
	slack = 1 + 0x1p-30
	// tiny exceeds all that underflow can lose in such a sum, and even the root of that.
	tiny = 0x1p-500
)

// Roundoff is the error of a sum of m products, to first order, as a share of the sum of their
// magnitudes. Up repays the higher orders.
func Roundoff(m int) float64 { return float64(m) * unit }

// Up returns a number that is not below the exact value of x, for an x that was computed as a sum of
// products of two nonnegative numbers, or as a quotient or root of such sums.
func Up(x float64) float64 { return x*slack + tiny }

// Down is the counterpart of Up, for an x that is positive.
func Down(x float64) float64 { return x/slack - tiny }

// Length returns an upper bound of the Euclidean norm.
func Length(x []float64) float64 { return Up(dense.Length(x)) }

// Matrix is the set of square matrices whose entries are within Rad of Mid.
type Matrix struct{ Mid, Rad dense.Matrix }

// Exact returns the set that holds m alone.
func Exact(m dense.Matrix) Matrix { return Matrix{m, dense.New(len(m), len(m))} }

// At returns one entry.
func (m Matrix) At(i, j int) interval.Ball { return interval.Ball{Mid: m.Mid[i][j], Rad: m.Rad[i][j]} }

// Set changes one entry.
func (m Matrix) Set(i, j int, entry interval.Ball) { m.Mid[i][j], m.Rad[i][j] = entry.Mid, entry.Rad }

// Mag returns upper bounds of the entries' magnitudes.
func (m Matrix) Mag() dense.Matrix {
	return dense.Of(len(m.Mid), func(i, j int) float64 { return m.At(i, j).Mag() })
}

// Abs returns the magnitudes of a square matrix's entries.
func Abs(m dense.Matrix) dense.Matrix {
	return dense.Of(len(m), func(i, j int) float64 { return math.Abs(m[i][j]) })
}

// Product encloses a·b.
func Product(a, b dense.Matrix) Matrix {
	rad := Abs(a).Mul(Abs(b))
	for _, row := range rad {
		for j := range row {
			row[j] = Up(row[j] * Roundoff(len(a)))
		}
	}
	return Matrix{a.Mul(b), rad}
}

// After encloses a·m.
func (m Matrix) After(a dense.Matrix) Matrix {
	product, carried := Product(a, m.Mid), Abs(a).Mul(m.Rad)
	for i, row := range product.Rad {
		for j := range row {
			row[j] = Up(row[j] + carried[i][j])
		}
	}
	return product
}

// Shifted encloses m + shift·I.
func (m Matrix) Shifted(shift float64) Matrix {
	sum := Matrix{m.Mid.Clone(), m.Rad.Clone()}
	for i := range sum.Mid {
		sum.Set(i, i, m.At(i, i).Add(interval.Ball{Mid: shift}))
	}
	return sum
}

// Spread returns an upper bound of the spectral norm of every matrix whose entries are at most those
// of m ≥ 0 in magnitude: the geometric mean of the largest sums of a row and of a column.
func Spread(m dense.Matrix) float64 {
	var rows, columns float64
	for i := range m {
		var row, column float64
		for j := range m {
			row, column = row+m[i][j], column+m[j][i]
		}
		rows, columns = max(rows, row), max(columns, column)
	}
	return Up(math.Sqrt(rows) * math.Sqrt(columns))
}

// Norm returns an upper bound of the spectral norm of every matrix in m, good to five digits if m is narrow.
func (m Matrix) Norm() float64 {
	gram := Product(m.Mid.Transposed(), m.Mid)
	low, high := 0.0, Spread(gram.Mag())
	for i := range gram.Mid {
		low = max(low, gram.Mid[i][i])
	}
	negated := Matrix{gram.Mid.Scaled(-1), gram.Rad}
	for high > low*(1+0x1p-17) && high < math.MaxFloat64 && high > 2*tiny {
		middle := low/2 + high/2
		if negated.Shifted(middle).Definite() {
			high = middle
		} else {
			low = middle
		}
	}
	return Up(math.Sqrt(high) + Spread(m.Rad))
}
