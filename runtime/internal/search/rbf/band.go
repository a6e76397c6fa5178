package rbf

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"example.com/contragen/runtime/internal/search/cholesky"
	"example.com/contragen/runtime/internal/support/parallel"
)

// matrix is the lower triangle of a symmetric matrix, as cholesky.Envelope stores it.
type matrix interface {
	SetRow(i, col int, values []float64)
	Factor(ctx context.Context, pool parallel.Pool) error
	Solve(b []float64)
	Clear()
}

// band is the matrix of the generic path, which gonum factors.
type band struct{ blas64.SymmetricBand }

func bandwidth(envelope []int) (width int) {
	for i, first := range envelope {
		width = max(width, i-first)
	}
	return width
}

func bandBytes(envelope []int) int { return 8 * len(envelope) * (bandwidth(envelope) + 1) }

func newBand(envelope []int) band {
	n, k := len(envelope), bandwidth(envelope)
	return band{blas64.SymmetricBand{Uplo: blas.Lower, N: n, K: k, Stride: k + 1, Data: make([]float64, n*(k+1))}}
}

// SetRow drops the values outside the band.
func (b band) SetRow(i, col int, values []float64) {
	if from, to := max(col, i-b.K), min(col+len(values), i+1); from < to {
		copy(b.Data[i*b.Stride+b.K+from-i:], values[from-col:to-col])
	}
}

func (b band) Clear() { clear(b.Data) }

func (b band) Factor(ctx context.Context, _ parallel.Pool) error {
	if _, ok := lapack64.Pbtrf(b.SymmetricBand); !ok {
		return cholesky.ErrNotPositive
	}
	return context.Cause(ctx)
}

func (b band) Solve(x []float64) {
	factor := blas64.TriangularBand{Uplo: b.Uplo, Diag: blas.NonUnit, N: b.N, K: b.K, Stride: b.Stride, Data: b.Data}
	lapack64.Pbtrs(factor, blas64.General{Rows: b.N, Cols: 1, Stride: 1, Data: x})
}
