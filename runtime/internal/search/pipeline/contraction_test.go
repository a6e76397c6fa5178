package pipeline_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	speedcontrol "example.com/contragen/generated/speed-control-auto"
	machines "example.com/contragen/generated/two-machines"
	vanderpol "example.com/contragen/generated/vanderpol-auto"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/system"
)

// jobFor returns a job that grows no basin, with settings of the form "name=formula".
func jobFor(t *testing.T, d *system.Definition, settings ...string) pipeline.Job {
	t.Helper()
	var overrides []system.Binding
	for _, setting := range settings {
		name, formula, _ := strings.Cut(setting, "=")
		overrides = append(overrides, system.Binding{Name: name, Formula: formula})
	}
	job, err := pipeline.NewJob(d, overrides, false, 2)
	if err != nil {
		t.Fatal(err)
	}
	return job
}

func theoremOf(t *testing.T, job pipeline.Job) *theorem.Theorem {
	t.Helper()
	r, err := pipeline.Prove(t.Context(), job)
	if err != nil || r.Failure != nil {
		t.Fatal(err, r)
	}
	return r.Theorem
}

func kindOfTrap(th *theorem.Theorem) string {
	return th.Certificate.Pieces[0].Attractors[0].Trap.Kind()
}

func pendulum(t *testing.T) *system.Definition {
	return fixture.Define(t, "variables = ['x', 'y']\nf = ['y', '(-g*sin(x) - d*y)/m']\ndomain.box = [[-3, 3], [-3, 3]]\n[parameters]\nd = 0.5\ng = 1\nm = 1")
}

func TestTheDefaultHasAQuarterOfTheRateOnMoreThanThePapersK(t *testing.T) {
	for _, c := range []struct {
		definition *system.Definition
		linear     float64
	}{
		{vanderpol.Verifier.Definition(), (3 - math.Sqrt(5)) / 2},
		{machines.Verifier.Definition(), 0.25},
		{speedcontrol.Verifier.Definition(), 0.5},
	} {
		job := jobFor(t, c.definition)
		claim := theoremOf(t, job).Weakest(0)
		job.Spec.Vertices = []int{385, 385}
		paper := theoremOf(t, job).Weakest(0)
		if claim.Rate < c.linear/4 || claim.Rate > c.linear || claim.Invariant < paper.Invariant {
			t.Errorf("%s: the rate %v of %v, on a K of %v where collocation has %v", c.definition.Name, claim.Rate, c.linear, claim.Invariant, paper.Invariant)
		}
	}
}

func TestADemandedRateIsMetByEveryKindOfTrap(t *testing.T) {
	for _, vertices := range [][]int{nil, {200, 200}} {
		job := jobFor(t, vanderpol.Verifier.Definition())
		job.Spec.Rate, job.Spec.Vertices = 0.1915, vertices
		if th := theoremOf(t, job); th.Weakest(0).Rate < job.Spec.Rate {
			t.Errorf("the %s has the rate %v", kindOfTrap(th), th.Weakest(0).Rate)
		}
	}
}

func TestAResumedProofMustHaveTheDemandedRate(t *testing.T) {
	job := jobFor(t, vanderpol.Verifier.Definition())
	job.Resume, job.Spec.Rate = theoremOf(t, job).Certificate, 0.3
	r, err := pipeline.Prove(t.Context(), job)
	if err != nil || r.Failure == nil || !strings.Contains(r.Failure.Reason, "0.3 is asked for") {
		t.Error(err, r)
	}
}

// The linearisation has the rate d/2m while it oscillates.
func TestARangeGetsTheRateOfItsWorstValue(t *testing.T) {
	d := pendulum(t)
	for worst, settings := range map[float64][]string{0.025: {"d=[0.05, 5]"}, 0.45 / 2.2: {"d=[0.45, 0.55]", "g=[0.9, 1.1]", "m=[0.9, 1.1]"}} {
		job := jobFor(t, d, settings...)
		if rate := theoremOf(t, job).Weakest(0).Rate; rate < worst/4 || rate > worst {
			t.Errorf("%v: the rate is %v, and the worst linearisation has %v", settings, rate, worst)
		}
		job.Spec.Rate = 1.01 * worst
		_, err := pipeline.Prove(t.Context(), job)
		if err == nil || !strings.Contains(err.Error(), "with d = 0.") {
			t.Errorf("%v: a rate that the worst value does not have: %v", settings, err)
		}
	}
}

func TestACertificateWithNoFitStillLendsAMetric(t *testing.T) {
	d, path := vanderpol.Verifier.Definition(), filepath.Join(t.TempDir(), "certificate.npz")
	file, err := os.Create(path)
	if err == nil {
		err = theoremOf(t, jobFor(t, d, "mu=2")).Certificate.Write(file)
	}
	if err != nil || file.Close() != nil {
		t.Fatal(err)
	}
	job := jobFor(t, d, "mu=1.95")
	err = job.Reuse(t.Context(), path, path)
	if err != nil || job.GivenParameters[0].Formula != "2" || kindOfTrap(theoremOf(t, job)) != "grid" {
		t.Errorf("fitted to %v: %v", job.GivenParameters, err)
	}
	other := jobFor(t, machines.Verifier.Definition())
	err = other.Reuse(t.Context(), path, "")
	if err == nil || !strings.Contains(err.Error(), "other equations") {
		t.Error(err)
	}
}

