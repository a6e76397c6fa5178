package grow_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/support/parallel"
)

// jobOf returns a job on [-2, 2]ⁿ with a trap at each equilibrium.
func jobOf(t *testing.T, f []string, equilibria ...[]float64) grow.Job {
	t.Helper()
	job := grow.Job{Setting: setting.Of(t, f, -2, 2, "")}
	job.Setting.Pool.ISA = slices.Max(parallel.Levels())
	job.Setting.Model = job.Setting.Model.Using(true, job.Setting.Pool.ISA)
	for _, point := range equilibria {
		_, found := setting.Trap(t, job.Setting, point)
		job.Traps = append(job.Traps, found)
	}
	return job
}

// disc has the basin x² + 4y² < 1, of area π/2.
func disc(t *testing.T) grow.Job {
	t.Helper()
	return jobOf(t, []string{"x*(x^2 + 4*y^2 - 1) - 2*y", "y*(x^2 + 4*y^2 - 1) + x/2"}, []float64{0, 0})
}

func basins(t *testing.T, job grow.Job) grow.Result {
	t.Helper()
	result, err := grow.Basins(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func same(a, b grow.Result) bool {
	return slices.EqualFunc(a.Evidence, b.Evidence, func(x, y reach.Evidence) bool {
		xCuts, xBoxes := x.Arrays()
		yCuts, yBoxes := y.Arrays()
		return slices.Equal(xCuts, yCuts) && slices.Equal(xBoxes, yBoxes)
	})
}

func TestDefaultSearchesFillKnownBasins(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		job    grow.Job
		inside []func(x, y float64) bool
		area   float64
	}{
		"within an orbit": {disc(t), []func(x, y float64) bool{func(x, y float64) bool { return x*x+4*y*y < 1 }}, math.Pi / 2},
		"under a hyperbola": {jobOf(t, []string{"-x + 2*x^2*y", "-y"}, []float64{0, 0}),
			[]func(x, y float64) bool{func(x, y float64) bool { return x*y < 1 }}, 10 + 4*math.Ln2},
		// In u = x + y/2 this is u′ = u - u³, y′ = -y.
		"two wells": {jobOf(t, []string{"x + y - (x + y/2)^3", "-y"}, []float64{-1, 0}, []float64{1, 0}),
			[]func(x, y float64) bool{func(x, y float64) bool { return x+y/2 < 0 }, func(x, y float64) bool { return x+y/2 > 0 }}, 8},
		"a kink": {jobOf(t, []string{"-x + 2*max(x + y - 1, 0)", "-y"}, []float64{0, 0}),
			// Beyond the kink x + y - 2 grows, with x′ = x + 2y - 2.
			[]func(x, y float64) bool{func(x, y float64) bool { return x+y < 2 }}, 14},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result, random := basins(t, c.job), rand.New(rand.NewPCG(1, 2))
			for i, basin := range result.Basins {
				if share := basin.Volume() / c.area; !(0.99 < share && share <= 1) {
					t.Errorf("basin %d has %g of its area", i, share)
				}
				for range 20000 {
					x, y := 4*random.Float64()-2, 4*random.Float64()-2
					if basin.Contains([]float64{x, y}) && !c.inside[i](x, y) {
						t.Fatalf("basin %d holds (%g, %g)", i, x, y)
					}
				}
				checked, err := reach.Establish(t.Context(), c.job.Setting, c.job.Traps[i], result.Evidence[i], nil)
				if err != nil || checked.Volume() != basin.Volume() {
					t.Errorf("the evidence of basin %d does not give it again: %v", i, err)
				}
			}
		})
	}
}

// The front must creep along the slow line, and not fill the fast direction at each place on it.
func TestAStiffSlidingLoopTakesFewSteps(t *testing.T) {
	t.Parallel()
	job := jobOf(t, []string{"y", "-y - 5*tanh(10*(y + x/5))"}, []float64{0, 0})
	job.Steps = 1_000_000
	if volume := basins(t, job).Basins[0].Volume(); volume < 0.99*16 {
		t.Errorf("%g of 16 is proved", volume)
	}
}

