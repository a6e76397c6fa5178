package sublevel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

// sample returns a grid on [-1, 1]ⁿ, a function's values on it, and its middle vertex.
func sample(t *testing.T, dim, vertices int, v func(x []float64) float64) (g grid.Grid, values []float64, middle grid.Index) {
	t.Helper()
	g, err := grid.Cover(slices.Repeat([][2]float64{{-1, 1}}, dim), slices.Repeat([]int{vertices}, dim))
	if err != nil {
		t.Fatal(err)
	}
	for vertex := range g.Vertices().All() {
		values = append(values, v(g.Point(vertex)))
	}
	for r := range dim {
		middle[r] = vertices / 2
	}
	return g, values, middle
}

func oneNorm(x []float64) (sum float64) {
	for _, c := range x {
		sum += math.Abs(c)
	}
	return sum
}

// The 1-norm is affine on every cell, so its sublevel set is exactly a cross-polytope.
func TestVolumeAndPointsOfACrossPolytope(t *testing.T) {
	const level = 0.7
	random := rand.New(rand.NewPCG(1, 1))
	for dim := 1; dim <= 4; dim++ {
		g, v, middle := sample(t, dim, 9, oneNorm)
		s, err := Component(g, v, middle, level)
		if err != nil {
			t.Fatal(err)
		}
		want := math.Pow(2*level, float64(dim)) / math.Gamma(float64(dim+1))
		if got := s.Volume(parallel.Pool{Threads: 2}); got > want || got < want*(1-1e-5) {
			t.Errorf("dimension %d: volume %v, want just under %v", dim, got, want)
		}
		for range 500 {
			x := make([]float64, dim)
			for r := range x {
				x[r] = 0.4 * random.NormFloat64()
			}
			if s.Contains(x) != (oneNorm(x) <= level) {
				t.Fatalf("%v: Contains is %v", x, s.Contains(x))
			}
		}
		edge := make([]float64, dim)
		edge[0] = level
		beyond := slices.Clone(edge)
		beyond[0] = math.Nextafter(level, 1)
		if !s.Contains(edge) || s.Contains(beyond) {
			t.Errorf("dimension %d: the boundary is not exact", dim)
		}
	}
}

// Two low vertices at opposite corners of a cell are joined only along the main diagonal.
func TestComponentsFollowTheTriangulation(t *testing.T) {
	for other, joined := range map[grid.Index]bool{{5, 5}: true, {5, 3}: false} {
		g, v, middle := sample(t, 2, 9, func([]float64) float64 { return 1 })
		v[g.Vertices().Offset(middle)], v[g.Vertices().Offset(other)] = 0, 0
		s, err := Component(g, v, middle, 0.5)
		if err != nil {
			t.Fatal(err)
		}
		nearOther := g.Point(other)
		nearOther[0], nearOther[1] = 0.9*nearOther[0], 0.9*nearOther[1]
		if s.Vertices.Has(other) != joined || s.Contains(nearOther) != joined {
			t.Errorf("vertex %v: joined should be %v", other, joined)
		}
		// Around one vertex the set is a hexagon of 3 cells, scaled by a half.
		if want := 0.75 * g.CellVolume(); !joined && math.Abs(s.Volume(parallel.Pool{Threads: 2})-want) > 1e-6 {
			t.Errorf("volume %v, want %v", s.Volume(parallel.Pool{Threads: 2}), want)
		}
	}
}

func TestComponentRefusals(t *testing.T) {
	g, v, middle := sample(t, 2, 9, oneNorm)
	for level, cause := range map[float64]string{1.1: "boundary", 0.5: "between values", -1: "seed", math.NaN(): "seed", math.Inf(1): "seed"} {
		if _, err := Component(g, v, middle, level); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("level %v: got %v, want an error about the %s", level, err, cause)
		}
	}
}

func TestComponentsAgreeWithAWalkAlongEdges(t *testing.T) {
	random, refused := rand.New(rand.NewPCG(2, 2)), 0
	const trials = 200
	for trial := range trials {
		dim := 1 + trial%4
		// These shares of the vertices are about enough for a component to wind through the grid.
		share, open := []float64{0.99, 0.55, 0.3, 0.15}[dim-1], random.IntN(2) == 0
		g, v, seed := sample(t, dim, []int{201, 81, 11, 7}[dim-1], func(x []float64) float64 {
			if !open && max(slices.Max(x), -slices.Min(x)) > 0.999 {
				return 2
			}
			return random.Float64()
		})
		vertices := g.Vertices()
		v[vertices.Offset(seed)] = 0
		want, rim, escapes := grid.NewMask(vertices), vertices.Rim(), false
		var visit func(vertex int)
		visit = func(vertex int) {
			if want.Bit(vertex) || v[vertex] > share {
				return
			}
			want.SetBit(vertex)
			escapes = escapes || rim.Bit(vertex)
			for _, edge := range vertices.Edges() {
				if !escapes {
					visit(vertex + edge)
				}
			}
		}
		visit(vertices.Offset(seed))
		s, err := Component(g, v, seed, share)
		if (err != nil) != escapes || err == nil && !slices.Equal(s.Vertices.Words, want.Words) {
			t.Fatalf("trial %d: the component differs, with the error %v", trial, err)
		}
		if escapes {
			refused++
		}
	}
	if refused < trials/10 {
		t.Errorf("only %d components reach the boundary", refused)
	}
}
