package tune

import (
	"math"

	"example.com/contragen/runtime/internal/check/model"
)

// interpretation is about how much slower a cell is checked where a system has no generated kernels.
const interpretation = 30

// CellSeconds estimates the time in which one core checks a metric on one cell. It depends
// on the system alone, so that a budget gives the same result on every machine.
func CellSeconds(m *model.Model) float64 {
	n := float64(m.Dim)
	seconds := 1e-9 * (2*math.Gamma(n+1)*n*n + n*float64(len(m.Tape().Nodes)))
	if m.Definition.Specialized == nil {
		return interpretation * seconds
	}
	return seconds
}

// AttemptSeconds estimates the time of the paper's algorithm on grids with so many cells. One of V's costs a quarter of the metric's.
func AttemptSeconds(m *model.Model, metricCells, lyapunovCells float64) float64 {
	const flop = 2e-11
	unknowns := float64(pointCount[m.Dim] * m.Dim * (m.Dim + 1) / 2)
	return flop*unknowns*unknowns*unknowns/3 + 3*CellSeconds(m)*(metricCells+lyapunovCells/4)
}

// FirstAttemptSeconds is AttemptSeconds for the least grids that a region gets.
func FirstAttemptSeconds(m *model.Model) float64 {
	cells := func(vertices byDimension) float64 { return math.Pow(float64(vertices[m.Dim]-1), float64(m.Dim)) }
	return AttemptSeconds(m, cells(metricVertices), cells(lyapunovVertices))
}
