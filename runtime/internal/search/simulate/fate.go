package simulate

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
)

// FateKind says what a solution does in the long run.
type FateKind uint8

// The kinds.
const (
	Undefined  FateKind = iota // It leaves the domain of f.
	Escapes                    // It grows without bound.
	Rests                      // It tends to an equilibrium.
	Oscillates                 // It tends to a periodic orbit.
	Wanders                    // It stays bounded and does not settle: chaos, a torus or a very slow approach.
)

func (k FateKind) String() string {
	return [...]string{"undefined", "escapes", "rests", "oscillates", "wanders"}[k]
}

// Fate is what simulation shows of a solution.
type Fate struct {
	Kind FateKind
	// Point is the equilibrium, a point of the orbit, or the last state. It may lie outside the box.
	Point []float64
	// Period is the least period of an orbit, to about five digits.
	Period float64
	// Equilibrium is where the solution rests. It need not be stable.
	Equilibrium Equilibrium
	// Extent is the range of each variable over the last stretch of a solution that oscillates or wanders.
	Extent [][2]float64
}

const (
	// A solution is followed for fullSteps, or for briefSteps where only its rest is of interest.
	fullSteps, briefSteps = 100_000, 3000
	// A loop is closed if it misses its start by this share of its extent, and nearly so by nearMiss.
	// Turns that are nearer than oneLoop are one.
	closed, oneLoop, nearMiss = 1e-5, 3e-4, 1e-2
	// A solution is gone at this many box widths, which allows for a box that was guessed from the start alone.
	gone = 1e12
)

// FateOf follows the solution from start. The box gives only the scale of each variable.
func FateOf(m *model.Model, box [][2]float64, start []float64) Fate {
	return FateAmong(m, box, start, func([]float64) bool { return false })
}

// FateAmong is FateOf, but gives up with the zero Fate at a state whose fate is known.
func FateAmong(m *model.Model, box [][2]float64, start []float64, known func(x []float64) bool) Fate {
	f := newFollower(newNewton(newFrame(m.Kernels(), box)))
	f.known = known
	return f.follow(start, fullSteps)
}

// follower follows a solution in ever longer stretches. It looks for a return to the
// start of each stretch (Brent's cycle search), and for an equilibrium near its end.
type follower struct {
	*integrator
	newton *newton
	known  func(x []float64) bool
	// rest is the last equilibrium that was near, and around its trap if it has one.
	rest   zero
	around *trap
}

func newFollower(solver *newton) *follower {
	// Errors are relative to 0, as concentrations need, unless the box is far from it.
	centre := solver.vector()
	for r, side := range solver.box {
		if min(math.Abs(side[0]), math.Abs(side[1])) > 10*solver.width[r] {
			centre[r] = side[0]
		}
	}
	return &follower{integrator: newIntegrator(solver.frame, centre, 1e-7, 1e-6), newton: solver, known: func([]float64) bool { return false }}
}

func (s *follower) follow(start []float64, budget int) Fate {
	s.ceiling = math.Inf(1)
	if len(start) != s.dim || !s.start(start) {
		return Fate{Point: slices.Clone(start)}
	}
	last := newStretch(s.integrator, s.box)
	// A solution that keeps closing in on an orbit may go into debt, unless only its rest is of interest.
	credit := 10 * (budget - briefSteps)
	for steps, closing := 48, false; budget > 0 || closing && budget > -credit; {
		now := newStretch(s.integrator, last.extent)
		// At rest the steps grow without bound.
		for left := steps; left > 0 && now.period == 0 && s.h <= 1e200; left-- {
			if !s.step() || s.beyond(s.x) > gone {
				return s.ended()
			}
			if s.known(s.x) {
				return Fate{}
			}
			now.record(s.integrator)
			budget--
		}
		// Chaos may close a loop by chance, but not twice. A loop that winds twice
		// may close first, while the single one still closes in on itself.
		if math.Abs(now.period-last.period) < 1e-3*now.period && (now.miss > nearMiss || now.miss > 0.999*last.miss) {
			return Fate{Kind: Oscillates, Point: now.anchor, Period: now.least, Extent: now.extent}
		}
		closing = now.miss < 0.9*last.miss || now.period > 0
		if now.period == 0 {
			steps = min(steps+steps/2, fullSteps/2)
		}
		if s.h > 1e200 {
			s.h, budget, closing = 1e200, budget/2, false
		}
		if s.rests(now.size(s.frame)) {
			return Fate{Kind: Rests, Point: slices.Clone(s.rest.Point), Equilibrium: s.rest.Equilibrium}
		}
		// A small loop far from 0 must be accurate for its own size.
		last, s.ceiling = now, max(10*now.size(s.frame), 1e-3*s.distance(s.x, s.centre))
	}
	return Fate{Kind: Wanders, Point: slices.Clone(s.x), Extent: last.extent}
}

// ended returns the fate of a solution that cannot be followed further.
func (s *follower) ended() Fate {
	if s.beyond(s.x) > 100 {
		return Fate{Kind: Escapes, Point: slices.Clone(s.x)}
	}
	return Fate{Point: slices.Clone(s.x)}
}

// rests reports whether the solution is in the trap of an equilibrium, or is at one and has moved next to nothing.
func (s *follower) rests(moved float64) bool {
	x, size := slices.Clone(s.x), max(1, s.beyond(s.x))
	length, found := s.newton.zero(x, 2*size)
	if !found || s.distance(x, s.x) > 0.02*size {
		return false
	}
	s.newton.tidy(x, length)
	if s.rest.Point == nil || s.distance(x, s.rest.Point) > s.rest.radius {
		s.rest, found = s.newton.classify(x)
		s.around, _ = newTrap(s.frame, s.rest.Equilibrium) // Without a trap, the solution must come all the way.
	}
	if s.rest.Stable && s.around != nil && s.around.level(s.x) <= 1 {
		return true
	}
	return found && moved <= 1e-9*size && s.distance(x, s.x) <= smear*size
}
