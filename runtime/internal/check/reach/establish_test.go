package reach_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/interval"
)

// The basins of -1 and 1 meet at 0. The other well maps boxes into themselves and into each other.
func TestOnlyBoxesThatConvergePass(t *testing.T) {
	if testing.Short() {
		t.Skip("a box that is stuck takes all the steps that there are")
	}
	t.Parallel()
	s := setting.Of(t, []string{"x - x^3"}, -2, 2, "")
	right, left := &target{sides: boxOf(0.9, 1.1)}, &target{sides: boxOf(-1.1, -0.9)}
	// Here -1 is inside a box, and not on a cut.
	s.Domain = [][2]float64{{-2.125, 1.875}}
	well := boxOf(-1.125, -0.875)
	for name, c := range map[string]struct {
		goal  *target
		boxes []box
		pass  bool
	}{
		"boxes that converge":          {right, []box{boxOf(0.375, 0.875), boxOf(1.375, 1.875), boxOf(0.125, 0.375)}, true},
		"a box that needs halving":     {left, []box{boxOf(-2.125, -0.125)}, true},
		"a box that rests on itself":   {right, []box{well}, false},
		"the same box twice":           {right, []box{well, well}, false},
		"a box and its halves":         {right, []box{boxOf(-1.125, -1), boxOf(-1, -0.875), well}, false},
		"a false box that is cut":      {right, []box{boxOf(-0.125, 0.875), boxOf(0.375, 0.875)}, false},
		"a box that rests on the next": {right, []box{boxOf(-0.875, -0.625), well}, false},
		"a false box after a true one": {right, []box{boxOf(0.375, 0.875), well}, false},
		"a false lower half":           {right, []box{boxOf(-0.125, 0.875)}, false},
		"a false upper half":           {left, []box{boxOf(-0.125, 0)}, false},
	} {
		_, err := reach.Establish(t.Context(), s, c.goal, newPlan(s.Domain).list(c.boxes...).evidence(t), nil)
		if (err == nil) != c.pass {
			t.Errorf("%s: %v", name, err)
		}
	}

	// A false box is found after more boxes than are carried together.
	many := newPlan(s.Domain)
	for _, leaf := range many.halve(many.node(boxOf(1.125, 1.25)), 13) {
		many.boxes = append(many.boxes, uint64(leaf))
	}
	basin, err := reach.Establish(t.Context(), s, right, many.evidence(t), nil)
	if err != nil || basin.Volume() != 0.125 {
		t.Fatalf("many boxes: %v", err)
	}
	_, err = reach.Establish(t.Context(), s, right, many.list(well).evidence(t), nil)
	if err == nil {
		t.Error("the last of many boxes is not checked")
	}
	// Boxes are carried from left to right, whatever their order.
	many = newPlan(s.Domain).list(boxOf(0.875, 1.125))
	for _, leaf := range many.halve(many.node(boxOf(-1.625, -1.375)), 13) {
		many.boxes = append(many.boxes, uint64(leaf))
	}
	_, err = reach.Establish(t.Context(), s, left, many.evidence(t), nil)
	if err == nil || !strings.HasPrefix(err.Error(), "box 1 of") {
		t.Errorf("the rightmost of many boxes is false, and the error is %v", err)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = reach.Establish(ended, s, right, newPlan(s.Domain).list(well).evidence(t), nil)
	if err == nil {
		t.Error("a box passes once the context has ended")
	}
}

// In each system all solutions from the edge of the box reach the target, and some from within do not.
func TestABoundaryThatConvergesIsNotEnough(t *testing.T) {
	if testing.Short() {
		t.Skip("a box that is stuck takes all the steps that there are")
	}
	t.Parallel()
	for name, c := range map[string]struct {
		f    []string
		goal *target
	}{
		"a point where f is undefined": {[]string{"-x + 0/((x - 1.3)^2 + (y - 0.2)^2)", "-y"}, &target{sides: boxOf(-0.1, 0.1, -0.1, 0.1)}},
		// Every solution but the equilibrium comes near the orbit, and so passes through the target.
		"an equilibrium within an orbit": {[]string{"(x - 1.3)*(1 - (x - 1.3)^2 - (y - 0.2)^2) - (y - 0.2)", "(y - 0.2)*(1 - (x - 1.3)^2 - (y - 0.2)^2) + x - 1.3"},
			&target{sides: boxOf(1.8, 3, -2, 2)}},
	} {
		s := setting.Of(t, c.f, -2, 2, "")
		_, err := reach.Establish(t.Context(), s, c.goal, newPlan(s.Domain).list(boxOf(1, 1.5, 0.5, 1)).evidence(t), nil)
		if err != nil {
			t.Errorf("beside %s: %v", name, err)
		}
		_, err = reach.Establish(t.Context(), s, c.goal, newPlan(s.Domain).list(boxOf(1, 1.5, 0, 0.5)).evidence(t), nil)
		if err == nil {
			t.Errorf("a box around %s passes", name)
		}
	}
}

func TestABoxMustConvergeForEveryValueOfARange(t *testing.T) {
	t.Parallel()
	// The basin of 1 is x > a.
	s := setting.Of(t, []string{"(x - a)*(1 - x)"}, -2, 2, "a = [0, 0.13]")
	for _, lo := range []float64{0.125, 0.5} {
		_, err := reach.Establish(t.Context(), s, &target{sides: boxOf(0.8, 1.2)}, newPlan(s.Domain).list(boxOf(lo, lo+0.125)).evidence(t), nil)
		if (err == nil) != (lo > 0.13) {
			t.Errorf("from %v: %v", lo, err)
		}
	}
}

// Solutions move right and rise a little, so those from the top of a box pass over a box of the same height.
func TestASetThatOverhangsIsNotCovered(t *testing.T) {
	t.Parallel()
	s := setting.Of(t, []string{"1.5 - x", "1e-9"}, -2, 2, "")
	// The second top is that of the domain.
	for _, top := range []float64{1, 2} {
		p := newPlan(s.Domain).list(boxOf(1, 2, top-1, top))
		tried := []reach.Node{reach.Node(p.node(boxOf(0, 0.25, top-0.5, top-0.25))), reach.Node(p.node(boxOf(0, 0.25, top-0.25, top)))}
		prover, err := reach.Suppose(s, &target{sides: boxOf(20, 21, 20, 21)}, p.evidence(t), nil)
		if err != nil {
			t.Fatal(err)
		}
		outcomes := make([]reach.Outcome, 2)
		err = prover.Try(t.Context(), tried, 100, outcomes)
		if err != nil || !prover.Covered(tried[0]) || prover.Covered(tried[1]) || prover.Basin() != nil {
			t.Errorf("below %v the outcomes are %v: %v", top, outcomes, err)
		}
	}
}

func TestSolutionsStayInACorridor(t *testing.T) {
	t.Parallel()
	// From (x, 0) the solution has y = 4x·t·exp(-t), which peaks at 4x/e.
	s := setting.Of(t, []string{"-x", "4*x - y"}, -2, 2, "")
	e, peak := newPlan(s.Domain).list(boxOf(0.875, 1, -0.125, 0)).evidence(t), 4/math.E
	for _, ceiling := range []float64{0.9999 * peak, 1.2 * peak} {
		stay := func(path []interval.Ball) bool { return path[1].Interval().Hi < ceiling }
		_, err := reach.Establish(t.Context(), s, &target{sides: boxOf(-0.1, 0.1, -0.2, 0.2)}, e, stay)
		if (err == nil) != (ceiling > peak) {
			t.Errorf("below %v: %v", ceiling, err)
		}
	}
}

// The basin of the origin is the open unit disc.
func TestAProverFillsAKnownBasinAndNoMore(t *testing.T) {
	t.Parallel()
	s := setting.Of(t, []string{"x*(x^2 + y^2 - 1) - 2*y", "y*(x^2 + y^2 - 1) + 2*x"}, -1.25, 1.25, "")
	goal, p := &target{sides: boxOf(-0.2, 0.2, -0.2, 0.2)}, newPlan(s.Domain)
	nodes := p.halve(0, 10)
	prover, err := reach.NewProver(t.Context(), s, goal, p.evidence(t), nil)
	for round := 0; round < 3 && err == nil; round++ {
		// A volume that has been asked for does not hide later boxes.
		prover.Basin().Volume()
		nodes = slices.DeleteFunc(nodes, prover.Covered)
		err = prover.Try(t.Context(), nodes, 100, make([]reach.Outcome, len(nodes)))
	}
	if err != nil {
		t.Fatal(err)
	}
	for node, b := range p.nodes {
		if prover.Covered(reach.Node(node)) && math.Hypot(b[0].Mag(), b[1].Mag()) >= 1 {
			t.Errorf("%v is claimed", b)
		}
	}
	s.Pool.Threads = 3
	again, err := reach.Establish(t.Context(), s, goal, prover.Evidence(), nil)
	if volume := prover.Basin().Volume(); err != nil || again.Volume() != volume || volume < 0.75*math.Pi {
		t.Errorf("the volume is %v: %v", volume, err)
	}
	other := s
	other.Model = s.Model.Narrow(nil)
	if b := prover.Basin(); !b.IsFor(s, goal) || b.IsFor(s, &target{sides: goal.sides}) || b.IsFor(other, goal) {
		t.Error("a basin does not know its trap and its model")
	}
}

func TestCutsEndAtTheFirstThatIsImpossible(t *testing.T) {
	t.Parallel()
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	prover, err := reach.NewProver(t.Context(), s, &target{sides: boxOf(-0.1, 1.1)}, reach.Evidence{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	err = prover.Cut(reach.Cut{Leaf: reach.Root}, reach.Cut{Leaf: 2}, reach.Cut{Leaf: 2}, reach.Cut{Leaf: 1})
	if err == nil || prover.Nodes() != 5 {
		t.Fatalf("%d nodes: %v", prover.Nodes(), err)
	}
	// Node 3 is [0, 1], and no other lies in the trap.
	for node := range reach.Node(5) {
		if prover.Covered(node) != (node == 3) {
			t.Errorf("node %d is claimed: %v", node, prover.Covered(node))
		}
	}
}

// The boxes change places, lanes and threads between calls.
func TestAPausedBoxGoesOnAsItself(t *testing.T) {
	t.Parallel()
	s := setting.Of(t, []string{"x - x^3"}, -2, 2, "")
	s.Pool.Threads = 2
	goal, p := &target{sides: boxOf(0.999, 1.001)}, newPlan(s.Domain)
	nodes := p.halve(0, 6)
	prover, err := reach.NewProver(t.Context(), s, goal, p.evidence(t), nil)
	random, resumed := rand.New(rand.NewPCG(3, 4)), 0
	for round := 0; round < 40 && err == nil; round++ {
		nodes = slices.DeleteFunc(nodes, prover.Covered)
		random.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
		outcomes := make([]reach.Outcome, len(nodes))
		err = prover.Try(t.Context(), nodes, 2, outcomes)
		for _, outcome := range outcomes {
			if outcome.Arrived && outcome.Steps > 2 {
				resumed++
			}
		}
	}
	if err != nil || resumed == 0 {
		t.Fatalf("%d boxes arrived after a pause: %v", resumed, err)
	}
	for node, b := range p.nodes {
		if covered := prover.Covered(reach.Node(node)); covered && b[0].Lo <= 0 || !covered && b[0].Lo > 0.2 {
			t.Errorf("%v is claimed: %v", b, covered)
		}
	}
}
