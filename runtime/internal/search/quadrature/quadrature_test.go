package quadrature_test

import (
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	vanderpol "example.com/contragen/generated/vanderpol-mu-1"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/quadrature"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
)

// basinArea is that of the integrated orbit of the van der Pol oscillator with μ = 1. Its linearisation has the rate ½.
const basinArea = 13.722

func newJob(t *testing.T) quadrature.Job {
	s := setting.For(t, vanderpol.Verifier.Definition())
	core, proved := setting.Trap(t, s, []float64{0, 0})
	return quadrature.Job{Setting: s, Core: core, Rival: proved.Facts().InvariantVolume}
}

// advance takes a Runge–Kutta step of the state (x, y) with a tangent vector (u, v).
func advance(s [4]float64, h float64) [4]float64 {
	next, slope := s, [4]float64{}
	for stage, weight := range []float64{1, 2, 2, 1} {
		at := s
		dense.AddTo(at[:], h*[]float64{0, 0.5, 0.5, 1}[stage], slope[:])
		x, y, u, v := at[0], at[1], at[2], at[3]
		slope = [4]float64{-y, x - (1-x*x)*y, -v, (1+2*x*y)*u - (1-x*x)*v}
		dense.AddTo(next[:], h*weight/6, slope[:])
	}
	return next
}

func TestAThoroughCorridorFillsTheBasinAndContractsInSimulation(t *testing.T) {
	job := newJob(t)
	job.Thorough, job.Jobs = true, 4
	found, err := quadrature.Find(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	e := found.Evidence
	k, err := e.Establish(t.Context(), job.Setting)
	if err != nil {
		t.Fatal(err)
	}
	facts := k.Facts()
	if facts.InvariantVolume < 0.8*basinArea || facts.InvariantVolume > basinArea || facts.Rate < 0.125 || facts.Rate > 0.5 {
		t.Errorf("K has the area %v and the rate %v", facts.InvariantVolume, facts.Rate)
	}
	// Solutions may leave the boxes, where the trap gives no metric, so the values are read by the certificate's rule.
	corners, ranks := e.Cells.Corners(), make([]int, e.Grid.Vertices().Count())
	for offset := range corners.Offsets() {
		ranks[offset] = 1
	}
	count := 0
	for offset, isCorner := range ranks {
		ranks[offset], count = count, count+isCorner
	}
	length := func(s [4]float64) float64 {
		p := gridtrap.MatrixAt(e.Grid, func(entry, offset int) float64 { return e.Metric[entry*count+ranks[offset]] }, s[:2])
		return math.Sqrt(dense.Dot(s[2:], dense.Matrix(p).Apply(s[2:])))
	}
	const samples, step, period = 400, 0.01, 40
	inside := 0
	for i := range samples {
		x := simulate.Sample(job.Setting.Domain, i)
		if !k.Contains(trap.Invariant, x) {
			continue
		}
		inside++
		s := [4]float64{x[0], x[1], math.Cos(float64(i)), math.Sin(float64(i))}
		for range 10 {
			before := length(s)
			for range period {
				s = advance(s, step)
				if !e.Cells.Has(grid.Index{e.Grid.Floor(0, s[0]), e.Grid.Floor(1, s[1])}) {
					t.Fatalf("the solution from %v leaves the cells at %v", x, s[:2])
				}
			}
			if rate := math.Log(before/length(s)) / (period * step); !(rate >= facts.Rate) {
				t.Fatalf("from %v a tangent shrinks at the rate %v, and %v is claimed", x, rate, facts.Rate)
			}
		}
	}
	if area := 35 * float64(inside) / samples; math.Abs(area/facts.InvariantVolume-1) > 0.1 {
		t.Errorf("samples give K the area %v, and %v is claimed", area, facts.InvariantVolume)
	}
}

func TestTheCorridorIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	job := newJob(t)
	first, err := quadrature.Find(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	job.Setting.Pool.Threads = 3
	second, err := quadrature.Find(t.Context(), job)
	if err != nil || !reflect.DeepEqual(first, second) {
		t.Errorf("three threads give another result than one: %v", err)
	}
}

func TestASearchThatCannotGainSaysSo(t *testing.T) {
	for name, change := range map[string]func(*quadrature.Job){
		"a rival as large as the basin": func(job *quadrature.Job) { job.Rival = basinArea },
		"no time":                       func(job *quadrature.Job) { job.Stop = time.Now().Add(-time.Second) },
		"no memory":                     func(job *quadrature.Job) { job.Setting.Pool.MemoryLimit = 1 },
	} {
		job := newJob(t)
		change(&job)
		_, err := quadrature.Find(t.Context(), job)
		if !errors.Is(err, quadrature.ErrNoGain) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
