package attractors

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/dense"
)

// A mode counts as fast from this many times the rate of the metric.
const fast = 30

var errNoMetric = errors.New("no metric was found in which solutions approach the orbit")

// crossFlow returns at each station but the last the matrix A of the linearised flow
// in the section's basis N: with Π the projection along f, it is NᵀΠ(Df·N - N′).
func crossFlow(list []station) []*mat.Dense {
	flows := make([]*mat.Dense, len(list)-1)
	for k := range flows {
		at, formula := &list[k], newStencil(list, k, 3, false)
		change := product(shifted(at.jacobian, -formula.own), at.basis)
		change.Sub(change, formula.history(func(k int) mat.Matrix { return list[k].basis }))
		var along mat.VecDense
		along.MulVec(change.T(), at.normal)
		change.RankOne(change, -1/mat.Dot(at.normal, at.velocity), at.velocity, &along)
		flows[k] = product(at.basis.T(), change)
	}
	return flows
}

// solveMetric returns at each station the periodic solution of P′ + AᵀP + PA + 2·rate·P = -C.
// C is about the modulus of A, so that the tube is as thick along the fast modes as along the slow ones.
// A lap backwards is an affine map of P, whose fixed point solves a Stein equation.
func solveMetric(ctx context.Context, list []station, rate float64) ([]*mat.Dense, error) {
	flows, count := crossFlow(list), len(list)-1
	_, m := list[0].basis.Dims()
	// The basis comes back turned.
	holonomy := product(list[count].basis.T(), list[0].basis)
	transition := make([]*mat.Dense, len(list))
	transition[count] = mat.NewDense(m, m, linear.Identity(m))
	for k := count - 1; k >= 0; k-- {
		formula := newStencil(list, k, 3, false)
		inverse := linear.Inverse(shifted(flows[k], rate+formula.own).RawMatrix().Data, m)
		if inverse == nil {
			return nil, errNoMetric
		}
		transition[k] = product(formula.history(func(k int) mat.Matrix { return transition[k] }), mat.NewDense(m, m, inverse))
		transition[k].Scale(-1, transition[k])
	}

	forcing := make([]*mat.Dense, count)
	for k, flow := range flows {
		forcing[k] = modulus(flow, fast*rate)
	}
	metric := make([]*mat.Dense, len(list))
	metric[count] = mat.NewDense(m, m, nil)
	for lap := 0; ; lap++ {
		for k := count - 1; k >= 0; k-- {
			metric[k] = metricStep(list, metric, k, shifted(flows[k], rate), forcing[k])
			if metric[k] == nil || ctx.Err() != nil {
				return nil, errors.Join(context.Cause(ctx), errNoMetric)
			}
		}
		miss := product(holonomy, metric[0], holonomy.T())
		miss.Sub(miss, metric[count])
		if lap == 7 || miss.Norm(2) < 1e-6*metric[0].Norm(2) {
			return metric, nil
		}
		// Smith's doubling sums the miss over all later laps.
		power := product(transition[0], holonomy.T())
		for round := 0; round < 40 && power.Norm(2) > 1e-9; round++ {
			miss.Add(miss, product(power.T(), miss, power))
			power = product(power, power)
		}
		metric[count].Add(metric[count], miss)
	}
}

// modulus returns the square root of AᵀA + floor²·I.
func modulus(a *mat.Dense, floor float64) *mat.Dense {
	m, _ := a.Dims()
	values, vectors := dense.FromRows(product(a.T(), a).RawMatrix().Data, m).Eigen(1e-12)
	root := mat.NewDense(m, m, nil)
	for i, square := range values {
		v := mat.NewVecDense(m, vectors[i])
		root.RankOne(root, math.Sqrt(max(square, 0)+floor*floor), v, v)
	}
	return root
}

// metricStep returns P at station k, or nil. The third-order formula may lose definiteness where P changes abruptly.
func metricStep(list []station, metric []*mat.Dense, k int, flow, c *mat.Dense) *mat.Dense {
	m, _ := flow.Dims()
	for _, order := range [...]int{3, 1} {
		formula := newStencil(list, k, order, false)
		known := formula.history(func(k int) mat.Matrix { return metric[k] })
		known.Add(known, c)
		p, definite := linear.Lyapunov(shifted(flow, formula.own/2).RawMatrix().Data, known.RawMatrix().Data, m)
		if definite {
			return mat.NewDense(m, m, p)
		}
	}
	return nil
}

// frames returns at each station columns that span the section and are orthonormal in the metric.
// They are turned a little at each station, so that the last frame is the first.
func frames(ctx context.Context, list []station, period, pull, rate float64) ([]*mat.Dense, error) {
	if !chooseSections(list, period, pull) {
		return nil, errNoMetric
	}
	metric, err := solveMetric(ctx, list, rate)
	if err != nil {
		return nil, err
	}
	count := len(list) - 1
	_, m := list[0].basis.Dims()
	result := make([]*mat.Dense, len(list))
	for k := range list {
		var cholesky mat.Cholesky
		if !cholesky.Factorize(mat.NewSymDense(m, metric[k].RawMatrix().Data)) {
			return nil, errNoMetric
		}
		inverse := linear.Inverse(mat.DenseCopyOf(cholesky.RawU()).RawMatrix().Data, m)
		if inverse == nil {
			return nil, errNoMetric
		}
		result[k] = product(list[k].basis, mat.NewDense(m, m, inverse))
	}
	// Givens' rotations take the last frame, written in the first, to I.
	turn := product(result[0].T(), list[0].basis, metric[0], list[0].basis.T(), result[count])
	for i := range m {
		for j := i + 1; j < m; j++ {
			angle := math.Atan2(turn.At(i, j), turn.At(i, i))
			rotate(turn, i, j, angle)
			for k, frame := range result {
				rotate(frame, i, j, angle*float64(k)/float64(count))
			}
		}
	}
	result[count] = result[0]
	return result, nil
}

// rotate mixes two columns of a matrix.
func rotate(a *mat.Dense, i, j int, angle float64) {
	sin, cos := math.Sincos(angle)
	for r := range a.RawMatrix().Rows {
		row := a.RawRowView(r)
		row[i], row[j] = cos*row[i]+sin*row[j], cos*row[j]-sin*row[i]
	}
}

// assemble returns the evidence for a loop and the frames at its stations, with no radii.
func assemble(l loop, frames []*mat.Dense, unit []float64) *orbit.Evidence {
	n := len(unit)
	e := &orbit.Evidence{Dim: n}
	var nodes, changes, c [orbit.FrameDegree]float64
	for k := range nodes {
		nodes[k] = 2*float64(k+1)/orbit.FrameDegree - 1
	}
	through := interpolator(nodes[:])
	for i, a := range l.arcs {
		e.Durations = append(e.Durations, a.duration)
		own := frames[i*orbit.FrameDegree:]
		for r := range n {
			e.Path = append(e.Path, a.numbers(r)...)
			for j := range n - 1 {
				for k := range changes {
					changes[k] = (own[k+1].At(r, j) - own[0].At(r, j)) * unit[r]
				}
				through.Solve(c[:], changes[:])
				e.Frames = append(append(e.Frames, own[0].At(r, j)*unit[r]), c[1:]...)
			}
		}
	}
	return e
}
