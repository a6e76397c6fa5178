package cholesky

import "fmt"

// Solve overwrites b with the solution of L Lᵀ x = b, after Factor has
// succeeded. It only reads a, so calls may be concurrent.
func (a *Envelope) Solve(b []float64) {
	if len(b) != len(a.first) {
		panic(fmt.Sprintf("linalg: %d right-hand values for a matrix of order %d", len(b), len(a.first)))
	}
	x := make([]float64, len(a.strips)*stripRows)
	copy(x, b)
	a.solveLower(x)
	a.solveUpper(x)
	copy(b, x)
}

// solveLower overwrites x with L⁻¹x.
func (a *Envelope) solveLower(x []float64) {
	for s, place := range a.strips {
		top := s * stripRows
		y, diagonal := (*vector)(x[top:]), a.block(s, s)
		subtractColumns(y, a.columns(s, place.start, top), x[place.start:top])
		for j := range stripRows {
			y[j] *= diagonal[j][j]
			for i := j + 1; i < stripRows; i++ {
				y[i] -= diagonal[j][i] * y[j]
			}
		}
	}
}

// solveUpper overwrites x with L⁻ᵀx.
func (a *Envelope) solveUpper(x []float64) {
	for s := len(a.strips) - 1; s >= 0; s-- {
		start, top := a.strips[s].start, s*stripRows
		y, diagonal := (*vector)(x[top:]), a.block(s, s)
		for j := stripRows - 1; j >= 0; j-- {
			for i := j + 1; i < stripRows; i++ {
				y[j] -= diagonal[j][i] * y[i]
			}
			y[j] *= diagonal[j][j]
		}
		subtractDots(x[start:top], a.columns(s, start, top), y)
	}
}

// subtractColumns sets y -= Σ x[k] columns[k]. Eight independent sums keep up with memory.
func subtractColumns(y *vector, columns []vector, x []float64) {
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k, weight := range x[:len(columns)] {
		c := &columns[k]
		y0 -= c[0] * weight
		y1 -= c[1] * weight
		y2 -= c[2] * weight
		y3 -= c[3] * weight
		y4 -= c[4] * weight
		y5 -= c[5] * weight
		y6 -= c[6] * weight
		y7 -= c[7] * weight
	}
	*y = vector{y0, y1, y2, y3, y4, y5, y6, y7}
}

// subtractDots sets x[k] -= columns[k]·y.
func subtractDots(x []float64, columns []vector, y *vector) {
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k := range x[:len(columns)] {
		c := &columns[k]
		x[k] -= (c[0]*y0 + c[1]*y1 + c[2]*y2 + c[3]*y3) + (c[4]*y4 + c[5]*y5 + c[6]*y6 + c[7]*y7)
	}
}
