package quadrature

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
)

// writer writes one step along solutions as a program for the lanes.
type writer struct {
	*lanes.Builder
	tape *tape.Tape
	plan
}

// matrix is a matrix of the program's values, by rows.
type matrix [][]lanes.Float

func (w writer) inputs(count int) []lanes.Float {
	inputs := make([]lanes.Float, count)
	for i := range inputs {
		inputs[i] = w.Input()
	}
	return inputs
}

func (w writer) constant(m dense.Matrix) matrix {
	return w.square(func(i, j int) lanes.Float { return w.Const(m[i][j]) })
}

func (w writer) square(entry func(i, j int) lanes.Float) matrix {
	m := make(matrix, w.tape.Dim)
	for i := range m {
		for j := range m {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func (w writer) rows(entries []lanes.Float) matrix {
	return slices.Collect(slices.Chunk(entries, w.tape.Dim))
}

func (w writer) transposed(m matrix) matrix {
	return w.square(func(i, j int) lanes.Float { return m[j][i] })
}

func (w writer) product(a, b matrix) matrix {
	columns := w.transposed(b)
	return w.square(func(i, j int) lanes.Float { return w.Dot(a[i], columns[j]) })
}

func (w writer) times(factor float64, x lanes.Float) lanes.Float { return w.Mul(w.Const(factor), x) }

// squaredDistance returns |frame·(x - centre)|².
func (w writer) squaredDistance(frame dense.Matrix, centre []float64, x []lanes.Float) lanes.Float {
	var offset, z []lanes.Float
	for r := range x {
		offset = append(offset, w.Sub(x[r], w.Const(centre[r])))
	}
	for _, row := range w.constant(frame) {
		z = append(z, w.Dot(row, offset))
	}
	return w.Dot(z, z)
}

// stepLength returns a time in which neighbouring solutions turn or part by about an angle, and
// cross little of the window. It is smooth in x: a controller that rejects steps would make M rough.
func (w writer) stepLength(x []lanes.Float, angle float64) lanes.Float {
	const stepsAcross = 4
	f, df := w.Field(w.tape, x)
	frame := w.recipe.frame
	rates := slices.Concat(w.product(w.product(w.constant(frame), w.rows(df)), w.constant(frame.Inverse()))...)
	for r, width := range sides(w.window) {
		rates = append(rates, w.times(stepsAcross/width, f[r]))
	}
	rates = append(rates, w.Const(w.recipe.rate))
	return w.Div(w.Const(angle), w.Sqrt(w.Dot(rates, rates)))
}
