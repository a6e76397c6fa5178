package ellipsoid_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/exact"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

func establish(t *testing.T, s trap.Setting, e *ellipsoid.Evidence) trap.Trap {
	t.Helper()
	proved, err := e.Establish(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return proved
}

// sink returns x′ = -x in n dimensions, for which every ellipsoid around 0 is a trap.
func sink(t *testing.T, n int) trap.Setting {
	f := make([]string, n)
	for k := range f {
		f[k] = "-" + setting.Variable(k)
	}
	return setting.Of(t, f, -1, 1, "")
}

func TestVolumesAreLowerBoundsAndDecent(t *testing.T) {
	for _, n := range []int{1, 2, 3, 6, 16} {
		s := sink(t, n)
		e := &ellipsoid.Evidence{Centre: make([]float64, n), Axes: dense.Identity(n).Scaled(0.25), Outer: 2, Rate: 0.5}
		ball := math.Pow(math.Sqrt(math.Pi)/4, float64(n)) / math.Gamma(float64(n)/2+1)
		// The centre lies on none, one or all of the domain's faces.
		for _, faces := range []int{0, 1, n} {
			s.Domain = slices.Concat(slices.Repeat([][2]float64{{0, 1}}, faces), slices.Repeat([][2]float64{{-1, 1}}, n-faces))
			facts, truth := establish(t, s, e).Facts(), math.Ldexp(ball, -faces)
			least := 0.999
			if faces > 0 {
				least = math.Pow(0.3, float64(n))
			}
			if faces > 0 && n <= 3 {
				least = 0.7
			}
			for _, share := range []float64{facts.InvariantVolume / truth, facts.OuterVolume / math.Ldexp(truth, n)} {
				if share > 1 || share < least {
					t.Errorf("%d states, on %d faces: %v of the true volume", n, faces, share)
				}
			}
		}
	}
}

func TestWhatIsSaidToLieInsideDoesInExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 5} {
		e := &ellipsoid.Evidence{Centre: make([]float64, n), Outer: 1.5, Rate: 0.5}
		e.Axes = dense.Of(n, func(_, j int) float64 { return random.NormFloat64() * math.Pow(0.03, float64(j)) })
		proved := establish(t, sink(t, n), e)
		// x lies in the ball of a radius exactly if radius²·S·Sᵀ - x·xᵀ is semidefinite.
		q := exact.Of(e.Axes).Mul(exact.Of(e.Axes).Transposed())
		inside := func(x []float64, radius float64) bool {
			return q.Scaled(exact.Number(radius*radius)).Plus(exact.Number(-1), exact.Column(x).Mul(exact.Of([][]float64{x}))).Definite()
		}
		for round := range 12 {
			direction := e.Axes.Apply(dense.Of(n, func(_, _ int) float64 { return random.NormFloat64() })[0])
			middle := func(scale float64) []float64 { return dense.Matrix{direction}.Scaled(scale)[0] }
			scale := exact.Threshold(0, 1e6, func(scale float64) bool { return proved.Contains(trap.Invariant, middle(scale)) })
			if !inside(middle(scale), 1) || inside(middle(scale*1.00001), 1) || proved.Metric(middle(scale*1.00001)) != nil {
				t.Fatalf("%d states: K does not end at %v", n, middle(scale))
			}
			box := func(radius float64) (box []interval.Interval) {
				for _, x := range middle(scale / 2) {
					box = append(box, interval.Interval{Lo: x - radius, Hi: x + radius})
				}
				return box
			}
			radius := exact.Threshold(0, 1e3, func(radius float64) bool {
				_, whole := proved.Fill(trap.Outer, box(radius))
				return whole || round%2 == 0 && proved.Holds(shape.Of(box(radius)))
			})
			reached := false
			for corner := range 1 << n {
				x := make([]float64, n)
				for k, side := range box(radius) {
					x[k] = []float64{side.Lo, side.Hi}[corner>>k&1]
				}
				if !inside(x, 1.5) {
					t.Fatalf("%d states: the corner %v is outside", n, x)
				}
				reached = reached || !inside(x, 1.25)
			}
			if !reached {
				t.Errorf("%d states: a much larger box would do", n)
			}
		}
	}
}

// These axes are so nearly dependent that their computed inverse is wrong in the third digit.
func TestContainsAllowsForAPoorInverse(t *testing.T) {
	random, s := rand.New(rand.NewPCG(2, 2)), sink(t, 2)
	for range 10 {
		a, b, c := 1+random.Float64(), 1+random.Float64(), 1+random.Float64()
		e := &ellipsoid.Evidence{Centre: []float64{0, 0}, Axes: dense.Matrix{{a, b}, {c * a, c * b * (1 + 1e-13)}}, Outer: 1, Rate: 0.1}
		proved, q := establish(t, s, e), exact.Of(e.Axes).Mul(exact.Of(e.Axes).Transposed())
		for range 20 {
			sin, cos := math.Sincos(7 * random.Float64())
			for radius := 0.9; radius < 1.02; radius += 0.001 {
				x := e.Axes.Apply([]float64{radius * sin, radius * cos})
				inside := proved.Contains(trap.Invariant, x) || proved.Holds(shape.Box{{Mid: x[0]}, {Mid: x[1]}})
				if inside && radius > 0.98 && !q.Plus(exact.Number(-1), exact.Column(x).Mul(exact.Of([][]float64{x}))).Definite() {
					t.Fatalf("%v is outside the ellipsoid with the axes %v", x, e.Axes)
				}
			}
		}
		if !proved.Contains(trap.Invariant, e.Axes.Apply([]float64{0.5, 0.5})) {
			t.Errorf("the axes %v lose the middle of K", e.Axes)
		}
	}
}

