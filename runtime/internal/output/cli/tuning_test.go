package cli_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	cylinder "example.com/contragen/generated/cylinder-auto"
	"example.com/contragen/generated/pendulums"
	speedcontrol "example.com/contragen/generated/speed-control-auto"
	left "example.com/contragen/generated/speed-control-left"
	machines "example.com/contragen/generated/two-machines"
	vanderpol "example.com/contragen/generated/vanderpol-auto"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

func TestMinimalSpecsProveNearlyTheWholeBasin(t *testing.T) {
	vdp := vanderpol.Verifier.Definition()
	shortGrowth := changed(cylinder.Verifier.Definition(), func(s *system.Settings) { s.GrowthSteps = 1_000_000 })
	for name, c := range map[string]struct {
		definition   *system.Definition
		set          string
		least, truth float64
	}{
		"van der Pol":        {vdp, "", 19.5, 20.491},
		"van der Pol, mu 1":  {minimal(vdp, [2]float64{-2.5, 2.5}, [2]float64{-3.5, 3.5}), "--set mu=1", 13.4, 13.722},
		"two machines":       {machines.Verifier.Definition(), "", 9.4, 9.95},
		"speed control":      {speedcontrol.Verifier.Definition(), "", 0.78, 0.875},
		"cylinder, in brief": {shortGrowth, "", 5, 2 * math.Pi},
	} {
		t.Run(name, func(t *testing.T) {
			o := runJSON(t, 0, c.definition, strings.Fields(c.set)...)
			if o.Basin.Volume < c.least || o.Basin.Volume > c.truth || !near(o.Basin.Estimate, c.truth, 0.02) {
				t.Errorf("proved %v and estimated %v, of a true %v", o.Basin.Volume, o.Basin.Estimate, c.truth)
			}
		})
	}
}

func TestFourDimensions(t *testing.T) {
	o := runJSON(t, 0, pendulums.Verifier.Definition(), "--no-grow")
	wantEnclosed(t, o, 1e-10, 0, 0, 0, 0)
}

func TestTheTunerCopesWithAwkwardScales(t *testing.T) {
	for name, c := range map[string]struct {
		set string
		box [2][2]float64
		x0  float64
	}{
		"unlike units":    {"cubic=4e4 unit=1e5", [2][2]float64{{-0.005, 0.005}, {-500, 500}}, 0},
		"far away":        {"cubic=1 x0=1e6", [2][2]float64{{1e6 - 2, 1e6 + 2}, {-2, 2}}, 1e6},
		"slow and fast":   {"cubic=100 stiffness=1000 damping=1001", [2][2]float64{{-2, 2}, {-5, 5}}, 0},
		"light damping":   {"cubic=0.2 damping=0.02", [2][2]float64{{-1, 1}, {-1, 1}}, 0},
		"a tiny basin":    {"cubic=1e6", [2][2]float64{{-1, 1}, {-1, 1}}, 0},
		"slow throughout": {"cubic=1e-12 stiffness=1e-12 damping=1e-6 unit=1e6", [2][2]float64{{-2, 2}, {-2, 2}}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			arguments := []string{"--no-grow"}
			for _, setting := range strings.Fields(c.set) {
				arguments = append(arguments, "--set", setting)
			}
			wantEnclosed(t, runJSON(t, 0, minimal(linear, c.box[:]...), arguments...), 1e-6, c.x0, 0)
		})
	}
}

func TestEquilibriumNearPicksAmongSeveral(t *testing.T) {
	d := minimal(speedcontrol.Verifier.Definition(), [2]float64{-1.2, 0.9}, [2]float64{-1, 1})
	o := runJSON(t, 0, d, "--no-grow")
	if len(o.Equilibria) != 3 || !o.Equilibria[0].Stable || o.Equilibria[1].Stable || !o.Equilibria[2].Chosen {
		t.Error(o.stdout)
	}
	wantEnclosed(t, o, 1e-12, 0, 0)
	d.Settings.Near = []float64{-0.7, 0.1}
	wantEnclosed(t, runJSON(t, 0, d, "--no-grow"), 1e-12, -0.5-math.Sqrt(3)/6, 0)
	wantText(t, runText(t, d, "--no-grow").stdout, "saddle", "<- chosen", "equilibrium_near")

	// A grid needs room around the equilibrium, and an ellipsoid does not.
	onEdge := minimal(linear, [2]float64{0, 1}, [2]float64{-1, 1})
	if edge := runJSON(t, 1, onEdge, "--vertices", "100"); edge.Failure.Condition != "boundary" {
		t.Error(edge.stdout)
	}
	if edge := runJSON(t, 0, onEdge, "--no-grow"); edge.Trap != "ellipsoid" || !near(edge.Basin.Volume, 2, 1e-4) {
		t.Error(edge.stdout)
	}
}

