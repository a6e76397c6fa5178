package simulate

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
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/support/parallel"
)

var (
	origin        = Equilibrium{Point: []float64{0, 0}}
	vanDerPolText = []string{"-y", "x - (1 - x^2)*y"}
	cylinderText  = []string{"x*(x^2 + y^2 - 1) - y*(z^2 + 1)", "y*(x^2 + y^2 - 1) + x*(z^2 + 1)", "10*z*(z^2 - 1)"}
)

func polarText(growth string) []string { return []string{growth + "*x - y", growth + "*y + x"} }

// written returns a model that has a tape.
func written(t testing.TB, f []string) *model.Model {
	t.Helper()
	quoted := func(list []string) string { return `["` + strings.Join(list, `", "`) + `"]` }
	return fixture.Bind(t, fixture.Define(t, fmt.Sprintf("variables = %s\nf = %s\n[domain]\nbox = [%s]\n",
		quoted([]string{"x", "y", "z"}[:len(f)]), quoted(f), strings.Repeat("[-1, 1],", len(f)))))
}

func TestEstimateBasin(t *testing.T) {
	const samples = 4096
	for _, c := range []struct {
		name   string
		f      []string
		box    [][2]float64
		target []float64
		volume float64
		// cost bounds the mean number of steps for a sample.
		cost int
	}{
		{"van der Pol 3", []string{"-y", "x - 3*(1 - x^2)*y"}, [][2]float64{{-3, 3}, {-6, 6}}, []float64{0, 0}, 20.491, 120},
		{"van der Pol 1", vanDerPolText, [][2]float64{{-2.5, 2.5}, {-3.5, 3.5}}, []float64{0, 0}, 13.722, 120},
		{"two machines", []string{"y", "-y/2 - (sin(x + pi/3) - sin(pi/3))"}, [][2]float64{{-2, 3}, {-3, 1.5}}, []float64{0, 0}, 9.94, 400},
		{"speed control", []string{"y", "-y - x - 6*x^2*(y + x + 1)"}, [][2]float64{{-0.6, 0.5}, {-0.4, 1}}, []float64{0, 0}, 0.87, 120},
		{"cylinder", cylinderText, cube(3, 1.1), []float64{0, 0, 0}, 2 * math.Pi, 200},
		{"rescaled", []string{"-(y + 1e6)*1e-12", "((x - 5)*1e3 - (1 - ((x - 5)*1e3)^2)*(y + 1e6)/100)*1e-5"}, rescaledBox, []float64{5, -1e6}, 1.3722, 120},
		{"stiff", []string{"1e6*(y^2 - x)", "y*(x - 1)"}, cube(2, 2), []float64{0, 0}, 8, 200},
		{"light damping", polarText("4e-3*(x^2 + y^2 - 1)"), cube(2, 1.2), []float64{0, 0}, math.Pi, 1200},
		{"limit cycle outside", polarText("(x^2 + y^2 - 1)*(4 - x^2 - y^2)/4"), cube(2, 1.5), []float64{0, 0}, math.Pi, 400},
		{"two wells", []string{"y", "x - x^3 - y/2"}, cube(2, 2), []float64{1, 0}, 8, 120},
		{"partly undefined", []string{"-log(x)"}, cube(1, 3), []float64{1}, 3, 20},
		{"edge of the domain", []string{"(x - 1)*(2 - x) + 1e-30*log(x)"}, cube(1, 3), []float64{2}, 2, 120},
		{"leaves and returns", []string{"y", "-x - y/5"}, [][2]float64{{-0.005, 0.005}, {-500, 500}}, []float64{0, 0}, 10, 600},
		{"slow far away", []string{"-x/(1 + x^4)"}, cube(1, 50), []float64{0}, 100, 120},
		{"needs a pivot", []string{"1e4*(x - y)", "1e4*(3*x - 3*y) + y*(1 - y^2)"}, cube(2, 2), []float64{0, 0}, 16.0 / 3, 200},
	} {
		e, err := EstimateBasin(t.Context(), parallel.Pool{Threads: 1}, written(t, c.f), c.box, Equilibrium{Point: c.target}, samples)
		cost := e.Steps / samples
		t.Logf("%s: %.4f ± %.4f, off by %.2f%%, at %d steps", c.name, e.Volume, e.Error, 100*(e.Volume/c.volume-1), cost)
		if err != nil || math.Abs(e.Volume/c.volume-1) > 0.015 || cost > c.cost || len(e.Inside)+len(e.Outside) != samples*len(c.box) {
			t.Errorf("%s: want %g within %d steps; error %v", c.name, c.volume, c.cost, err)
		}
	}
}

