package grow

import (
	"math"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/system"
)

const (
	// A simulated step may err by these shares of its own length and of a box's width.
	// The second grows once a solution strays, so that lost ones cost little.
	lengthTolerance, widthTolerance = 0.005, 0.05
	// A solution has come to rest once a step covers less than this share of the domain.
	atRest = 1e-10
)

type point [system.MaxGridDimension]float64

// simulator follows single solutions in floating point. Lengths are in widths of the domain.
type simulator struct {
	kernels       system.Kernels
	n             int
	centre, scale point

	x, y  point
	slope [5]point
	// path holds the steps of the latest trip.
	path []waypoint
}

type waypoint struct {
	x    point
	time float64
}

func newSimulator(kernels system.Kernels, n int, domain flow.Sides) *simulator {
	s := &simulator{kernels: kernels, n: n}
	for r, side := range domain[:n] {
		s.centre[r], s.scale[r] = side.Mid(), 1/(side.Hi-side.Lo)
	}
	return s
}

// trip is the outcome of a simulation.
type trip struct {
	arrived bool
	time    float64
	steps   int
	// reach is the greatest distance from the centre of the domain.
	reach float64
}

// limits say when a solution is lost: after so many steps, or so far from the centre.
type limits struct {
	steps int
	reach float64
}

// follow simulates from start until the solution is in the target or is
// lost, accurately enough for boxes of the given width.
func (s *simulator) follow(start point, target *flow.Tree, width float64, limit limits) trip {
	n, t := s.n, trip{steps: 1}
	s.x, s.path = start, s.path[:0]
	if t.arrived = target.Contains(s.x[:n]); t.arrived {
		return t
	}
	s.kernels.Field(s.x[:n], s.slope[0][:n])
	h := min(width, 0.01) / s.norm(&s.slope[0])
	for ; t.steps < limit.steps && h > 0 && h < math.Inf(1); t.steps++ {
		length, mistake := s.try(h)
		excess := mistake / min(lengthTolerance*length, widthTolerance*width*max(t.reach*t.reach, 1))
		if !(excess <= 2) {
			h *= 0.4
			continue
		}
		s.x, s.slope[0], t.time = s.y, s.slope[4], t.time+h
		if t.arrived = target.Contains(s.x[:n]); t.arrived {
			break
		}
		s.path = append(s.path, waypoint{s.x, t.time})
		for r := range n {
			s.y[r] -= s.centre[r]
		}
		if t.reach = max(t.reach, s.norm(&s.y)); length < atRest || t.reach > limit.reach {
			break
		}
		h *= min(0.85/math.Sqrt(math.Sqrt(excess)), 4)
	}
	return t
}

// try puts the classical Runge–Kutta step from x into y. It returns the step's
// length, and its distance from the third-order step that ends with f(y).
func (s *simulator) try(h float64) (length, mistake float64) {
	n, k := s.n, &s.slope
	for stage, share := range [...]float64{0.5, 0.5, 1} {
		for r := range n {
			s.y[r] = s.x[r] + share*h*k[stage][r]
		}
		s.kernels.Field(s.y[:n], k[stage+1][:n])
	}
	var move, change point
	for r := range n {
		move[r] = h / 6 * (k[0][r] + 2*(k[1][r]+k[2][r]) + k[3][r])
		s.y[r] = s.x[r] + move[r]
	}
	s.kernels.Field(s.y[:n], k[4][:n])
	for r := range n {
		change[r] = k[4][r] - k[3][r]
	}
	return s.norm(&move), h / 6 * s.norm(&change)
}

func (s *simulator) norm(v *point) float64 {
	sum := 0.0
	for r := range s.n {
		sum += v[r] * s.scale[r] * v[r] * s.scale[r]
	}
	return math.Sqrt(sum)
}
