package swell

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/dense"
)

// largest returns the largest magnitude of an entry, or NaN if there is one.
func largest(x []float64) float64 { return dense.Matrix{x}.Largest() }

func finite(x []float64) bool { return largest(x) < math.MaxFloat64 }

func scaled(x []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

// apply states m·x in a vector program.
func apply(b *lanes.Builder, m dense.Matrix, x []lanes.Float) (y []lanes.Float) {
	for _, row := range m {
		var weights []lanes.Float
		for _, weight := range row {
			weights = append(weights, b.Const(weight))
		}
		y = append(y, b.Dot(weights, x))
	}
	return y
}

func inputs(b *lanes.Builder, count int) (x []lanes.Float) {
	for range count {
		x = append(x, b.Input())
	}
	return x
}

// planes is a vector in each lane of a machine.
type planes []*[lanes.Width]float64

func planesOf(m *lanes.Machine, x []lanes.Float) (p planes) {
	for _, entry := range x {
		p = append(p, m.At(entry))
	}
	return p
}

func (p planes) set(lane int, x []float64) {
	for i, plane := range p {
		plane[lane] = x[i]
	}
}

func (p planes) get(lane int) []float64 {
	x := make([]float64, len(p))
	for i, plane := range p {
		x[i] = plane[lane]
	}
	return x
}
