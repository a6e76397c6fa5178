package simulate

import (
	"errors"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/search/linear"
)

// trap is a small ellipsoid around a stable equilibrium, on which the
// linearisation rules. A trajectory that enters it has converged.
type trap struct {
	// The ellipsoid is (x - centre)ᵀP(x - centre) ≤ 1, in the user's units.
	centre, p []float64
	// reach is the half-width along each axis.
	reach []float64
	// rate is the slowest decay, and ringing the most radians that a mode turns while it decays by 1/e.
	rate, ringing float64
}

func newTrap(s *frame, target Equilibrium) (*trap, error) {
	errUnstable := errors.New("only an exponentially stable equilibrium has a basin to simulate")
	t, df := &trap{centre: target.Point, rate: math.Inf(1)}, s.matrix()
	if len(target.Point) != s.dim || !s.meanSlope(t.centre, df) {
		return nil, errUnstable
	}
	for _, z := range linear.Eigenvalues(df, s.dim) {
		t.rate, t.ringing = min(t.rate, -real(z)), max(t.ringing, math.Abs(imag(z)/real(z)))
	}
	if !(t.rate > 0) || !t.shape(s, df) {
		return nil, errUnstable
	}
	t.scale(0.02 / linear.Norm(t.reach))
	for !t.isLinear(s) && linear.Norm(t.reach) > 1e-9+1e4*s.grain(t.centre) {
		t.scale(0.5)
	}
	return t, nil
}

// shape solves AᵀP + PA = -I in units that balance A, which the box's need not do.
func (t *trap) shape(s *frame, a []float64) bool {
	n := s.dim
	unit := linear.Balance(a, slices.Repeat([]float64{1}, n))
	p, stable := linear.Lyapunov(linear.InUnits(a, unit), nil, n)
	if !stable {
		return false
	}
	inverse := linear.Inverse(p, n)
	if inverse == nil {
		return false
	}
	for r := range n {
		t.reach = append(t.reach, unit[r]*math.Sqrt(inverse[r*n+r]))
		for c := range n {
			p[r*n+c] /= unit[r] * s.width[r] * unit[c] * s.width[c]
		}
	}
	t.p = p
	return finite(linear.Norm(t.reach))
}

func (t *trap) scale(factor float64) {
	for r := range t.reach {
		t.reach[r] *= factor
	}
	for at := range t.p {
		t.p[at] /= factor * factor
	}
}

// isLinear reports whether, on samples of the surface, the level falls to within a half
// at the rate that it has much nearer the centre on the same ray.
func (t *trap) isLinear(s *frame) bool {
	x, f := s.vector(), s.vector()
	fall := func(u []float64, share float64) (sum float64) {
		s.move(x, t.centre, share, u)
		s.kernels.Field(x, f)
		for at, entry := range t.p {
			sum += u[at/s.dim] * s.width[at/s.dim] * entry * f[at%s.dim]
		}
		return sum / share
	}
	for k := range 16 << min(s.dim, 4) {
		u := spread(s.dim, k)
		for r := range u {
			u[r] *= t.reach[r]
		}
		s.move(x, t.centre, 1, u)
		share := 1 / math.Sqrt(t.level(x))
		near, far := fall(u, share/64), fall(u, share)
		// f may end at an equilibrium on the box's face.
		if !finite(near) && s.beyond(x) > 0 {
			continue
		}
		if !(near < 0 && math.Abs(far/near-1) < 0.5) {
			return false
		}
	}
	return true
}

// level returns (x - centre)ᵀP(x - centre).
func (t *trap) level(x []float64) (sum float64) {
	for r, middle := range t.centre {
		row := 0.0
		for c, entry := range t.p[r*len(x):][:len(x)] {
			row += entry * (x[c] - t.centre[c])
		}
		sum += row * (x[r] - middle)
	}
	return sum
}
