package tube_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// solved is a system whose solutions are known. Its parameter k, if any, has a value in each of ks.
type solved struct {
	name, parameters string
	f                []string
	ks               []float64
	box              []interval.Interval
	until            float64
	flow             func(x []float64, k, t float64) []float64
}

func near(radius float64, centre ...float64) (box []interval.Interval) {
	for _, c := range centre {
		box = append(box, interval.Interval{Lo: c - radius, Hi: c + radius})
	}
	return box
}

var systems = []solved{
	{name: "logistic", f: []string{"x*(1 - x)"}, box: near(1e-3, 0.02), until: 8, flow: func(x []float64, _, t float64) []float64 {
		return []float64{1 / (1 + (1/x[0]-1)*math.Exp(-t))}
	}},
	{name: "kink", f: []string{"-1 - 3*max(-x, 0)*k"}, parameters: "k = -1", box: near(1e-3, 1), until: 3, flow: func(x []float64, _, t float64) []float64 {
		if t < x[0] {
			return []float64{x[0] - t}
		}
		return []float64{math.Expm1(-3*(t-x[0])) / 3}
	}},
	{name: "range", f: []string{"k - x"}, parameters: "k = [0.9, 1.1]", ks: []float64{0.9, 1.1}, box: near(0, 0), until: 3, flow: func(x []float64, k, t float64) []float64 {
		return []float64{k + (x[0]-k)*math.Exp(-t)}
	}},
	{name: "shear", f: []string{"-y*(x^2 + y^2)", "x*(x^2 + y^2)"}, box: near(1e-4, 1, 0), until: 6, flow: func(x []float64, _, t float64) []float64 {
		sin, cos := math.Sincos((x[0]*x[0] + x[1]*x[1]) * t)
		return []float64{cos*x[0] - sin*x[1], sin*x[0] + cos*x[1]}
	}},
	{name: "stiff", f: []string{"-x", "-2*x^2 - 1e6*(y - x^2)"}, box: near(1e-7, 1, 0), until: 3, flow: func(x []float64, _, t float64) []float64 {
		u := x[0] * math.Exp(-t)
		return []float64{u, u*u + (x[1]-x[0]*x[0])*math.Exp(-1e6*t)}
	}},
}

// follow carries a system's box, and fails the test if a section misses the solution from a corner. It
// returns the time reached and the number of sections.
func follow(t *testing.T, s trap.Setting, c solved, pilot tube.Pilot, budget int) (reached float64, sections int) {
	t.Helper()
	n, random := len(c.box), rand.New(rand.NewPCG(1, 1))
	tube.New(s.Model.Tape(), pilot, s.Domain).Carry(t.Context(), c.box, 0, budget, func(section *tube.Section) bool {
		reached, sections = section.Time.Mid(), sections+1
		for corner := range 2 << n {
			start, k := make([]float64, n), 0.0
			for i, side := range c.box {
				start[i] = []float64{side.Lo, side.Hi}[corner>>i&1]
			}
			if c.ks != nil {
				k = c.ks[corner>>n]
			}
			x := c.flow(start, k, reached)
			for _, direction := range dense.Of(8, func(_, _ int) float64 { return random.NormFloat64() }) {
				along := section.Along(direction[:n], x)
				if math.Abs(along.Mid) > along.Rad+1e-13 {
					t.Fatalf("%s: the solution from %v is outside the section at time %v", c.name, start, reached)
				}
			}
			for i, side := range section.Hull() {
				if math.Abs(side.Mid-x[i]) > side.Rad+1e-13 {
					t.Fatalf("%s: the solution from %v is outside the hull at time %v", c.name, start, reached)
				}
			}
		}
		return reached < c.until
	})
	return reached, sections
}

// hostile spoils an honest pilot's steps, and takes every step that it may.
type hostile struct {
	tube.Pilot
	*rand.Rand
}