func TestEnclosureIsTightAndFollowsARange(t *testing.T) {
	_, proved := setting.Trap(t, setting.Of(t, []string{"2 - x^2", "1e8*(x - 1e12*y)"}, 0, 2, ""), []float64{1.4142, 1.4142e-12})
	for k, unit := range []float64{1, 1e-12} {
		side := proved.Facts().Enclosure[k]
		if !side.Contains(math.Sqrt2*unit) || side.Hi-side.Lo > 1e-13*unit {
			t.Errorf("%v is no tight enclosure of %v", side, math.Sqrt2*unit)
		}
	}
	_, proved = setting.Trap(t, setting.Of(t, []string{"a - x^2", "x - y"}, 0, 4, "a = [3.61, 4.41]"), []float64{2, 2})
	for _, side := range proved.Facts().Enclosure {
		if side.Lo > 1.9 || side.Hi < 2.1 || side.Hi-side.Lo > 0.23 {
			t.Errorf("%v is no tight enclosure of [1.9, 2.1]", side)
		}
	}
}

func TestRobustnessOfASinkIsKnownInClosedForm(t *testing.T) {
	e := &ellipsoid.Evidence{Centre: []float64{0, 0}, Axes: dense.Matrix{{3, 0}, {0, 0.5}}, Outer: 1, Rate: 0.5}
	facts := establish(t, sink(t, 2), e).Facts()
	r := facts.Robustness
	// The metric is diag(1/9, 4), and the thin axis is pushed out by any |w| above 1/2.
	for name, share := range map[string]float64{"rate": r.Rate, "margin": facts.Margin * 9, "overshoot": 6 / r.Overshoot, "disturbance": r.Disturbance * 2} {
		if share > 1 || share < 0.999 {
			t.Errorf("the %s is off by a factor %v", name, share)
		}
	}
	corner := math.Hypot(r.Near[0].Mag()/3, r.Near[1].Mag()*2)
	if corner > 1 || corner < 0.99 {
		t.Errorf("the corner of %v has |z| = %v", r.Near, corner)
	}
}

func TestRobustnessAllowsForAnEquilibriumOffTheCentre(t *testing.T) {
	// K is [-0.75, 1.25]. The ball around 0 in it ends at 0.75, and a constant w moves the equilibrium to w.
	r := establish(t, sink(t, 1), segment(0.25, 1, 1, 0.5)).Facts().Robustness
	if r.Disturbance > 0.75 || r.Disturbance < 0.749 || r.Near[0].Hi > 0.75 || r.Near[0].Hi < 0.749 {
		t.Errorf("%+v is claimed", r)
	}
}

func TestRobustnessHoldsInSimulation(t *testing.T) {
	e, proved := setting.Trap(t, setting.Of(t, []string{"-x + 5*y + x*y", "-2*y + sin(x)^2"}, -1, 1, ""), []float64{0, 0})
	r, inverse := proved.Facts().Robustness, e.Axes.Inverse()
	const step = 1e-3
	move := func(x, push []float64) []float64 {
		return []float64{x[0] + step*(-x[0]+5*x[1]+x[0]*x[1]+push[0]), x[1] + step*(-2*x[1]+math.Pow(math.Sin(x[0]), 2)+push[1])}
	}
	worst := 0.0
	for corner := range 4 {
		x := []float64{[]float64{r.Near[0].Lo, r.Near[0].Hi}[corner%2], []float64{r.Near[1].Lo, r.Near[1].Hi}[corner/2]}
		y, pushed, start := []float64{x[0], 0}, x, math.Abs(x[1])
		for k := range 8000 {
			worst = max(worst, math.Hypot(x[0]-y[0], x[1]-y[1])/start*math.Exp(r.Rate*step*float64(k)))
			// The worst disturbance climbs the metric's gradient.
			uphill := inverse.Transposed().Apply(inverse.Apply(pushed))
			x, y, pushed = move(x, []float64{0, 0}), move(y, []float64{0, 0}), move(pushed, dense.Matrix{uphill}.Scaled(r.Disturbance / dense.Length(uphill))[0])
			if !proved.Contains(trap.Invariant, pushed) {
				t.Fatalf("a disturbance of %v pushes a solution out of K", r.Disturbance)
			}
		}
	}
	if worst > r.Overshoot || worst < 1.3 || !(r.Disturbance > 0) {
		t.Errorf("solutions overshoot by %v, and %+v is claimed", worst, r)
	}
}
