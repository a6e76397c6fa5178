package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/internal/support/parallel"
)

// run is a job in progress.
type run struct {
	Job
	*Result
	// middle is the model at the middle of its ranges.
	middle   *model.Model
	started  time.Time
	region   *tune.Region
	pieces   []piece
	evidence *certificate.Certificate
}

var errTimeLimit = errors.New("time limit")

func (job Job) run(ctx context.Context, body func(context.Context, *run) error) (*Result, error) {
	if job.MemoryLimit == 0 {
		job.MemoryLimit = parallel.AvailableMemory()
	}
	r := &run{Job: job, Result: &Result{Seconds: map[string]float64{}}, middle: job.Model.Middle(), started: time.Now()}
	if job.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, job.TimeLimit, errTimeLimit)
		defer cancel()
	}
	err := body(ctx, r)
	if errors.Is(err, errTimeLimit) {
		err = r.outOfTime()
	}
	if errors.As(err, &r.Failure) {
		err = nil
	}
	return r.Result, err
}

// limit returns the time that a loop may take.
func (r *run) limit() time.Duration {
	if r.TimeLimit > 0 {
		return r.TimeLimit
	}
	return DefaultTimeLimit
}

// share returns a context that ends when a share of the time for loops has passed.
func (r *run) share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	return context.WithDeadlineCause(ctx, r.started.Add(time.Duration(share*float64(r.limit()))), errTimeLimit)
}

func (r *run) outOfTime() *Failure {
	failure := &Failure{Condition: Budget, Reason: fmt.Sprintf("the time limit of %v ran out", r.limit()), Advice: "Raise --time-limit."}
	if len(r.Rounds) > 0 {
		failure.Reason += "; in the last round, " + r.Rounds[len(r.Rounds)-1].Outcome
	}
	return failure
}

// phase announces a phase, and returns the function that ends it.
func (r *run) phase(name string) (end func()) {
	if r.Phase != nil {
		r.Phase(name)
	}
	start := time.Now()
	return func() { r.Seconds[name] += time.Since(start).Seconds() }
}

func (r *run) recordRound(outcome string) {
	round := Round{
		Number: len(r.Rounds) + 1, Points: len(r.Points) / r.Model.Dim, Outcome: outcome,
		Box: r.Settings.Metric.Box, Vertices: r.Settings.Metric.Vertices,
	}
	if verified := r.Sweep.Verified; verified != nil {
		round.Cells, round.Verified = verified.Block.Count(), verified.Count()
	}
	r.Rounds = append(r.Rounds, round)
	if r.Round != nil {
		r.Round(round)
	}
}
