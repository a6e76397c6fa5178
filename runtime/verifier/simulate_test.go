package verifier_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/verifier"
)

func TestSimulate(t *testing.T) {
	v := verifier.New(fixture.Define(t, "variables = ['x']\nf = ['a - x']\nparameters.a = 1\ndomain.box = [[0, 4]]"))
	s, err := v.Simulate(t.Context(), []float64{0}, []float64{1}, verifier.Options{Set: map[string]string{"a": "[2, 4]"}})
	if err != nil {
		t.Fatal(err)
	}
	near := func(x, y float64) bool { return math.Abs(x-y) < 1e-8 }
	if !near(s.States[0][0], 3-3/math.E) || s.Fate != "rests" || !s.Stable || !near(s.End[0], 3) || s.Extent[0][0] != 0 || !near(s.Extent[0][1], 3) {
		t.Errorf("x' = 3 - x gives %+v", s)
	}
	if _, err := v.Simulate(t.Context(), []float64{0, 0}, nil, verifier.Options{}); err == nil {
		t.Error("a start with two values is accepted")
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := v.Simulate(ended, []float64{0}, nil, verifier.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}
