package pilot

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/dense"
)

// radauNodes are those of the Radau IIA method with six stages, on [-1, 1].
var radauNodes = []float64{-0.9203802858970625, -0.6039731642527836, -0.1240503795052277, 0.3909285467072722, 0.8029298284023471, 1}

// radauFit turns values at those nodes into the coefficients of the polynomial that is 0 at -1, and
// radauSlopes into its derivatives there.
var radauFit, radauSlopes = func() (fit, slopes dense.Matrix) {
	fit = interpolation(append([]float64{-1}, radauNodes...))
	for k := range fit {
		fit[k] = fit[k][1:]
	}
	_, slopes = powers(radauNodes, len(fit))
	return fit, slopes.Mul(fit)
}()

// powers returns the first powers of each node, and their derivatives.
func powers(nodes []float64, count int) (values, slopes dense.Matrix) {
	values, slopes = dense.New(len(nodes), count), dense.New(len(nodes), count)
	for i, tau := range nodes {
		values[i][0] = 1
		for k := 1; k < count; k++ {
			values[i][k], slopes[i][k] = tau*values[i][k-1], float64(k)*values[i][k-1]
		}
	}
	return values, slopes
}

// interpolation returns the matrix that turns values at the nodes into coefficients.
func interpolation(nodes []float64) dense.Matrix {
	values, _ := powers(nodes, len(nodes))
	return values.Inverse()
}

func valueAt(p *slope.Polynomial, tau float64) (sum float64) {
	for k := len(p) - 1; k >= 0; k-- {
		sum = sum*tau + p[k]
	}
	return sum
}

// sampler evaluates a tape at the middle of its weights.
type sampler struct {
	tape      *tape.Tape
	weights   [][]float64
	values    []float64
	gradients dense.Matrix
}

func newSampler(t *tape.Tape) *sampler {
	s := &sampler{tape: t, weights: make([][]float64, len(t.Nodes)), values: make([]float64, len(t.Nodes)), gradients: dense.New(len(t.Nodes), t.Dim)}
	for j, node := range t.Nodes {
		for _, term := range node.Terms {
			s.weights[j] = append(s.weights[j], term.Weight.Mid())
		}
		s.weights[j] = append(s.weights[j], node.Constant.Mid())
	}
	for k := range t.Dim {
		s.gradients[k][k] = 1
	}
	return s
}

// at writes f(x) to rates, and returns Df(x) if asked to.
func (s *sampler) at(x, rates []float64, differentiate bool) (jacobian dense.Matrix) {
	copy(s.values, x)
	for j := len(x); j < len(s.values); j++ {
		node, gradient := &s.tape.Nodes[j], s.gradients[j]
		if !differentiate {
			gradient = nil
		}
		clear(gradient)
		switch node.Op {
		case tape.Linear:
			sum := s.weights[j][len(node.Terms)]
			for k := range node.Terms {
				argument, weight := node.Terms[k].Node, s.weights[j][k]
				sum += weight * s.values[argument]
				dense.AddTo(gradient, weight, s.gradients[argument])
			}
			s.values[j] = sum
		case tape.Product:
			s.values[j] = s.values[node.A] * s.values[node.B]
			dense.AddTo(gradient, s.values[node.B], s.gradients[node.A])
			dense.AddTo(gradient, s.values[node.A], s.gradients[node.B])
		default:
			value, slope := node.Function.At(s.values[node.A])
			s.values[j] = value
			dense.AddTo(gradient, slope, s.gradients[node.A])
		}
	}
	for i, output := range s.tape.Outputs {
		rates[i] = s.values[output]
	}
	if differentiate {
		return dense.Of(len(x), func(i, k int) float64 { return s.gradients[s.tape.Outputs[i]][k] })
	}
	return nil
}

// collocation finds a step's path by the Radau IIA method. Each stage has its own Jacobian: where the
// fast directions turn, Newton's method diverges with a shared one.
type collocation struct {
	*sampler
	lu     *linear.LU
	matrix []float64
	// pace, units and jacobians are those of the factors in lu. The unknowns are counted in units.
	pace      float64
	units     []float64
	jacobians []dense.Matrix
}

