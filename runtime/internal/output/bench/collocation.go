package bench

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/system"
)

// The largest orders of the matrix. Memory bounds the first, and the time of
// the generic factorisation the second.
const (
	assemblyOrder = 4096
	solveOrder    = 1200
)

// equations assembles the collocation matrix, of at most the given order, for a subset of the points.
func (s *Subject) equations(ctx context.Context, job pipeline.Job, order int) (*rbf.System, [][]float64, error) {
	settings, points := s.result.Settings, thin(s.centres, order/system.Entries(s.dim))
	problem := collocate.Problem(job.Model.Middle(), settings, settings.Metric, slices.Concat(points...), s.focus())
	equations, err := rbf.Assemble(ctx, job.Pool, problem, settings.RHS)
	return equations, points, err
}

func (s *Subject) matrixSize(points int) string {
	return fmt.Sprintf("%d of %d points, order %d", points, len(s.centres), points*system.Entries(s.dim))
}

// assembly fills a matrix whose pages are already mapped.
func (s *Subject) assembly(ctx context.Context, job pipeline.Job) (*Trial, error) {
	equations, points, err := s.equations(ctx, job, assemblyOrder)
	return &Trial{
		Run:   func() error { return equations.Assemble(ctx, job.Pool) },
		Units: len(points) * (len(points) + 1) / 2, size: s.matrixSize(len(points)),
		outcome: func() outcome { return values{s.blocks(job.Model.Kernels()), roundingTolerance} },
	}, err
}

// blocks returns the blocks between a few sites and a row of others. They are
// linear in the radial factors, so any values test them. The solve compares the whole assembly.
func (s *Subject) blocks(kernels system.Kernels) (blocks []float64) {
	layout := system.BlockLayout(s.dim)
	data, f, df := make([]float64, layout.Size()), make([]float64, s.dim), make([]float64, s.dim*s.dim)
	for _, own := range thin(s.sites, 8) {
		for i := range layout.Df(0, 0) {
			data[i] = math.Sin(float64(i * i))
		}
		for lane := range system.Lanes {
			kernels.Jacobian(s.sites[lane*len(s.sites)/system.Lanes], f, df)
			for entry, value := range df {
				data[layout.Df(entry/s.dim, entry%s.dim)+lane] = value
			}
		}
		kernels.Jacobian(own, f, df)
		kernels.Block(data, df, system.Lanes)
		blocks = append(blocks, data[layout.C(0, 0):]...)
	}
	return blocks
}

// solve factors a matrix and solves for the metric. Its coefficients are ill
// conditioned, so the outcome is its values at the points.
func (s *Subject) solve(ctx context.Context, job pipeline.Job) (*Trial, error) {
	equations, points, err := s.equations(ctx, job, solveOrder)
	var metric *rbf.Function
	return &Trial{
		Reset: func() error { return equations.Assemble(ctx, job.Pool) },
		Run: func() (err error) {
			metric, err = equations.Solve(ctx, job.Pool)
			return err
		},
		Units: len(points) * system.Entries(s.dim), size: s.matrixSize(len(points)),
		outcome: func() outcome {
			out := make([]float64, len(points)*metric.Width)
			for k, x := range points {
				metric.At(x, out[k*metric.Width:])
			}
			return values{out, solutionTolerance}
		},
	}, err
}