func TestThreadsAndInstructionSetsChangeNoBit(t *testing.T) {
	t.Parallel()
	job := disc(t)
	job.Steps = 100_000
	first, fastest := basins(t, job), job.Setting
	if first.Evidence[0].Boxes() < 200 {
		t.Fatalf("only %d boxes", first.Evidence[0].Boxes())
	}
	for i, isa := range parallel.Levels() {
		job.Setting.Pool.Threads, job.Setting.Model = 7-2*i, job.Setting.Model.Using(true, isa)
		other := basins(t, job)
		if fixture.Fuses(isa) == fixture.Fuses(job.Setting.Pool.ISA) && (!same(first, other) || other.Spent != first.Spent) {
			t.Errorf("%v on %d threads gives other boxes", isa, job.Setting.Pool.Threads)
		}
		// Each level checks what the fastest has found, and the reverse.
		for _, pair := range []struct {
			checker trap.Setting
			found   grow.Result
		}{{job.Setting, first}, {fastest, other}} {
			basin, err := reach.Establish(t.Context(), pair.checker, job.Traps[0], pair.found.Evidence[0], nil)
			if err != nil || basin.Volume() != pair.found.Basins[0].Volume() {
				t.Errorf("%v and %v do not check each other's boxes: %v", isa, fastest.Model.ISA, err)
			}
		}
	}
}

func TestMoreStepsAndResumingBuyMoreBasin(t *testing.T) {
	t.Parallel()
	job := disc(t)
	var last grow.Result
	volume := 0.0
	for _, job.Steps = range []int{1, 20_000, 80_000, 320_000} {
		last = basins(t, job)
		if got := last.Basins[0].Volume(); got <= volume || last.Spent < job.Steps || last.Spent > job.Steps+50_000 {
			t.Errorf("a budget of %d spends %d and proves %g, after %g", job.Steps, last.Spent, got, volume)
		}
		volume = last.Basins[0].Volume()
	}
	job.Earlier = last.Evidence
	resumed := basins(t, job)
	_, before := last.Evidence[0].Arrays()
	_, after := resumed.Evidence[0].Arrays()
	if resumed.Basins[0].Volume() <= volume || !slices.Equal(before, after[:len(before)]) {
		t.Errorf("resuming gives %g after %g, or other first boxes", resumed.Basins[0].Volume(), volume)
	}
}

func TestResumingChecksTheEarlierBoxes(t *testing.T) {
	t.Parallel()
	job := disc(t)
	whole, err := reach.FromArrays(nil, []uint64{uint64(reach.Root)}, 2)
	if err != nil {
		t.Fatal(err)
	}
	for _, job.Earlier = range [][]reach.Evidence{{whole}, {{}, {}}} {
		if _, err := grow.Basins(t.Context(), job); err == nil {
			t.Errorf("a search goes on from %v", job.Earlier)
		}
	}
}

func TestADeadlineKeepsWhatIsProved(t *testing.T) {
	t.Parallel()
	job := disc(t)
	job.Stop = time.Now()
	inTrap := reach.Inside(job.Setting.Domain, job.Traps[0], trap.Outer).Volume()
	if got := basins(t, job).Basins[0].Volume(); got != inTrap || got == 0 {
		t.Errorf("with no time %g is proved, and the trap holds %g", got, inTrap)
	}

	job.Stop = time.Now().Add(100 * time.Millisecond)
	timed := basins(t, job)
	job.Stop, job.Steps = time.Time{}, max(timed.Spent, 1)
	if !same(timed, basins(t, job)) {
		t.Errorf("a budget of %d steps does not repeat the search that spent them", timed.Spent)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := grow.Basins(ended, job); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted search ends with %v", err)
	}
}

func TestAMemoryLimitEndsTheSearch(t *testing.T) {
	t.Parallel()
	job := disc(t)
	job.Steps, job.MemoryLimit = math.MaxInt/2, 500_000
	result := basins(t, job)
	cuts, _ := result.Evidence[0].Arrays()
	if bytes := len(cuts) * reach.BytesPerCut; bytes > job.MemoryLimit || bytes < job.MemoryLimit/8 || result.Basins[0].Volume() < 0.9*math.Pi/2 {
		t.Errorf("%d cuts prove %g", len(cuts), result.Basins[0].Volume())
	}
}
