package bench

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/grid"
)

const (
	// evaluationTerms bounds the vertices times the centres.
	evaluationTerms = 1 << 25
	// checkInequalities bounds the cells times the (n+1)! inequalities of each.
	checkInequalities = 1 << 21
)

// evaluation sums the metric at every vertex of a block. It leaves out
// interpolation, which is the same code for both kinds of kernels.
func (s *Subject) evaluation(ctx context.Context, job pipeline.Job) (*Trial, error) {
	job.Direct = true
	vertices := s.block(min(evaluationTerms/len(s.centres), 1<<18))
	var stored *grid.Values
	return &Trial{
		Run: func() (err error) {
			stored, err = job.Store(ctx, s.result.Metric, s.grid, vertices)
			return err
		},
		Units: vertices.Count(), size: fmt.Sprintf("%s vertices, %d points", shape(vertices), len(s.centres)),
		outcome: func() outcome { return values{stored.Data, solutionTolerance} },
	}, nil
}

// check tests constraints 1 and 4 on stored values, so that evaluation does not count.
//
// All the timed cells may pass, which a kernel that refuses nothing would match.
// So the outcome also has a coarse grid on the whole box, where more cells fail.
func (s *Subject) check(ctx context.Context, job pipeline.Job) (*Trial, error) {
	count := checkInequalities / (len(grid.Paths(s.dim)) * (s.dim + 1))
	side := 2 + int(math.Pow(float64(count)/16, 1/float64(s.dim)))
	coarse, err := grid.Cover(s.result.Settings.Metric.Box, slices.Repeat([]int{side}, s.dim))
	if err != nil {
		return nil, err
	}
	problem, err := s.storedProblem(ctx, job, coarse, coarse.Cells())
	if err != nil {
		return nil, err
	}
	whole, err := problem.CheckMetric(ctx, job.Pool, coarse.Cells())
	if err != nil {
		return nil, err
	}

	cells := s.block(count)
	problem, err = s.storedProblem(ctx, job, s.grid, cells)
	var timed cpa.Metric
	return &Trial{
		Run: func() (err error) {
			timed, err = problem.CheckMetric(ctx, job.Pool, cells)
			return err
		},
		Units: cells.Count(), size: shape(cells) + " cells",
		outcome: func() outcome { return verified{timed.Verified, whole.Verified} },
	}, err
}

// storedProblem returns the check of a block of cells. Both kinds of kernels get the same values.
func (s *Subject) storedProblem(ctx context.Context, job pipeline.Job, g grid.Grid, cells grid.Block) (cpa.Problem, error) {
	problem := cpa.Problem{Model: job.Model, Grid: g, Bound: job.Bound, Scale: s.result.Settings.Scale}
	job.Model = job.Model.Using(false, job.Pool.ISA)
	stored, err := job.Store(ctx, s.result.Metric, g, cells.Corners())
	problem.Values = stored
	return problem, err
}

func shape(b grid.Block) string {
	sides := make([]string, b.Dim)
	for r := range sides {
		sides[r] = strconv.Itoa(b.Len(r))
	}
	return strings.Join(sides, "×")
}
