package simulate

import (
	"iter"
	"math"
	"slices"
)

// newton finds zeros of f.
type newton struct {
	*frame
	// usual is the median magnitude of each component of f in the box.
	usual vector
	// moves is false if f is zero wherever it was sampled.
	moves bool

	// inverse factors Df, or where that is singular the normal equations of weighted·u = f/rowSize.
	inverse  lu
	singular bool
	weighted matrix
	rowSize  vector
}

func newNewton(s *frame) *newton {
	var sizes [len(vector{})][]float64
	for k := range 64 {
		x := s.sample(k)
		var f vector
		s.field(&x, &vector{}, &f)
		for r := range s.dim {
			if finite(f[r]) {
				sizes[r] = append(sizes[r], math.Abs(f[r]))
			}
		}
	}
	solver := &newton{frame: s}
	for r, list := range sizes {
		if slices.Sort(list); len(list) > 0 {
			solver.usual[r] = list[len(list)/2]
			solver.moves = solver.moves || list[len(list)-1] > 0
		}
	}
	return solver
}

// zero runs Newton's method until rounding stops it. A step is damped until the next one,
// taken with the same matrix, is shorter: a test that ignores the scale of each equation.
func (s *newton) zero(x vector) (_ vector, found bool) {
	var f, next vector
	var df matrix
	share, length := 1.0, 0.0
	// A multiple zero is approached only linearly, so it takes many steps.
	for range 200 {
		if s.beyond(&x) > 1 || !s.linearise(&x, &f, &df) || !s.prepare(&df) {
			return x, false
		}
		step := s.correction(&f)
		length = step.norm(s.dim)
		if length <= 1e-20 || !finite(length) {
			return x, !s.singular && length <= 1e-20 || s.vanishes(&f)
		}
		for share = min(1, 4*share, 0.5/length); ; share /= 2 {
			trial := s.move(x, -share, &step)
			s.field(&trial, &vector{}, &next)
			if after := s.correction(&next); after.norm(s.dim) < (1-share/4)*length {
				x = trial
				break
			}
			settled := !s.singular && length <= 1e-11+8*s.grain(&x)
			if settled || share*max(length, 1) < 1e-4 {
				return x, settled || s.vanishes(&f)
			}
		}
	}
	return x, length < 1e-6 && s.vanishes(&f)
}

func (s *newton) vanishes(f *vector) bool {
	for r := range s.dim {
		if !(math.Abs(f[r]) <= 1e-14*s.usual[r]) {
			return false
		}
	}
	return true
}

// prepare factors Df. Where that is singular, as on a curve of equilibria, it sets up damped least squares.
func (s *newton) prepare(df *matrix) bool {
	n := s.dim
	if s.singular = !s.inverse.factor(n, df); !s.singular {
		return true
	}
	var normal matrix
	for r := range n {
		s.rowSize[r] = max(df[r].norm(n), 1e-300)
		for c := range n {
			s.weighted[r][c] = df[r][c] / s.rowSize[r]
		}
		normal[r][r] += 1e-8
		for i := range n {
			for j := range n {
				normal[i][j] += s.weighted[r][i] * s.weighted[r][j]
			}
		}
	}
	return s.inverse.factor(n, &normal)
}

// correction returns the displacement that accounts for the velocity f.
func (s *newton) correction(f *vector) vector {
	if !s.singular {
		return s.inverse.solve(f)
	}
	var projected vector
	for r := range s.dim {
		for c := range s.dim {
			projected[c] += s.weighted[r][c] * f[r] / s.rowSize[r]
		}
	}
	return s.inverse.solve(&projected)
}

// linearRadius returns a distance from the zero x at which f is within 1% of its
// linearisation. At a multiple zero there is none, and it returns 0: what looks
// like a small derivative there is only the rounding of x.
func (s *newton) linearRadius(x *vector, df *matrix) float64 {
	if !s.inverse.factor(s.dim, df) {
		return 0
	}
	// Rounding can mimic a straight line at one distance, but not at three in a row.
	streak := 0
	for radius := 1e-3; radius > 1e-14+128*s.grain(x); radius /= 3 {
		deviation := 0.0
		for u, f := range s.neighbours(x, radius) {
			back := s.inverse.solve(&f)
			for r := range s.dim {
				deviation = max(deviation, math.Abs(back[r]-u[r]))
			}
		}
		if streak++; !(deviation <= radius/100) {
			streak = 0
		} else if streak == 3 {
			return 9 * radius
		}
	}
	return 0
}

// underflows reports whether f is too small for a float all around x, as in the tail of exp(-x²).
func (s *newton) underflows(x *vector) bool {
	for _, f := range s.neighbours(x, 1e-6) {
		if !(f.norm(s.dim) < 1e-200) {
			return false
		}
	}
	return true
}

// neighbours yields a displacement each way along each axis, with the velocity there.
func (s *newton) neighbours(x *vector, distance float64) iter.Seq2[vector, vector] {
	return func(yield func(u, f vector) bool) {
		for k := range 2 * s.dim {
			var u, f vector
			u[k/2] = distance * float64(1-k%2*2)
			if s.field(x, &u, &f); !yield(u, f) {
				return
			}
		}
	}
}
