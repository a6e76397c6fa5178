package linear

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Eigenvalues returns those of a matrix of order n by ascending magnitude, or nil if
// it is not finite. A real or imaginary part that cannot be told from rounding is exactly 0.
//
// The QR algorithm errs by a share of the largest eigenvalue. So where they lie
// far apart, the small ones are taken from the inverse, of which they are the large ones.
func Eigenvalues(a []float64, n int) []complex128 {
	values := largeEigenvalues(a, n)
	if values == nil || cmplx.Abs(values[0]) > 1e-6*cmplx.Abs(values[n-1]) {
		return values
	}
	inverted := largeEigenvalues(Inverse(InUnits(a, exactUnits(a, n)), n), n)
	slices.Reverse(inverted)
	// The lists are joined at the widest gap, which cannot part a conjugate pair.
	cut, widest := 0, 1.0
	for k := 1; k < len(inverted); k++ {
		gap := cmplx.Abs(values[k] * inverted[k-1])
		if gap > widest {
			cut, widest = k, gap
		}
	}
	for k, z := range inverted[:cut] {
		values[k] = 1 / z
	}
	return values
}

// largeEigenvalues is Eigenvalues by the QR algorithm alone.
func largeEigenvalues(a []float64, n int) []complex128 {
	if a == nil || !(Norm(a) <= math.MaxFloat64) {
		return nil
	}
	a = InUnits(a, exactUnits(a, n))
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(n, n, a), mat.EigenNone) {
		return nil
	}
	values := eigen.Values(nil)
	for i, z := range values {
		switch size := cmplx.Abs(z); {
		case math.Abs(real(z)) <= 1e-9*size+16*epsilon*Norm(a):
			values[i] = complex(0, imag(z))
		case math.Abs(imag(z)) <= 1e-7*size: // A double eigenvalue splits by the root of the rounding.
			values[i] = complex(real(z), 0)
		}
	}
	slices.SortStableFunc(values, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return values
}
