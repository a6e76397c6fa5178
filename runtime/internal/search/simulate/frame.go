// Package simulate explores a system in plain floating point: it finds equilibria,
// follows trajectories and estimates a basin. Nothing here is proved.
//
// Every length is measured in widths of the box and every time against the
// system's own rates, so the results do not depend on the user's units.
package simulate

import (
	"math"

	"example.com/contragen/runtime/system"
)

// epsilon is the spacing of floats at 1.
const epsilon = 0x1p-52

// frame is a system in a box, for one goroutine. Points keep the user's
// coordinates. Velocities and displacements are in box widths.
type frame struct {
	dim     int
	kernels system.Kernels
	box     [][2]float64
	width   vector
	// The kernels' arguments live here, since an interface call would move them to the heap.
	x, f vector
	df   [system.MaxGridDimension * system.MaxGridDimension]float64
}

func newFrame(kernels system.Kernels, box [][2]float64) *frame {
	s := &frame{dim: len(box), kernels: kernels, box: box}
	for r, side := range box {
		s.width[r] = side[1] - side[0]
	}
	return s
}

// field writes the velocity at x + u.
func (s *frame) field(x, u, f *vector) {
	n := s.dim
	for r := range n {
		s.x[r] = x[r] + u[r]*s.width[r]
	}
	s.kernels.Field(s.x[:n], s.f[:n])
	for r := range n {
		f[r] = s.f[r] / s.width[r]
	}
}

// linearise writes the velocity at x and its derivative, and reports whether they are finite.
func (s *frame) linearise(x, f *vector, df *matrix) bool {
	n, sum := s.dim, 0.0
	s.x = *x
	s.kernels.Jacobian(s.x[:n], s.f[:n], s.df[:n*n])
	for r := range n {
		f[r] = s.f[r] / s.width[r]
		sum += f[r]
		for c := range n {
			df[r][c] = s.df[r*n+c] * s.width[c] / s.width[r]
			sum += df[r][c]
		}
	}
	return finite(sum)
}

// move returns x + share·u.
func (s *frame) move(x vector, share float64, u *vector) vector {
	for r := range s.dim {
		x[r] += share * u[r] * s.width[r]
	}
	return x
}

// offset returns the displacement to x from a centre.
func (s *frame) offset(x, centre *vector) (u vector) {
	for r := range s.dim {
		u[r] = (x[r] - centre[r]) / s.width[r]
	}
	return u
}

// beyond returns how far x lies outside the box. It is at most 0 inside.
func (s *frame) beyond(x *vector) float64 {
	distance := math.Inf(-1)
	for r, side := range s.box {
		distance = max(distance, max(side[0]-x[r], x[r]-side[1])/s.width[r])
	}
	return distance
}

// grain returns the rounding error of the coordinates of x.
func (s *frame) grain(x *vector) (grain float64) {
	for r := range s.dim {
		grain = max(grain, epsilon*math.Abs(x[r])/s.width[r])
	}
	return grain
}

// sample returns point k of a low-discrepancy sequence in the box.
func (s *frame) sample(k int) (x vector) {
	u := spread(s.dim, k)
	for r, side := range s.box {
		x[r] = side[0] + (0.5+u[r])*s.width[r]
	}
	return x
}

// spread returns point k of Halton's sequence, moved to the cube [-½, ½]ⁿ. An irrational
// shift keeps the points off the axes and diagonals, which are often invariant.
func spread(dim, k int) (u vector) {
	primes := [system.MaxGridDimension]int{2, 3, 5, 7, 11, 13}
	for r, base := range primes[:dim] {
		sum, digit := math.Sqrt(float64(base)), 1.0
		for rest := k; rest > 0; rest /= base {
			digit /= float64(base)
			sum += digit * float64(rest%base)
		}
		u[r] = sum - math.Floor(sum) - 0.5
	}
	return u
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
