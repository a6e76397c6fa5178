package cholesky

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"testing"

	"example.com/contragen/runtime/internal/support/parallel"
)

// varyingBand is an envelope of order 5800 whose half-bandwidth runs from 600 to 1400 and back.
func varyingBand() []int {
	first := make([]int, 5800)
	for i := range first {
		first[i] = max(0, i-600-int(800*math.Sin(math.Pi*float64(i)/float64(len(first)))))
	}
	return first
}

// fill assembles a positive definite matrix in runs of 64 values.
func fill(a *Envelope) {
	values := randomValues(rand.New(rand.NewPCG(7, 0)), 128)
	for i, first := range a.first {
		for col := first - first%stripRows; col < i; col += 64 {
			a.SetRow(i, col, values[i%64:][:64])
		}
		a.SetRow(i, i, []float64{4 * float64(len(a.first))})
	}
}

// benchmarkFactor uses as many threads as the -cpu flag allows.
func benchmarkFactor(b *testing.B, first []int) {
	for _, isa := range parallel.Levels() {
		b.Run(fmt.Sprint("isa=", isa), func(b *testing.B) {
			a := NewEnvelope(first)
			for b.Loop() {
				b.StopTimer()
				a.Clear()
				fill(a)
				b.StartTimer()
				if err := a.Factor(b.Context(), parallel.Pool{Threads: runtime.GOMAXPROCS(0), ISA: isa}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(EnvelopeFlops(first)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkFactorDense(b *testing.B)  { benchmarkFactor(b, make([]int, 5778)) }
func BenchmarkFactorBanded(b *testing.B) { benchmarkFactor(b, varyingBand()) }

// BenchmarkAssembleBanded includes the faults of fresh pages.
func BenchmarkAssembleBanded(b *testing.B) {
	first := varyingBand()
	b.SetBytes(int64(EnvelopeBytes(first)))
	for b.Loop() {
		b.StopTimer()
		debug.FreeOSMemory()
		b.StartTimer()
		fill(NewEnvelope(first))
	}
}

func BenchmarkSolveBanded(b *testing.B) {
	a := NewEnvelope(varyingBand())
	fill(a)
	if err := a.Factor(b.Context(), fastest(1)); err != nil {
		b.Fatal(err)
	}
	rhs, x := randomValues(rand.New(rand.NewPCG(8, 0)), len(a.first)), make([]float64, len(a.first))
	b.SetBytes(2 * int64(EnvelopeBytes(a.first)))
	for b.Loop() {
		copy(x, rhs)
		a.Solve(x)
	}
}
