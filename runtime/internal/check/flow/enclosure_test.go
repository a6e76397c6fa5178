package flow_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/pilot"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// switchable returns the systems x′ = term. They share one definition, in which a parameter switches each term on.
func switchable(t *testing.T, parameters string, terms ...string) map[string]*model.Model {
	t.Helper()
	var sum []string
	for i, term := range terms {
		sum = append(sum, fmt.Sprintf("on%d*(%s)", i, term))
		parameters += fmt.Sprintf("\non%d = 0", i)
	}
	definition := setting.Of(t, []string{strings.Join(sum, " + ")}, -2, 2, parameters).Model.Definition
	models := map[string]*model.Model{}
	for i, term := range terms {
		models[term] = fixture.Bind(t, definition, system.Binding{Name: fmt.Sprint("on", i), Formula: "1"})
	}
	return models
}

// simulate moves x on by a time in classical Runge–Kutta steps, and shows each state on the way to visit.
func simulate(k system.Kernels, start []float64, time float64, steps int, visit func([]float64)) []float64 {
	h, n, x := time/float64(steps), len(start), slices.Clone(start)
	y, slope, sum := make([]float64, n), make([]float64, n), make([]float64, n)
	for range steps {
		clear(sum)
		for stage, share := range [4]float64{0, 0.5, 0.5, 1} {
			for r := range y {
				y[r] = x[r] + share*h*slope[r]
			}
			k.Field(y, slope)
			for r := range sum {
				sum[r] += [4]float64{1, 2, 2, 1}[stage] * slope[r]
			}
		}
		for r := range x {
			x[r] += h / 6 * sum[r]
		}
		visit(x)
	}
	return x
}

// audit compares steps with simulation. Each range must enter f once and with a positive sign, so
// that its coordinate of s is -1 where it is least.
type audit struct {
	*testing.T
	watched
	name   string
	random *rand.Rand
	// ends has the kernels for the lower and for the upper ends of all ranges.
	ends [2]system.Kernels
	// steps counts those taken, and used is the largest share of an ellipsoid that a solution has needed.
	steps int
	used  float64
}

func newAudit(t *testing.T, name string, m *model.Model, p flow.Pilot) *audit {
	a := &audit{T: t, watched: watch(m, p), name: name, random: rand.New(rand.NewPCG(1, 2))}
	for end := range a.ends {
		values := m.Ranges()
		for i, r := range values {
			values[i] = interval.Point([]float64{r.Lo, r.Hi}[end])
		}
		a.ends[end] = m.Narrow(values).Kernels()
	}
	return a
}

// run carries random boxes with their centres between lo and hi.
func (a *audit) run(lo, hi float64, rounds, steps int) {
	for range rounds {
		for lane := range flow.Width {
			box, radius := make([]interval.Interval, len(a.set)), logUniform(a.random, 1e-3, 1)/float64(len(a.set))
			for r := range box {
				centre := lo + (hi-lo)*a.random.Float64()
				box[r] = interval.Interval{Lo: centre - radius, Hi: centre + radius}
			}
			a.Start(lane, box)
			a.requireBox(lane, box)
		}
		for range steps {
			a.step()
		}
	}
}

func (a *audit) requireBox(lane int, box []interval.Interval) {
	for r, x := range a.read(lane, a.set...) {
		side := interval.Ball{Mid: x[flow.Constant][0], Rad: x[flow.Linear][r]}.Interval()
		x[flow.Constant][0], x[flow.Linear][r] = 0, 0
		if rest := slices.Concat(x[:]...); side.Hull(box[r]) != side || dot(rest, rest) != 0 {
			a.Fatalf("%s: %v does not start as itself", a.name, box)
		}
	}
}

func (a *audit) step() {
	var before [flow.Width][]polynomial
	for lane := range before {
		before[lane] = a.read(lane, a.set...)
		if p, isReckless := a.Pilot.(*reckless); isReckless {
			p.dare(a.Fleet, lane, a.random)
		}
	}
	a.Step()
	for lane := range before {
		after := a.read(lane, a.set...)
		if !a.Moved(lane) {
			if !slices.EqualFunc(before[lane], after, func(x, y polynomial) bool { return slices.EqualFunc(x[:], y[:], slices.Equal) }) {
				a.Fatalf("%s: a refused step has changed the set", a.name)
			}
			continue
		}
		a.steps++
		for sample := range 4 {
			a.follow(lane, before[lane], after, sample%2)
		}
	}
}