func (h hostile) Propose() *tube.Step {
	honest := h.Pilot.Propose()
	if honest == nil {
		return nil
	}
	step := *honest
	step.Centre = append([]slope.Polynomial(nil), honest.Centre...)
	step.Axes, step.Inverse = append([]dense.Matrix(nil), honest.Axes...), append([]dense.Matrix(nil), honest.Inverse...)
	step.Growth *= 1 + 30*h.Float64()
	i, small := h.IntN(len(step.Centre)), 0.3*h.Float64()
	width := dense.Length(step.Axes[0][i])
	switch h.IntN(12) {
	case 0: // The tube narrows, and its inverse is in on it.
		step.Axes[1], step.Inverse[1] = step.Axes[1].Plus(-small, step.Axes[0]), step.Inverse[1].Plus(small, step.Inverse[0])
	case 1:
		for k := range step.Axes {
			step.Axes[k], step.Inverse[k] = step.Axes[k].Scaled(1-small), step.Inverse[k].Scaled(1/(1-small))
		}
	case 2: // The inverse makes every error look smaller.
		for k := range step.Inverse {
			step.Inverse[k] = step.Inverse[k].Scaled(1 - 3*small)
		}
	case 3:
		step.Centre[i][0] += small * width
	case 4: // The path starts rightly, and drifts off.
		step.Centre[i][0] += small * width
		step.Centre[i][1] += small * width
	case 5:
		step.Pace *= 1 + small*width
	case 6:
		bad := []float64{math.NaN(), math.Inf(1), -1, 0}[h.IntN(4)]
		*[]*float64{&step.Pace, &step.Growth, &step.Patience, &step.Centre[i][h.IntN(9)]}[h.IntN(4)] = bad
	}
	return &step
}

func (h hostile) Review(trial tube.Trial) bool {
	h.Pilot.Review(trial)
	return true
}

func TestSectionsHoldTheSolutionsWhoeverSteers(t *testing.T) {
	for _, c := range systems {
		s := setting.Of(t, c.f, -2, 2, c.parameters)
		reached, _ := follow(t, s, c, s.Pilots.Tube(s.Model), 2000)
		if reached < c.until {
			t.Errorf("%s: the tube ends at time %v", c.name, reached)
		}
		total := 0
		for seed := range uint64(60) {
			_, sections := follow(t, s, c, hostile{s.Pilots.Tube(s.Model), rand.New(rand.NewPCG(seed, 0))}, 60)
			total += sections
		}
		if total < 300 {
			t.Errorf("%s: the hostile pilot got only %d sections, which tests little", c.name, total)
		}
	}
}

func TestNoTubeOutlivesItsSolution(t *testing.T) {
	for f, end := range map[string]float64{"x^2": 1, "-1/x": 0.5, "-1 + 0*log(x)": 1, "-sqrt(x)": 2} {
		s, last := setting.Of(t, []string{f}, -2, 2, ""), 0.0
		tube.New(s.Model.Tape(), s.Pilots.Tube(s.Model), s.Domain).Carry(t.Context(), near(0, 1), 0, 500, func(section *tube.Section) bool {
			last = section.Time.Lo
			return true
		})
		if last >= end || last < 0.99*end {
			t.Errorf("%s: the solution ends at time %v, and the tube at %v", f, end, last)
		}
	}
}

// turning has the slow manifold y = x² + sin x, along which the fast direction turns too.
var turning = []string{"-x + k*(y - x^2 - sin(x))*cos(x)/2", "-(2*x + cos(x))*x - k*(y - x^2 - sin(x))*(3 + x^2)"}

// steps returns how many steps, over all cautions, carry (-2, -1) into the trap at a stiffness.
func steps(t testing.TB, definition *system.Definition, stiffness string) (spent int) {
	s := setting.For(t, definition, system.Binding{Name: "k", Formula: stiffness})
	_, target := setting.Trap(t, s, []float64{0, 0})
	carrier, arrived := tube.New(s.Model.Tape(), s.Pilots.Tube(s.Model), s.Domain), false
	for caution := 0; caution < tube.Cautions && !arrived; caution++ {
		spent += carrier.Carry(t.Context(), near(0, -2, -1), caution, 5000, func(section *tube.Section) bool {
			arrived = target.Holds(section)
			return !arrived
		})
	}
	if !arrived {
		t.Fatalf("at stiffness %s the state is lost", stiffness)
	}
	return spent
}

func TestCostGrowsFarMoreSlowlyThanStiffness(t *testing.T) {
	definition := setting.Of(t, turning, -2, 2, "k = 1").Model.Definition
	mild := steps(t, definition, "1e2")
	for _, stiffness := range []string{"1e2", "1e4", "1e6", "1e8"} {
		spent := steps(t, definition, stiffness)
		t.Logf("stiffness %s: %d steps", stiffness, spent)
		if spent > 20*mild {
			t.Errorf("stiffness %s takes %d steps, and 100 takes %d", stiffness, spent, mild)
		}
	}
}
