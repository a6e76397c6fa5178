package rbf

import (
	"testing"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// idleKernels leaves out Block, whose speed is the generated code's.
type idleKernels struct{ testKernels }

func (idleKernels) Block(_, _ []float64, _ int) {}

func BenchmarkAssembleWithoutBlock(b *testing.B) {
	for _, c := range []struct {
		name  string
		dim   int
		field ode
	}{{"vanderpol", 2, vanDerPol}, {"cylinder", 3, cylinder}} {
		p := problem(c.dim, c.field, examplePoints(b, c.name), paperMetric)
		p.Kernels = func() system.Kernels { return idleKernels{testKernels{dim: c.dim, field: c.field}} }
		for _, path := range []string{"tuned", "generic"} {
			p.Generic = path == "generic"
			b.Run(c.name+"/"+path+"/first", func(b *testing.B) {
				for b.Loop() {
					must(Assemble(b.Context(), fastest(), p, nil))
				}
			})
			b.Run(c.name+"/"+path+"/again", func(b *testing.B) {
				s := must(Assemble(b.Context(), fastest(), p, nil))
				for b.Loop() {
					if err := s.Assemble(b.Context(), fastest()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkFitLyapunov(b *testing.B) {
	p := problem(2, vanDerPol, examplePoints(b, "vanderpol"), paperLyapunov)
	for b.Loop() {
		must(FitLyapunov(b.Context(), fastest(), p, 1e-4, nil))
	}
}

func BenchmarkEvaluate(b *testing.B) {
	b.Run("vanderpol", func(b *testing.B) {
		g := must(grid.Cover([][2]float64{{-2.5, 2.5}, {-5.5, 5.5}}, []int{2200, 2200}))
		benchmarkEvaluate(b, problem(2, vanDerPol, examplePoints(b, "vanderpol"), paperMetric), g)
	})
	b.Run("cylinder", func(b *testing.B) {
		benchmarkEvaluate(b, problem(3, cylinder, examplePoints(b, "cylinder"), paperMetric), cubeGrid(3, 0.7, 121))
	})
}

// benchmarkEvaluate runs on one thread.
func benchmarkEvaluate(b *testing.B, p Problem, g grid.Grid) {
	f := must(fitMetric(b.Context(), fastest(), p, nil))
	planes, tiles := make([]float64, f.Width*system.Plane), g.Cells().Tiles()
	for _, isa := range parallel.Levels() {
		pool := parallel.Pool{Threads: 1, ISA: isa}
		b.Run(isa.String()+"/coarse", func(b *testing.B) {
			for b.Loop() {
				must(f.Sample(b.Context(), pool, g, g.Vertices(), Interpolated))
			}
		})
		for how, name := range []string{Interpolated: "interpolated", Direct: "direct"} {
			b.Run(isa.String()+"/"+name, func(b *testing.B) {
				source, vertices := must(f.Sample(b.Context(), pool, g, g.Vertices(), Evaluation(how))), 0
				for k := 0; b.Loop(); k += 101 {
					if tile := tiles.Tile(k % tiles.Count()).Corners(); source.Fill(0, tile, planes) {
						vertices += tile.Count()
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(max(vertices, 1)), "ns/vertex")
			})
		}
	}
}
