package simulate

import "math"

// integrator follows one trajectory with adaptive steps: explicit ones while
// accuracy limits their size, and linearly implicit ones where stability would.
type integrator struct {
	*frame
	// The error of a step along each axis stays below tolerance·(distance from centre + floor).
	centre, floor vector
	tolerance     float64
	// stride is the longest displacement of one step.
	stride float64

	x, velocity vector
	time, h     float64
	// stiff counts explicit steps that stability limited. From stiffSteps on, steps are implicit.
	stiff int

	// These hold the step under trial: its displacement, error and stages. k[6] is the velocity at its end.
	u, estimate vector
	k           [7]vector
	df          matrix
	inverse     lu
}

const stiffSteps = 3

// start begins a trajectory, and reports whether f is defined there.
func (s *integrator) start(x vector) bool {
	s.x, s.time, s.stiff = x, 0, 0
	defined := s.linearise(&x, &s.velocity, &s.df)
	s.h = 0.1 / max(s.df.norm(s.dim), s.velocity.norm(s.dim), 1e-200)
	return defined
}

// step advances once. It fails where the solution ends: at a blow-up, or at the edge of f's domain.
func (s *integrator) step() bool {
	for range 40 {
		implicit := s.stiff >= stiffSteps
		if implicit {
			s.rosenbrock()
		} else {
			s.dormandPrince()
		}
		excess := s.excess()
		// Two square roots cost far less than a fifth root, and control the step as well.
		factor := min(0.85/math.Sqrt(math.Sqrt(excess)), 5)
		length := s.u.norm(s.dim)
		factor = min(factor, 0.7*s.stride/length)
		if excess <= 1 && length <= s.stride {
			s.accept(implicit)
			s.h *= factor
			return true
		}
		if !(factor > 0.1) {
			factor = 0.1
		}
		if s.h *= factor; s.time+s.h == s.time {
			break
		}
	}
	return false
}

// excess returns the error of the trial step over what is allowed, or NaN where f is undefined.
func (s *integrator) excess() (excess float64) {
	for r := range s.dim {
		from := (s.x[r] - s.centre[r]) / s.width[r]
		allowed := s.tolerance * (max(math.Abs(from), math.Abs(from+s.u[r])) + s.floor[r])
		excess = max(excess, math.Abs(s.estimate[r])/allowed)
	}
	if !finite(s.k[6].norm(s.dim)) {
		return math.NaN()
	}
	return excess
}

func (s *integrator) accept(implicit bool) {
	s.x, s.velocity = s.move(s.x, 1, &s.u), s.k[6]
	s.time += s.h
	if implicit && s.h*s.df.norm(s.dim) < 1 {
		s.stiff = 0
	}
	// Explicit steps would jitter for ever around another equilibrium. Implicit ones settle there and grow.
	if from := s.offset(&s.x, &s.centre); s.u.norm(s.dim) < 10*s.tolerance*from.norm(s.dim) {
		s.stiff++
	}
}

// dormandPrince tries a step of Dormand and Prince's explicit pair of orders 5 and 4.
func (s *integrator) dormandPrince() {
	n, h, k, u := s.dim, s.h, &s.k, &s.u
	k[0] = s.velocity
	for r := range n {
		u[r] = h / 5 * k[0][r]
	}
	s.field(&s.x, u, &k[1])
	for r := range n {
		u[r] = h * (3./40*k[0][r] + 9./40*k[1][r])
	}
	s.field(&s.x, u, &k[2])
	for r := range n {
		u[r] = h * (44./45*k[0][r] - 56./15*k[1][r] + 32./9*k[2][r])
	}
	s.field(&s.x, u, &k[3])
	for r := range n {
		u[r] = h * (19372./6561*k[0][r] - 25360./2187*k[1][r] + 64448./6561*k[2][r] - 212./729*k[3][r])
	}
	s.field(&s.x, u, &k[4])
	var sixth vector
	for r := range n {
		sixth[r] = h * (9017./3168*k[0][r] - 355./33*k[1][r] + 46732./5247*k[2][r] + 49./176*k[3][r] - 5103./18656*k[4][r])
	}
	s.field(&s.x, &sixth, &k[5])
	for r := range n {
		u[r] = h * (35./384*k[0][r] + 500./1113*k[2][r] + 125./192*k[3][r] - 2187./6784*k[4][r] + 11./84*k[5][r])
	}
	s.field(&s.x, u, &k[6])
	var apart, change float64
	for r := range n {
		s.estimate[r] = h * (71./57600*k[0][r] - 71./16695*k[2][r] + 71./1920*k[3][r] - 17253./339200*k[4][r] + 22./525*k[5][r] - 1./40*k[6][r])
		apart += (u[r] - sixth[r]) * (u[r] - sixth[r])
		change += (k[6][r] - k[5][r]) * (k[6][r] - k[5][r])
	}
	// The last two stages share a time, so change/apart estimates λ². The method is stable up to hλ = 3.3.
	if h*h*change > 2.5*2.5*apart {
		s.stiff++
	}
}

// rosenbrock tries a step of Rodas3, an L-stable pair of orders 3 and 2.
func (s *integrator) rosenbrock() {
	n, h, k, u := s.dim, s.h, &s.k, &s.u
	var f vector
	var a matrix
	defined := s.linearise(&s.x, &f, &s.df)
	for r := range n {
		for c := range n {
			a[r][c] = -s.df[r][c]
		}
		a[r][r] += 2 / h
	}
	if !defined || !s.inverse.factor(n, &a) {
		s.estimate[0] = math.NaN()
		return
	}
	k[0] = s.inverse.solve(&f)
	for r := range n {
		f[r] += 4 / h * k[0][r]
		u[r] = 2 * k[0][r]
	}
	k[1] = s.inverse.solve(&f)
	s.field(&s.x, u, &f)
	for r := range n {
		f[r] += (k[0][r] - k[1][r]) / h
	}
	k[2] = s.inverse.solve(&f)
	for r := range n {
		u[r] += k[2][r]
	}
	s.field(&s.x, u, &f)
	for r := range n {
		f[r] += (k[0][r] - k[1][r] - 8./3*k[2][r]) / h
	}
	s.estimate = s.inverse.solve(&f)
	for r := range n {
		u[r] += s.estimate[r]
	}
	s.field(&s.x, u, &k[6])
}
