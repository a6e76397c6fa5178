package simulate

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/search/linear"
)

// newton finds zeros of f.
type newton struct {
	*frame
	// usual is the median magnitude of each component of f in the box.
	usual []float64
	// moves is false if f is zero wherever it was sampled.
	moves bool

	// inverse factors df, or where that is singular the normal equations of weighted·u = f/rowSize.
	inverse              *linear.LU
	singular             bool
	df, weighted, normal []float64

	f, rowSize, projected, step, trial, next, after []float64
}

func newNewton(f *frame) *newton {
	s := &newton{frame: f, inverse: linear.NewLU(f.dim), df: f.matrix(), weighted: f.matrix(), normal: f.matrix()}
	f.allocate(&s.usual, &s.f, &s.rowSize, &s.projected, &s.step, &s.trial, &s.next, &s.after)
	sizes := make([][]float64, s.dim)
	for k := range 64 {
		s.field(Sample(s.box, k), s.step, s.f)
		for r, speed := range s.f {
			if finite(speed) {
				sizes[r] = append(sizes[r], math.Abs(speed))
			}
		}
	}
	for r, list := range sizes {
		slices.Sort(list)
		if len(list) > 0 {
			s.usual[r] = list[len(list)/2]
			s.moves = s.moves || list[len(list)-1] > 0
		}
	}
	return s
}

// zero runs Newton's method on x until rounding stops it, or x is further than leash outside the box,
// and returns the length of the last correction. A step is damped until the next one,
// taken with the same matrix, is shorter: a test that ignores the scale of each equation.
func (s *newton) zero(x []float64, leash float64) (length float64, found bool) {
	share := 1.0
	// A multiple zero is approached only linearly, so it takes many steps.
	for range 200 {
		if s.beyond(x) > leash || !s.linearise(x, s.f, s.df) || !s.prepare() {
			return length, false
		}
		length = s.correct(s.step, s.f)
		if length <= 1e-20 || !finite(length) {
			return 0, !s.singular && length <= 1e-20 || s.vanishes(x)
		}
		for share = min(1, 4*share, 0.5*leash/length); ; share /= 2 {
			for r, u := range s.step {
				s.trial[r] = -share * u
			}
			s.field(x, s.trial, s.next)
			if s.correct(s.after, s.next) < (1-share/4)*length {
				s.move(x, x, 1, s.trial)
				break
			}
			settled := !s.singular && length <= 1e-11+8*s.grain(x)
			if settled || share*max(length, 1) < 1e-4 {
				return length, settled || s.vanishes(x)
			}
		}
	}
	return length, length < 1e-6 && s.vanishes(x)
}

// vanishes reports whether f is negligible beside its usual size, or is what the rounding of x accounts for.
func (s *newton) vanishes(x []float64) bool {
	for r, speed := range s.f {
		rounding := 0.0
		for c, width := range s.width {
			rounding += 8 * epsilon * math.Abs(s.df[r*s.dim+c]*x[c]/width)
		}
		// Beside a pole the rounding accounts for anything.
		if !(math.Abs(speed) <= max(1e-14*s.usual[r], min(rounding, 1e-6*s.usual[r]))) {
			return false
		}
	}
	return true
}

// prepare factors df. Where that is singular, as on a curve of equilibria, it sets up damped least squares.
func (s *newton) prepare() bool {
	n := s.dim
	s.singular = !s.inverse.Factor(s.df)
	if !s.singular {
		return true
	}
	clear(s.normal)
	for r := range n {
		row := s.weighted[r*n : r*n+n]
		s.rowSize[r] = max(linear.Norm(s.df[r*n:r*n+n]), 1e-300)
		for c := range row {
			row[c] = s.df[r*n+c] / s.rowSize[r]
		}
		s.normal[r*n+r] += 1e-8
		for i := range row {
			for j := range row {
				s.normal[i*n+j] += row[i] * row[j]
			}
		}
	}
	return s.inverse.Factor(s.normal)
}

// correct writes the displacement u that accounts for the velocity f, and returns its length.
func (s *newton) correct(u, f []float64) float64 {
	if s.singular {
		clear(s.projected)
		for at, weight := range s.weighted {
			s.projected[at%s.dim] += weight * f[at/s.dim] / s.rowSize[at/s.dim]
		}
		f = s.projected
	}
	s.inverse.Solve(u, f)
	return linear.Norm(u)
}
