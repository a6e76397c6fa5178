// Package modes parts the fast modes of a linear system from the slow ones.
package modes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"example.com/contragen/runtime/internal/support/dense"
)

// Urgency ranks an eigenvalue -decay ± i·frequency. It is positive for the modes that are to be sorted.
type Urgency func(decay, frequency float64) float64

// blockAt returns the size of the diagonal block that starts at row i of a Schur form, and its urgency.
func (urgency Urgency) blockAt(form dense.Matrix, i int) (size int, urgent float64) {
	if i+1 < len(form) && form[i+1][i] != 0 {
		return 2, urgency(-form[i][i], math.Sqrt(math.Abs(form[i][i+1]*form[i+1][i])))
	}
	return 1, urgency(-form[i][i], 0)
}

// Sort returns the real Schur form turnᵀ·slopes·turn, whose first rows hold the urgent modes from the most
// urgent down, and how many those are. With none, turn is the unit matrix.
func Sort(slopes dense.Matrix, urgency Urgency) (form, turn dense.Matrix, fast int) {
	n := len(slopes)
	if !(slopes.Largest() < 1e100) {
		return slopes, dense.Identity(n), 0
	}
	var qr gonum.Implementation
	t, work, reflectors := slices.Concat(slopes...), make([]float64, 64*n), make([]float64, n-1)
	qr.Dgehd2(n, 0, n-1, t, n, reflectors, work)
	q := slices.Clone(t)
	qr.Dorghr(n, 0, n-1, q, n, reflectors, work, len(work))
	form = dense.FromRows(t, n)
	for i := 2; i < n; i++ {
		clear(form[i][:i-1])
	}
	if qr.Dlahqr(true, true, n, 0, n-1, t, n, make([]float64, n), make([]float64, n), 0, n-1, q, n) != 0 {
		return slopes, dense.Identity(n), 0
	}
	for fast < n {
		first, most := fast, 0.0
		for i := fast; i < n; {
			size, urgent := urgency.blockAt(form, i)
			if urgent > most {
				first, most = i, urgent
			}
			i += size
		}
		if most == 0 {
			break
		}
		// A swap fails only between eigenvalues that are nearly equal, whose order does not matter.
		qr.Dtrexc(lapack.UpdateSchur, n, t, n, q, n, first, fast, work)
		size, _ := urgency.blockAt(form, fast)
		fast += size
	}
	if fast == 0 {
		return slopes, dense.Identity(n), 0
	}
	return form, dense.FromRows(q, n), fast
}
