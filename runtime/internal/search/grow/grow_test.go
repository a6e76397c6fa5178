package grow_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	cylinder "example.com/contragen/generated/cylinder-auto"
	"example.com/contragen/generated/pendulums"
	speed "example.com/contragen/generated/speed-control-auto"
	machines "example.com/contragen/generated/two-machines"
	vanderpol "example.com/contragen/generated/vanderpol-auto"
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

var pool = parallel.Pool{Threads: 2}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start returns a model, and as its seed a box about 0 that is a thousandth of the domain wide.
func start(t testing.TB, v *verifier.Verifier, overrides ...system.Binding) (*model.Model, *flow.Tree) {
	t.Helper()
	m, err := model.Bind(v.Definition(), overrides)
	must(t, err)
	domain := m.Definition.Settings.Box
	var box [][2]float64
	for _, side := range domain {
		radius := (side[1] - side[0]) / 2000
		box = append(box, [2]float64{-radius, radius})
	}
	g, err := grid.Cover(box, slices.Repeat([]int{9}, m.Dim))
	must(t, err)
	return m, flow.Seed(domain, g, grid.NewMask(g.Cells()).Complement())
}

// grown searches, and replays the boxes into the seed.
func grown(t testing.TB, m *model.Model, seed *flow.Tree, steps int) []uint64 {
	t.Helper()
	boxes, _, err := grow.Basin(t.Context(), pool, m, seed, steps, time.Time{})
	must(t, err)
	must(t, seed.Replay(t.Context(), pool, m, boxes))
	return boxes
}

func mu(formula string) []system.Binding { return []system.Binding{{Name: "mu", Formula: formula}} }

func TestPlanarBasinsAreNearlyFilled(t *testing.T) {
	for _, c := range []struct {
		verifier    *verifier.Verifier
		overrides   []system.Binding
		least, most float64
	}{
		{vanderpol.Verifier, nil, 20.3, 20.495},
		{vanderpol.Verifier, mu("1"), 13.6, 13.725},
		{machines.Verifier, nil, 9.85, 9.945},
		{speed.Verifier, nil, 0.85, 0.875},
	} {
		m, tree := start(t, c.verifier, c.overrides...)
		grown(t, m, tree, grow.DefaultSteps(m)/20)
		if volume := tree.Volume(); volume < c.least || volume > c.most {
			t.Errorf("%s %v: volume %v, want %v to %v", m.Definition.Name, c.overrides, volume, c.least, c.most)
		}
	}
}

func TestLightDamping(t *testing.T) {
	// For small mu the basin is nearly the disc of radius 2.
	m, tree := start(t, vanderpol.Verifier, mu("0.05")...)
	grown(t, m, tree, 600_000)
	if share := tree.Volume() / (4 * math.Pi); share < 0.8 || share > 1.001 {
		t.Errorf("%v of the disc", share)
	}
}

func TestLongTripsAreShared(t *testing.T) {
	// A trip to the seed takes hundreds of turns. The budget allows few of them.
	m, seed := start(t, vanderpol.Verifier, mu("0.005")...)
	want, spent, err := grow.Basin(t.Context(), pool, m, seed, 500_000, time.Time{})
	must(t, err)
	got, _, err := grow.Basin(t.Context(), parallel.Pool{Threads: 5}, m, seed, spent, time.Time{})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("5 threads: %d boxes (%v), want %d", len(got), err, len(want))
	}
	must(t, seed.Replay(t.Context(), pool, m, want))
	if share := seed.Volume() / (4 * math.Pi); share < 0.5 || share > 1.001 {
		t.Errorf("%v of the disc", share)
	}
}

func TestSearchEndsByItself(t *testing.T) {
	m, seed := start(t, machines.Verifier)
	steps := grow.DefaultSteps(m)
	if _, spent, err := grow.Basin(t.Context(), pool, m, seed, steps, time.Time{}); err != nil || spent > steps/8 {
		t.Errorf("spent %d of %d steps: %v", spent, steps, err)
	}
}

