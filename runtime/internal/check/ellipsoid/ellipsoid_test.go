package ellipsoid_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/exact"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

func passes(t *testing.T, s trap.Setting, e *ellipsoid.Evidence) bool {
	_, err := e.Establish(t.Context(), s)
	return err == nil
}

// conditions is passes without the figures, which take longer.
func conditions(s trap.Setting) func(e *ellipsoid.Evidence) bool {
	c := ellipsoid.NewConditions(s.Model)
	return func(e *ellipsoid.Evidence) bool {
		_, err := c.Contracts(e)
		return err == nil && c.Inward(e) == nil
	}
}

func segment(centre, radius, outer, rate float64) *ellipsoid.Evidence {
	return &ellipsoid.Evidence{Centre: []float64{centre}, Axes: dense.Matrix{{radius}}, Outer: outer / radius, Rate: rate}
}

func TestThresholdsOnALineAreBelowTheTrueOnesAndClose(t *testing.T) {
	type limit struct {
		name string
		// The evidence is right below exact, and must pass up to least.
		evidence     func(x float64) *ellipsoid.Evidence
		least, exact float64
	}
	for f, limits := range map[string][]limit{
		"-x + x^2": {
			{"radius", func(r float64) *ellipsoid.Evidence { return segment(0, r, r, 0.25) }, 0.374, 0.375},
			{"outer set", func(r float64) *ellipsoid.Evidence { return segment(0, 0.01, r, 0.25) }, 0.999, 1},
			{"rate", func(rate float64) *ellipsoid.Evidence { return segment(0, 0.125, 0.125, rate) }, 0.749, 0.75},
		},
		"-x": {
			{"offset", func(c float64) *ellipsoid.Evidence { return segment(c, 0.5, 0.5, 0.25) }, 0.499, 0.5},
			{"offset in a wide outer set", func(c float64) *ellipsoid.Evidence { return segment(c, 0.5, 4, 0.25) }, 0.499, 0.5},
		},
		// The slope is -1 until the kink at 1/2, and 2 after it.
		"-x + 3*max(x - 0.5, 0)": {{"radius before a kink", func(r float64) *ellipsoid.Evidence { return segment(0, r, r, 0.25) }, 0.499, 0.5}},
		"-x + 0.75*abs(x)":       {{"rate across a kink", func(rate float64) *ellipsoid.Evidence { return segment(0, 1, 1, rate) }, 0.249, 0.25}},
		"-x + 0*log(1 + x)":      {{"radius in the domain", func(r float64) *ellipsoid.Evidence { return segment(0, r, r, 0.25) }, 0.9, 1}},
	} {
		s := setting.Of(t, []string{f}, -1, 1, "")
		for _, l := range limits {
			found := exact.Threshold(0.02, 2, func(x float64) bool { return passes(t, s, l.evidence(x)) })
			if found < l.least || found >= l.exact {
				t.Errorf("%s: the %s passes up to %v, and is right below %v", f, l.name, found, l.exact)
			}
		}
	}
}

func TestRateOfAStiffLinearSystemHoldsInExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 10, 32} {
		// Entries are whole numbers, so the spec holds them exactly.
		mixing := dense.Of(n, func(_, j int) float64 { return float64(random.IntN(5)-2) * math.Ldexp(1, 12*(j%2)) })
		skew := dense.Of(n, func(_, _ int) float64 { return float64(random.IntN(9)) })
		a := mixing.Mul(mixing.Transposed()).Shifted(1).Scaled(-1).Plus(1, skew).Plus(-1, skew.Transposed())
		f := make([]string, n)
		for i, row := range a {
			f[i] = "0"
			for j, entry := range row {
				f[i] += fmt.Sprintf(" + (%.0f)*%s", entry, setting.Variable(j))
			}
		}
		s := setting.Of(t, f, -1, 1, "")
		e, proved := setting.Trap(t, s, make([]float64, n))
		check, axes := conditions(s), exact.Of(e.Axes)
		rate := exact.Threshold(e.Rate, 1e9, func(rate float64) bool {
			return check(&ellipsoid.Evidence{Centre: e.Centre, Axes: e.Axes, Outer: 1, Rate: rate})
		})
		// With Q = S·Sᵀ, contraction at a rate is A·Q + Q·Aᵀ + 2·rate·Q ≺ 0.
		q := axes.Mul(axes.Transposed())
		flow := exact.Of(a).Mul(q)
		contracts := func(rate float64) bool {
			return flow.Plus(exact.Number(1), flow.Transposed()).Plus(exact.Number(2*rate), q).Scaled(exact.Number(-1)).Definite()
		}
		if !contracts(max(rate, proved.Facts().Rate)) || n < 32 && contracts(1.001*rate) {
			t.Errorf("%d states: the rate %v is false, or far from the best", n, rate)
		}
		if proved.Facts().InvariantVolume != math.Ldexp(1, n) {
			t.Errorf("%d states: K has the volume %v, and should hold the domain", n, proved.Facts().InvariantVolume)
		}
	}
}