// follow takes a state on the edge of a set, and finds its solution in the next set, with the same s.
func (a *audit) follow(lane int, before, after []polynomial, end int) {
	n := len(before)
	s, eta, x := slices.Repeat([]float64{float64(2*end - 1)}, len(before[0][flow.Linear])), a.direction(n), make([]float64, n)
	for r := range n {
		s[r] = max(-1, min(4*a.random.NormFloat64(), 1))
	}
	for r := range n {
		x[r] = before[r].at(s, eta)
	}
	time, reached := a.read(lane, a.time)[0].at(s, eta), make([]float64, n)
	path := a.Path(lane)
	rough := simulate(a.ends[end], x, time, 8, func([]float64) {})
	fine := simulate(a.ends[end], x, time, 16, func(y []float64) {
		for r, side := range path {
			reached[r] = max(reached[r], math.Abs(y[r]-side.Mid)-side.Rad)
		}
	})
	// This estimates the error of the simulation.
	doubt := 0.0
	for r := range n {
		doubt += 2*math.Abs(fine[r]-rough[r]) + 1e-13*(1+math.Abs(fine[r]))
	}
	set, direction := a.Set(lane), a.direction(n)
	along, used := set.Along(direction, x), needed(after, s, fine, doubt)
	a.used = max(a.used, used)
	inHull := func(y float64, side interval.Ball) bool { return math.Abs(y-side.Mid) <= side.Rad+doubt }
	for claim, holds := range map[string]bool{
		"time": time > 0, "path": slices.Max(reached) <= doubt, "set": used <= 1,
		"hull": slices.EqualFunc(fine, set.Hull(), inHull), "projection": inHull(dot(direction, fine)-dot(direction, x), along),
	} {
		if !holds {
			a.Fatalf("%s: the %s is wrong: in the time %g, %v goes to %v ± %.1g, and s = %v of %v", a.name, claim, time, x, fine, doubt, s, after)
		}
	}
}

func (a *audit) direction(n int) []float64 {
	v := make([]float64, n)
	for r := range v {
		v[r] = a.random.NormFloat64()
	}
	length := math.Sqrt(dot(v, v))
	for r := range v {
		v[r] /= length
	}
	return v
}

// needed bounds from below the |η| of every state within doubt of x. With L·η = x - set(s, 0)
// and Lᵀv = η, such a state has an η′ with η·η′ ≥ |η|² - doubt·|v|.
func needed(set []polynomial, s, x []float64, doubt float64) float64 {
	var eta []float64
	for r, side := range set {
		eta = append(eta, (x[r]-side.at(s, eta))/side[flow.Drift][r])
	}
	v := slices.Clone(eta)
	for r, side := range slices.Backward(set) {
		v[r] /= side[flow.Drift][r]
		for j := range r {
			v[j] -= v[r] * side[flow.Drift][j]
		}
	}
	squared := dot(eta, eta)
	if squared == 0 {
		return 0
	}
	return (squared - doubt*math.Sqrt(dot(v, v))) / math.Sqrt(squared)
}

// orders has low ones too, with which each term of the remainder is the largest somewhere.
var orders = [][3]int{{1, 0, -1}, {1, 1, 1}, {3, 2, 0}, {8, 8, 8}}

// auditPilots returns the largest share of an ellipsoid that was needed.
func auditPilots(t *testing.T, name string, m *model.Model, lo, hi float64, rounds int) (used float64) {
	t.Helper()
	pilots := []flow.Pilot{pilot.Flow(m)}
	for _, o := range orders {
		if m.Dim < 5 || o[2] <= 0 {
			pilots = append(pilots, &reckless{orders: o})
		}
	}
	for i, p := range pilots {
		a := newAudit(t, fmt.Sprint(name, ", pilot ", i), m, p)
		a.run(lo, hi, rounds, 4)
		if used = max(used, a.used); a.steps < 4*rounds {
			t.Errorf("%s: only %d steps were taken", a.name, a.steps)
		}
	}
	return used
}

// In one dimension the bounds are nearly attained, so a term that is missing from one shows.
func TestStepsHoldTheSolutionsOfEveryFunction(t *testing.T) {
	t.Parallel()
	everywhere := switchable(t, "", "x", "-3*x", "x^2", "1 - x^3", "x^2*(x + 1)^2", "exp(x)", "-exp(-2*x)", "sin(3*x)", "2 + cos(x)", "1 + tanh(4*x)", "atan(2*x) - 2",
		"(exp(2*x) - 1)/x", "sin(4*x)/x", "abs(x)", "1 + abs(x)", "relu(x) - 1", "2 - sat(3*x)", "1 + x*abs(x)", "1 + x^1.5", "x^2.5 - 1", "abs(x^2 - 0.1) - 1")
	positive := switchable(t, "", "1/x", "-1/x^2", "log(x)", "sqrt(x)", "x^-0.75", "x^x")
	for lo, models := range map[float64]map[string]*model.Model{-1: everywhere, 0.2: positive} {
		for name, m := range models {
			if used := auditPilots(t, name, m, lo, lo+2, 6); used < 0.8 {
				t.Errorf("%s: no solution needs more than %.2f of its bound, so the test is blunt", name, used)
			}
		}
	}
}

