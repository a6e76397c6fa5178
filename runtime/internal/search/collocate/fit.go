package collocate

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/system"
)

// Problem returns the collocation problem for one of the two fits of complete settings.
func Problem(m *model.Model, s system.Settings, fit system.Fit, points, equilibrium []float64) rbf.Problem {
	p := rbf.Problem{
		Dim: m.Dim, Points: points, Scale: s.Scale, Kernels: m.Kernels, Generic: m.Generic, Rate: s.Rate,
		Shape: rbf.Shape{L: fit.Wendland[0], K: fit.Wendland[1], C: fit.C},
	}
	if s.Trend {
		p.Equilibrium = equilibrium
	}
	return p
}

// fitMetric is the paper's step I. The equilibrium is needed only for a trend.
func (job Job) fitMetric(ctx context.Context, f Findings, equilibrium []float64) (*rbf.Function, error) {
	if job.GivenMetric != nil {
		return job.GivenMetric, nil
	}
	p := Problem(job.Model.Middle(), f.Settings, f.Settings.Metric, f.Points, equilibrium)
	end := job.Timed("assemble")
	equations, err := rbf.Assemble(ctx, job.Pool, p, f.Settings.RHS)
	end()
	if err != nil {
		return nil, collocationFailure("the metric", err)
	}
	defer job.Timed("solve")()
	metric, err := equations.Solve(ctx, job.Pool)
	return metric, collocationFailure("the metric", err)
}

func (job Job) fitLyapunov(ctx context.Context, f Findings, equilibrium []float64) (*rbf.Function, error) {
	if job.GivenLyapunov != nil {
		return job.GivenLyapunov, nil
	}
	defer job.Timed("lyapunov_solve")()
	p := Problem(job.Model.Middle(), f.Settings, f.Settings.Lyapunov, f.Points, equilibrium)
	v, err := rbf.FitLyapunov(ctx, job.Pool, p, f.Settings.Delta, f.Settings.RHS)
	return v, collocationFailure("V", err)
}

// collocationFailure tells a fit that has no solution from bad input.
func collocationFailure(what string, err error) error {
	if errors.Is(err, rbf.ErrSingular) || errors.Is(err, rbf.ErrNotHurwitz) || errors.Is(err, rbf.ErrNoPoints) {
		return &failure.Failure{Condition: failure.Collocation, Reason: fmt.Sprintf("%s could not be fitted: %v", what, err),
			Advice: "Change the collocation points, or remove [collocation] to let the verifier choose."}
	}
	return err
}

// checkMetric is the paper's steps II and III, for all values of the parameters.
func (job Job) checkMetric(ctx context.Context, f Findings) (cpa.Metric, error) {
	defer job.Timed("check")()
	g := f.Sweep.MetricGrid
	return job.CheckMetric(ctx, f.Metric, g, g.Cells(), f.Settings.Scale)
}
