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
// coordinates. Velocities and displacements are in box widths. Matrices are stored by rows.
type frame struct {
	dim     int
	kernels system.Kernels
	box     [][2]float64
	width   []float64
	moved   []float64
}

func newFrame(kernels system.Kernels, box [][2]float64) *frame {
	s := &frame{dim: len(box), kernels: kernels, box: box}
	s.allocate(&s.width, &s.moved)
	for r, side := range box {
		s.width[r] = side[1] - side[0]
	}
	return s
}

func (s *frame) vector() []float64 { return make([]float64, s.dim) }
func (s *frame) matrix() []float64 { return make([]float64, s.dim*s.dim) }

// allocate makes vectors in one piece, which is padded so that no other goroutine writes to its cache lines.
func (s *frame) allocate(vectors ...*[]float64) {
	room := make([]float64, len(vectors)*s.dim+16)[8:]
	for _, v := range vectors {
		*v, room = room[:s.dim:s.dim], room[s.dim:]
	}
}

// field writes the velocity at x + u.
func (s *frame) field(x, u, f []float64) {
	width := s.width
	x, u, f = x[:len(width)], u[:len(width)], f[:len(width)]
	moved := s.moved[:len(width)]
	for r, w := range width {
		moved[r] = x[r] + u[r]*w
	}
	s.kernels.Field(moved, f)
	for r, w := range width {
		f[r] /= w
	}
}

// linearise writes the velocity at x and its derivative, and reports whether they are finite.
func (s *frame) linearise(x, f, df []float64) bool {
	sum := 0.0
	s.kernels.Jacobian(x, f, df)
	for r, height := range s.width {
		f[r] /= height
		sum += f[r]
		row := df[r*s.dim:][:len(s.width)]
		for c, width := range s.width {
			row[c] = row[c] * width / height
			sum += row[c]
		}
	}
	return finite(sum)
}

// move writes x + share·u to y.
func (s *frame) move(y, x []float64, share float64, u []float64) {
	for r, width := range s.width {
		y[r] = x[r] + share*u[r]*width
	}
}

// distance returns the largest difference of two points along an axis.
func (s *frame) distance(x, y []float64) (distance float64) {
	for r, width := range s.width {
		distance = max(distance, math.Abs(x[r]-y[r])/width)
	}
	return distance
}

// beyond returns how far x lies outside the box. It is at most 0 inside.
func (s *frame) beyond(x []float64) float64 {
	distance := math.Inf(-1)
	for r, side := range s.box {
		distance = max(distance, max(side[0]-x[r], x[r]-side[1])/s.width[r])
	}
	return distance
}

// grain returns the rounding error of the coordinates of x.
func (s *frame) grain(x []float64) (grain float64) {
	for r, width := range s.width {
		grain = max(grain, epsilon*math.Abs(x[r])/width)
	}
	return grain
}

// Sample returns point k of a low-discrepancy sequence in the box.
func Sample(box [][2]float64, k int) []float64 {
	x := spread(len(box), k)
	for r, side := range box {
		x[r] = side[0] + (0.5+x[r])*(side[1]-side[0])
	}
	return x
}

var primes = [...]int{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97, 101, 103, 107, 109, 113, 127, 131}

// spread returns point k of Halton's sequence, moved to the cube [-½, ½]ⁿ. An irrational
// shift keeps the points off the axes and diagonals, which are often invariant.
// Halton's axes move together for large bases, so those follow Richtmyer's sequence.
func spread(dim, k int) []float64 {
	u := make([]float64, dim)
	for r, base := range primes[:dim] {
		sum, digit := math.Sqrt(float64(base)), 1.0
		if base > 13 {
			sum *= float64(k + 1)
		}
		for rest := k; rest > 0 && base <= 13; rest /= base {
			digit /= float64(base)
			sum += digit * float64(rest%base)
		}
		u[r] = sum - math.Floor(sum) - 0.5
	}
	return u
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
