package pilot

import (
	"math"

	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/support/dense"
)

// frameNodes are the Chebyshev points at which the axes are found.
var frameNodes = []float64{-1, -0.5, 0.5, 1}

var (
	frameFit = interpolation(frameNodes)
	// frameSlopes turns values at the nodes into derivatives there.
	frameSlopes = func() dense.Matrix { _, slopes := powers(frameNodes, len(frameNodes)); return slopes.Mul(frameFit) }()
	// pathValues and pathSlopes turn a path's coefficients into values and derivatives at the nodes.
	pathValues, pathSlopes = powers(frameNodes, len(radauFit))
)

// combine returns Σ weights[k]·matrices[k].
func combine(weights []float64, matrices []dense.Matrix) dense.Matrix {
	sum := dense.New(len(matrices[0]), len(matrices[0]))
	for k, m := range matrices {
		for i := range sum {
			dense.AddTo(sum[i], weights[k], m[i])
		}
	}
	return sum
}

// frames gives a piece with a path its axes S, and reports whether it could. They solve the Lyapunov
// equation Q′ = J·Q + Q·Jᵀ + 2·S·forcing·Sᵀ for Q = S·Sᵀ. At each node they are predicted, and then corrected
// by one implicit Euler step.
func (c *collocation) frames(piece *slope.Piece, next plan) bool {
	values, slopes := c.predict(piece, next)
	if next.held > 0 {
		follow(values, slopes, next.held)
	}
	values[0] = next.axes
	inverses := []dense.Matrix{next.axes.Inverse()}
	for k := 1; k < len(frameNodes); k++ {
		elapsed := frameNodes[k] + 1
		twice := next.first.Scaled(2-elapsed).Plus(elapsed, next.last)
		gramian, ok := slopes[k].Shifted(-0.5 / elapsed).Gramian(twice.Shifted(1 / elapsed))
		if !ok {
			return false
		}
		// An upper triangular root leaves the span of the fastest axes alone.
		root, ok := gramian.Root()
		if !ok {
			return false
		}
		values[k] = values[k].Mul(root)
		inverses = append(inverses, values[k].Inverse())
	}
	for _, weights := range frameFit {
		piece.Axes, piece.Inverse = append(piece.Axes, combine(weights, values)), append(piece.Inverse, combine(weights, inverses))
	}
	return true
}

// predict returns axes S at each node, and the linearised flow S⁻¹·(J·S - S′) in them. An axis that
// is not held moves with the flow, and grows by its forcing.
func (c *collocation) predict(piece *slope.Piece, next plan) (values, slopes []dense.Matrix) {
	n := len(next.axes)
	var motions []dense.Matrix
	for range frameNodes {
		values, motions = append(values, next.axes.Clone()), append(motions, dense.New(n, n))
	}
	columns := next.axes.Transposed()
	for j := next.held; j < n; j++ {
		change, forcing := c.transport(columns[j]), next.last[j][j]
		changes, rates := pathValues.Mul(change), pathSlopes.Mul(change)
		for k, tau := range frameNodes {
			factor := math.Exp(forcing * (tau + 1))
			for i, start := range columns[j] {
				values[k][i][j] = factor * (start + changes[k][i])
				motions[k][i][j] = factor*rates[k][i] + forcing*values[k][i][j]
			}
		}
	}
	x, rates := make([]float64, n), make([]float64, n)
	for k, tau := range frameNodes {
		for i := range x {
			x[i] = valueAt(&piece.Centre[i], tau)
		}
		flow := c.at(x, rates, true).Mul(values[k]).Scaled(piece.Pace)
		slopes = append(slopes, values[k].Solve(flow.Plus(-1, motions[k])))
	}
	return values, slopes
}

// follow turns the held axes with the fast modes. With B = I - slopes, the first columns of B(τ)·B(-1)⁻¹
// span the fastest directions at τ, as in one step of Rutishauser's LR iteration, and its lower
// triangular factor is the least turn that gets there.
func follow(values, slopes []dense.Matrix, held int) {
	n := len(values[0])
	undo := slopes[0].Scaled(-1).Shifted(1).Inverse()
	turns := []dense.Matrix{dense.Identity(n)}
	for _, at := range slopes[1:] {
		b, turn := at.Scaled(-1).Shifted(1).Mul(undo), dense.Identity(n)
		for j := range held {
			for i := j + 1; i < n; i++ {
				turn[i][j] = b[i][j] / b[j][j]
				dense.AddTo(b[i][j:], -turn[i][j], b[j][j:])
			}
		}
		turns = append(turns, turn)
	}
	for k := 1; k < len(turns); k++ {
		values[k] = values[k].Mul(turns[k])
		slopes[k] = turns[k].Solve(slopes[k].Mul(turns[k]).Plus(-1, combine(frameSlopes[k], turns)))
	}
}
