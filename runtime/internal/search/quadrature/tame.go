package quadrature

import (
	"math"

	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// rescaled multiplies a metric at each vertex by a function of its size, tr(tail⁻¹M)/n.
//
// M grows like a high power towards the edge of the basin, which ruins a polynomial through its values.
// M·size^(-5/4) falls gently to zero there, so that is what is interpolated.
type rescaled struct {
	grid.Source
	// weights gives the size from the packed entries.
	weights []float64
	// undo says that the source is tamed already.
	undo bool
}

func sizeWeights(tail dense.Matrix) []float64 {
	n := len(tail)
	weights := make([]float64, system.Entries(n))
	for i, row := range tail.Inverse() {
		for j, entry := range row {
			weights[system.Packed(n, i, j)] += entry / float64(n)
		}
	}
	return weights
}

// Fill implements grid.Source.
func (s rescaled) Fill(worker int, vertices grid.Block, planes []float64) bool {
	if !s.Source.Fill(worker, vertices, planes) {
		return false
	}
	var scratch [system.Plane]float64
	factors := scratch[:vertices.Count()]
	for c, weight := range s.weights {
		dense.AddTo(factors, weight, planes[c*system.Plane:][:len(factors)])
	}
	for i, size := range factors {
		switch {
		case !(size > 0x1p-100 && size < 0x1p100):
			factors[i] = 0
		case s.undo:
			factors[i] = 1 / (size * size * size * size * size)
		default:
			factors[i] = 1 / (size * math.Sqrt(math.Sqrt(size)))
		}
	}
	for c := range s.weights {
		plane := planes[c*system.Plane:][:len(factors)]
		for i, factor := range factors {
			plane[i] *= factor
			if factor == 0 {
				plane[i] = 0
			}
		}
	}
	return true
}
