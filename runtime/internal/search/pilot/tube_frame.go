package pilot

import (
	"math"
	"slices"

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

// held says how far an axis is held in place rather than carried by the flow, given the decay for each
// unit of τ that the tube leaves unused along it. A fast mode's axis would shrink to nothing within the step.
func held(forcing float64) float64 {
	x := min(max(forcing-0.5, 0), 1)
	return x * x * (3 - 2*x)
}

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

// frames gives a piece with a path its axes S, which start from those given. In them the decay of the
// linearised flow is to be the forcing, for each unit of τ, so that the tube is that much wider than it
// need be. The forcing is diagonal and descends. Held axes reach it from the earlier one during the step.
//
// That is the Lyapunov equation Q′ = J·Q + Q·Jᵀ + 2·S·forcing·Sᵀ for Q = S·Sᵀ. At each node the axes are
// predicted, and then corrected by one implicit Euler step. The result is the last correction, or nil.
func (c *collocation) frames(piece *slope.Piece, axes, earlier, forcing dense.Matrix) dense.Matrix {
	n := len(axes)
	shares := make([]float64, n)
	for i := range shares {
		shares[i] = held(forcing[i][i])
	}
	values, slopes := c.predict(piece, axes, forcing, shares)
	if shares[0] > 0 {
		follow(values, slopes, forcing, shares)
	}
	var root dense.Matrix
	for k := 1; k < len(frameNodes); k++ {
		elapsed := frameNodes[k] + 1
		now := dense.Of(n, func(i, j int) float64 {
			return forcing[i][j] + (1-elapsed/2)*shares[i]*shares[j]*(earlier[i][j]-forcing[i][j])
		})
		gramian, ok := slopes[k].Shifted(-0.5 / elapsed).Gramian(now.Scaled(2).Shifted(1 / elapsed))
		if !ok {
			return nil
		}
		root, ok = gramian.Root()
		if !ok {
			return nil
		}
		values[k] = values[k].Mul(root)
	}
	values[0] = axes
	inverses := make([]dense.Matrix, len(values))
	for k := range values {
		inverses[k] = values[k].Inverse()
	}
	for _, weights := range frameFit {
		piece.Axes, piece.Inverse = append(piece.Axes, combine(weights, values)), append(piece.Inverse, combine(weights, inverses))
	}
	return root
}

// predict returns axes S at each node, and the linearised flow S⁻¹·(J·S - S′) in them. An axis that
// is not held moves with the flow, and grows by its forcing.
func (c *collocation) predict(piece *slope.Piece, axes, forcing dense.Matrix, shares []float64) (values, slopes []dense.Matrix) {
	n := len(axes)
	var motions []dense.Matrix
	for range frameNodes {
		values, motions = append(values, axes.Clone()), append(motions, dense.New(n, n))
	}
	for j, axis := range axes.Transposed() {
		if shares[j] == 1 {
			continue
		}
		change := c.transport(axis)
		changes, rates := pathValues.Mul(change), pathSlopes.Mul(change)
		for k, tau := range frameNodes {
			factor := (1 - shares[j]) * math.Exp(forcing[j][j]*(tau+1))
			for i, start := range axis {
				moved := start + changes[k][i]
				values[k][i][j] = shares[j]*start + factor*moved
				motions[k][i][j] = factor * (rates[k][i] + forcing[j][j]*moved)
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
// triangular factor L is the least turn that gets there.
func follow(values, slopes []dense.Matrix, forcing dense.Matrix, shares []float64) {
	// Where two modes lie far apart, what the slower one sees of the faster at the start is an error to correct.
	const apart = 16
	n := len(shares)
	start := slopes[0].Scaled(-1).Shifted(1)
	for i := range n {
		for j := range i {
			ratio := (1 + forcing[j][j]) / (1 + forcing[i][i]) / apart
			start[i][j] /= 1 + ratio*ratio
		}
	}
	undo := start.Inverse()
	turns := make([]dense.Matrix, len(values))
	for k := range turns {
		b := slopes[k].Scaled(-1).Shifted(1).Mul(undo)
		turns[k] = dense.Identity(n)
		for j := 0; j < n && shares[j] > 0; j++ {
			for i := j + 1; i < n; i++ {
				factor := b[i][j] / b[j][j]
				dense.AddTo(b[i][j:], -factor, b[j][j:])
				turns[k][i][j] = shares[j] * factor
			}
		}
	}
	for k, turn := range slices.All(turns) {
		values[k] = values[k].Mul(turn)
		slopes[k] = turn.Solve(slopes[k].Mul(turn).Plus(-1, combine(frameSlopes[k], turns)))
	}
}
