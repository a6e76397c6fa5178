package flow_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/support/parallel"
)

var pool = parallel.Pool{Threads: 3}

func TestReplayAddsBoxes(t *testing.T) {
	tree := segment(t, 0, 0.5)
	// No box, then [2, 4].
	for _, boxes := range [][]uint64{nil, {5}} {
		if err := tree.Replay(t.Context(), pool, law(-1, 1).model(), boxes); err != nil {
			t.Fatal(err)
		}
	}
	if tree.Volume() != 2.5 || !tree.Contains([]float64{3}) || tree.Contains([]float64{1.5}) {
		t.Errorf("want [0, 0.5] and [2, 4], got a length of %v", tree.Volume())
	}
}

func TestReplayRefusesCircularSupport(t *testing.T) {
	// Nothing flows past the hole and into the seed.
	holed := law(-1, 1)
	holed.hole = 0.75
	for name, boxes := range map[string][]uint64{
		"nothing":     {3},
		"a later box": {eighth(40), 5},
	} {
		err := segment(t, 0, 0.5).Replay(t.Context(), pool, holed.model(), boxes)
		if err == nil || !strings.HasPrefix(err.Error(), "box 1 of") {
			t.Errorf("%s: %v", name, err)
		}
	}

	// x' = -x takes [-1/2, 1/2] into itself, and never into the seed.
	g, inside := ball(t, 1, 8, 0)
	inside.SetBit(7)
	tree := flow.Seed([][2]float64{{-0.5, 1.5}}, g, inside)
	if err := tree.Replay(t.Context(), pool, law(-1, 1).model(), []uint64{2}); err == nil {
		t.Error("an invariant box supports itself")
	}
}

func TestReplayRefusesBadLists(t *testing.T) {
	var good []uint64
	for k := range uint64(60) {
		good = append(good, eighth(4+k))
	}
	with := func(box uint64) []uint64 { return append(good[:40:40], box, 0) }
	for name, c := range map[string]struct {
		a     float64
		boxes []uint64
		want  string
	}{
		"zero":              {-1, with(0), "box 41 of 42"},
		"too deep":          {-1, with(math.MaxUint64), "box 41 of 42"},
		"duplicate":         {-1, with(good[7]), "box 41 of 42"},
		"within an earlier": {-1, with(2 * good[7]), "box 41 of 42"},
		"around an earlier": {-1, with(3), "box 41 of 42"},
		"in the seed":       {-1, with(eighth(1)), "box 41 of 42"},
		"the domain":        {-1, []uint64{flow.Root}, "box 1 of 1"},
		"many":              {-1, make([]uint64, 1<<22), "box 1 of"},
		"outside the basin": {1, with(0), "box 1 of 42"},
		"at rest":           {0, good, "box 1 of 60"},
	} {
		tree := segment(t, 0, 0.5)
		if err := tree.Replay(t.Context(), pool, law(c.a, 1).model(), c.boxes); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
		if tree.Volume() != 0.5 {
			t.Errorf("%s: the tree changed", name)
		}
	}
	if err := segment(t, 0, 0.5).Replay(t.Context(), pool, law(-1, 1).model(), good); err != nil {
		t.Error(err)
	}
}

func TestReplayRefusesBadDomains(t *testing.T) {
	g, all := ball(t, 1, 10, 2)
	for _, domain := range [][][2]float64{nil, cube(2, 1), cube(1, 0), cube(1, -1), cube(1, math.NaN()), cube(1, 1e308)} {
		tree := flow.Seed(domain, g, all)
		if err := tree.Replay(t.Context(), pool, law(-1, 1).model(), nil); err == nil || tree.Volume() != 0 {
			t.Errorf("%v: volume %v, error %v", domain, tree.Volume(), err)
		}
	}
}

func TestReplayStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := segment(t, 0, 0.5).Replay(ctx, pool, law(-1, 1).model(), []uint64{5}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
