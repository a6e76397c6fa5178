package flow_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

func TestSeedLiesInTheCellsAndFillsMostOfThem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, domain := range [][][2]float64{
		{{-1.3, 2}}, {{-1, 1}, {-1, 1}}, {{-700, 1100}, {-900, 333}}, {{-1.1, 1}, {-30, 100}}, {{-1, 2}, {-3, 1}, {-1.5, 1.5}},
	} {
		n := len(domain)
		g, inside := ball(t, n, 50, 0.8)
		seed := flow.Seed(domain, g, inside)
		if volume := float64(inside.Count()) * g.CellVolume(); seed.Volume() > volume || seed.Volume() < 0.85*volume {
			t.Errorf("%v: the seed has volume %g, and the cells %g", domain, seed.Volume(), volume)
		}
		for range 20000 {
			x, cell := make([]float64, n), grid.Index{}
			for r := range x {
				x[r] = 2.2*random.Float64() - 1.1
				cell[r] = g.Floor(r, x[r])
			}
			if seed.Contains(x) && !inside.Has(cell) {
				t.Fatalf("%v: %v is in the seed and in no cell", domain, x)
			}
		}

		bounds := inside.Bounds()
		cropped := g.Crop(bounds.Corners())
		moved := &grid.Mask{Block: cropped.Cells(), Words: grid.NewMask(bounds).Words}
		(&grid.Mask{Block: bounds, Words: moved.Words}).AddMask(inside)
		if !reflect.DeepEqual(seed, flow.Seed(domain, cropped, moved)) {
			t.Errorf("%v: cropping the grid changes the seed", domain)
		}
	}
}

func TestSeedStaysOnTheGridAndInTheDomain(t *testing.T) {
	g, all := ball(t, 2, 10, 2)
	if volume := flow.Seed(cube(2, 1.07), g, all).Volume(); volume > 4 || volume < 3 {
		t.Errorf("a grid of area 4 gives %v", volume)
	}
	if volume := flow.Seed(cube(2, 0.5), g, all).Volume(); volume != 1 {
		t.Errorf("a domain of area 1 gives %v", volume)
	}
}

func TestContainsAndCovers(t *testing.T) {
	tree := segment(t, 1, 3)
	for x, want := range map[float64]bool{1: true, 2: true, 3: true, math.Nextafter(3, 4): false, 0.99: false, -1: false, 9: false, math.NaN(): false} {
		if tree.Contains([]float64{x}) != want {
			t.Errorf("contains %v: want %v", x, want)
		}
	}
	if tree.Contains(nil) || tree.Contains([]float64{2, 2}) {
		t.Error("contains a point of another dimension")
	}
	for hull, want := range map[interval.Ball]bool{
		{Mid: 2, Rad: 0.99}: true, {Mid: 2.5, Rad: 0.51}: false, {Mid: 1.5, Rad: 0.51}: false,
		{Mid: 2, Rad: math.NaN()}: false, {Mid: 2, Rad: math.Inf(1)}: false,
	} {
		if tree.Covers([]interval.Ball{hull}, 1) != want {
			t.Errorf("covers %v: want %v", hull, want)
		}
	}
	if segment(t, 0, 8).Covers([]interval.Ball{{Mid: 7, Rad: 1.1}}, 1) {
		t.Error("covers more than the domain")
	}
}

func TestIntersect(t *testing.T) {
	shared := flow.Intersect(segment(t, 0, 4), segment(t, 1, 5), segment(t, 1.5, 3.5))
	if shared.Volume() != 2 || !shared.Contains([]float64{1.5}) || shared.Contains([]float64{3.6}) {
		t.Errorf("want [1.5, 3.5], got a length of %v", shared.Volume())
	}
	g, all := ball(t, 1, 10, 2)
	for name, empty := range map[string]*flow.Tree{
		"no trees":      flow.Intersect(),
		"apart":         flow.Intersect(segment(t, 0, 1), segment(t, 2, 3)),
		"other domains": flow.Intersect(segment(t, 0, 8), flow.Seed(cube(1, 1), g, all)),
	} {
		if empty.Volume() != 0 {
			t.Errorf("%s: volume %v", name, empty.Volume())
		}
	}
}

func BenchmarkSeed(b *testing.B) {
	for _, size := range [][2]int{{2, 2200}, {3, 550}, {4, 60}} {
		b.Run(fmt.Sprint(size[1], "^", size[0]), func(b *testing.B) {
			g, inside := ball(b, size[0], size[1], 0.9)
			var volume float64
			for b.Loop() {
				volume = flow.Seed(cube(size[0], 1.1), g, inside).Volume()
			}
			b.ReportMetric(volume/g.CellVolume()/float64(inside.Count()), "share")
		})
	}
}