func TestSamplesLieOnTheirSide(t *testing.T) {
	m := written(t, cylinderText)
	estimate := func(threads int) Estimate {
		e, err := EstimateBasin(t.Context(), parallel.Pool{Threads: threads}, m, cube(3, 1.1), Equilibrium{Point: make([]float64, 3)}, 2000)
		if err != nil {
			t.Fatal(err)
		}
		return e
	}
	e := estimate(1)
	if !reflect.DeepEqual(e, estimate(5)) {
		t.Error("the estimate depends on the thread count")
	}
	for sign, points := range map[float64][]float64{1: e.Inside, -1: e.Outside} {
		for x := range slices.Chunk(points, 3) {
			if sign*(max(math.Hypot(x[0], x[1]), math.Abs(x[2]))-1) > 2e-3 {
				t.Errorf("%v is on the wrong side", x)
			}
		}
	}
}

func TestEstimateRefuses(t *testing.T) {
	unstable := written(t, []string{"x", "-y"})
	if _, err := EstimateBasin(t.Context(), parallel.Pool{Threads: 1}, unstable, cube(2, 1), origin, 10); err == nil {
		t.Error("an unstable equilibrium has a basin")
	}
	m := written(t, vanDerPolText)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := EstimateBasin(ctx, parallel.Pool{Threads: 1}, m, cube(2, 1), origin, 10); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v after cancelling", err)
	}
}

// Both methods must converge at their orders on x' = -x³, whose solution is 1/√(1+2t).
func TestOrders(t *testing.T) {
	m := build(1, func(x, f []complex128) { f[0] = -x[0] * x[0] * x[0] })
	s := newIntegrator(newFrame(m.Kernels(), cube(1, 0.5)), []float64{0}, 1, 0)
	for order, method := range map[float64]func(){5: s.dormandPrince, 4: s.rosenbrock} {
		miss := func(h float64) float64 {
			s.start([]float64{1})
			s.h = h
			method()
			return math.Abs(1 + s.u[0] - 1/math.Sqrt(1+2*h))
		}
		if got := math.Log2(miss(0.02)/miss(0.01)) - 1; !(got > order-0.4) {
			t.Errorf("order %.2f, want %g", got, order)
		}
	}
}

func TestTrajectory(t *testing.T) {
	spiral := build(2, polar(func(complex128) complex128 { return -0.2 }))
	path := slices.Collect(slices.Chunk(Trajectory(spiral, cube(2, 1), []float64{1, 0}, origin), 2))
	for i, x := range path[1:] {
		time := -5 * math.Log(math.Hypot(x[0], x[1]))
		if math.Abs(math.Remainder(math.Atan2(x[1], x[0])-time, 2*math.Pi)) > 1e-3 || math.Hypot(x[0]-path[i][0], x[1]-path[i][1]) > 0.03 {
			t.Fatalf("point %v is off the spiral, or far from %v", x, path[i])
		}
	}
	if end := path[len(path)-1]; math.Hypot(end[0], end[1]) > 3e-3 {
		t.Errorf("it ends at %v", end)
	}

	reversed := build(2, vanDerPol(1))
	if away := Trajectory(reversed, cube(2, 3), []float64{3, 3}, origin); math.Abs(away[len(away)-1]) < 9 || len(away) > 2000 {
		t.Errorf("an escape takes %d values and ends at %v", len(away), away[len(away)-2:])
	}
	cycle := build(2, vanDerPol(-1))
	if loops := Trajectory(cycle, cube(2, 3), []float64{1, 0}, Equilibrium{}); len(loops) < 1000 || len(loops) > 2*maxDrawnSteps {
		t.Errorf("a limit cycle takes %d values", len(loops))
	}
}

func BenchmarkEstimateBasin(b *testing.B) {
	m := written(b, vanDerPolText)
	for b.Loop() {
		if _, err := EstimateBasin(b.Context(), parallel.Pool{Threads: 1}, m, [][2]float64{{-3, 3}, {-6, 6}}, origin, 4096); err != nil {
			b.Fatal(err)
		}
	}
}

func TestLightDampingThinsTheSamples(t *testing.T) {
	for decay, want := range map[float64]int{1: 1024, 0x1p-10: 100, 1e-7: 0} {
		focus := Equilibrium{Eigenvalues: []complex128{complex(-decay, 1), complex(-decay, -1)}}
		if got := Affordable(focus, 1024); got != want {
			t.Errorf("at a decay of %g there are %d samples, want %d", decay, got, want)
		}
	}
}
