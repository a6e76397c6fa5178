package simulate

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// trap is a small ellipsoid uᵀPu ≤ 1 around a stable equilibrium, on which the
// linearisation rules. A trajectory that enters it has converged.
type trap struct {
	centre vector
	p      matrix
	// reach is the half-width along each axis.
	reach vector
	// rate is the slowest decay, and ringing the most radians that a mode turns while it decays by 1/e.
	rate, ringing float64
}

func newTrap(s *frame, target Equilibrium) (*trap, error) {
	errUnstable := errors.New("only an exponentially stable equilibrium has a basin to simulate")
	t := &trap{centre: toVector(target.Point), rate: math.Inf(1)}
	var f vector
	var df matrix
	if len(target.Point) != s.dim || !s.linearise(&t.centre, &f, &df) {
		return nil, errUnstable
	}
	for _, z := range eigenvalues(s.dim, df, false) {
		t.rate, t.ringing = min(t.rate, -real(z)), max(t.ringing, math.Abs(imag(z)/real(z)))
	}
	if !(t.rate > 0) || !t.shape(s.dim, df) {
		return nil, errUnstable
	}
	t.scale(s.dim, 0.02/t.reach.norm(s.dim))
	for !t.isLinear(s, &df) && t.reach.norm(s.dim) > 1e-9+1e4*s.grain(&t.centre) {
		t.scale(s.dim, 0.5)
	}
	return t, nil
}

// shape solves AᵀP + PA = -I in coordinates that balance A, which the box need not do.
func (t *trap) shape(n int, a matrix) bool {
	d := a.balance(n)
	operator, rhs := mat.NewDense(n*n, n*n, nil), mat.NewVecDense(n*n, nil)
	for i := range n {
		rhs.SetVec(i*n+i, -1)
		for j := range n {
			for k := range n {
				operator.Set(i*n+j, k*n+j, operator.At(i*n+j, k*n+j)+a[k][i])
				operator.Set(i*n+j, i*n+k, operator.At(i*n+j, i*n+k)+a[k][j])
			}
		}
	}
	// An ill-conditioned solve still gives a useful shape, and a failed one is caught below.
	var solution mat.VecDense
	if _ = solution.SolveVec(operator, rhs); solution.Len() != n*n {
		return false
	}
	for i := range n {
		for j := range n {
			t.p[i][j] = solution.AtVec(i*n+j) / (d[i] * d[j])
		}
	}
	var inverse lu
	if !inverse.factor(n, &t.p) {
		return false
	}
	for r := range n {
		var axis vector
		axis[r] = 1
		t.reach[r] = math.Sqrt(inverse.solve(&axis)[r])
	}
	return finite(t.reach.norm(n))
}

func (t *trap) scale(n int, factor float64) {
	for r := range n {
		t.reach[r] *= factor
		for c := range n {
			t.p[r][c] /= factor * factor
		}
	}
}

// isLinear reports whether, on samples of the surface, uᵀPu falls at the linearisation's rate to within a half.
func (t *trap) isLinear(s *frame, df *matrix) bool {
	n := s.dim
	for k := range 16 << n {
		var f, linear vector
		u := spread(n, k)
		for r := range n {
			u[r] *= t.reach[r]
		}
		size := math.Sqrt(t.p.form(n, &u, &u))
		for c := range n {
			u[c] /= size
			for r := range n {
				linear[r] += df[r][c] * u[c]
			}
		}
		s.field(&t.centre, &u, &f)
		if ratio := t.p.form(n, &u, &f) / t.p.form(n, &u, &linear); !(math.Abs(ratio-1) < 0.5) {
			return false
		}
	}
	return true
}

// level returns uᵀPu at x.
func (t *trap) level(s *frame, x *vector) float64 {
	u := s.offset(x, &t.centre)
	return t.p.form(s.dim, &u, &u)
}
