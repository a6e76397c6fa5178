// Package bench times the specialized kernels against the generic ones, phase
// by phase, and compares their results.
//
// Each phase runs on a bounded part of the user's problem, so that the slow
// path ends soon. Its time for one unit of work carries over; its total does not.
package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"example.com/contragen/runtime/internal/search/pipeline"
)

// Phase is one step of the method.
type Phase struct {
	// Name is an identifier, and Unit is the piece of work that times refer to.
	Name, Unit string
	start      func(s *Subject, ctx context.Context, job pipeline.Job) (*Trial, error)
}

// Phases lists the phases in the order of the method.
var Phases = []Phase{
	{"jacobian", "point", (*Subject).jacobian},
	{"enclosure", "point", (*Subject).enclosure},
	{"bounds", "cell", (*Subject).bounds},
	{"assembly", "pair", (*Subject).assembly},
	{"solve", "unknown", (*Subject).solve},
	{"evaluation", "vertex", (*Subject).evaluation},
	{"check", "cell", (*Subject).check},
	{"simulation", "step", (*Subject).simulation},
	{"flow", "step", (*Subject).flow},
}

// Trial is a phase with its input ready, for one kind of kernels.
type Trial struct {
	// Run does Units units of work.
	Run   func() error
	Units int
	// Flops, if not 0, counts the floating-point operations of one unit.
	Flops int
	// Reset, if not nil, must precede every Run and is not to be timed.
	Reset func() error

	size string
	// outcome is valid after Run.
	outcome func() outcome
}

// Start readies the phase for the kernels, the instruction set and the threads of job.
func (p Phase) Start(ctx context.Context, s *Subject, job pipeline.Job) (*Trial, error) {
	return p.start(s, ctx, job)
}

// Compare runs every phase with both kinds of kernels.
func (s *Subject) Compare(ctx context.Context, job pipeline.Job) (*Report, error) {
	r := &Report{System: job.Model.Definition.Name, ISA: job.Pool.ISA.String(), Threads: job.Pool.Threads, Bound: job.Bound, Agree: true}
	job.Pool = job.Pool.Quiet()
	for _, phase := range Phases {
		if job.Phase != nil {
			job.Phase(phase.Name)
		}
		row, err := s.comparePhase(ctx, job, phase)
		if errors.Is(err, errNoInput) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("timing the phase %s: %w", phase.Name, err)
		}
		r.Phases, r.Agree = append(r.Phases, row), r.Agree && row.Agree
	}
	return r, nil
}

func (s *Subject) comparePhase(ctx context.Context, job pipeline.Job, phase Phase) (row Row, err error) {
	var trials [2]*Trial
	for i, generic := range []bool{false, true} {
		job.Model = job.Model.Using(generic, job.Pool.ISA)
		trials[i], err = phase.Start(ctx, s, job)
		if err != nil {
			return row, err
		}
	}
	best, err := race(ctx, trials)
	if err != nil {
		return row, err
	}
	row = Row{Name: phase.Name, Unit: phase.Unit, Units: trials[0].Units, Size: trials[0].size,
		Specialized: best[0], Generic: best[1], Ratio: best[1] / best[0]}
	row.Agree, row.Difference = trials[0].outcome().compare(trials[1].outcome())
	return row, nil
}

const (
	// A phase takes this many samples, or as many as start within its budget.
	samples     = 5
	phaseBudget = time.Second
	// shortestSample is far above the resolution of any clock.
	shortestSample = 10 * time.Millisecond
)

// race returns each trial's least time for a unit, in nanoseconds. The trials
// take turns, so that a change in the machine's load meets both.
func race(ctx context.Context, trials [2]*Trial) (best [2]float64, err error) {
	best = [2]float64{math.Inf(1), math.Inf(1)}
	for count, start := 0, time.Now(); count < samples && time.Since(start) < phaseBudget; count++ {
		for i, trial := range trials {
			nanoseconds, err := trial.sample()
			if err != nil {
				return best, err
			}
			best[i] = min(best[i], nanoseconds)
		}
	}
	return best, context.Cause(ctx)
}

// sample returns the mean time for a unit over a few runs, in nanoseconds.
func (t *Trial) sample() (float64, error) {
	var elapsed time.Duration
	units := 0
	for ; elapsed < shortestSample; units += t.Units {
		if t.Reset != nil {
			if err := t.Reset(); err != nil {
				return 0, err
			}
		}
		start := time.Now()
		if err := t.Run(); err != nil {
			return 0, err
		}
		elapsed += time.Since(start)
	}
	return float64(elapsed) / float64(units), nil
}
