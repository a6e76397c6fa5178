package linear

import (
	"math"
	"slices"
)

// Balance returns units, starting from the given ones, in which each row of
// A is as large off the diagonal as its column (Osborne's iteration).
// The diagonal counts towards both, which keeps a one-way coupling from being scaled away for ever.
func Balance(a, start []float64) []float64 {
	n, unit := len(start), slices.Clone(start)
	for sweep, changed := 0, true; changed && sweep < 50; sweep++ {
		changed = false
		for i := range n {
			row, column := 0.0, 0.0
			for j := range n {
				row = math.Hypot(row, a[i*n+j]*unit[j]/unit[i])
				column = math.Hypot(column, a[j*n+i]*unit[i]/unit[j])
			}
			ratio := row / column
			if ratio > 1.5 && ratio <= math.MaxFloat64 || ratio < 1/1.5 && ratio > 0 {
				unit[i] *= math.Sqrt(ratio)
				changed = true
			}
		}
	}
	return unit
}

// InUnits returns the matrix that does to x/unit what A does to x.
func InUnits(a, unit []float64) []float64 {
	n, scaled := len(unit), make([]float64, len(a))
	for at, entry := range a {
		scaled[at] = entry * unit[at%n] / unit[at/n]
	}
	return scaled
}

// exactUnits returns powers of two that balance A. Scaling by them does not round.
func exactUnits(a []float64, n int) []float64 {
	unit := Balance(a, slices.Repeat([]float64{1}, n))
	for r := range unit {
		unit[r] = math.Exp2(math.Round(math.Log2(unit[r])))
	}
	return unit
}
