package simulate

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"example.com/contragen/runtime/internal/search/linear"
)

// zero is an equilibrium, with a distance within which there is no other. That is 0 at a multiple zero.
type zero struct {
	Equilibrium
	radius float64
}

// tidy moves a zero that misses 0 or a face of the box only by its error onto it.
func (s *newton) tidy(x []float64, length float64) {
	slack := 1e-13 + 4*s.grain(x) + min(4*length, 1e-7)
	for r, side := range s.box {
		if math.Abs(x[r]) < 16*epsilon*s.width[r] {
			x[r] = 0
		}
		inside := min(max(x[r], side[0]), side[1])
		if math.Abs(inside-x[r]) <= slack*s.width[r] {
			x[r] = inside
		}
	}
}

// classify describes the zero x, and reports false if Df is not defined there.
func (s *newton) classify(x []float64) (zero, bool) {
	if !s.meanSlope(x, s.df) {
		return zero{}, false
	}
	z := zero{Equilibrium{Point: slices.Clone(x), Eigenvalues: linear.Eigenvalues(s.df, s.dim)}, s.linearRadius(x)}
	if z.Eigenvalues == nil {
		return z, true
	}
	least := cmplx.Abs(z.Eigenvalues[0])
	for i, value := range z.Eigenvalues {
		if z.radius == 0 && cmplx.Abs(value) <= 2*least {
			z.Eigenvalues[i] = 0
		}
	}
	slices.SortFunc(z.Eigenvalues, func(a, b complex128) int {
		return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a)))
	})
	z.Stable = real(z.Eigenvalues[0]) < 0
	return z, true
}

// meanSlope writes Df at x, or on a kink the mean of its values on either side, and reports whether it is finite.
func (s *frame) meanSlope(x, df []float64) bool {
	f, y, ahead, behind := s.vector(), s.vector(), s.matrix(), s.matrix()
	defined := s.linearise(x, f, df)
	u, nudge := spread(s.dim, 0), 1e-14+64*s.grain(x)
	s.move(y, x, nudge, u)
	both := s.linearise(y, f, ahead)
	s.move(y, x, -nudge, u)
	if both && s.linearise(y, f, behind) {
		for at := range df {
			if math.Abs(ahead[at]-behind[at]) > 1e-3*math.Abs(df[at]) {
				df[at] = (ahead[at] + behind[at]) / 2
			}
		}
	}
	return defined
}

// linearRadius returns a distance, well above the rounding of the zero x, over which f grows in
// proportion both ways along its slowest direction: at a kink it does so too. At a multiple zero there is
// none, and it returns 0: what looks like a small derivative there is only the rounding of x.
func (s *newton) linearRadius(x []float64) float64 {
	s.singular = !s.inverse.Factor(s.df)
	if s.singular {
		return 0
	}
	slowest := spread(s.dim, 0)
	for range 3 {
		size := s.correct(s.after, slowest)
		for r := range slowest {
			slowest[r] = s.after[r] / size
		}
	}
	var slopes [2]float64
	streak, found := 0, 0.0
	for radius := 3e-3; radius > 1e-14+128*s.grain(x) && (found == 0 || radius > 1e-10); radius /= 3 {
		streak++
		for side, distance := range [2]float64{radius, -radius} {
			for r, u := range slowest {
				s.trial[r] = distance * u
			}
			s.field(x, s.trial, s.next)
			slope := s.correct(s.after, s.next) / radius // It is 1 for a linear f.
			// f may end at an equilibrium on the box's face.
			if !finite(slope) && s.beyond(s.moved) > 0 {
				continue
			}
			if !(slope > 0.02 && slope < 50 && math.Abs(slope/slopes[side]-1) <= 0.01) {
				streak = 0
			}
			slopes[side] = slope
		}
		// Rounding can mimic a straight line at one distance, but not at four in a row.
		if streak >= 3 {
			found = 9 * radius
		}
	}
	return found
}

// underflows reports whether f is too small for a float all around x, as in the tail of exp(-x²).
func (s *newton) underflows(x []float64) bool {
	for k := range 2 * s.dim {
		clear(s.trial)
		s.trial[k/2] = 1e-6 * float64(1-k%2*2)
		s.field(x, s.trial, s.next)
		if !(linear.Norm(s.next) < 1e-200) {
			return false
		}
	}
	return true
}
