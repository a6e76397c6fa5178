package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

const simulatedSolutions = 2048

// errNoInput leaves a phase out of the report.
var errNoInput = errors.New("the system has nothing for this phase to work on")

// simulation estimates the basin of a stable equilibrium, on one thread. Generic kernels run the same program without vector instructions.
func (s *Subject) simulation(ctx context.Context, job pipeline.Job) (*Trial, error) {
	equilibria := simulate.Equilibria(job.Model.Middle().Using(false, job.Pool.ISA), job.Spec.Box, s.focus())
	stable := slices.IndexFunc(equilibria, func(e simulate.Equilibrium) bool {
		return e.Stable && simulate.Affordable(e, simulatedSolutions) == simulatedSolutions
	})
	if stable < 0 {
		return nil, errNoInput
	}
	m := job.Model.Middle()
	if m.Generic {
		m = m.Using(false, system.Portable)
	}
	var estimate simulate.Estimate
	run := func() (err error) {
		estimate, err = simulate.EstimateBasin(ctx, parallel.Pool{Threads: 1}, m, job.Spec.Box, equilibria[stable], simulatedSolutions)
		return err
	}
	err := run()
	return &Trial{
		Run: run, Units: estimate.Steps, size: fmt.Sprint(simulatedSolutions, " solutions"),
		// Both are counts, which the different rounding of portable Go is most unlikely to change.
		outcome: func() outcome { return values{[]float64{estimate.Volume, float64(estimate.Steps)}, 0} },
	}, err
}
