package required_test

import (
	"math"
	"reflect"
	"testing"

	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

func segment(lo, hi float64) []interval.Interval { return []interval.Interval{{Lo: lo, Hi: hi}} }

const whole, flowing = required.Whole, required.Whole + required.Flowing

func TestForgedEvidenceIsRefused(t *testing.T) {
	// The basin of 1 is x > 0.
	s := setting.Of(t, []string{"x - x^3"}, -2, 2, "")
	_, right := setting.Trap(t, s, []float64{1})
	_, left := setting.Trap(t, s, []float64{-1})
	establish := func(target trap.Trap, e required.Evidence) error {
		return required.Establish(t.Context(), s, target, []required.Evidence{{Box: segment(1, 1)}, e})
	}
	good := required.Evidence{Box: segment(0.3, 0.4), Plan: []uint8{0, whole, whole + 1}, Cuts: []float64{0.35}}
	err := establish(right, good)
	if err != nil {
		t.Fatal(err)
	}
	other := required.NewProver(s, left)
	arrived, _ := other.Prove(t.Context(), segment(-0.3, -0.3), 0, 1000)
	if !arrived {
		t.Fatal("-0.3 does not reach -1")
	}
	for name, e := range map[string]required.Evidence{
		"another basin":           {Box: segment(-0.3, -0.3)},
		"another trap's proof":    {Box: segment(-0.3, -0.3), Prover: other},
		"the unstable state":      {Box: segment(0, 0)},
		"a box that touches it":   {Box: segment(0, 0.5)},
		"a good middle":           {Box: segment(-0.1, 2.1)},
		"a part left out":         {Box: segment(0.9, 1e300), Plan: []uint8{0, whole}, Cuts: []float64{1}},
		"a cut outside the box":   {Box: segment(0.9, 1), Plan: []uint8{0, whole, whole}, Cuts: []float64{1.05}},
		"a cut that is no number": {Box: good.Box, Plan: good.Plan, Cuts: []float64{math.NaN()}},
		"no cuts":                 {Box: good.Box, Plan: good.Plan},
		"too many cuts":           {Box: good.Box, Plan: good.Plan, Cuts: []float64{0.35, 0.35}},
		"too many cells":          {Box: good.Box, Plan: []uint8{whole, whole}},
		"an axis too many":        {Box: good.Box, Plan: []uint8{1, whole, whole}, Cuts: good.Cuts},
		"an unknown caution":      {Box: good.Box, Plan: []uint8{flowing + 1}},
		"reversed ends":           {Box: segment(1.01, 1)},
		"an endless box":          {Box: segment(1, math.Inf(1))},
		"no box":                  {},
	} {
		if establish(right, e) == nil {
			t.Errorf("evidence with %s passed", name)
		}
	}
}

func TestFlowEnclosuresCarryOnlyWhatConverges(t *testing.T) {
	// The basin of (1, 0) is x > 0, and that of (-1, 0) is x < 0.
	s := setting.Of(t, []string{"x - x^3", "-y"}, -2, 2, "")
	for _, side := range []float64{1, -1} {
		_, target := setting.Trap(t, s, []float64{side, 0})
		box := func(from, to float64) []interval.Interval {
			return []interval.Interval{{Lo: min(side*from, side*to), Hi: max(side*from, side*to)}, {Lo: 3, Hi: 3}}
		}
		outcomes := required.NewProver(s, target).Flow(t.Context(), []required.Cell{box(0.3, 0.31), box(-0.31, -0.3), box(0, 0)}, 1000)
		if !outcomes[0].Arrived || outcomes[1].Arrived || outcomes[2].Arrived {
			t.Errorf("only the first of %+v may arrive at %v", outcomes, side)
		}
		// One half of the second box converges.
		for from, converges := range map[float64]bool{0.2: true, -0.01: false} {
			err := required.Establish(t.Context(), s, target, []required.Evidence{{Box: box(from, 0.5), Plan: []uint8{flowing}}})
			if (err == nil) != converges {
				t.Errorf("from %v: %v", box(from, 0.5), err)
			}
		}
	}
}

func TestAStateMustConvergeForEveryValueOfARange(t *testing.T) {
	// The basin of 1 is x > a.
	s := setting.Of(t, []string{"(x - a)*(1 - x)"}, -2, 2, "a = [0, 0.2]")
	_, target := setting.Trap(t, s, []float64{1})
	for x, converges := range map[float64]bool{0.19: false, 0.6: true} {
		for _, leaf := range []uint8{whole, flowing} {
			e := required.Evidence{Box: segment(x, x), Plan: []uint8{1, leaf, leaf}, Cuts: []float64{0.1}}
			err := required.Establish(t.Context(), s, target, []required.Evidence{e})
			if (err == nil) != converges {
				t.Errorf("from %v, with the leaf %d: %v", x, leaf, err)
			}
		}
	}
}

func TestEvidenceSurvivesStorage(t *testing.T) {
	e := required.Evidence{Box: segment(0.3, 0.4), Plan: []uint8{0, whole, whole + 1}, Cuts: []float64{0.35}}
	r := setting.Stored(t, func(w *npz.Writer) { e.Store(w, "required0_") })
	back := required.Load(r, "required0_", 1)
	if r.Err() != nil || !reflect.DeepEqual(back, e) {
		t.Errorf("read %+v: %v", back, r.Err())
	}
}
