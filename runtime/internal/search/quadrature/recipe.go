package quadrature

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/dense"
)

// recipe defines a metric M by Aᵀ M + M A + M′ = -(1 + γ·tr(C⁻¹M))·C, where A = Df + νI.
//
// With γ = 0 that is M = ∫₀^∞ Ψᵀ C Ψ dt along the solution from x, where Ψ′ = AΨ. Its ellipses grow very
// thin, and the error of interpolating its large eigenvalue then swamps C. A γ that is proportional
// to the speed keeps them round, and leaves room for just that error.
//
// Let tail solve the equation for the linearisation, and S = tail·(Df - Df(centre)). Then D = M - tail obeys
//
//	Aᵀ D + D A + D′ = -(S + Sᵀ) - γ·tr(C⁻¹M)·C.
//
// Near the equilibrium the right side is small beside C, and is faded out. So each integral
// ends after a finite time, and M has no jump where its neighbour's ends a step later.
type recipe struct {
	centre []float64
	// rate is ν, and jacobian is Df(centre).
	rate     float64
	jacobian dense.Matrix
	// forcing is C.
	forcing dense.Matrix
	// tail is frameᵀ·frame. The right side fades between |frame·(x - centre)| = calm and half of that.
	tail, frame dense.Matrix
	calm        float64
	// scale holds units in which C has a unit diagonal.
	scale []float64
}

// linearisation is what all recipes for one equilibrium share.
type linearisation struct {
	model    *model.Model
	centre   []float64
	jacobian dense.Matrix
	// slowest is its rate, and damping the least damping ratio of its modes.
	slowest, damping float64
}

func linearise(m *model.Model, centre []float64) linearisation {
	l := linearisation{model: m.Middle(), centre: centre, slowest: math.Inf(1), damping: 1}
	l.jacobian = l.jacobians()(centre)
	for _, eigenvalue := range linear.Eigenvalues(slices.Concat(l.jacobian...), m.Dim) {
		l.slowest, l.damping = min(l.slowest, -real(eigenvalue)), min(l.damping, -real(eigenvalue)/cmplx.Abs(eigenvalue))
	}
	return l
}

func (l linearisation) jacobians() func(x []float64) dense.Matrix {
	n, kernels := l.model.Dim, l.model.Kernels()
	return func(x []float64) dense.Matrix {
		df := make([]float64, n*n)
		kernels.Jacobian(x, make([]float64, n), df)
		return dense.FromRows(df, n)
	}
}

// forcings returns choices of C: round in the domain, and the core's own metric, which suits a domain of any shape.
func forcings(domain [][2]float64, core *ellipsoid.Evidence) (choices []dense.Matrix) {
	for _, axes := range []dense.Matrix{dense.Diagonal(sides(domain)), core.Axes} {
		inverse := axes.Inverse()
		choices = append(choices, inverse.Transposed().Mul(inverse))
	}
	return choices
}

// recipe returns the metric for a forcing and a rate, or nil if the linearisation has none.
func (l linearisation) recipe(forcing dense.Matrix, rate float64, window [][2]float64) *recipe {
	n := len(l.centre)
	solution, stable := linear.Lyapunov(slices.Concat(l.jacobian.Shifted(rate)...), slices.Concat(forcing.Symmetric()...), n)
	if !stable {
		return nil
	}
	r := &recipe{centre: l.centre, rate: rate, forcing: forcing, jacobian: l.jacobian, tail: dense.FromRows(solution, n)}
	root, positive := r.tail.Root()
	forcingRoot, forced := forcing.Root()
	if !positive || !forced {
		return nil
	}
	r.frame = root.Transposed()
	for k := range n {
		r.scale = append(r.scale, min(max(1/math.Sqrt(forcing[k][k]), 0x1p-64), 0x1p64))
	}
	r.calm = r.calmRadius(l.jacobians(), forcingRoot.Inverse(), r.reach(window))
	return r
}

// reach returns about the largest |frame·(x - centre)| in a window around the centre.
func (r *recipe) reach(window [][2]float64) (sum float64) {
	for k, width := range sides(window) {
		sum += width / 2 * math.Sqrt(r.tail[k][k])
	}
	return sum
}

// stepsFrom returns a generous number of steps in which the linearisation gets from a window into the calm.
// Distances in the frame shrink at least at the recipe's rate.
func (r *recipe) stepsFrom(window [][2]float64) int {
	speed := dense.Length(slices.Concat(r.frame.Mul(r.jacobian).Mul(r.frame.Inverse())...))
	steps := math.Log(3*r.reach(window)/r.calm) / r.rate * speed / integralAngle
	if !(steps < mostSteps) {
		return mostSteps + 1
	}
	return int(steps) + 16
}

// calmRadius returns a radius up to which samples of S + Sᵀ are a small part of C. Whiten turns C into I.
func (r *recipe) calmRadius(jacobian func([]float64) dense.Matrix, whiten dense.Matrix, reach float64) float64 {
	const small, doublings = 0.3, 24
	n, axes := len(r.centre), r.frame.Inverse()
	cube := slices.Repeat([][2]float64{{-1, 1}}, n)
	disturbed := func(radius float64) bool {
		for k := range 6 * n {
			z, x := simulate.Sample(cube, k), slices.Clone(r.centre)
			dense.AddTo(x, radius/dense.Length(z), axes.Apply(z))
			relative := whiten.Around(r.tail.Mul(jacobian(x).Plus(-1, r.jacobian)).Symmetric())
			if !(2*dense.Length(slices.Concat(relative...)) < small) {
				return true
			}
		}
		return false
	}
	radius := reach
	for range doublings {
		if !disturbed(radius) && !disturbed(0.7*radius) {
			break
		}
		radius /= 2
	}
	return radius
}

func sides(box [][2]float64) (widths []float64) {
	for _, side := range box {
		widths = append(widths, side[1]-side[0])
	}
	return widths
}

func volumeOf(box [][2]float64) float64 {
	volume := 1.0
	for _, side := range box {
		volume *= max(side[1]-side[0], 0)
	}
	return volume
}
