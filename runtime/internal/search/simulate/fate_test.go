package simulate

import (
	"math"
	"slices"
	"testing"
)

func roessler(c complex128) field {
	return func(x, f []complex128) { f[0], f[1], f[2] = -x[1]-x[2], x[0]+0.2*x[1], 0.2+x[2]*(x[0]-c) }
}

// robertson is his stiff reaction, with a way back from the product, which is 1 - x₀ - x₁.
func robertson(back complex128) field {
	return func(x, f []complex128) {
		product := 1 - x[0] - x[1]
		f[0], f[1] = -0.04*x[0]+1e4*x[1]*product+back*product, 0.04*x[0]-1e4*x[1]*product-3e7*x[1]*x[1]
	}
}

// relay is a chain of saturating steps, each quicker than the last. It rests at 1.
func relay(n int) field {
	return func(x, f []complex128) {
		f[0] = 1 - x[0]
		for r := 1; r < n; r++ {
			f[r] = complex(math.Pow(1e8, float64(r)/float64(n-1)), 0) * (2*x[r-1]/(1+x[r-1]) - x[r])
		}
	}
}

func abs(z complex128) complex128 { return z * complex(math.Copysign(1, real(z)), 0) }

func TestFates(t *testing.T) {
	for _, c := range []struct {
		name   string
		f      field
		box    [][2]float64
		start  []float64
		kind   FateKind
		period float64
	}{
		{"van der Pol", vanDerPol(-1), cube(2, 4), []float64{0.1, 0}, Oscillates, 6.66328686},
		{"relaxation", vanDerPol(-1000), cube(2, 4), []float64{2, 0}, Oscillates, 1614.40113},
		{"one loop", roessler(2.5), cube(3, 6), []float64{1, 1, 1}, Oscillates, 5.74899118},
		{"just before doubling", roessler(2.8), cube(3, 6), []float64{1, 1, 1}, Oscillates, 5.768},
		{"two loops", roessler(3.5), cube(3, 6), []float64{1, 1, 1}, Oscillates, 11.545},
		{"chaos", roessler(5.7), cube(3, 6), []float64{1, 1, 1}, Wanders, 0},
		{"light damping", polar(func(complex128) complex128 { return -1e-3 }), cube(2, 1), []float64{1, 0}, Rests, 0},
		{"stiff", robertson(1e-4), cube(2, 1), []float64{1, 0}, Rests, 0},
		{"outside the box", func(x, f []complex128) { f[0] = 5000 - x[0] }, cube(1, 1), []float64{0}, Rests, 0},
		{"a line of rest", func(x, f []complex128) { f[0], f[1] = x[1]-0.3*x[0], 0.3*x[0]-x[1] }, cube(2, 1), []float64{1, 0}, Rests, 0},
		{"at a saddle", func(x, f []complex128) { f[0], f[1] = x[0], -x[1] }, cube(2, 1), []float64{0, 1}, Rests, 0},
		{"blow-up", func(x, f []complex128) { f[0] = x[0] * x[0] }, cube(1, 1), []float64{1}, Escapes, 0},
		{"drift", func(_, f []complex128) { f[0] = 1 }, cube(1, 1), []float64{1}, Escapes, 0},
		{"edge of the domain", func(x, f []complex128) { f[0] = -1 + 0*log(x[0]) }, cube(1, 1), []float64{1}, Undefined, 0},
	} {
		m := build(len(c.box), c.f)
		fate := FateOf(m, c.box, c.start)
		if fate.Kind != c.kind || math.Abs(fate.Period-c.period) > 1e-3*c.period {
			t.Errorf("%s: %v with period %g, want %v with %g", c.name, fate.Kind, fate.Period, c.kind, c.period)
		}
	}
}

func TestThirtyTwoStiffVariables(t *testing.T) {
	const n = 32
	m := build(n, relay(n))
	box := slices.Repeat([][2]float64{{0, 3}}, n)
	fate, found := FateOf(m, box, make([]float64, n)), Equilibria(m, box)
	if len(found) != 1 {
		t.Fatalf("found %v", found)
	}
	for _, e := range []Equilibrium{fate.Equilibrium, found[0]} {
		if !e.Stable || math.Abs(e.Point[n-1]-1) > 1e-14 || math.Abs(real(e.Eigenvalues[0])+1) > 1e-9 {
			t.Errorf("it rests at %v", e)
		}
	}
}

func TestHardEquilibriaAreStable(t *testing.T) {
	m := build(2, robertson(1e-4))
	if found := Equilibria(m, [][2]float64{{0, 1}, {0, 1}}); len(found) != 1 || !found[0].Stable {
		t.Errorf("Robertson's reaction: found %v", found)
	}
	for name, f := range map[string]field{
		"kink":             func(x, f []complex128) { f[0], f[1] = -x[0]+abs(x[1])/2, -x[1]+abs(x[0])/2 },
		"f ends at a face": func(x, f []complex128) { f[0], f[1] = -x[0]+0*log(x[0]+1e-300), x[0]-x[1] },
		"slow beside fast": func(x, f []complex128) { f[0], f[1] = 1e9*(x[1]*x[1]-x[0]), 1e-9*(x[0]-x[1]/2) },
	} {
		m := build(2, f)
		found := Equilibria(m, [][2]float64{{0, 0.2}, {0, 0.2}})
		if len(found) != 1 || !found[0].Stable || !slices.Equal(found[0].Point, []float64{0, 0}) {
			t.Errorf("%s: found %v", name, found)
		}
	}
}

func TestCourse(t *testing.T) {
	m := build(3, func(x, f []complex128) { f[0], f[1], f[2] = -1e-12*x[1], 1e12*x[0], 1e8*(x[1]-x[2])+1e12*x[0] })
	times := []float64{0, 0.5, 0.5, 3, 20}
	states, err := Course(m, []float64{1e-12, 0, 0}, times, 1e-10)
	if err != nil || len(states) != len(times) {
		t.Fatal(states, err)
	}
	for k, x := range states {
		sin, cos := math.Sincos(times[k])
		if math.Abs(x[0]*1e12-cos)+math.Abs(x[1]-sin)+math.Abs(x[2]-sin) > 1e-8 {
			t.Errorf("at time %g it is at %v", times[k], x)
		}
	}
	m = build(1, func(x, f []complex128) { f[0] = x[0] * x[0] })
	states, err = Course(m, []float64{1}, []float64{0.5, 2}, 1e-10)
	if err == nil || len(states) != 1 || math.Abs(states[0][0]-2) > 1e-8 {
		t.Errorf("a blow-up gives %v, %v", states, err)
	}
}

func TestTimelineEndsAtRest(t *testing.T) {
	m := build(2, func(x, f []complex128) { f[0], f[1] = -1e6*x[0], 1-x[1] })
	times, states := Timeline(m, cube(2, 1), []float64{1, 0})
	end, last := times[len(times)-1], states[len(states)-1]
	if len(states) != 2*len(times) || end < math.Log(200) || end > 7 || math.Abs(last-1+math.Exp(-end)) > 1e-5 {
		t.Errorf("it ends at %g at the time %g", last, end)
	}
}
