package rbf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/search/cholesky"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// FitLyapunov solves V' = -√(δ² + ‖f‖²) at the points, with f taken in u. If
// the problem has an equilibrium, it solves V' = -uᵀCu instead, with C as for Assemble.
func FitLyapunov(ctx context.Context, pool parallel.Pool, p Problem, delta float64, rhs []float64) (*Function, error) {
	if !(delta >= 0 && delta <= largest) {
		return nil, fmt.Errorf("delta must be finite and not negative, not %g", delta)
	}
	if rhs == nil {
		rhs = linear.Identity(p.Dim)
	}
	p.Rate = 0
	s, err := newSystem(pool, p, false, rhs)
	if err != nil {
		return nil, err
	}
	u, trend := s.x.stretched(p.origin(), p.Scale, 1), cloud{p.Dim, s.trend}
	for k := range u.count() {
		f := s.f.at(k)
		if p.Equilibrium == nil {
			s.rhs[k] = -math.Sqrt(delta*delta + dot(f, f))
			continue
		}
		for r, ur := range u.at(k) {
			s.rhs[k] -= ur * (dot(cloud{p.Dim, rhs}.at(r), u.at(k)) + 2*dot(trend.at(r), f))
		}
	}
	return s.Solve(ctx, pool)
}

// Assemble sets up Dfᵀ S + S Df + S' = -C at the points. The matrix C, by rows,
// refers to u, and nil means I. The metric that System.Solve then gives refers to x.
func Assemble(ctx context.Context, pool parallel.Pool, p Problem, rhs []float64) (*System, error) {
	if err := p.Shape.Validate(p.Dim); err != nil {
		return nil, err
	}
	n := p.Dim
	if rhs == nil {
		rhs = linear.Identity(n)
	}
	if !moderate(rhs) || !linear.PositiveDefinite(rhs, n) {
		return nil, fmt.Errorf("rhs must be a symmetric positive definite %d × %d matrix, not %v", n, n, rhs)
	}
	s, err := newSystem(pool, p, true, rhs)
	if err != nil {
		return nil, err
	}
	for k := range s.x.count() {
		df := s.df.at(k)
		for i := range n {
			for j := i; j < n; j++ {
				target := -rhs[i*n+j]
				for r := range n {
					target -= df[r*n+i]*s.trend[r*n+j] + s.trend[i*n+r]*df[r*n+j]
				}
				s.rhs[s.order.unknown(k, system.Packed(n, i, j), s.width)] = target
			}
		}
	}
	return s, s.Assemble(ctx, pool)
}

// System is the linear system of a Problem.
type System struct {
	sites
	problem Problem
	metric  bool
	width   int
	order   ordering
	// trend solves the Lyapunov equation at the equilibrium, or is 0.
	trend []float64
	// planes holds z and the field in z, for the kernels.
	planes pointPlanes
	matrix matrix
	rhs    []float64
	// shift is the share by which the diagonal is raised.
	shift               float64
	assembled, factored bool
}

func newSystem(pool parallel.Pool, p Problem, metric bool, c []float64) (*System, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if err := p.fitsRoughly(pool, metric); err != nil {
		return nil, err
	}
	trend, err := p.linearised(c)
	if err != nil {
		return nil, err
	}
	usable, err := p.usableSites(metric)
	if err != nil {
		return nil, err
	}
	z := usable.x.stretched(p.origin(), p.Scale, p.Shape.C)
	s := &System{problem: p, metric: metric, width: p.width(metric), order: cheapestOrdering(pool, z), trend: trend}
	s.matrix, err = p.newMatrix(pool, s.order.envelope(s.width))
	if err != nil {
		return nil, err
	}
	s.sites = usable.pick(s.order.points)
	s.planes = newPointPlanes(z.pick(s.order.points), s.f, p.Shape.C)
	s.rhs = make([]float64, z.count()*s.width)
	return s, nil
}

func (p Problem) newMatrix(pool parallel.Pool, envelope []int) (matrix, error) {
	size := cholesky.EnvelopeBytes
	if p.Generic {
		size = bandBytes
	}
	err := pool.Reserve("the collocation matrix", size(envelope), fewerPoints)
	if err != nil {
		return nil, err
	}
	if p.Generic {
		return newBand(envelope), nil
	}
	return cholesky.NewEnvelope(envelope), nil
}

// shifts lists the relative shifts of the diagonal that follow a breakdown.
var shifts = []float64{1e-14, 1e-12, 1e-10, 1e-8, 1e-6}

// Solve factors the matrix in place and returns the fitted function. It
// assembles the matrix first if an earlier call has used it up.
func (s *System) Solve(ctx context.Context, pool parallel.Pool) (*Function, error) {
	for {
		f, err := s.solveShifted(ctx, pool)
		if !errors.Is(err, cholesky.ErrNotPositive) {
			return f, err
		}
		next := slices.Index(shifts, s.shift) + 1
		if next == len(shifts) {
			return nil, ErrSingular
		}
		s.shift = shifts[next]
	}
}

func (s *System) solveShifted(ctx context.Context, pool parallel.Pool) (*Function, error) {
	if !s.assembled {
		if err := s.Assemble(ctx, pool); err != nil {
			return nil, err
		}
	}
	s.assembled, s.factored = false, true
	if err := s.matrix.Factor(ctx, pool); err != nil {
		return nil, err
	}
	solution := slices.Clone(s.rhs)
	s.matrix.Solve(solution)
	f := s.function(solution)
	if !moderate(f.Coefficients) {
		return nil, cholesky.ErrNotPositive
	}
	return f, f.validate()
}

// function turns the solution into a function of x.
func (s *System) function(solution []float64) *Function {
	p := s.problem
	f := &Function{
		Dim: p.Dim, Width: s.width, Shape: p.Shape, Shift: s.shift, Spacing: Spacing(s.x.data, p.Scale),
		Origin: p.origin(), Scale: slices.Clone(p.Scale), Points: slices.Clone(s.x.data), Field: slices.Clone(s.f.data),
		Coefficients: make([]float64, 2*len(solution)),
	}
	coefficients := cloud{2 * s.width, f.Coefficients}
	for k := range coefficients.count() {
		if s.metric {
			s.metricCoefficients(k, solution, coefficients.at(k))
		} else {
			coefficients.at(k)[1] = solution[k]
		}
	}
	switch {
	case p.Equilibrium == nil:
	case s.metric:
		for i := range p.Dim {
			for j := i; j < p.Dim; j++ {
				f.Constant = append(f.Constant, s.trend[i*p.Dim+j]/(p.Scale[i]*p.Scale[j]))
			}
		}
	default:
		f.Quadratic = slices.Clone(s.trend)
	}
	return f
}

// metricCoefficients writes the entries of Df β + β Dfᵀ and β for point k, in pairs.
func (s *System) metricCoefficients(k int, solution, pairs []float64) {
	n, scale, df := s.problem.Dim, s.problem.Scale, s.df.at(k)
	beta := func(i, j int) float64 {
		gamma := solution[s.order.unknown(k, system.Packed(n, i, j), s.width)]
		if i != j {
			return gamma / 2
		}
		return gamma
	}
	for i := range n {
		for j := i; j < n; j++ {
			pushed := 0.0
			for r := range n {
				pushed += df[i*n+r]*beta(r, j) + beta(i, r)*df[j*n+r]
			}
			at, unit := 2*system.Packed(n, i, j), scale[i]*scale[j]
			pairs[at], pairs[at+1] = pushed/unit, beta(i, j)/unit
		}
	}
}