func TestStepsHoldTheSolutionsOfCoupledSystems(t *testing.T) {
	t.Parallel()
	chain := make([]string, 16)
	for k := range chain {
		chain[k] = fmt.Sprintf("0.3*sin(%s)*%s - %[2]s + 0.5*%s", setting.Variable((k+1)%16), setting.Variable(k), setting.Variable((k+15)%16))
	}
	for _, f := range [][]string{
		{"y + x*y", "-x + (1 - x^2)*y"},
		{"3*y", "x^2 + 3*x"},
		{"y", "sin(x) - 0.1*y - clip(2*x + y, -0.5, 0.5)", "x*y - 20*z", "0"},
		chain,
	} {
		auditPilots(t, f[0], setting.Of(t, f, -2, 2, "").Model, -1, 1, 16/len(f))
	}
}

func TestStepsHoldEveryValueOfARange(t *testing.T) {
	t.Parallel()
	const ranges = "a = [0.9, 1.1]\nb = [-0.1, 0.1]\nc = [0, 0.1]\nd = [0, 0.1]\ne = [0, 0.3]\np = [1, 2.5]"
	// The last has more ranges than there are coordinates for.
	for name, m := range switchable(t, ranges, "a*x", "b + x^p", "a + b*x + c*x^2 + d*sin(x) + e*exp(x)") {
		auditPilots(t, name, m, -0.5, 1.5, 6)
	}
}

func TestNoStepPassesWhereFIsUndefined(t *testing.T) {
	t.Parallel()
	// This simplifies to -1. Each parameter in turn puts an edge of its domain at 0.
	definition := setting.Of(t, []string{"0*log(x + a) + 0*sqrt(x + b) + 0*(x + c)^-0.3 - (x + d)/(x + d)"}, -2, 2, "a = 999\nb = 999\nc = 999\nd = 999").Model.Definition
	for _, edge := range []string{"a", "b", "c", "d"} {
		m := fixture.Bind(t, definition, system.Binding{Name: edge, Formula: "0"})
		p, random, least := &reckless{orders: [3]int{3, 2, 1}}, rand.New(rand.NewPCG(3, 4)), 1.0
		w := watch(m, p)
		for lane := range flow.Width {
			w.Start(lane, []interval.Interval{{Lo: 1, Hi: 1.001}})
		}
		for range 200 {
			for lane := range flow.Width {
				p.dare(w.Fleet, lane, random)
			}
			w.Step()
			for lane := range flow.Width {
				if w.Moved(lane) {
					least = min(least, w.Path(lane)[0].Interval().Lo)
				}
			}
		}
		if !(0 < least && least < 0.3) {
			t.Errorf("with %s = 0 the solutions are carried down to %g", edge, least)
		}
	}
}

func TestNoStepOutlastsItsSolution(t *testing.T) {
	t.Parallel()
	// From 1 the solution ends at the time 1.
	m := setting.Of(t, []string{"x^2"}, -2, 2, "").Model
	p := &reckless{orders: [3]int{8, 2, 1}}
	w := watch(m, p)
	for _, length := range []float64{0.1, 1.01, 2, 1e30, 1e300} {
		for lane := range flow.Width {
			w.Start(lane, []interval.Interval{interval.Point(1)})
			p.plain(w.Fleet, lane, length)
			w.At(p.spare)[lane] = math.Pow(10, float64(lane*lane-9))
		}
		w.Step()
		moved := false
		for lane := range flow.Width {
			moved = moved || w.Moved(lane)
		}
		if moved != (length < 1) {
			t.Errorf("a step of %g is taken: %v", length, moved)
		}
	}
}

func TestLanesAndInstructionSetsGiveTheSameBits(t *testing.T) {
	t.Parallel()
	m := setting.Of(t, []string{"y - x/(2 + cos(y))", "tanh(x) - k*y - sat(2*x + y) + 0.1*log(2 + x^2)*atan(exp(y))"}, -2, 2, "k = [1, 1.01]").Model
	wanted := map[bool][][]interval.Ball{}
	for level, isa := range slices.Concat([]system.ISA{system.Portable}, parallel.Levels()) {
		w, lane := watch(m.Using(false, isa), pilot.Flow(m)), 5*level%flow.Width
		// What a lane and its neighbours have carried leaves no trace.
		for other := range flow.Width {
			w.Start(other, []interval.Interval{{Lo: float64(level), Hi: math.Pow(1e100, float64(level))}, {Hi: 3}})
		}
		w.Step()
		w.Start(lane, []interval.Interval{{Lo: 1, Hi: 1.01}, {Lo: 0.5, Hi: 0.51}})
		var got [][]interval.Ball
		for range 30 {
			if w.Step(); w.Moved(lane) {
				got = append(got, slices.Clone(w.Set(lane).Hull()))
			}
		}
		want, seen := wanted[fixture.Fuses(isa)]
		if !seen {
			want, wanted[fixture.Fuses(isa)] = got, got
		}
		if len(got) < 15 || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%v gives the sets %v, want %v", isa, got, want)
		}
	}
}
