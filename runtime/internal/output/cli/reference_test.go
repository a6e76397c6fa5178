package cli_test

import (
	"math"
	"path/filepath"
	"testing"

	cylinder "example.com/contragen/generated/cylinder"
	left "example.com/contragen/generated/speed-control-left"
	origin "example.com/contragen/generated/speed-control-origin"
	"example.com/contragen/generated/vanderpol"
	"example.com/contragen/runtime/system"
)

// reference holds the figures of an independent floating-point implementation of the method.
type reference struct {
	verified         int
	invariant, basin float64
}

func (want reference) compare(t *testing.T, o outcome, direct bool) {
	t.Helper()
	// Interpolated values differ, mostly for the better, at the rim of the kernels' support.
	least, most := 0.99, 1.03
	if direct {
		least, most = 0.995, 1.005
	}
	if got := float64(o.Contraction.CellsVerified); got < least*float64(want.verified) || got > most*float64(want.verified) {
		t.Errorf("%d cells verified, reference %d", o.Contraction.CellsVerified, want.verified)
	}
	if o.InvariantSet.Volume < 0.98*want.invariant || o.Basin.Volume < 0.98*want.basin {
		t.Errorf("volumes %v and %v, reference %v and %v", o.InvariantSet.Volume, o.Basin.Volume, want.invariant, want.basin)
	}
}

func TestThePapersExamplesMatchTheReference(t *testing.T) {
	for _, example := range []struct {
		definition   *system.Definition
		cells        int
		sharp, paper reference
		equilibrium  []float64
	}{
		{vanderpol.Verifier.Definition(), 4835601, reference{1825863, 6.3405, 9.7897}, reference{1776285, 6.3158, 9.7897}, []float64{0, 0}},
		{origin.Verifier.Definition(), 1957201, reference{604043, 0.0298, 0.0522}, reference{598767, 0.0298, 0.0522}, []float64{0, 0}},
		{left.Verifier.Definition(), 1957201, reference{1352593, 0.316, 0.3393}, reference{1349739, 0.316, 0.3393}, []float64{-0.5 - math.Sqrt(3)/6, 0}},
	} {
		t.Run(example.definition.Name, func(t *testing.T) {
			o := runJSON(t, 0, example.definition, "--no-grow")
			example.sharp.compare(t, o, false)
			wantEnclosed(t, o, 1e-12, example.equilibrium...)
			if o.Contraction.Cells != example.cells || !(o.Contraction.Rate > 0 && o.Contraction.Epsilon0 > 0) {
				t.Error(o.stdout)
			}
			example.paper.compare(t, runJSON(t, 0, example.definition, "--no-grow", "--bound", "paper", "--direct"), true)
			reference{verified: example.sharp.verified}.compare(t, runJSON(t, 0, example.definition, "metric", "--direct"), true)
		})
	}
}

func TestTheCylinderMatchesTheReference(t *testing.T) {
	d, dir := cylinder.Verifier.Definition(), t.TempDir()
	o := runJSON(t, 0, d, "--no-grow", "--no-plots", "--out", dir)
	reference{131534, 0.3407, 0.3696}.compare(t, o, true)
	wantEnclosed(t, o, 1e-12, 0, 0, 0)

	reuse := []string{"--no-grow", "--metric-from", filepath.Join(dir, "certificate.npz"), "--bound", "paper"}
	reference{}.compare(t, runJSON(t, 1, d, reuse...), true)
	reference{255456, 0.1035, 0.4147}.compare(t, runJSON(t, 0, d, append(reuse, "--vertices", "121")...), true)
}

func TestAMetricSurvivesPerturbation(t *testing.T) {
	d, dir := left.Verifier.Definition(), t.TempDir()
	runJSON(t, 0, d, "--no-grow", "--no-plots", "--out", dir)
	stored := filepath.Join(dir, "certificate.npz")

	small := runJSON(t, 0, d, "--no-grow", "--set", "eps=0.01", "--metric-from", stored, "--lyapunov-from", stored)
	reference{1415353, 0.3147, 0.3379}.compare(t, small, true)
	wantEnclosed(t, small, 1e-12, -0.77601267875298, -0.01)

	oldV := runJSON(t, 1, d, "--no-grow", "--set", "eps=0.1", "--metric-from", stored, "--lyapunov-from", stored)
	reference{verified: 1520881}.compare(t, oldV, true)
	wantText(t, oldV.Failure.Reason, "V does not decrease")

	newV := runJSON(t, 0, d, "--no-grow", "--set", "eps=0.1", "--metric-from", stored)
	reference{1520881, 0.1688, 0.18}.compare(t, newV, true)
	wantEnclosed(t, newV, 1e-12, -0.66480530308279, -0.1)
}
