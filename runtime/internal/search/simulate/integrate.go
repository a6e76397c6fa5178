package simulate

import (
	"math"

	"example.com/contragen/runtime/internal/search/linear"
)

// integrator follows one trajectory with adaptive steps: explicit ones while
// accuracy limits their size, and linearly implicit ones where stability would.
type integrator struct {
	*frame
	// The error of a step along each axis stays below tolerance·(min(distance from centre, ceiling) + floor).
	centre, floor      []float64
	tolerance, ceiling float64
	// stride is the longest displacement of one step.
	stride float64

	x, velocity []float64
	time, h     float64
	// stiff counts explicit steps that stability limited. From stiffSteps on, steps are implicit.
	stiff int

	// These hold the step under trial: its displacement, its error, the velocity at its end, and its stages.
	u, estimate, arrival, stage []float64
	k                           [len(rodas)][]float64
	df, shifted                 []float64
	inverse                     *linear.LU
}

const stiffSteps = 3

// newIntegrator returns one whose error is relative to the distance from centre, down to floor.
func newIntegrator(f *frame, centre []float64, tolerance, floor float64) *integrator {
	s := &integrator{
		frame: f, centre: centre, tolerance: tolerance, ceiling: math.Inf(1), stride: math.Inf(1),
		df: f.matrix(), shifted: f.matrix(), inverse: linear.NewLU(f.dim),
	}
	f.allocate(&s.floor, &s.x, &s.velocity, &s.u, &s.estimate, &s.arrival, &s.stage, &s.k[0], &s.k[1], &s.k[2], &s.k[3], &s.k[4], &s.k[5])
	for r := range s.floor {
		s.floor[r] = floor + 16*f.grain(centre)/tolerance
	}
	return s
}

// start begins a trajectory, and reports whether f is defined there. Df need not be, as that of √x at 0.
func (s *integrator) start(x []float64) bool {
	copy(s.x, x)
	s.time, s.stiff = 0, 0
	if !s.linearise(s.x, s.velocity, s.df) {
		clear(s.df)
	}
	s.h = 0.1 / max(linear.Norm(s.df), linear.Norm(s.velocity), 1e-200)
	return finite(linear.Norm(s.velocity))
}

// step advances once. It fails where the solution ends: at a blow-up, or at the edge of f's domain.
func (s *integrator) step() bool {
	for range 40 {
		implicit := s.stiff >= stiffSteps
		s.try()
		excess := s.excess()
		// Two square roots cost far less than a fifth root, and control the step as well.
		factor := min(0.85/math.Sqrt(math.Sqrt(excess)), 5)
		length := linear.Norm(s.u)
		factor = min(factor, 0.7*s.stride/length)
		if excess <= 1 && length <= s.stride {
			s.accept(implicit, length)
			s.h *= factor
			return true
		}
		if !(factor > 0.1) {
			factor = 0.1
		}
		s.h *= factor
		if s.time+s.h == s.time {
			break
		}
	}
	return false
}

func (s *integrator) try() {
	if s.stiff >= stiffSteps {
		s.rosenbrock()
	} else {
		s.dormandPrince()
	}
}

// excess returns the error of the trial step over what is allowed, or NaN where f is undefined.
func (s *integrator) excess() (excess float64) {
	for r, width := range s.width {
		if !finite(s.arrival[r]) {
			return math.NaN()
		}
		from := (s.x[r] - s.centre[r]) / width
		allowed := s.tolerance * (min(max(math.Abs(from), math.Abs(from+s.u[r])), s.ceiling) + s.floor[r])
		excess = max(excess, math.Abs(s.estimate[r])/allowed)
	}
	return excess
}

func (s *integrator) accept(implicit bool, length float64) {
	s.move(s.x, s.x, 1, s.u)
	s.velocity, s.arrival = s.arrival, s.velocity
	s.time += s.h
	if implicit && s.h*linear.Norm(s.df) < 1 {
		s.stiff = 0
	}
	// Explicit steps would jitter for ever around another equilibrium. Implicit ones settle there and grow.
	if length < 10*s.tolerance*s.distance(s.x, s.centre) {
		s.stiff++
	}
}

// advance steps to a later time exactly, spending from a budget of steps, and calls visit after each.
func (s *integrator) advance(time float64, budget *int, visit func()) bool {
	for s.time < time {
		planned := s.h
		s.h = min(s.h, time-s.time)
		shortened := s.h < planned
		*budget--
		if *budget < 0 || !s.step() {
			return false
		}
		if time-s.time <= 4*epsilon*time {
			s.time = time
		}
		if shortened && s.time == time {
			s.h = planned
		}
		visit()
	}
	return true
}