func TestCylinderBoxesLieInTheCylinder(t *testing.T) {
	m, tree := start(t, cylinder.Verifier)
	for _, box := range grown(t, m, tree, 300_000) {
		if s := tree.Sides(box); math.Hypot(s[0].Mag(), s[1].Mag()) >= 1 || s[2].Mag() >= 1 {
			t.Fatalf("%v is not in the basin", s[:3])
		}
	}
	if tree.Volume() < 5 {
		t.Errorf("volume %v", tree.Volume())
	}
}

func TestRangeGivesWhatEachValueHas(t *testing.T) {
	m, tree := start(t, vanderpol.Verifier, mu("[0.98, 1.02]")...)
	boxes := grown(t, m, tree, 200_000)
	if tree.Volume() < 12.5 {
		t.Errorf("volume %v", tree.Volume())
	}
	for _, end := range []string{"0.98", "1.02"} {
		m, basin := start(t, vanderpol.Verifier, mu(end)...)
		grown(t, m, basin, 400_000)
		if shared := flow.Intersect(tree, basin).Volume(); shared < tree.Volume()-1e-3 {
			t.Errorf("mu = %s has %v of the %v in %d boxes", end, shared, tree.Volume(), len(boxes))
		}
	}
}

func TestTamperedListsAreRefused(t *testing.T) {
	m, seed := start(t, vanderpol.Verifier)
	boxes := grown(t, m, seed.Clone(), 50_000)
	reversed := slices.Clone(boxes)
	slices.Reverse(reversed)
	const corner = 1 << 20
	for name, list := range map[string][]uint64{"reversed": reversed, "with a corner of the domain": append(boxes, corner)} {
		if seed.Replay(t.Context(), pool, m, list) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestSearchRepeats(t *testing.T) {
	m, seed := start(t, machines.Verifier)
	for _, stop := range []time.Time{time.Now().Add(30 * time.Millisecond), {}} {
		want, spent, err := grow.Basin(t.Context(), pool, m, seed, 100_000, stop)
		must(t, err)
		for _, threads := range []int{1, 5} {
			got, again, err := grow.Basin(t.Context(), parallel.Pool{Threads: threads}, m, seed, spent, time.Time{})
			if err != nil || again != spent || !slices.Equal(got, want) {
				t.Errorf("%d threads: %d boxes in %d steps (%v), want %d in %d", threads, len(got), again, err, len(want), spent)
			}
		}
	}
}

func TestSearchStops(t *testing.T) {
	m, seed := start(t, pendulums.Verifier)
	if boxes, spent, err := grow.Basin(t.Context(), pool, m, seed, math.MaxInt, time.Now()); boxes != nil || spent != 0 || err != nil {
		t.Errorf("out of time: %d boxes in %d steps, %v", len(boxes), spent, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := grow.Basin(ctx, pool, m, seed, math.MaxInt, time.Time{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestCostlySystemsGetFewerSteps(t *testing.T) {
	m, _ := start(t, vanderpol.Verifier)
	steps, costly := grow.DefaultSteps(m), *m.Definition
	costly.Programs.Variation.Code = slices.Repeat(costly.Programs.Variation.Code, 100)
	m.Definition = &costly
	if fewer := grow.DefaultSteps(m); fewer < 1 || fewer > steps/10 {
		t.Errorf("%d steps, against %d", fewer, steps)
	}
}

// BenchmarkBasin times the search and the replay with the default budget.
func BenchmarkBasin(b *testing.B) {
	for _, v := range []*verifier.Verifier{vanderpol.Verifier, machines.Verifier, speed.Verifier, cylinder.Verifier, pendulums.Verifier} {
		b.Run(v.Definition().Name, func(b *testing.B) {
			for b.Loop() {
				m, tree := start(b, v)
				b.ReportMetric(float64(len(grown(b, m, tree, grow.DefaultSteps(m)))), "boxes")
				b.ReportMetric(tree.Volume(), "volume")
			}
		})
	}
}
