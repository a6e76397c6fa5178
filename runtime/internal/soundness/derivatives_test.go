package soundness

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// At a point the enclosures are a few ulps wide, so one rounding in the wrong direction shows.
func TestKernelsEncloseExactDerivatives(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for i, v := range families {
		n, partials := i+1, v.Definition().Partials
		for k := range effort(64) {
			values := coefficients(random, v, 1, 0)
			if k%2 == 0 {
				// Exact coefficients leave only the roundings of the arithmetic.
				for _, p := range v.Definition().Parameters {
					values[p.Name] = whole(random.IntN(19) - 9).RatString()
				}
			}
			f, point := polynomials(v, values), list(n, func(int) float64 { return random.NormFloat64() })
			x, box := list(n, func(r int) rat { return exact(point[r]) }), list(n, func(r int) interval.Interval { return interval.Point(point[r]) })
			for _, m := range variants(bind(t, v, values))[:2] {
				kernels, enclosures, bounds := m.Kernels(), make([]interval.Interval, n+n*n), make([]float64, len(partials))
				kernels.Enclose(box, enclosures[:n], enclosures[n:])
				for out, e := range enclosures {
					p := f[out%n]
					if out >= n {
						p = f[out/n-1].along(out % n)
					}
					if want := p.at(x); exact(e.Lo).Cmp(want) > 0 || exact(e.Hi).Cmp(want) < 0 || e.Hi-e.Lo > 1e-10 {
						t.Fatalf("%s at %v: output %d is %s, and its enclosure %v", describe(m), point, out, want.FloatString(25), e)
					}
				}

				tile := system.Tile{Outer: point[:n-1], Inner: point[n-1:], Rows: 1, Data: make([]float64, system.TileLayout(n).DataSize()), Slack: make([]float64, n+n*n)}
				kernels.FieldTile(&tile)
				for r := range n {
					if miss := abs(sub(f[r].at(x), exact(tile.Data[system.TileLayout(n).F(r)]))); miss.Cmp(exact(tile.Slack[r])) > 0 {
						t.Fatalf("%s at %v: f%d is off by more than its slack %g", describe(m), point, r+1, tile.Slack[r])
					}
				}

				b2, b3, _ := kernels.Bounds(box, bounds)
				for key := range n * n * n * (n + 1) {
					component, axes := key%n, []int{key / n % n, key / n / n % n, key / n / n / n}
					axes = slices.DeleteFunc(axes, func(r int) bool { return r == n })
					bound := 0.0
					if at := slices.IndexFunc(partials, func(p system.Partial) bool {
						return p.Component == component && slices.Equal(p.Axes, slices.Sorted(slices.Values(axes)))
					}); at >= 0 {
						bound = math.Min(bounds[at], []float64{2: b2, b3}[len(axes)])
					}
					if want := abs(f[component].along(axes...).at(x)); want.Cmp(exact(bound)) > 0 {
						t.Fatalf("%s at %v: f%d along %v has size %s, above its bound %g", describe(m), point, component+1, axes, want.FloatString(25), bound)
					}
				}
			}
		}
	}
}
