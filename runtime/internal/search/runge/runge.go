// Package runge writes a step of the classical Runge–Kutta method as a program for the lanes. It proves nothing.
package runge

import "example.com/contragen/runtime/internal/check/lanes"

// Step returns a state after the time h, and the slope of the last stage.
func Step(b *lanes.Builder, state []lanes.Float, h lanes.Float, slope func(state []lanes.Float) []lanes.Float) (next, last []lanes.Float) {
	var slopes [][]lanes.Float
	for _, weights := range [][]float64{nil, {0.5}, {0, 0.5}, {0, 0, 1}} {
		slopes = append(slopes, slope(Combine(b, state, h, weights, slopes)))
	}
	return Combine(b, state, h, []float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}, slopes), slopes[3]
}

// Combine returns start + factor·Σ weights[k]·stages[k].
func Combine(b *lanes.Builder, start []lanes.Float, factor lanes.Float, weights []float64, stages [][]lanes.Float) []lanes.Float {
	sum := make([]lanes.Float, len(start))
	for i := range sum {
		factors, terms := []lanes.Float{b.Const(1)}, []lanes.Float{start[i]}
		for k, weight := range weights {
			factors, terms = append(factors, b.Mul(b.Const(weight), factor)), append(terms, stages[k][i])
		}
		sum[i] = b.Dot(factors, terms)
	}
	return sum
}
