package rbf

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// randomValues returns values in [-1, 1].
func randomValues(random *rand.Rand, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = 2*random.Float64() - 1
	}
	return values
}

func randomFunction(random *rand.Rand, dim, width int, trend bool) *Function {
	const centres = 40
	f := &Function{
		Dim: dim, Width: width, Shape: DefaultShape(dim, 3-dim%2+random.IntN(3), 1), Origin: randomValues(random, dim),
		Points: randomValues(random, centres*dim), Field: randomValues(random, centres*dim), Coefficients: randomValues(random, 2*centres*width),
	}
	for range dim {
		f.Scale = append(f.Scale, 1+random.Float64()/2)
	}
	if trend {
		f.Constant = randomValues(random, width)
		if width == 1 {
			f.Quadratic = randomValues(random, dim*dim)
		}
	}
	return f
}

func sampled(t *testing.T, pool parallel.Pool, f *Function, g grid.Grid, vertices grid.Block, how Evaluation) *grid.Values {
	return must(grid.Store(t.Context(), pool, must(f.Sample(t.Context(), pool, g, vertices, how)), vertices, f.Width))
}

func randomPart(random *rand.Rand, b grid.Block) grid.Block {
	for r := range b.Dim {
		b.Lo[r] += random.IntN(b.Len(r))
		b.Hi[r] -= random.IntN(b.Len(r))
	}
	return b
}

func TestVertexHasOneValue(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	// Each case has the grid's radius and size, and the side of the block that is compared.
	for _, c := range []struct {
		radius float64
		size   []int
		side   int
	}{
		{4, []int{3000}, 3000}, {3, []int{900, 2500}, 200}, {3, []int{60, 700}, 300}, {3, []int{700, 60}, 300}, {4, []int{90, 90}, 90},
		{0.8, []int{130, 30, 250}, 35}, {0.3, []int{60, 90, 10, 60}, 9}, {0.2, []int{40, 40, 9, 9, 40}, 5}, {0.2, []int{40, 5, 5, 40, 5, 40}, 4},
	} {
		dim := len(c.size)
		g := must(grid.Cover(cube(dim, c.radius), c.size))
		whole := g.Vertices()
		for r := range dim {
			whole.Lo[r] = max(g.Size[r]/3-c.side, 0)
			whole.Hi[r] = min(whole.Lo[r]+c.side, g.Size[r])
		}
		for _, f := range []*Function{randomFunction(random, dim, system.Entries(dim), false), randomFunction(random, dim, 1, true)} {
			for _, how := range []Evaluation{Interpolated, Direct} {
				t.Run(fmt.Sprintf("size=%v,width=%d,how=%d", c.size, f.Width, how), func(t *testing.T) {
					if _, pays := f.coarsening(g); pays == (c.size[0] == 90) {
						t.Errorf("interpolation pays: %t", pays)
					}
					want := sampled(t, parallel.Pool{Threads: 1}, f, g, whole, how)
					checkAgainstAt(t, random, f, g, want, []float64{Interpolated: 1e-3, Direct: 1e-12}[how])
					for _, isa := range parallel.Levels() {
						for _, part := range []grid.Block{whole, randomPart(random, whole), randomPart(random, whole)} {
							pool := parallel.Pool{Threads: 3, ISA: isa}
							if !sameBits(sampled(t, pool, f, g, part, how).Data, must(grid.Store(t.Context(), pool, want, part, f.Width)).Data) {
								t.Errorf("%v differs on %v", isa, part)
							}
						}
					}
					if how == Direct && !sameBits(sampled(t, fastest(), f, g, whole, Plain).Data, want.Data) {
						t.Error("plain evaluation differs")
					}
				})
			}
		}
	}
}

// checkAgainstAt compares random vertices, for a function whose terms are of order 1.
func checkAgainstAt(t *testing.T, random *rand.Rand, f *Function, g grid.Grid, values *grid.Values, tolerance float64) {
	t.Helper()
	got, want, count := []float64{1}, []float64{1}, values.Block.Count()
	for range 200 {
		offset := random.IntN(count)
		want = append(want, valueAt(f, g.Point(values.Block.Index(offset)))...)
		for c := range f.Width {
			got = append(got, values.Data[c*count+offset])
		}
	}
	if allZero(want[1:]) {
		t.Error("the block misses every support")
	}
	checkClose(t, "values", got, want, tolerance)
}

func TestInterpolationFollowsAFit(t *testing.T) {
	f := must(fitMetric(t.Context(), fastest(), problem(2, vanDerPol, cubePoints(2, 0.6, 0.1), paperMetric), nil))
	g := cubeGrid(2, 0.5, 300)
	checkClose(t, "P", sampled(t, fastest(), f, g, g.Vertices(), Interpolated).Data, sampled(t, fastest(), f, g, g.Vertices(), Direct).Data, 1e-5)
}

func TestFillSkipsEmptyTilesAndAllocatesNothing(t *testing.T) {
	g, planes := cubeGrid(2, 4, 1000), make([]float64, 3*system.Plane)
	corner := grid.Block{Dim: 2, Hi: grid.Index{65, 65}}
	middle := grid.Block{Dim: 2, Lo: grid.Index{470, 470}, Hi: grid.Index{535, 535}}
	for _, how := range []Evaluation{Interpolated, Direct, Plain} {
		for _, trend := range []bool{false, true} {
			f := randomFunction(rand.New(rand.NewPCG(9, 10)), 2, 3, trend)
			source := must(f.Sample(t.Context(), fastest(), g, g.Vertices(), how))
			if source.Fill(0, corner, planes) != trend || !source.Fill(0, middle, planes) {
				t.Errorf("evaluation %d, trend %t: the wrong tiles are empty", how, trend)
			}
			if allocations := testing.AllocsPerRun(3, func() { source.Fill(0, middle, planes) }); allocations > 0 {
				t.Errorf("evaluation %d: %g allocations", how, allocations)
			}
		}
	}
}

func TestRadialFactorsMatchPortable(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for trial := range 60 {
		dim, count := 1+trial%6, 1+random.IntN(system.Lanes)
		shape := DefaultShape(dim, 3-dim%2+random.IntN(4), 1)
		shape.L += random.IntN(9)
		planes := newPointPlanes(cloud{dim, randomValues(random, 70*dim)}, cloud{dim, randomValues(random, 70*dim)}, 1)
		factors := func(isa system.ISA) (values []float64) {
			out := make([]float64, 4*system.Lanes)
			radialFactors(isa, shape.wendland(), planes, 7, 5, count, out)
			for plane := range slices.Chunk(out, system.Lanes) {
				values = append(values, plane[:count]...)
			}
			return values
		}
		for _, isa := range parallel.Levels() {
			if !slices.Equal(factors(isa), factors(system.Portable)) {
				t.Errorf("%v differs for %v in dimension %d", isa, shape, dim)
			}
		}
	}
}

func TestBlendMatchesPortable(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 14))
	a, b := randomValues(random, 3*7), randomValues(random, taps*23)
	for columns := 1; columns <= 20; columns++ {
		want := randomValues(random, 3*21)
		before := slices.Clone(want)
		blendPortable(want, a, b, 21, 7, 23, 3, columns)
		for _, isa := range parallel.Levels() {
			got := slices.Clone(before)
			if blend(isa, got, a, b, 21, 7, 23, 3, columns); !sameBits(got, want) {
				t.Errorf("%v differs for %d columns", isa, columns)
			}
		}
	}
}
