package lanes_test

import (
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/parallel"
)

func benchmark(b *testing.B, build func(b *lanes.Builder, x []lanes.Ball) (outputs []lanes.Ball, units int)) {
	builder, x := lanes.NewBuilder(), make([]lanes.Ball, 32)
	for i := range x {
		x[i] = builder.InputBall()
	}
	outputs, units := build(builder, x)
	program := builder.Compile(lanes.Parts(outputs...)...)
	for _, isa := range parallel.Levels() {
		b.Run(isa.String(), func(b *testing.B) {
			m := program.NewMachine(isa)
			for i, part := range lanes.Parts(x...) {
				for lane := range lanes.Width {
					m.At(part)[lane] = []float64{0.7, 0.01}[i%2] + float64(lane)/1000
				}
			}
			for b.Loop() {
				m.Run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*units), "ns/unit")
		})
	}
}

// A unit is a product of two floats in every lane.
func BenchmarkCauchyProducts(b *testing.B) {
	benchmark(b, func(b *lanes.Builder, x []lanes.Ball) (outputs []lanes.Ball, units int) {
		for shift := range 8 {
			for k := 1; k <= 8; k++ {
				outputs, units = append(outputs, lanes.Ball{Mid: b.Dot(lanes.Parts(x...)[shift:shift+k], lanes.Parts(x...)[64-k:])}), units+k
			}
		}
		return outputs, units
	})
}

func BenchmarkFunctions(b *testing.B) {
	for _, name := range []string{"recip", "exp", "log", "sin", "tanh", "atan", "exprel"} {
		b.Run(name, func(b *testing.B) {
			benchmark(b, func(b *lanes.Builder, x []lanes.Ball) (outputs []lanes.Ball, units int) {
				for _, argument := range x {
					outputs = append(outputs, b.Apply(functions[name], argument))
				}
				return outputs, len(x)
			})
		})
	}
}
