package levels

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/support/grid"
)

// The search must agree with trying a level just below every value of V.
func TestSearchFindsTheHighestValidLevels(t *testing.T) {
	random, found := rand.New(rand.NewPCG(7, 8)), 0
	for trial := range 300 {
		g, err := grid.Cover([][2]float64{{-1, 1}, {-1, 1}}, []int{21, 17})
		if err != nil {
			t.Fatal(err)
		}
		seed := grid.Index{10, 8}
		l := Landscape{Grid: g, Contracting: grid.NewMask(g.Cells()), Decreasing: grid.NewMask(g.Cells())}
		for vertex := range g.Vertices().All() {
			x := g.Point(vertex)
			// Rounding makes ties.
			l.V = append(l.V, math.Round(200*(math.Hypot(x[0], x[1])+0.05*random.NormFloat64())))
		}
		for cell := range g.Cells().All() {
			if random.Float64() > 0.01 {
				l.Contracting.SetBit(g.Cells().Offset(cell))
			}
			if random.Float64() > 0.008 && cell != seed {
				l.Decreasing.SetBit(g.Cells().Offset(cell))
			}
		}

		var want Levels
		var inside *grid.Mask
		for _, value := range slices.Compact(slices.Sorted(slices.Values(l.V))) {
			level := math.Nextafter(value, math.Inf(-1))
			s, err := sublevel.Component(g, l.V, seed, level)
			if err != nil {
				continue
			}
			rising := s.Touched.Without(l.Decreasing)
			if s.Touched.Without(l.Contracting).Count() == 0 && rising.Without(s.Inside).Count() == 0 {
				want.Found, want.Invariant, inside = true, level, s.Inside
			}
			if want.Found && rising.Without(inside).Count() == 0 {
				want.Outer = level
			}
		}
		got, err := l.Search(t.Context(), seed)
		if err != nil || got.Found != want.Found || got.Invariant != want.Invariant || got.Outer != want.Outer {
			t.Fatalf("trial %d: got %+v, %v, want %+v", trial, got, err, want)
		}
		if got.Found {
			found++
			k, _ := sublevel.Component(g, l.V, seed, got.Invariant)
			outer, _ := sublevel.Component(g, l.V, seed, got.Outer)
			if k.Vertices.CountIn(got.InvariantReach.Grow(-1, -1)) != k.Vertices.Count() || outer.Vertices.CountIn(got.OuterReach.Grow(-1, -1)) != outer.Vertices.Count() {
				t.Fatalf("trial %d: the blocks of %+v do not hold the sets", trial, got)
			}
		}
	}
	if found < 100 {
		t.Errorf("only %d trials had a level", found)
	}
}
