package pilot_test

import (
	"math"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/search/pilot"
	"example.com/contragen/runtime/interval"
)

// The solutions are x = x₀·exp(k·((t - 1)² - 1)) with k = 8, so they fall 3000 times and rise again.
func TestAPopulationKeepsItsWidthThroughATrough(t *testing.T) {
	m := fixture.Bind(t, fixture.Define(t, `
variables = ["x", "t"]
f = ["16*x*(t - 1)", "1"]
domain.box = [[0, 100], [0, 100]]`))
	const radius = 0.01
	fleet := flow.NewStepper(m, pilot.Flow(m), []float64{100, 100}, false).NewFleet()
	fleet.Start(0, []interval.Interval{{Lo: 1 - radius, Hi: 1 + radius}, {Lo: -1e-6, Hi: 1e-6}})
	for fleet.Step(); !fleet.Moved(0) || fleet.Set(0).Hull()[1].Mid < 1.9; fleet.Step() {
		if fleet.Hopeless(0) {
			t.Fatal("the box is given up")
		}
	}
	hull := fleet.Set(0).Hull()
	exact := radius * math.Exp(8*hull[1].Mid*(hull[1].Mid-2))
	if ratio := hull[0].Rad / exact; ratio < 1 || ratio > 1.1 {
		t.Errorf("the set is %g times as wide as the solutions", ratio)
	}
}
