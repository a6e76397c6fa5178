package interpret_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

// eachSystem runs a test on random systems of each family.
func eachSystem(t *testing.T, test func(t *testing.T, random *rand.Rand, m *model.Model)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, v := range []*verifier.Verifier{systems.Get("line"), systems.Get("plane"), systems.Get("space"), systems.Get("chain"), systems.Get("functions"), systems.Get("traps")} {
		t.Run(v.Definition().Name, func(t *testing.T) {
			for range 4 {
				var values []system.Binding
				for _, p := range v.Definition().Parameters {
					values = append(values, system.Binding{Name: p.Name, Formula: fmt.Sprintf("%.2f", 0.3+random.Float64())})
				}
				m, err := model.Bind(v.Definition(), values)
				if err != nil {
					t.Fatal(err)
				}
				test(t, random, m)
			}
		})
	}
}

func normals(random *rand.Rand, count int) []float64 {
	x := make([]float64, count)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// near allows for sums in another order, and takes all that is not finite as equal.
func near(a, b float64) bool {
	if !(math.Abs(a) <= math.MaxFloat64) {
		return !(math.Abs(b) <= math.MaxFloat64)
	}
	return math.Abs(a-b) <= 1e-11*(1+math.Abs(a))
}

// results returns what each method that depends on f gives around x.
func results(k system.Kernels, d *system.Definition, x []float64, radius float64, planes []float64) map[string][]float64 {
	n, all := len(x), map[string][]float64{}
	box := make([]interval.Interval, n)
	for r := range x {
		box[r] = interval.Interval{Lo: x[r] - radius, Hi: x[r] + radius}
	}
	partials := make([]float64, len(d.Partials))
	if b2, b3, smooth := k.Bounds(box, partials); smooth {
		all["Bounds"] = append(partials, b2, b3)
		all["Field"], all["Jacobian"] = make([]float64, n), make([]float64, n+n*n)
		k.Field(x, all["Field"])
		k.Jacobian(x, all["Jacobian"][:n], all["Jacobian"][n:])
		enclosures := make([]interval.Interval, n+n*n)
		k.Enclose(box, enclosures[:n], enclosures[n:])
		for _, e := range enclosures {
			all["Enclose"] = append(all["Enclose"], e.Lo, e.Hi)
		}
	}
	for name, fill := range map[string]func(*system.Tile){"FieldTile": k.FieldTile, "MetricTile": k.MetricTile} {
		tile := system.Tile{
			Outer: slices.Concat(x[:n-1], x[1:]), Inner: []float64{x[n-1], x[0] / 2, 0.25}, Rows: min(n, 2),
			Data: slices.Clone(planes), Slack: make([]float64, n+n*n),
		}
		fill(&tile)
		// The values count only where the slack is finite.
		all[name] = append(all[name], tile.Slack...)
		for plane := range slices.Chunk(tile.Data, system.Plane) {
			if slices.Max(tile.Slack) < math.Inf(1) {
				all[name] = append(all[name], plane[:tile.Rows*len(tile.Inner)]...)
			}
		}
	}
	return all
}

// The row kernels do not depend on f. Package soundness and gen/internal/gridkernels compare those.
func TestSpecializedKernelsAgree(t *testing.T) {
	eachSystem(t, func(t *testing.T, random *rand.Rand, m *model.Model) {
		planes := normals(random, system.TileLayout(m.Dim).DataSize())
		for i := range 20 {
			x, radius := normals(random, m.Dim), []float64{0, 1e-6, 0.05}[i%3]
			want := results(m.Using(true, system.Portable).Kernels(), m.Definition, x, radius, planes)
			got := results(m.Kernels(), m.Definition, x, radius, planes)
			for _, method := range []string{"Field", "Jacobian", "Enclose", "Bounds", "FieldTile", "MetricTile"} {
				if !slices.EqualFunc(got[method], want[method], near) {
					t.Fatalf("%s at %v ± %g: specialized %v, generic %v", method, x, radius, got[method], want[method])
				}
			}
		}
	})
}

// paperB is the paper's coefficient b for a lane of a block, written as the paper writes it.
func paperB(n int, lane, own []float64, i, j, mu, nu int) float64 {
	l := func(i, j int) float64 { return own[i*n+j] }
	k := func(i, j int) float64 { return lane[system.BlockLayout(n).Df(i, j)] }
	delta := func(i, j int) float64 {
		if i == j {
			return 1
		}
		return 0
	}
	bracket := l(mu, i)*k(j, nu) + k(i, mu)*l(nu, j)
	for p := range n {
		bracket += l(p, i)*k(p, mu)*delta(nu, j) + delta(i, mu)*k(p, nu)*l(p, j)
	}
	return lane[system.BlockPsi0]*bracket +
		lane[system.BlockA]*(l(mu, i)*delta(nu, j)+delta(i, mu)*l(nu, j)) +
		lane[system.BlockB]*(k(i, mu)*delta(nu, j)+delta(i, mu)*k(j, nu)) +
		lane[system.BlockT]*delta(i, mu)*delta(j, nu)
}

func TestBlockIsThePapersCoefficients(t *testing.T) {
	eachSystem(t, func(t *testing.T, random *rand.Rand, m *model.Model) {
		n, layout, count := m.Dim, system.BlockLayout(m.Dim), 1+random.IntN(system.Lanes)
		jacobian := func() []float64 {
			df := make([]float64, n*n)
			m.Kernels().Jacobian([]float64{random.Float64(), random.Float64(), random.Float64(), random.Float64()}[:n], make([]float64, n), df)
			return df
		}
		input, own := normals(random, layout.Size()), jacobian()
		for lane := range count {
			for e, entry := range jacobian() {
				input[layout.Df(e/n, e%n)+lane] = entry
			}
		}
		models := []*model.Model{m.Using(true, system.Portable)}
		for _, isa := range parallel.Levels() {
			models = append(models, m.Using(false, isa))
		}
		for _, m := range models {
			data := slices.Clone(input)
			m.Kernels().Block(data, own, count)
			for lane := range count {
				for e := range n * n * n * n {
					i, j, mu, nu := e%n, e/n%n, e/n/n%n, e/n/n/n
					want := (paperB(n, input[lane:], own, i, j, mu, nu) + paperB(n, input[lane:], own, i, j, nu, mu)) / 2
					if got := data[layout.C(system.Packed(n, i, j), system.Packed(n, mu, nu))+lane]; !near(got, want) {
						t.Fatalf("generic %v, %v, lane %d: c(%d,%d,%d,%d) = %g, want %g", m.Generic, m.ISA, lane, i, j, mu, nu, got, want)
					}
				}
			}
		}
	})
}
