package tune

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/search/linear"
)

// quadratic is a Lyapunov function xᵀPx of the linearisation, with AᵀP + PA = -C.
// Both matrices refer to x/unit.
type quadratic struct {
	unit []float64
	p, c *mat.SymDense
	// roughness is, up to a constant, the number of cells per half-width of a level
	// set that the function's piecewise affine interpolant needs in order to decrease.
	roughness float64
}

// bestQuadratic tries several units and right-hand sides, and returns the
// function that is easiest to verify. It is nil if A is not Hurwitz.
func bestQuadratic(jacobian []float64, units [][]float64, rhs []float64) (best *quadratic) {
	for _, unit := range units {
		n := len(unit)
		a := mat.NewDense(n, n, linear.InUnits(jacobian, unit))
		sides := []*mat.SymDense{mat.NewSymDense(n, rhs)}
		if rhs == nil {
			sides = []*mat.SymDense{modulus(a, 1), modulus(a, 0), modulus(a, 2)}
		}
		for _, c := range sides {
			// An earlier candidate fills the box better, and is kept unless clearly worse.
			if q := newQuadratic(a, c, unit); q != nil && (best == nil || q.roughness < 0.7*best.roughness) {
				best = q
			}
		}
	}
	return best
}

// modulus returns (AᵀA)^(power/2). With power 1 as C, a normal A gets a P whose
// shape does not depend on the ratio of its time scales.
func modulus(a *mat.Dense, power float64) *mat.SymDense {
	n, _ := a.Dims()
	result := mat.NewSymDense(n, nil)
	var svd mat.SVD
	if power == 0 || !svd.Factorize(a, mat.SVDFull) {
		for i := range n {
			result.SetSym(i, i, 1)
		}
		return result
	}
	var v mat.Dense
	svd.VTo(&v)
	for i, sigma := range svd.Values(nil) {
		result.SymRankOne(result, math.Pow(sigma, power), v.ColView(i))
	}
	return result
}

func newQuadratic(a *mat.Dense, c *mat.SymDense, unit []float64) *quadratic {
	n := len(unit)
	p, ok := linear.Lyapunov(a.RawMatrix().Data, mat.DenseCopyOf(c).RawMatrix().Data, n)
	if !ok {
		return nil
	}
	q := &quadratic{unit: unit, p: mat.NewSymDense(n, p), c: c}
	var cInverse, speeds mat.Dense
	if err := cInverse.Inverse(c); err != nil {
		return nil
	}
	// On a cell with sides h, the slope along r is off by about Σ_s |P_rs| h_s.
	// Where xᵀCx = d², that multiplies an f_r of at most d √(A C⁻¹ Aᵀ)_rr, and
	// must stay below d². The least d on the level set xᵀPx = 1 is at least 1/√tr(C⁻¹P).
	speeds.Product(a, &cInverse, a.T())
	var ratio mat.Dense
	ratio.Mul(&cInverse, q.p)
	for r := range n {
		for s, width := range q.halfWidths() {
			q.roughness += math.Abs(q.p.At(r, s)) * width * math.Sqrt(speeds.At(r, r)*mat.Trace(&ratio))
		}
	}
	if !(q.roughness < math.Inf(1)) {
		return nil
	}
	return q
}

// halfWidths returns those of the box around xᵀPx ≤ 1, in x/unit.
func (q *quadratic) halfWidths() []float64 {
	var inverse mat.Dense
	_ = inverse.Inverse(q.p) // P is positive definite, and a poor condition only costs digits.
	widths := make([]float64, len(q.unit))
	for r := range widths {
		widths[r] = math.Sqrt(inverse.At(r, r))
	}
	return widths
}

// radius returns √(xᵀPx) for the offset of a point from the centre.
func (q *quadratic) radius(x, centre []float64) float64 {
	u := mat.NewVecDense(len(centre), nil)
	for r := range centre {
		u.SetVec(r, (x[r]-centre[r])/q.unit[r])
	}
	return math.Sqrt(mat.Inner(u, q.p, u))
}
