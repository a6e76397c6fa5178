package attractors

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
)

// bind binds equations in x, y, z and w, on a cube. More may follow them in the spec.
func bind(t testing.TB, half float64, more string, equations ...string) trap.Setting {
	t.Helper()
	list := func(items []string) string { return `["` + strings.Join(items, `", "`) + `"]` }
	spec := fmt.Sprintf("variables = %s\nf = %s\n%s\n[domain]\nbox = [%s]\n", list([]string{"x", "y", "z", "w"}[:len(equations)]),
		list(equations), more, strings.Repeat(fmt.Sprintf("[%g, %g],", -half, half), len(equations)))
	return settingOf(fixture.Bind(t, fixture.Define(t, spec)))
}

func settingOf(m *model.Model) trap.Setting {
	return trap.Setting{Model: m, Domain: m.Definition.Settings.Box, Pool: parallel.Pool{Threads: 2}}
}

// turning has r′ = r·growth and the period 2π. The growth is a formula of q = r².
func turning(t testing.TB, growth string) trap.Setting {
	t.Helper()
	growth = strings.ReplaceAll(growth, "q", "(x^2 + y^2)")
	return bind(t, 1.5, "", "x*("+growth+") - y", "y*("+growth+") + x")
}

func find(t testing.TB, s trap.Setting, want ...simulate.FateKind) []simulate.Fate {
	t.Helper()
	fates, err := Find(t.Context(), s.Pool, s.Model, s.Domain, nil)
	if err != nil || !slices.EqualFunc(fates, want, func(f simulate.Fate, kind simulate.FateKind) bool { return f.Kind == kind }) {
		t.Fatalf("found %v, want %v; error %v", fates, want, err)
	}
	return fates
}

