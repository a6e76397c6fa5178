package flow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	cylinder "example.com/contragen/generated/cylinder-auto"
	"example.com/contragen/generated/pendulums"
	machines "example.com/contragen/generated/two-machines"
	vanderpol "example.com/contragen/generated/vanderpol-auto"
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

func TestEnclosureHoldsClosedForms(t *testing.T) {
	ranged := law(-1, 2)
	ranged.a.Rad = 0.01
	for _, l := range []powerLaw{law(1, 1), law(-1000, 1), law(1, 2), law(-1, 2), law(-1, 3), law(1, -2), ranged} {
		e := flow.NewEnclosure(l.model())
		for _, width := range []float64{1e-9, 1e-5, 1e-2, 0.2} {
			steps := 0
			for e.Start(flow.Sides{{Lo: 1, Hi: 1 + width}}); steps < 40 && e.Step(); steps++ {
				hull := e.Hull()[0]
				for _, a := range []float64{l.a.Mid - l.a.Rad, l.a.Mid + l.a.Rad} {
					for _, start := range []float64{1, 1 + width} {
						if x := l.solve(a, start, e.Time()); !(math.Abs(x-hull.Mid) <= hull.Rad+1e-14*x) {
							t.Fatalf("x' = %g x^%d from %v: %v at time %g is outside %v", a, l.p, start, x, e.Time(), hull)
						}
					}
				}
			}
			if steps < 5 {
				t.Errorf("x' = %g x^%d, width %g: only %d steps", l.a.Mid, l.p, width, steps)
			}
		}
	}
}

func TestEnclosureStopsShortOfSingularities(t *testing.T) {
	holed := law(-1, 0)
	holed.hole = 0.5
	for name, c := range map[string]struct {
		law powerLaw
		end float64
	}{
		"blow-up": {law(1, 2), 1 / 1.001},
		"pole":    {law(-1, -2), 1.0 / 3},
		"hole":    {holed, 0.5},
		"NaN":     {law(math.NaN(), 1), 0},
	} {
		e := flow.NewEnclosure(c.law.model())
		for e.Start(flow.Sides{{Lo: 1, Hi: 1.001}}); e.Step(); {
			if !(e.Time() < c.end) {
				t.Fatalf("%s: reached time %g, and the solution ends at %g", name, e.Time(), c.end)
			}
		}
		if name != "hole" && e.Time() < 0.9*c.end {
			t.Errorf("%s: stopped at time %g, long before %g", name, e.Time(), c.end)
		}
	}
}

// simulate moves x on by a time, in 32 classical Runge–Kutta steps.
func simulate(k system.Kernels, x []float64, time float64) {
	const steps = 32
	h, n := time/steps, len(x)
	y, slope, sum := make([]float64, n), make([]float64, n), make([]float64, n)
	for range steps {
		clear(sum)
		for stage, share := range []float64{0, 0.5, 0.5, 1} {
			for r := range y {
				y[r] = x[r] + share*h*slope[r]
			}
			k.Field(y, slope)
			for r := range sum {
				sum[r] += []float64{1, 2, 2, 1}[stage] * slope[r]
			}
		}
		for r := range x {
			x[r] += h / 6 * sum[r]
		}
	}
}

func TestEnclosureHoldsSimulatedSolutions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, m := range []*model.Model{
		bind(t, vanderpol.Verifier), bind(t, machines.Verifier), bind(t, cylinder.Verifier), bind(t, pendulums.Verifier),
		bind(t, vanderpol.Verifier, system.Binding{Name: "mu", Formula: "[0.99, 1.01]"}),
	} {
		// The samples take each end of a parameter's range in turn.
		ends := []system.Kernels{m.Kernels(), m.Kernels()}
		for _, r := range m.Ranges() {
			ends[0] = m.Narrow([]interval.Interval{interval.Point(r.Lo)}).Kernels()
			ends[1] = m.Narrow([]interval.Interval{interval.Point(r.Hi)}).Kernels()
		}
		e, total := flow.NewEnclosure(m), 0
		for range 30 {
			box, samples := randomBox(random, m.Dim)
			e.Start(box)
			for before := 0.0; e.Tries() < 40 && e.Step(); before, total = e.Time(), total+1 {
				for i, x := range samples {
					simulate(ends[i%2], x, e.Time()-before)
					for r, hull := range e.Hull() {
						if !(math.Abs(x[r]-hull.Mid) <= hull.Rad*(1+1e-6)) {
							t.Fatalf("%s from %v: %v is outside %v at time %g", m.Definition.Name, box[:m.Dim], x, e.Hull(), e.Time())
						}
					}
				}
			}
		}
		if total < 600 {
			t.Errorf("%s: only %d steps", m.Definition.Name, total)
		}
	}
}

// randomBox returns a box, each of its corners twice, and points inside.
func randomBox(random *rand.Rand, n int) (box flow.Sides, samples [][]float64) {
	size := math.Pow(10, -1-4*random.Float64())
	for r := range n {
		box[r].Lo = 1.4*random.Float64() - 0.7
		box[r].Hi = box[r].Lo + size*(0.1+random.Float64())
	}
	for k := range 2<<n + 4 {
		x := make([]float64, n)
		for r := range x {
			share := float64(k >> (r + 1) & 1)
			if k >= 2<<n {
				share = random.Float64()
			}
			x[r] = box[r].Lo + share*(box[r].Hi-box[r].Lo)
		}
		samples = append(samples, x)
	}
	return box, samples
}

func BenchmarkStep(b *testing.B) {
	for _, m := range []*model.Model{bind(b, vanderpol.Verifier), bind(b, cylinder.Verifier), bind(b, pendulums.Verifier)} {
		b.Run(m.Definition.Name, func(b *testing.B) {
			box, _ := randomBox(rand.New(rand.NewPCG(1, 2)), m.Dim)
			e := flow.NewEnclosure(m)
			for e.Start(box); b.Loop(); {
				if !e.Step() || e.Tries() > 20 {
					e.Start(box)
				}
			}
		})
	}
}
