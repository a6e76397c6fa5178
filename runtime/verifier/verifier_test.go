package verifier_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/verifier"
)

// x' = x - x³ attracts x > 0 to 1 and x < 0 to -1.
func wells(t *testing.T) *verifier.Verifier {
	t.Helper()
	return verifier.New(fixture.Define(t, "variables = ['x']\nf = ['x - x^3']\nequilibrium_near = [1]\ndomain.box = [[-2, 2]]"))
}

func TestAFailureIsTypedAndKeepsTheRest(t *testing.T) {
	phases := map[string]bool{}
	proof, err := wells(t).Prove(t.Context(), verifier.Options{
		NoGrow: true, Require: [][]float64{{5}, {-0.5}}, Progress: func(phase string, _, _ int) { phases[phase] = true },
	})
	failure, is := errors.AsType[*verifier.Failure](err)
	if !is || !errors.Is(err, verifier.ErrNotProved) || failure.Condition != "required" || failure.Where[0] != -0.5 || !strings.Contains(failure.Advice, "--all") {
		t.Fatalf("the error is %#v", err)
	}
	var text strings.Builder
	if err := failure.Report.WriteText(&text); err != nil || !strings.Contains(text.String(), "another equilibrium, at (-1)") {
		t.Errorf("%v: %s", err, &text)
	}
	if !proof.InBasin(5) || proof.InBasin(-0.5) || !phases["required"] {
		t.Errorf("the rest is not proved, or the phases were %v", phases)
	}
}

func TestACertificateTravelsThroughAStream(t *testing.T) {
	v := wells(t)
	proof, err := v.Prove(t.Context(), verifier.Options{All: true})
	var file, report bytes.Buffer
	if err != nil || proof.WriteCertificate(&file) != nil {
		t.Fatal(err)
	}
	_, err = v.CheckFrom(t.Context(), bytes.NewReader(file.Bytes()[1:]), verifier.Options{})
	if failure, is := errors.AsType[*verifier.Failure](err); !is || failure.Condition != "check" {
		t.Errorf("a damaged certificate gives %v", err)
	}
	checked, err := v.CheckFrom(t.Context(), &file, verifier.Options{})
	if err != nil || checked.Report().WriteJSON(&report) != nil {
		t.Fatal(err)
	}
	if checked.AttractorOf(-0.3) != 1 || checked.AttractorOf(0) != 0 || checked.AttractorOf(1.9) != 2 || checked.BasinVolume() != proof.BasinVolume() ||
		checked.BasinVolume() < 3.9 || len(checked.Attractors()) != 2 || !strings.Contains(report.String(), `"attractors"`) {
		t.Error(&report)
	}
}

func TestBadOptionsAreNoFailures(t *testing.T) {
	v := wells(t)
	for cause, options := range map[string]verifier.Options{
		"the bound is": {Bound: "loose"}, "would need": {MemoryLimit: 1000, Vertices: []int{100}},
		"1 finite numbers": {Require: [][]float64{{1, 2}}}, "below 2": {Rate: 3},
	} {
		_, err := v.Prove(t.Context(), options)
		if err == nil || errors.Is(err, verifier.ErrNotProved) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

// The limit passes while the run waits in the listener, so the outcome does not depend on the machine's speed.
func TestATimeLimitKeepsTheProofSoFar(t *testing.T) {
	const limit = 3 * time.Second
	v, deadline := wells(t), time.Time{}
	options := verifier.Options{TimeLimit: limit, Progress: func(phase string, _, _ int) {
		if deadline.IsZero() {
			deadline = time.Now().Add(limit)
		}
		if phase == "quadrature" {
			time.Sleep(time.Until(deadline))
		}
	}}
	proof, err := v.Prove(t.Context(), options)
	if err != nil || !proof.InBasin(1.01) || time.Now().Before(deadline) {
		t.Errorf("the ellipsoid is lost, or the limit was never reached: %v", err)
	}
}
