package swell

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/support/dense"
)

// candidate is a polynomial V of the arguments rows·x. Here x is lifted: a state's offset from the centre, and then its features.
// The first arguments are z = frame·offset, and axes is the inverse of frame.
type candidate struct {
	*shell.Basis
	rows, frame, axes dense.Matrix
	coefficients      []float64
}

// newCandidate returns V = 0. Its further arguments are the features times their scales.
func newCandidate(basis *shell.Basis, frame dense.Matrix, scales []float64) *candidate {
	rows := dense.Diagonal(slices.Concat(make([]float64, len(frame)), scales))
	for j, row := range frame {
		copy(rows[j], row)
	}
	return &candidate{Basis: basis, rows: rows, frame: frame, axes: frame.Inverse(), coefficients: make([]float64, len(basis.Monomials))}
}

// coordinates returns z.
func (c *candidate) coordinates(x []float64) []float64 { return c.frame.Apply(x[:len(c.frame)]) }

// terms returns each monomial at x and, unless velocity is nil, its rate of change. Those below a degree are 0.
func (c *candidate) terms(x, velocity []float64, lowest int) (values, rates []float64) {
	arguments := c.rows.Apply(x)
	values, rates = make([]float64, len(c.Monomials)), make([]float64, len(c.Monomials))
	c.Values(arguments, values)
	if velocity != nil {
		changes := c.rows.Apply(velocity)
		for i := 1; i < len(rates); i++ {
			m := &c.Monomials[i]
			rates[i] = rates[m.Parent]*arguments[m.Axis] + values[m.Parent]*changes[m.Axis]
		}
	}
	for i := range values {
		if c.Monomials[i].Degree < lowest {
			values[i], rates[i] = 0, 0
		}
	}
	return values, rates
}

// size is V, or |z|² if that is more. So it is positive, and below 1 just in the candidate's set.
func (c *candidate) size(x []float64) float64 {
	values, _ := c.terms(x, nil, 0)
	z := c.coordinates(x)
	return max(dense.Dot(values, c.coefficients), dense.Dot(z, z))
}

// build states V, V′ and the size in a vector program.
func (c *candidate) build(b *lanes.Builder, x, velocity []lanes.Float) (value, rate, size lanes.Float) {
	arguments, changes := apply(b, c.rows, x), apply(b, c.rows, velocity)
	values, rates := []lanes.Float{b.Const(1)}, []lanes.Float{{}}
	for _, m := range c.Monomials[1:] {
		values = append(values, b.Mul(values[m.Parent], arguments[m.Axis]))
		rates = append(rates, b.Dot([]lanes.Float{rates[m.Parent], values[m.Parent]}, []lanes.Float{arguments[m.Axis], changes[m.Axis]}))
	}
	weights, z := dense.Matrix{c.coefficients}, arguments[:len(c.frame)]
	value = apply(b, weights, values)[0]
	return value, apply(b, weights, rates)[0], b.Max(value, b.Dot(z, z))
}
