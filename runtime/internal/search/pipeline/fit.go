package pipeline

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/system"
)

// Problem returns the collocation problem for one of the two fits of complete settings.
func Problem(m *model.Model, s system.Settings, fit system.Fit, points, equilibrium []float64) rbf.Problem {
	p := rbf.Problem{
		Dim: m.Dim, Points: points, Scale: s.Scale, Kernels: m.Kernels, Generic: m.Generic,
		Shape: rbf.Shape{L: fit.Wendland[0], K: fit.Wendland[1], C: fit.C},
	}
	if s.Trend {
		p.Equilibrium = equilibrium
	}
	return p
}

// makeRoom refuses a grid that is too large before any time goes into a fit.
func (r *run) makeRoom(context.Context) error { return r.fitsMasks(r.Sweep.MetricGrid.Cells()) }

// fitMetric is the paper's step I.
func (r *run) fitMetric(ctx context.Context) (err error) {
	if r.Metric = r.GivenMetric; r.Metric != nil {
		return nil
	}
	var equilibrium []float64
	if r.Settings.Trend {
		if r.Target == nil && r.Equilibria == nil {
			r.findEquilibria()
		}
		if r.Target == nil {
			return noStableEquilibrium(r.Equilibria)
		}
		equilibrium = r.Target.Point
	}
	p := Problem(r.middle, r.Settings, r.Settings.Metric, r.Points, equilibrium)
	p.MemoryLimit = r.MemoryLimit
	end := r.phase("assemble")
	equations, err := rbf.Assemble(ctx, r.Pool, p, r.Settings.RHS)
	end()
	if err == nil {
		defer r.phase("solve")()
		r.Metric, err = equations.Solve(ctx, r.Pool)
	}
	return collocationFailure("the metric", err)
}

// fitLyapunov fits V to a model, whose equilibrium is given.
func (r *run) fitLyapunov(ctx context.Context, m *model.Model, equilibrium []float64) (*rbf.Function, error) {
	if r.GivenLyapunov != nil {
		return r.GivenLyapunov, nil
	}
	defer r.phase("lyapunov_solve")()
	p := Problem(m, r.Settings, r.Settings.Lyapunov, r.Points, equilibrium)
	p.MemoryLimit = r.MemoryLimit
	v, err := rbf.FitLyapunov(ctx, r.Pool, p, r.Settings.Delta, r.Settings.RHS)
	return v, collocationFailure("V", err)
}

// collocationFailure tells a fit that has no solution from bad input.
func collocationFailure(what string, err error) error {
	if errors.Is(err, rbf.ErrSingular) || errors.Is(err, rbf.ErrNotHurwitz) || errors.Is(err, rbf.ErrNoPoints) {
		return &Failure{Condition: Collocation, Reason: fmt.Sprintf("%s could not be fitted: %v", what, err),
			Advice: "Change the collocation points, or remove [collocation] to let the verifier choose."}
	}
	return err
}

// checkMetric is the paper's steps II and III, for all values of the parameters.
func (r *run) checkMetric(ctx context.Context) (err error) {
	defer r.phase("check")()
	g := r.Sweep.MetricGrid
	r.Sweep.Metric, err = r.CheckMetric(ctx, r.Metric, g, g.Cells(), r.Settings.Scale)
	return err
}