// For x′ = -x + |x|²·x the basin is |x| < 1, and the ball |x| ≤ r contracts at the rate 1 - 3r², in any dimension.
func TestThresholdsOfABallInManyDimensions(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{2, 16, 32} {
		f, square := make([]string, n), "-1"
		for k := range f {
			square += " + " + setting.Variable(k) + "^2"
		}
		for k := range f {
			f[k] = setting.Variable(k) + "*(" + square + ")"
		}
		check := conditions(setting.Of(t, f, -1, 1, ""))
		_, turn := dense.Of(n, func(_, _ int) float64 { return random.NormFloat64() }).Symmetric().Eigen(1e-15)
		ball := func(radius, outer float64) bool {
			return check(&ellipsoid.Evidence{Centre: make([]float64, n), Axes: turn.Scaled(radius), Outer: outer / radius, Rate: 0.25})
		}
		// The bounds add up the terms of |x|² one by one, which costs a power of n.
		least := 0.3 / float64(n)
		if ball(0.5001, 0.5001) || ball(1e-3, 1.0001) || !ball(least, 2*least) {
			t.Errorf("%d states: too large a ball passes, or one of radius %g fails", n, least)
		}
	}
}

// The term with the kink feeds the oscillation while y > 0. At k = 0.1 it beats the damping.
func TestAKinkThroughTheEquilibrium(t *testing.T) {
	s := setting.Of(t, []string{"-0.01*x + y", "-0.01*y - x + k*(y + abs(y))"}, -1, 1, "k = 0.001")
	setting.Trap(t, s, []float64{0, 0})
	check := conditions(setting.For(t, s.Model.Definition, system.Binding{Name: "k", Formula: "0.1"}))
	for stretch := 0.5; stretch < 2; stretch *= 1.1 {
		for lean := -0.5; lean < 0.5; lean += 0.05 {
			if check(&ellipsoid.Evidence{Centre: []float64{0, 0}, Axes: dense.Matrix{{1, lean}, {0, stretch}}, Outer: 1, Rate: 1e-9}) {
				t.Fatalf("an unstable equilibrium has a trap of stretch %g and lean %g", stretch, lean)
			}
		}
	}
}

func TestForgedEvidenceIsRefused(t *testing.T) {
	s := setting.Of(t, []string{"y", "-x - y + x^3"}, -2, 2, "")
	good, _ := setting.Trap(t, s, []float64{0, 0})
	for name, forge := range map[string]func(e *ellipsoid.Evidence){
		"no centre":        func(e *ellipsoid.Evidence) { e.Centre = nil },
		"a short row":      func(e *ellipsoid.Evidence) { e.Axes[1] = e.Axes[1][:1] },
		"equal axes":       func(e *ellipsoid.Evidence) { e.Axes[1] = e.Axes[0] },
		"zero axes":        func(e *ellipsoid.Evidence) { e.Axes = dense.New(2, 2) },
		"NaN in the axes":  func(e *ellipsoid.Evidence) { e.Axes[0][1] = math.NaN() },
		"huge axes":        func(e *ellipsoid.Evidence) { e.Axes = e.Axes.Scaled(1e300) },
		"minute axes":      func(e *ellipsoid.Evidence) { e.Axes, e.Centre = e.Axes.Scaled(1e-300), []float64{1e-290, 0} },
		"NaN centre":       func(e *ellipsoid.Evidence) { e.Centre = []float64{math.NaN(), 0} },
		"the saddle":       func(e *ellipsoid.Evidence) { e.Centre, e.Axes = []float64{1, 0}, e.Axes.Scaled(1e-3) },
		"no equilibrium":   func(e *ellipsoid.Evidence) { e.Centre, e.Axes = []float64{0.1, 0}, e.Axes.Scaled(1e-3) },
		"a false rate":     func(e *ellipsoid.Evidence) { e.Rate = 0.51 },
		"a rate of 0":      func(e *ellipsoid.Evidence) { e.Rate = 0 },
		"a NaN rate":       func(e *ellipsoid.Evidence) { e.Rate = math.NaN() },
		"a wide outer set": func(e *ellipsoid.Evidence) { e.Outer *= 5 },
		"an endless one":   func(e *ellipsoid.Evidence) { e.Outer = math.Inf(1) },
		"one inside K":     func(e *ellipsoid.Evidence) { e.Outer = 0.5 },
	} {
		e := *good
		e.Axes = good.Axes.Clone()
		forge(&e)
		if passes(t, s, &e) {
			t.Errorf("evidence with %s passed", name)
		}
	}
	_, err := segment(0, 1, 1, 1e-9).Establish(t.Context(), setting.Of(t, []string{"-k*x"}, -1, 1, "k = [-0.001, 2]"))
	if !errors.Is(err, ellipsoid.ErrContraction) {
		t.Errorf("a range with unstable values gave %v", err)
	}
}

func TestEvidenceSurvivesStorage(t *testing.T) {
	e := &ellipsoid.Evidence{Centre: []float64{1, 2}, Axes: dense.Matrix{{3, 4}, {5, 6}}, Outer: 7, Rate: 8}
	r := setting.Stored(t, func(w *npz.Writer) { e.Store(w, "trap_") })
	back := ellipsoid.Load(r, "trap_", 2)
	if r.Err() != nil || !slices.Equal(slices.Concat(back.Centre, back.Axes[0], back.Axes[1], []float64{back.Outer, back.Rate}), []float64{1, 2, 3, 4, 5, 6, 7, 8}) {
		t.Errorf("read %+v: %v", back, r.Err())
	}
	if ellipsoid.Load(r, "trap_", 3); r.Err() == nil {
		t.Error("evidence for two states was read for three")
	}
}