// This grid is too coarse for a V to decrease along so nearly closed a spiral.
func TestRefinementStopsWhenItGainsNothing(t *testing.T) {
	job := jobFor(t, pendulum(t), "d=1e-7")
	if kind := kindOfTrap(theoremOf(t, job)); kind != "ellipsoid" {
		t.Errorf("with no flag the trap is a %s", kind)
	}
	job.Spec.Vertices = []int{400, 400}
	r, err := pipeline.Prove(t.Context(), job)
	if err != nil || r.Failure == nil || !strings.Contains(r.Failure.Advice, "prove uses an ellipsoid") || len(r.Rounds) > 4 {
		t.Errorf("%d rounds: %v, %v", len(r.Rounds), r.Failure, err)
	}
}

type planar func(x, y float64) []float64

// pushed takes a Runge–Kutta step of x′ = f(x) + w.
func (f planar) pushed(x, w []float64, h float64) []float64 {
	next, slope := slices.Clone(x), []float64{0, 0}
	for stage, weight := range []float64{1, 2, 2, 1} {
		by := h * []float64{0, 0.5, 0.5, 1}[stage]
		slope = f(x[0]+by*slope[0], x[1]+by*slope[1])
		dense.AddTo(slope, 1, w)
		dense.AddTo(next, h*weight/6, slope)
	}
	return next
}

func TestOvershootAndDisturbanceHoldInSimulation(t *testing.T) {
	oscillator := planar(func(x, y float64) []float64 { return []float64{-y, x - 3*(1-x*x)*y} })
	onGrid := jobFor(t, vanderpol.Verifier.Definition())
	onGrid.Spec.Vertices = []int{200, 200}
	linear := fixture.Define(t, "variables = ['x', 'y']\nf = ['-x + 9*y', '-x - y']\ndomain.box = [[-3, 3], [-1, 1]]")
	for kind, c := range map[string]struct {
		job pipeline.Job
		f   planar
	}{
		"corridor":  {jobFor(t, vanderpol.Verifier.Definition()), oscillator},
		"grid":      {onGrid, oscillator},
		"ellipsoid": {jobFor(t, linear), func(x, y float64) []float64 { return []float64{-x + 9*y, -x - y} }},
	} {
		t.Run(kind, func(t *testing.T) {
			th := theoremOf(t, c.job)
			if r := th.Weakest(0).Robustness; kindOfTrap(th) != kind || r.Near == nil || !(r.Disturbance > 0) {
				t.Fatalf("the %s has %+v", kindOfTrap(th), r)
			}
			// A figure that no solution comes near would be of no use.
			if share := worstOvershoot(th, c.f); share > 1 || share < 0.3 {
				t.Errorf("pairs of solutions reach %v of the overshoot", share)
			}
			if !withstands(th, c.f, 1) || withstands(th, c.f, 100) {
				t.Error("the disturbance drives a solution out of K, or a hundred times as much does not")
			}
		})
	}
}

const simulatedStep, simulatedSteps = 0.02, 750

// corner returns one of the four of the box on which the figures hold.
func corner(th *theorem.Theorem, i int) []float64 {
	near := th.Weakest(0).Robustness.Near
	return []float64{[]float64{near[0].Lo, near[0].Hi}[i%2], []float64{near[1].Lo, near[1].Hi}[i/2%2]}
}

// worstOvershoot returns the largest distance between two simulated solutions, as a share of its bound.
func worstOvershoot(th *theorem.Theorem, f planar) (worst float64) {
	r, random, calm := th.Weakest(0).Robustness, rand.New(rand.NewPCG(1, 2)), []float64{0, 0}
	for i := range 64 {
		a := corner(th, i)
		b := []float64{a[0] * (1 - 2*random.Float64()*random.Float64()), a[1] * (1 - 2*random.Float64()*random.Float64())}
		first := math.Hypot(a[0]-b[0], a[1]-b[1])
		for step := 1; step <= simulatedSteps; step++ {
			a, b = f.pushed(a, calm, simulatedStep), f.pushed(b, calm, simulatedStep)
			worst = max(worst, math.Hypot(a[0]-b[0], a[1]-b[1])/(r.Overshoot*first*math.Exp(-r.Rate*simulatedStep*float64(step))))
		}
	}
	return worst
}

// withstands reports whether solutions stay in K under a multiple of the disturbance. That is
// constant, or pushes at each moment where the distance from the origin in P(0) grows fastest.
func withstands(th *theorem.Theorem, f planar, factor float64) bool {
	size, p := factor*th.Weakest(0).Robustness.Disturbance, dense.Matrix(th.Metric([]float64{0, 0}))
	for i := range 16 {
		x := corner(th, i)
		for range simulatedSteps {
			w := []float64{math.Cos(float64(i)), math.Sin(float64(i))}
			if i < 4 {
				w = p.Apply(x)
			}
			x = f.pushed(x, dense.Matrix{w}.Scaled(size / dense.Length(w))[0], simulatedStep)
			if !th.InInvariantSet(x) {
				return false
			}
		}
	}
	return true
}
