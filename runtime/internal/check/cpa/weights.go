package cpa

import (
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

const (
	// inflation pays for the rounding of any sum of products of non-negative
	// numbers here and in the kernels: each has far fewer than 2¹³ operations.
	inflation = 1 + 0x1p-40
	// largestWeight keeps f, Df and ν below 2²⁰⁰, so that multiplying by them
	// cannot lift the error of an underflow to system.Underflow.
	largestWeight = 0x1p150
)

// term adds factor times the bound on a partial derivative to a weight.
type term struct {
	weight, partial int
	factor          float64
}

// sharpTerms returns the terms of the interpolation error. On a simplex of a
// cell, a C² function g is within ⅛ Σ_rs h_r h_s max|∂r ∂s g| of its interpolant.
// Applied to A, that gives
//
//	FieldWeight(c)     = ⅛ Σ_rs h_r h_s |∂r ∂s f_c|
//	ValueWeight(c, j)  = ⅛ Σ_rs h_r h_s |∂r ∂s ∂j f_c|
//	ChangeWeight(c, j) = ¼ Σ_s h_s |∂s ∂j f_c|.
func sharpTerms(g grid.Grid, partials []system.Partial) (terms []term) {
	layout, h := system.TileLayout(g.Dim), g.Step
	// both is the sum of h_r h_s / 8 over the orders of two axes.
	both := func(r, s int) float64 {
		if r == s {
			return h[r] * h[s] / 8
		}
		return h[r] * h[s] / 4
	}
	for i, p := range partials {
		if len(p.Axes) == 2 {
			terms = append(terms, term{layout.FieldWeight(p.Component), i, both(p.Axes[0], p.Axes[1])})
		}
		for position, j := range p.Axes {
			if position > 0 && j == p.Axes[position-1] {
				continue
			}
			if rest := slices.Delete(slices.Clone(p.Axes), position, position+1); len(rest) == 1 {
				terms = append(terms, term{layout.ChangeWeight(p.Component, j), i, h[rest[0]] / 4})
			} else {
				terms = append(terms, term{layout.ValueWeight(p.Component, j), i, both(rest[0], rest[1])})
			}
		}
	}
	return terms
}

// weigh sets the weights: the error of the values of f and Df at the vertices,
// rounding, and the error of interpolation. It returns false if one is too large or NaN.
func (c *patch) weigh() bool {
	weights := c.constants[:c.layout.Weights()]
	clear(weights)
	for r := range c.dim {
		weights[c.layout.FieldWeight(r)] = c.tile.Slack[r]
		for j := range c.dim {
			weights[c.layout.ValueWeight(r, j)] = c.tile.Slack[c.dim*(1+r)+j]
		}
		// 2νP rounds as if ν were added to the diagonal of Df.
		weights[c.layout.ValueWeight(r, r)] += c.layout.SumError() * c.constants[c.layout.TwiceRate()] / 2
	}
	for _, t := range c.terms {
		weights[t.weight] += t.factor * c.partials[t.partial]
	}
	for i, w := range weights {
		if !(w < largestWeight) {
			return false
		}
		weights[i] = w*inflation + system.Underflow
	}
	return true
}

// fixedConstants returns the kernels' constants with the steps and the scale filled in.
func fixedConstants(p Problem) []float64 {
	layout := system.TileLayout(p.Grid.Dim)
	constants := make([]float64, layout.ConstantsSize())
	for i := range p.Grid.Dim {
		constants[layout.InverseStep(i)] = 1 / p.Grid.Step[i]
		for j := range p.Grid.Dim {
			constants[layout.Ratio(i, j)] = 1
			if p.Scale != nil {
				constants[layout.Ratio(i, j)] = p.Scale[j] / p.Scale[i]
			}
		}
	}
	return constants
}

// demand sets ν and ε0. Inflated, they also cover the decimals that they are printed as.
func (c *patch) demand(rate, margin float64) {
	for _, constants := range [][]float64{c.constants, c.unweighted} {
		constants[c.layout.TwiceRate()] = 2 * rate * inflation
		constants[c.layout.Margin()] = (margin + system.Underflow) * inflation
	}
}
