package require_test

import (
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/require"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

func state(x ...float64) (box []interval.Interval) {
	for _, value := range x {
		box = append(box, interval.Point(value))
	}
	return box
}

// replay checks evidence as a certificate's would be, with nothing remembered.
func replay(t *testing.T, s trap.Setting, target trap.Trap, e required.Evidence) {
	t.Helper()
	e.Prover = nil
	err := required.Establish(t.Context(), s, target, []required.Evidence{e})
	if err != nil {
		t.Error(err)
	}
}

// carry returns the outcomes, each of which it has replayed.
func carry(t *testing.T, s trap.Setting, traps []trap.Trap, boxes ...[]interval.Interval) []require.Outcome {
	t.Helper()
	outcomes, err := require.Carry(t.Context(), s, traps, boxes, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	for i := range outcomes {
		outcomes[i].Evidence.Prover = nil
		if outcomes[i].Trap >= 0 {
			replay(t, s, traps[outcomes[i].Trap], outcomes[i].Evidence)
		}
	}
	return outcomes
}

func TestEachBoxFindsItsTrapOnAnyNumberOfThreads(t *testing.T) {
	// The line x = 0 parts the two basins.
	s := setting.Of(t, []string{"x - x^3", "x^2 - 1 - y"}, -2, 2, "")
	_, left := setting.Trap(t, s, []float64{-1, 0})
	_, right := setting.Trap(t, s, []float64{1, 0})
	boxes := [][]interval.Interval{
		state(-1e-9, 1), state(50, -70), state(0, 1),
		{{Lo: 0.05, Hi: 2}, {Lo: -2, Hi: 2}}, {{Lo: -0.01, Hi: 2}, {Lo: -2, Hi: 2}},
	}
	outcomes := carry(t, s, []trap.Trap{left, right}, boxes...)
	for i, want := range []int{0, 1, -1, 1, -1} {
		if outcomes[i].Trap != want {
			t.Errorf("%v goes to trap %d, not %d", boxes[i], outcomes[i].Trap, want)
		}
	}
	s.Pool.Threads = 3
	if len(outcomes[3].Evidence.Cuts) == 0 || !reflect.DeepEqual(outcomes, carry(t, s, []trap.Trap{left, right}, boxes...)) {
		t.Error("the box was not cut, or not alike on three threads")
	}
	late, err := require.Carry(t.Context(), s, []trap.Trap{left, right}, boxes, time.Unix(1, 0))
	if err != nil || slices.ContainsFunc(late, func(o require.Outcome) bool { return o.Trap >= 0 }) {
		t.Errorf("the search went on after its time: %v", err)
	}
}

func TestHardStatesAreCarried(t *testing.T) {
	chain := []string{"1 - x"}
	for k := 1; k < 16; k++ {
		chain = append(chain, fmt.Sprintf("%d*(2*%s/(1 + %[2]s) - %s)", 1<<(k*7%23), setting.Variable(k-1), setting.Variable(k)))
	}
	for name, c := range map[string]struct {
		f          []string
		parameters string
		from, to   []float64
	}{
		"Robertson's reactions": {
			[]string{"-0.04*x + (1e4*y + 0.01)*(1 - x - y)", "0.04*x - 1e4*y*(1 - x - y) - 3e7*y^2"}, "", []float64{1, 0}, []float64{0.9, 3e-5},
		},
		"a power from and to 0": {[]string{"-x", "x - y - y^p"}, "p = 1.5", []float64{1, 0}, []float64{0, 0}},
		"a seed of 1e-20":       {[]string{"x*(1 - x)", "x - y"}, "", []float64{1e-20, 0}, []float64{1, 1}},
		"an absent invader":     {[]string{"0.05*(1 - x)", "y*(9 - 10*x)"}, "", []float64{0, 0}, []float64{1, 0}},
		"a saturated input":     {[]string{"y", "sin(x) - 0.1*y + clip(-9*x - 3*y, -2, 2)"}, "", []float64{2, 3}, []float64{0, 0}},
		"a wide range":          {[]string{"y", "-sin(x) - a*y"}, "a = [0.9, 1.1]", []float64{2.5, 0}, []float64{0, 0}},
		"16 stiff states":       {chain, "", slices.Repeat([]float64{0.7}, 16), slices.Repeat([]float64{1}, 16)},
	} {
		t.Run(name, func(t *testing.T) {
			s := setting.Of(t, c.f, 0, 2, c.parameters)
			_, target := setting.Trap(t, s, simulate.FateOf(s.Model.Middle(), s.Domain, c.to).Point)
			if carry(t, s, []trap.Trap{target}, state(c.from...))[0].Trap != 0 {
				t.Error("not proved")
			}
		})
	}
}

// Both states take thousands of steps, or are lost, if the pilot treats these modes as it does others.
func TestAwkwardModesDoNotHoldATubeUp(t *testing.T) {
	chain := []string{"0.05*y - 0.002*x + x^2*x7", "-0.05*x - 0.002*y - 50*y^3", "-z"}
	for k := 3; k < 10; k++ {
		chain = append(chain, fmt.Sprintf("(1 + x)*(%s - %s)", setting.Variable(k-1), setting.Variable(k)))
	}
	for name, f := range map[string][]string{
		"a chain of equal rates":          chain,
		"a fast oscillation that is over": {"-0.01*x*(1 + 1000*x^2)", "10*z - 0.3*y + x", "-10*y - 0.3*z"},
	} {
		t.Run(name, func(t *testing.T) {
			s, start := setting.Of(t, f, -1, 1, ""), make([]float64, len(f))
			start[0] = 0.3
			carrier, end := tube.New(s.Model.Tape(), s.Pilots.Tube(s.Model), s.Domain), 0.0
			spent := carrier.Carry(t.Context(), state(start...), 0, 1000, func(section *tube.Section) bool {
				end = section.Time.Lo
				return end < 300
			})
			if end < 300 {
				t.Errorf("%d steps reach only the time %g", spent, end)
			}
		})
	}
}

// ways counts the cells of a plan that tubes carry, and those that flow enclosures do.
func ways(e required.Evidence) (tubes, flows int) {
	for _, entry := range e.Plan {
		if entry == required.Whole+required.Flowing {
			flows++
		} else if entry >= required.Whole {
			tubes++
		}
	}
	return tubes, flows
}

func TestTubesTakeOverWhereFIsStiff(t *testing.T) {
	boxes := [][]interval.Interval{{{Lo: 0.3, Hi: 2}, {Lo: 0.5, Hi: 1.5}}}
	for k := range 8 {
		boxes = append(boxes, state(0.1+0.01*float64(k), 2))
	}
	for stiffness, stiff := range map[string]bool{"2": false, "1e6": true} {
		s := setting.Of(t, []string{"x - x^3 + 0.1*(y - x)", "k*(x - y)"}, -2, 2, "k = "+stiffness)
		_, target := setting.Trap(t, s, []float64{1, 1})
		for i, outcome := range carry(t, s, []trap.Trap{target}, boxes...) {
			tubes, flows := ways(outcome.Evidence)
			if outcome.Trap != 0 || stiff != (tubes > flows) {
				t.Errorf("k = %s: %v goes to trap %d in %d tubes and %d flow enclosures", stiffness, boxes[i], outcome.Trap, tubes, flows)
			}
		}
	}
}

func TestARangeIsGivenUpWhereSimulationFails(t *testing.T) {
	// Only for a near 0.25 does the bump stop the state, so the middle and the corners converge.
	s := setting.Of(t, []string{"-x + 3*exp(-400*(a - 0.25)^2 - 50*(x - 1)^2)", "-y"}, -2, 2, "a = [0, 1]")
	_, target := setting.Trap(t, s, []float64{0, 0})
	var tubes atomic.Int64
	pilot := s.Pilots.Tube
	s.Pilots.Tube = func(m *model.Model) tube.Pilot {
		tubes.Add(1)
		return pilot(m)
	}
	if carry(t, s, []trap.Trap{target}, state(2, 0))[0].Trap >= 0 || tubes.Load() > 30 {
		t.Errorf("the state is proved, or it took %d tubes to give up", tubes.Load())
	}
}

func TestADriftIsToldFromALongApproach(t *testing.T) {
	for name, c := range map[string]struct {
		f    []string
		want simulate.FateKind
	}{
		"a pendulum that is driven over the top": {[]string{"y", "2 - sin(x) - 0.2*y"}, simulate.Escapes},
		"a far swing that dies out slowly":       {[]string{"300*y", "-x/300 - 0.02*y"}, simulate.Rests},
	} {
		s := setting.Of(t, c.f, -1, 1, "")
		fate := require.Follow(s.Model, s.Domain, []float64{0, 1}, nil)
		if fate.Kind != c.want {
			t.Errorf("%s %v", name, fate.Kind)
		}
	}
}

func TestDisplacementsEndNearTheBasinsEdge(t *testing.T) {
	// Alone, x may lie in (-1, 1), and y anywhere.
	s := setting.Of(t, []string{"-x + x^3", "-y + x*y"}, -2, 2, "")
	_, target := setting.Trap(t, s, []float64{0, 0})
	segments, err := require.Displacements(t.Context(), s, target, time.Time{})
	if err != nil || len(segments) != 2 {
		t.Fatal(segments, err)
	}
	x, y := segments[0].Box[0], segments[1].Box[1]
	if x.Lo <= -1 || x.Lo > -0.9 || x.Hi < 0.9 || x.Hi >= 1 || y != (interval.Interval{Lo: -2, Hi: 2}) {
		t.Errorf("x in %v, y in %v", x, y)
	}
	for _, e := range segments {
		replay(t, s, target, e)
		for k, side := range target.Facts().Enclosure {
			if side.Hull(e.Box[k]) != e.Box[k] {
				t.Errorf("%v misses the equilibrium", e.Box)
			}
		}
	}
}