func TestOneMetricProvesARange(t *testing.T) {
	dir := t.TempDir()
	d := changed(left.Verifier.Definition(), func(s *system.Settings) { s.GrowthSteps = 100_000 })
	o := runJSON(t, 0, d, "--set", "eps=[0,0.1]", "--vertices", "500", "--no-plots", "--out", dir)
	wantEnclosed(t, o, 0.14, -0.788675, 0)
	wantEnclosed(t, o, 0.14, -0.664805, -0.1)
	if o.Basin.Volume < 0.3 || o.Pieces[0].Parameters["eps"][0] > 0 || o.Pieces[len(o.Pieces)-1].Parameters["eps"][1] < 0.1 {
		t.Error(o.stdout)
	}
	checked := runJSON(t, 0, d, "check", filepath.Join(dir, "certificate.npz"), "--set", "eps=[0, 0.1]")
	if checked.Basin.Volume != o.Basin.Volume {
		t.Errorf("check gives %v, and prove gave %v", checked.Basin.Volume, o.Basin.Volume)
	}
}

func TestAFailingRangeReportsThePartThatProves(t *testing.T) {
	for _, setting := range []string{"damping=[-0.5,1.5]", "damping=[-1.5,1]"} {
		o, proved := runJSON(t, 1, linear, "--set", setting), 0.0
		for _, piece := range o.Pieces {
			if ends := piece.Parameters["damping"]; piece.Status == "proved" {
				if proved += ends[1] - ends[0]; ends[0] <= 0 {
					t.Errorf("%v holds a centre or worse, and is called proved", ends)
				}
			}
		}
		if proved < 0.3 {
			t.Errorf("%s: only %v of the range is proved:\n%s", setting, proved, o.stdout)
		}
	}
}

func TestWholeBoxRefinesUntilEveryCellIsVerified(t *testing.T) {
	coarse := changed(minimal(vanderpol.Verifier.Definition(), [2]float64{-0.7, 0.7}, [2]float64{-0.7, 0.7}), func(s *system.Settings) {
		s.Spacing, s.Vertices = 0.6, []int{5, 5}
	})
	o := runJSON(t, 0, coarse, "metric", "--whole-box")
	if first := o.Rounds[0]; first.CellsVerified == first.Cells || o.Contraction.CellsVerified != o.Contraction.Cells || !(o.Contraction.Rate > 0) {
		t.Error(o.stdout)
	}
	wantText(t, o.stderr, "round 1:", "every cell is verified")
}

func TestWholeBoxStops(t *testing.T) {
	saddle := runJSON(t, 1, speedcontrol.Verifier.Definition(), "metric", "--whole-box")
	if !near(-saddle.Failure.Where[0], 0.5-math.Sqrt(3)/6, 1e-6) {
		t.Error(saddle.stdout)
	}
	// This box holds the periodic orbit, on which no metric contracts.
	orbit := vanderpol.Verifier.Definition()
	for flag, cause := range map[string]string{"--memory-limit=" + roomFor(20<<20): "memory limit", "--time-limit=1s": "time limit"} {
		o := runJSON(t, 1, orbit, "metric", "--whole-box", flag)
		wantText(t, o.Failure.Reason, cause)
		if o.Failure.Condition != "budget" || len(o.Rounds) > 0 && o.Failure.Where == nil {
			t.Error(o.stdout)
		}
	}
}

// roomFor returns a memory limit that leaves so many bytes beside what this process holds.
func roomFor(bytes int) string {
	debug.FreeOSMemory()
	refusal, _ := errors.AsType[*parallel.MemoryError](parallel.Pool{MemoryLimit: 1}.Reserve("", 1, ""))
	return fmt.Sprint(refusal.Held+bytes, "B")
}