// prove returns the trap of an orbit, whose period must be sharp and agree with a known one to 8.
func prove(t testing.TB, s trap.Setting, fate simulate.Fate, period float64) (*orbit.Evidence, trap.Trap) {
	t.Helper()
	e, err := OrbitTrap(t.Context(), s, fate)
	if err != nil {
		t.Fatal(err)
	}
	proved, err := e.Establish(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	f := proved.Facts()
	if !sharp(f) && len(s.Model.Ranges()) == 0 || f.Period.Lo > period*(1+1e-8) || f.Period.Hi < period*(1-1e-8) || !(f.Rate > 0) {
		t.Errorf("the period is %v at the rate %g, want %g", f.Period, f.Rate, period)
	}
	return e, proved
}

// returnTime refines a period by simulation alone, at the variable that moves fastest at the start.
func returnTime(t testing.TB, m *model.Model, fate simulate.Fate) float64 {
	t.Helper()
	const laps = 8
	states, err := simulate.Course(m, fate.Point, []float64{laps * fate.Period, (laps + 1) * fate.Period}, 1e-11)
	if err != nil {
		t.Fatal(err)
	}
	f := make([]float64, m.Dim)
	m.Kernels().Field(states[1], f)
	along, speed := 0.0, 0.0
	for r := range f {
		along, speed = along+f[r]*(states[1][r]-states[0][r]), speed+f[r]*f[r]
	}
	return fate.Period - along/speed
}

// checkEdge simulates from the edge of a trap. Solutions must stay in or right beside it, and end on the orbit.
func checkEdge(t *testing.T, m *model.Model, e *orbit.Evidence, proved trap.Trap) {
	t.Helper()
	points, facts := slices.Collect(slices.Chunk(Points(e), m.Dim)), proved.Facts()
	for k := range 8 {
		centre := points[k*len(points)/8]
		start := simulate.Sample(m.Definition.Settings.Box, k)
		for round := 0; !proved.Contains(trap.Outer, start); round++ {
			for r := range start {
				start[r] = centre[r] + 0.9*(start[r]-centre[r])
			}
			if round == 300 {
				t.Fatalf("%v on the path is not in the trap", centre)
			}
		}
		states, err := simulate.Course(m, start, []float64{2 * facts.Period.Hi, 30 * facts.Period.Hi}, 1e-9)
		if err != nil || !proved.Contains(trap.Invariant, states[0]) {
			t.Fatalf("from %v the solution goes to %v; error %v", start, states, err)
		}
		for r, x := range states[1] {
			if !facts.Enclosure[r].Contains(x) {
				t.Fatalf("from %v the solution ends at %v, outside %v", start, states[1], facts.Enclosure)
			}
		}
	}
}

func TestRestBesideSpiking(t *testing.T) {
	s := bind(t, 2.5, "", "x - x^3/3 - y + 0.326", "0.08*(x + 0.7 - 0.8*y)")
	fates := find(t, s, simulate.Rests, simulate.Oscillates)
	e, proved := prove(t, s, fates[1], returnTime(t, s.Model, fates[1]))
	checkEdge(t, s.Model, e, proved)
	if proved.Contains(trap.Outer, fates[0].Point) || proved.Facts().OuterVolume < 1 {
		t.Errorf("the trap holds the resting state, or is thin: %+v", proved.Facts())
	}
	s.Pool.Threads = 1
	again, _ := prove(t, s, fates[1], fates[1].Period)
	if !reflect.DeepEqual(e, again) || !reflect.DeepEqual(fates, find(t, s, simulate.Rests, simulate.Oscillates)) {
		t.Error("the results depend on the thread count")
	}
}

func TestRelaxationOscillator(t *testing.T) {
	s := bind(t, 16, "", "y", "10*(1 - x^2)*y - x")
	e, proved := prove(t, s, find(t, s, simulate.Oscillates)[0], 19.07836957)
	checkEdge(t, s.Model, e, proved)
	if proved.Contains(trap.Outer, []float64{0, 0}) {
		t.Error("the trap holds the unstable equilibrium")
	}
}

func TestAnOrbitThatWindsTwice(t *testing.T) {
	s := bind(t, 6, "", "-y - z", "x + 0.2*y", "0.2 + z*(x - 3.5)")
	fate := find(t, s, simulate.Oscillates)[0]
	if math.Abs(fate.Period-11.545) > 1e-3 {
		t.Fatalf("the period is %g", fate.Period)
	}
	e, proved := prove(t, s, fate, returnTime(t, s.Model, fate))
	checkEdge(t, s.Model, e, proved)
}

func TestCloseOrbitsAreTwo(t *testing.T) {
	s := turning(t, "-100*(q - 1)*(q - 1.01)*(q - 1.02)")
	fates := find(t, s, simulate.Oscillates, simulate.Oscillates)
	_, inner := prove(t, s, fates[0], 2*math.Pi)
	_, outer := prove(t, s, fates[1], 2*math.Pi)
	between := []float64{math.Sqrt(1.01), 0}
	if !orbit.Distinct(inner, outer) || !inner.Contains(trap.Outer, []float64{1, 0}) && !outer.Contains(trap.Outer, []float64{1, 0}) ||
		inner.Contains(trap.Outer, between) || outer.Contains(trap.Outer, between) {
		t.Error("the two stable orbits are not told apart from each other and from the unstable one")
	}
}

func TestKinks(t *testing.T) {
	s := bind(t, 4, "", "y", "2*sat(y) - y - x")
	fate := find(t, s, simulate.Oscillates)[0]
	e, proved := prove(t, s, fate, returnTime(t, s.Model, fate))
	checkEdge(t, s.Model, e, proved)
}

// A ring of three repressors, with fast messengers, is past the dimensions that get a thorough search.
func TestSixStiffVariables(t *testing.T) {
	s := settingOf(fixture.Bind(t, fixture.Define(t, `variables = ["a", "b", "c", "u", "v", "w"]
f = ["u - a", "v - b", "w - c", "300*(5/(1 + c^4) - u)", "300*(5/(1 + a^4) - v)", "300*(5/(1 + b^4) - w)"]
[domain]
box = [[0, 5], [0, 5], [0, 5], [0, 5], [0, 5], [0, 5]]`)))
	fate := simulate.FateOf(s.Model, s.Domain, []float64{1, 0, 0, 0, 0, 0})
	_, proved := prove(t, s, fate, returnTime(t, s.Model, fate))
	if !(proved.Facts().OuterVolume > 0) {
		t.Errorf("the facts are %+v", proved.Facts())
	}
}

func TestARangeOfParameters(t *testing.T) {
	s := bind(t, 2, "[parameters]\nspeed = [0.99, 1.01]", "x*(1 - x^2 - y^2) - speed*y", "y*(1 - x^2 - y^2) + speed*x")
	_, proved := prove(t, s, simulate.FateOf(s.Model, s.Domain, []float64{1, 1}), 2*math.Pi)
	if period := proved.Facts().Period; !period.Contains(2*math.Pi/0.99) || !period.Contains(2*math.Pi/1.01) || period.Hi-period.Lo > 0.2 {
		t.Errorf("the period is %v", period)
	}
}

func TestNoFalseClaim(t *testing.T) {
	circle := simulate.Fate{Kind: simulate.Oscillates, Point: []float64{1, 0}, Period: 2 * math.Pi, Extent: [][2]float64{{-1, 1}, {-1, 1}}}
	refuse := func(name string, s trap.Setting, fate simulate.Fate) {
		_, err := OrbitTrap(t.Context(), s, fate)
		if err == nil {
			t.Errorf("%s has a trap", name)
		}
	}
	for name, growth := range map[string]string{
		"a centre": "0", "a very slow spiral": "-1e-9", "an unstable orbit": "(q - 1)/100", "a half-stable orbit": "-(q - 1)^2",
		"the ghost of an orbit": "-(q - 1)^2 - 1e-9",
	} {
		refuse(name, turning(t, growth), circle)
	}
	circle.Period *= 2
	prove(t, turning(t, "(1 - q)/10"), circle, 2*math.Pi)

	const first, second = "(1 - x^2 - y^2)", "(1 - z^2 - w^2)"
	torus := bind(t, 2, "", "x*"+first+" - y", "y*"+first+" + x", "z*"+second+" - 2*w", "w*"+second+" + 2*z")
	refuse("a torus of closed solutions", torus, find(t, torus, simulate.Oscillates)[0])
}

func TestChaosWanders(t *testing.T) {
	s := bind(t, 30, "", "10*(y - x)", "x*(28 - z) - y", "x*y - 8/3*z")
	_, err := OrbitTrap(t.Context(), s, find(t, s, simulate.Wanders)[0])
	if err == nil {
		t.Error("Lorenz's attractor has a trap")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Find(ctx, s.Pool, s.Model, s.Domain, nil)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error after cancelling is %v", err)
	}
}

func TestEightWellsAndOneOutsideTheBox(t *testing.T) {
	s := bind(t, 1.5, "", "x - x^3 + 0.1*y", "y - y^3 + 0.1*z", "z - z^3 + 0.1*x")
	find(t, s, slices.Repeat([]simulate.FateKind{simulate.Rests}, 8)...)
	s = bind(t, 1, "", "-x*(x - 5)*(x - 9)")
	fates, err := Find(t.Context(), s.Pool, s.Model, s.Domain, [][]float64{{7}})
	if err != nil || len(fates) != 2 || fates[0].Point[0] != 0 || math.Abs(fates[1].Point[0]-9) > 1e-12 {
		t.Errorf("found %v; error %v", fates, err)
	}
}

func BenchmarkRoessler(b *testing.B) {
	s := bind(b, 6, "", "-y - z", "x + 0.2*y", "0.2 + z*(x - 2.5)")
	fate := find(b, s, simulate.Oscillates)[0]
	e, proved := prove(b, s, fate, 5.74899118)
	b.Run("search", func(b *testing.B) {
		for b.Loop() {
			prove(b, s, fate, 5.74899118)
		}
	})
	points := slices.Collect(slices.Chunk(Points(e), 3))
	for name, offset := range map[string]float64{"inside": 0, "beside": 0.05, "far": 1} {
		b.Run(name, func(b *testing.B) {
			box := make(shape.Box, 3)
			for k := 0; b.Loop(); k++ {
				for r, x := range points[k%len(points)] {
					box[r].Mid, box[r].Rad = x+offset, 1e-3
				}
				proved.Holds(box)
			}
		})
	}
}
