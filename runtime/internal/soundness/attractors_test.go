package soundness

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/verifier"
)

// circling has r′ = r·gain and the period 2π. The gain is a formula of q = r². More lines of the spec may follow.
func circling(t *testing.T, gain, more string) *verifier.Verifier {
	t.Helper()
	const spec = `variables = ["x", "y"]
f = ["gain*x - y", "gain*y + x"]
definitions = {q = "x^2 + y^2", gain = %q}
domain.box = [[-1.25, 1.25], [-1.25, 1.25]]
%s`
	return verifier.New(fixture.Define(t, fmt.Sprintf(spec, gain, more)))
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a search for attractors takes minutes under emulation; package orbit tests the trap")
	}
}

// proveAll returns the proof as a check of its certificate gives it.
func proveAll(t *testing.T, v *verifier.Verifier, options verifier.Options) *verifier.Proof {
	t.Helper()
	options.All = true
	proof, err := v.Prove(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	err = proof.WriteCertificate(&file)
	if err != nil {
		t.Fatal(err)
	}
	proof, err = v.CheckFrom(t.Context(), &file, verifier.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return proof
}

// wantOnCircle demands that each of some states on a circle goes to an attractor or is not proved, and returns the share that is proved.
func wantOnCircle(t *testing.T, proof *verifier.Proof, radius float64, attractor int) (share float64) {
	t.Helper()
	const states = 64
	for k := range states {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / states)
		got := proof.AttractorOf(radius*cos, radius*sin)
		if got != 0 && got != attractor {
			t.Fatalf("(%g, %g) is assigned to attractor %d, not %d", radius*cos, radius*sin, got, attractor)
		}
		share += float64(count(got != 0)) / states
	}
	return share
}

func wantFullTurn(t *testing.T, a verifier.Attractor) {
	t.Helper()
	if !(a.Period[0] < 2*math.Pi && 2*math.Pi < a.Period[1] && a.Period[1]-a.Period[0] < 1e-6) {
		t.Errorf("the period is in %v", a.Period)
	}
}

func TestWhatDoesNotAttractExponentiallyGetsNoClaim(t *testing.T) {
	skipIfShort(t)
	torus := verifier.New(fixture.Define(t, `variables = ["x", "y", "u", "v"]
f = ["a*x - y", "a*y + x", "b*u - sqrt(2)*v", "b*v + sqrt(2)*u"]
definitions = {a = "1 - x^2 - y^2", b = "1 - u^2 - v^2"}
domain.box = [[-2, 2], [-2, 2], [-2, 2], [-2, 2]]`))
	for name, v := range map[string]*verifier.Verifier{
		"a centre": circling(t, "0", ""), "a very slow spiral": circling(t, "1e-9", ""), "a torus": torus,
	} {
		proof, err := v.Prove(t.Context(), verifier.Options{All: true, NoGrow: true})
		if proof != nil || !errors.Is(err, verifier.ErrNotProved) {
			t.Errorf("%s has a proof, or the error %v", name, err)
		}
	}
}

// The origin attracts the open unit disc, and no more.
func TestAnUnstableOrbitBoundsABasin(t *testing.T) {
	skipIfShort(t)
	proof := proveAll(t, circling(t, "q - 1", "basin.steps = 200000"), verifier.Options{})
	if len(proof.Attractors()) != 1 || proof.Equilibrium() == nil || proof.BasinVolume() > math.Pi || wantOnCircle(t, proof, 0.7, 1) < 1 {
		t.Errorf("there are %+v", proof.Attractors())
	}
	for _, radius := range []float64{1 + 1e-15, 1.001, 1.2} {
		wantOnCircle(t, proof, radius, 0)
	}
}

// The circles of q = 1 and q = 1.2 attract either side of that of q = 1.1, and the origin repels.
func TestCloseOrbitsKeepTheirOwnBasins(t *testing.T) {
	skipIfShort(t)
	v := circling(t, "-(q - 1)*(q - 1.1)*(q - 1.2)/(0.02 + (q - 1.1)^2)", "basin.steps = 500000")
	trapped := proveAll(t, v, verifier.Options{NoGrow: true, Require: [][]float64{{0.001, 0}, {3, 0}}})
	proof := proveAll(t, v, verifier.Options{Resume: trapped})
	inner, outer := proof.AttractorOf(0.001, 0), proof.AttractorOf(3, 0)
	if len(proof.Attractors()) != 2 || inner*outer != 2 || proof.InBasin(0, 0) || !(proof.BasinVolume() > 2*trapped.BasinVolume()) {
		t.Fatalf("the required states go to %d and %d of %+v", inner, outer, proof.Attractors())
	}
	wantFullTurn(t, proof.Attractors()[0])
	wantFullTurn(t, proof.Attractors()[1])
	for gap := 1e-12; gap < 1; gap *= 2 {
		wantOnCircle(t, proof, math.Sqrt(1.1-gap), inner)
		wantOnCircle(t, proof, math.Sqrt(1.1+gap), outer)
	}
	if wantOnCircle(t, proof, 1, inner) < 1 || wantOnCircle(t, proof, math.Sqrt(1.2), outer) < 1 {
		t.Error("an orbit is not in its own basin")
	}
}

// z repeats itself twice in a period. The z axis flows into the saddle at the origin.
func TestAnOrbitInSpaceHasItsLeastPeriodAndNotItsAxis(t *testing.T) {
	skipIfShort(t)
	proof := proveAll(t, verifier.New(fixture.Define(t, `variables = ["x", "y", "z"]
f = ["gain*x - y", "gain*y + x", "x*y - z"]
definitions.gain = "(1 - x^2 - y^2)/2"
domain.box = [[-1.5, 1.5], [-1.5, 1.5], [-1, 1]]
basin.steps = 200000`)), verifier.Options{})
	if len(proof.Attractors()) != 1 || proof.BasinVolume() < 15 {
		t.Fatalf("there are %+v", proof.Attractors())
	}
	wantFullTurn(t, proof.Attractors()[0])
	for z := -1.0; z <= 1; z += 1.0 / 64 {
		if proof.InBasin(0, 0, z) {
			t.Fatalf("(0, 0, %g) is in the basin", z)
		}
	}
}

// The circle of q = edge parts the basins. A state that it passes has no attractor for the whole range.
func TestAttractorsHoldAcrossARange(t *testing.T) {
	skipIfShort(t)
	v := circling(t, "(q - edge)*(1 - q)", "parameters.edge = [0.24, 0.26]")
	proof, err := v.Prove(t.Context(), verifier.Options{All: true, NoGrow: true, Require: [][]float64{{0.45, 0}, {0.55, 0}, {0.501, 0}}})
	if proof == nil || !errors.Is(err, verifier.ErrNotProved) {
		t.Fatalf("the error is %v", err)
	}
	if proof.AttractorOf(0.45, 0) != 1 || proof.AttractorOf(0.55, 0) != 2 || proof.InBasin(0.501, 0) {
		t.Errorf("the required states go astray among %+v", proof.Attractors())
	}
}

// The basins of a damped ball in two wells wind around each other.
func TestAssignedStatesReachTheirAttractors(t *testing.T) {
	skipIfShort(t)
	proof := proveAll(t, verifier.New(fixture.Define(t, `variables = ["x", "v"]
f = ["v", "x - x^3 - v/2"]
domain.box = [[-2, 2], [-2, 2]]
basin.steps = 300000`)), verifier.Options{})
	random, assigned := rand.New(rand.NewPCG(17, 1)), 0
	const states, h = 400, 0.002
	for range states {
		start := randomState(random, [][2]float64{{-2, 2}, {-2, 2}})
		attractor := proof.AttractorOf(start...)
		if attractor == 0 {
			continue
		}
		x, v := start[0], start[1]
		// This is the midpoint method.
		for range 20_000 {
			halfX, halfV := x+h/2*v, v+h/2*(x-x*x*x-v/2)
			x, v = x+h*halfV, v+h*(halfX-halfX*halfX*halfX-halfV/2)
		}
		if assigned++; math.Abs(x-proof.Attractors()[attractor-1].Enclosure[0][0]) > 0.01 {
			t.Fatalf("%v is assigned to attractor %d, and goes to (%g, %g)", start, attractor, x, v)
		}
	}
	if assigned < states/2 {
		t.Errorf("only %d of %d states are assigned", assigned, states)
	}
}

// At this parameter Lorenz's attractor lives beside two stable equilibria.
func TestChaosIsListedAsNotProved(t *testing.T) {
	skipIfShort(t)
	v := verifier.New(fixture.Define(t, `variables = ["x", "y", "z"]
f = ["10*(y - x)", "x*(24.5 - z) - y", "x*y - 8/3*z"]
domain.box = [[-20, 20], [-25, 25], [0, 45]]`))
	proof, err := v.Prove(t.Context(), verifier.Options{All: true, NoGrow: true})
	if err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	err = proof.Report().WriteText(&report)
	if err != nil || len(proof.Attractors()) != 2 || !strings.Contains(report.String(), "may be chaotic") {
		t.Errorf("the report is %s; error %v", &report, err)
	}
}
