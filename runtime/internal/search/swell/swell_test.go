package swell_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/swell"
)

// sliding is an unstable plant whose control saturates outside a thin, curved zone. Its basin ends near |x + y| = 2.
var sliding = []string{"y", "x - 2*tanh(200*(y + x + tanh(3*x)/2))"}

// converges follows that system by Euler's method.
func converges(x, y float64) bool {
	for range 20_000 {
		x, y = x+1e-3*y, y+1e-3*(x-2*math.Tanh(200*(y+x+math.Tanh(3*x)/2)))
	}
	return math.Hypot(x, y) < 1e-3
}

func find(t *testing.T, s trap.Setting, budget float64) *shell.Shell {
	t.Helper()
	core, _ := setting.Trap(t, s, make([]float64, s.Model.Dim))
	found, err := swell.Find(t.Context(), swell.Job{Setting: s, Core: core, Basin: 19, Budget: budget})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestAShellHoldsMuchOfASlidingBasinAndNothingElse(t *testing.T) {
	const budget, samples = 5e9, 400
	s := setting.Of(t, sliding, -3, 3, "")
	found := find(t, s, budget)
	if found == nil || found.Evidence().Layers[0].Features.Count != 1 {
		t.Fatalf("found %+v", found)
	}
	random, held, basin := rand.New(rand.NewPCG(1, 1)), 0.0, 0.0
	for range samples {
		x, y := 6*random.Float64()-3, 6*random.Float64()-3
		inside, good := found.Contains(trap.Outer, []float64{x, y}), converges(x, y)
		if inside && !good {
			t.Fatalf("(%v, %v) is held, and does not converge", x, y)
		}
		if inside {
			held += 36.0 / samples
		}
		if good {
			basin += 36.0 / samples
		}
	}
	volume := found.Facts().OuterVolume
	if volume < 0.8*basin || volume > 1.2*held {
		t.Errorf("the volume is %g, of about %g that are held and %g that converge", volume, held, basin)
	}

	again, err := found.Evidence().Establish(t.Context(), s)
	if err != nil || !reflect.DeepEqual(again.Facts(), found.Facts()) {
		t.Errorf("the evidence gives %+v: %v", again, err)
	}
	s.Pool.Threads = 3
	if !reflect.DeepEqual(find(t, s, budget).Evidence(), found.Evidence()) {
		t.Error("three threads find another shell")
	}
}

// The first rounds swell over the saddle at x = 0.71. A small Basin ends the search after one layer.
func TestASetThatHasSwollenTooFarIsTakenBack(t *testing.T) {
	t.Parallel()
	s := setting.Of(t, []string{"y - x + 3*x^3/(1 + x^4)", "z - y", "-5*tanh(500*(z + 0.3*tanh(x + y)))"}, -1.5, 1.5, "")
	core, _ := setting.Trap(t, s, make([]float64, 3))
	found, err := swell.Find(t.Context(), swell.Job{Setting: s, Core: core, Basin: 0.01, Budget: 30e9})
	if err != nil || found == nil || found.Facts().OuterVolume < 0.01 || found.Contains(trap.Outer, []float64{0.714, -0.1527, -0.1527}) {
		t.Fatalf("found %+v: %v", found, err)
	}
}

func TestASearchEndsWithItsBudgetOrItsContext(t *testing.T) {
	s := setting.Of(t, sliding, -3, 3, "")
	if found := find(t, s, 1e6); found != nil {
		t.Errorf("a millisecond gives %+v", found.Facts())
	}
	core, _ := setting.Trap(t, s, []float64{0, 0})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if found, err := swell.Find(ctx, swell.Job{Setting: s, Core: core, Basin: 19, Budget: math.Inf(1)}); found != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v and %v", found, err)
	}
}

func TestATheoremTakesNoShellOfAnotherSystemOrDomain(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -3, 3, "")
	piece, _ := theorem.NewPiece(s, nil)
	core, _ := setting.Trap(t, s, []float64{0})
	wider, other := piece.Setting(), setting.Of(t, []string{"-2*x"}, -3, 3, "")
	wider.Domain = [][2]float64{{-4, 4}}
	for i, provedFor := range []trap.Setting{wider, other, piece.Setting()} {
		proved, err := shell.Begin(t.Context(), provedFor, core)
		if err != nil {
			t.Fatal(err)
		}
		if err := piece.AddShell(proved); (err == nil) != (i == 2) {
			t.Errorf("setting %d gives %v", i, err)
		}
	}
}