func newCollocation(t *tape.Tape) *collocation {
	size := len(radauNodes) * t.Dim
	return &collocation{sampler: newSampler(t), lu: linear.NewLU(size), matrix: make([]float64, size*size), jacobians: make([]dense.Matrix, len(radauNodes))}
}

func (c *collocation) factor() bool {
	n := len(c.units)
	clear(c.matrix)
	rows := dense.FromRows(c.matrix, n*len(radauNodes))
	for stage, jacobian := range c.jacobians {
		for i := range n {
			row := rows[stage*n+i]
			for k, entry := range jacobian[i] {
				row[stage*n+k] = -c.pace * entry * c.units[k]
			}
			for other, weight := range radauSlopes[stage] {
				row[other*n+i] += weight * c.units[i]
			}
		}
	}
	return c.lu.Factor(c.matrix)
}

// solve returns Newton's correction for residuals at the stages.
func (c *collocation) solve(residuals dense.Matrix) dense.Matrix {
	flat := make([]float64, len(residuals)*len(c.units))
	c.lu.Solve(flat, slices.Concat(residuals...))
	corrections := dense.FromRows(flat, len(c.units))
	for _, row := range corrections {
		for k, unit := range c.units {
			row[k] *= unit
		}
	}
	return corrections
}

// path returns the polynomials that start at x, or nil. It improves a guess of their rise to each stage
// until the corrections, counted in units, stop shrinking. Those must by then be below 1.
// A poor guess needs extra rounds.
func (c *collocation) path(x []float64, rises dense.Matrix, pace float64, units []float64, extra int) []slope.Polynomial {
	maxRounds, maxFactors := 12+extra, 3+extra
	c.pace = pace
	state, rates := make([]float64, len(x)), dense.New(len(rises), len(x))
	last, factors, stale := math.Inf(1), 0, true
	for range maxRounds {
		for stage, rise := range rises {
			copy(state, x)
			dense.AddTo(state, 1, rise)
			jacobian := c.at(state, rates[stage], stale)
			if stale {
				c.jacobians[stage] = jacobian
			}
		}
		if stale {
			factors, c.units = factors+1, widen(units, rises)
			if factors > maxFactors || !c.factor() {
				return nil
			}
		}
		corrections, size := c.solve(rates.Scaled(pace).Plus(-1, radauSlopes.Mul(rises))), 0.0
		rises = rises.Plus(1, corrections)
		for k, unit := range widen(units, rises) {
			for _, row := range corrections {
				size = max(size, math.Abs(row[k])/unit)
			}
		}
		slow := size > last/8
		if size < 1e-8 || slow && size < 1 {
			return fitPath(x, rises)
		}
		stale, last = slow, size
	}
	return nil
}

// widen returns units that are not lost in the rounding of the rises, as those of a variable that starts at 0 would be.
func widen(units []float64, rises dense.Matrix) []float64 {
	units = slices.Clone(units)
	for _, row := range rises {
		for k, rise := range row {
			units[k] = max(units[k], 1e-11*math.Abs(rise))
		}
	}
	return units
}

func fitPath(x []float64, rises dense.Matrix) []slope.Polynomial {
	path := make([]slope.Polynomial, len(x))
	for k, row := range radauFit.Mul(rises) {
		for i, coefficient := range row {
			path[i][k] = coefficient
		}
	}
	for i := range path {
		path[i][0] += x[i]
	}
	return path
}

// transport returns the coefficients of the change in a small displacement along the last path.
func (c *collocation) transport(displacement []float64) dense.Matrix {
	residuals := make(dense.Matrix, len(c.jacobians))
	for stage, jacobian := range c.jacobians {
		residuals[stage] = jacobian.Apply(displacement)
	}
	return radauFit.Mul(c.solve(residuals)).Scaled(c.pace)
}
