package grow

import (
	"context"
	"errors"
	"slices"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

const (
	// A window has this share of each side of the domain, and the boxes that meet it twice that.
	// They may take this share of the default budget.
	windowWidth, windowBudget = 1.0 / 32, 0.4
	// Its place is found by halving each side so often.
	windowHalvings = 10
)

// fillWindows grows the basin of each orbit in a small window on it, before any other work.
//
// Above two dimensions, the states that reach a thin tube first form a thin sheet along its fast
// modes, which crosses the whole domain and takes too many boxes. But every solution near the orbit passes
// through the window once a loop, so a full window is a target that large boxes reach soon.
// A Part, which has no Basin, keeps to its own nodes.
func (s *search) fillWindows(ctx context.Context) error {
	fronts, budget, dim := s.fronts, s.budget, s.Setting.Model.Dim
	for i, f := range fronts {
		if f.trap.Facts().Period.Hi == 0 || dim <= 2 || dim > manyStates || f.Basin() == nil {
			continue
		}
		under := f.cutOut(reach.Root, window(f.trap, s.Setting.Domain))
		s.fronts, s.budget = []*front{newFront(s, f.trap, f.Prover, under)}, min(budget, s.spent+int(windowBudget*float64(s.usual)))
		err := s.passes(ctx)
		fronts[i] = newFront(s, f.trap, f.Prover, []reach.Node{reach.Root})
		s.fronts, s.budget, s.floor = fronts, budget, 0
		if err != nil && !errors.Is(err, errSpent) {
			return err
		}
	}
	return nil
}

// window returns a box around a place where much of a trap lies.
func window(t trap.Trap, domain [][2]float64) (box []interval.Interval) {
	for _, side := range domain {
		box = append(box, interval.Interval{Lo: side[0], Hi: side[1]})
	}
	for depth := range windowHalvings * len(box) {
		r, upper := depth%len(box), slices.Clone(box)
		box[r].Hi, upper[r].Lo = box[r].Mid(), box[r].Mid()
		below, _ := t.Fill(trap.Outer, box)
		above, _ := t.Fill(trap.Outer, upper)
		if above > below {
			box = upper
		}
	}
	for r, side := range domain {
		box[r] = interval.Ball{Mid: box[r].Mid(), Rad: windowWidth * (side[1] - side[0]) / 2}.Interval()
	}
	return box
}

// cutOut returns the nodes under one that meet a window, cut until they are no larger than it.
func (f *front) cutOut(at reach.Node, window []interval.Interval) []reach.Node {
	box := make([]interval.Interval, len(window))
	f.Sides(at, box)
	axis, widest := -1, 1.001
	for r, side := range box {
		if side.Hi <= window[r].Lo || side.Lo >= window[r].Hi {
			return nil
		}
		if excess := (side.Hi - side.Lo) / (window[r].Hi - window[r].Lo); excess > widest {
			axis, widest = r, excess
		}
	}
	if axis < 0 || f.Covered(at) {
		return []reach.Node{at}
	}
	lower, _, _ := f.Halves(at)
	if lower == 0 {
		lower = reach.Node(f.Nodes())
		if f.Cut(reach.Cut{Leaf: at, Axis: uint8(axis)}) != nil {
			return []reach.Node{at}
		}
	}
	return append(f.cutOut(lower, window), f.cutOut(lower+1, window)...)
}
