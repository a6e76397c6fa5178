package theorem

import (
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/system"
)

// InInvariantSet reports whether x is in the K of every part.
func (t *Theorem) InInvariantSet(x []float64) bool {
	for _, part := range t.Parts {
		if !part.Invariant.Contains(x) {
			return false
		}
	}
	return true
}

// InBasin reports whether every part proves that x converges to its equilibrium.
func (t *Theorem) InBasin(x []float64) bool {
	for _, part := range t.Parts {
		if !(part.Grown != nil && part.Grown.Contains(x)) && !part.Outer.Contains(x) {
			return false
		}
	}
	return true
}

// Metric returns P(x) by rows, to the nearest floats, or nil if x is not in K.
func (t *Theorem) Metric(x []float64) [][]float64 {
	if !t.InInvariantSet(x) {
		return nil
	}
	p := t.Certificate.Metric
	location, _ := sublevel.Locate(p.Grid, x)
	n, count := p.Grid.Dim, p.Grid.Vertices().Count()
	matrix := make([][]float64, n)
	for i := range n {
		matrix[i] = make([]float64, n)
		for j := range i + 1 {
			matrix[i][j], _ = location.Interpolate(p.Values.Data[system.Packed(n, i, j)*count:]).Float64()
			matrix[j][i] = matrix[i][j]
		}
	}
	return matrix
}
