package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/pilot"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// Job is a request for a proof.
type Job struct {
	collocate.Job
	// All asks for every attractor that can be found from the box.
	All bool
	// Grow extends the basin by flow enclosures, and estimates it by simulation.
	Grow bool
	// States are required to converge, as well as those of the spec.
	States [][]interval.Interval
	// Resume, if not nil, is an earlier result to go on from. It is not trusted.
	Resume *certificate.Certificate
	// Pictures asks for the metric even where there is no stable equilibrium.
	Pictures bool
	// TimeLimit bounds the search. If zero, only loops are bounded, by DefaultTimeLimit.
	TimeLimit time.Duration

	started time.Time
}

// DefaultTimeLimit bounds a loop that refines its settings.
const DefaultTimeLimit = 5 * time.Minute

// Result is all that a run found. Fields that it did not get to are zero.
type Result struct {
	Survey
	// Findings are those of the paper's method, if its K is the trap or if it was
	// asked for. With ranges they are for one value, but for the verified cells, which are those of every piece.
	collocate.Findings
	// Ranges lists the pieces of the parameters' ranges.
	Ranges   []Range
	Required []Requirement
	// Prove sets Theorem, Failure or, where a required state is not proved, both.
	Theorem  *theorem.Theorem
	Failure  *failure.Failure
	Estimate *simulate.Estimate
	// Oscillation, if not 0, is the period of an orbit that simulation finds beside a plain proof's equilibrium.
	Oscillation float64
	// NotGrown, if not empty, says why the basin was not grown although that was asked for.
	NotGrown string
	// Steps is a budget with which growth repeats this run.
	Steps   int
	Seconds map[string]float64
}

// Setting returns what the job's theorem is about.
func (job Job) Setting() trap.Setting {
	return trap.Setting{Model: job.Model, Domain: job.Spec.Box, Pool: job.Pool, Pilots: pilot.All()}
}

// run starts the clock, and moves a failure from the error into the result.
func (job Job) run(body func(Job, *Result) error) (*Result, error) {
	job.started, job.Seconds = time.Now(), map[string]float64{}
	result := &Result{Seconds: job.Seconds}
	err := body(job, result)
	if errors.Is(err, failure.ErrTimeLimit) {
		err = job.outOfTime(result.Rounds)
	} else if rejection, is := errors.AsType[*theorem.Rejection](err); is {
		err = failure.Rejected(rejection)
	}
	result.Failure = failure.Of(err)
	if result.Failure != nil {
		return result, nil
	}
	return result, err
}

// limit returns the time that a loop may take.
func (job Job) limit() time.Duration {
	if job.TimeLimit > 0 {
		return job.TimeLimit
	}
	return DefaultTimeLimit
}

// within returns a context that ends when a share of the time for loops has passed.
func (job Job) within(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	return context.WithDeadlineCause(ctx, job.started.Add(time.Duration(share*float64(job.limit()))), failure.ErrTimeLimit)
}

// limited is within for a step that only a given time limit bounds.
func (job Job) limited(ctx context.Context) (context.Context, context.CancelFunc) {
	if job.TimeLimit == 0 {
		return context.WithCancel(ctx)
	}
	return job.within(ctx, 1)
}

// after returns when a share of the remaining time will have passed, or zero if there is no time limit.
func (job Job) after(share float64) time.Time {
	if job.TimeLimit == 0 {
		return time.Time{}
	}
	return time.Now().Add(time.Duration(share * float64(time.Until(job.started.Add(job.TimeLimit)))))
}

func (job Job) outOfTime(rounds []collocate.Round) *failure.Failure {
	why := &failure.Failure{Condition: failure.Budget, Reason: fmt.Sprintf("the time limit of %v ran out", job.limit()), Advice: "Raise --time-limit."}
	if len(rounds) > 0 {
		why.Reason += "; in the last round, " + rounds[len(rounds)-1].Outcome
	}
	return why
}

// Checked returns the outcome of checking a certificate as a result.
func Checked(t *theorem.Theorem, err error) (*Result, error) {
	if _, is := errors.AsType[*theorem.Rejection](err); is {
		return &Result{Failure: &failure.Failure{Condition: failure.FinalCheck, Reason: "the certificate is rejected: " + err.Error()}}, nil
	} else if err != nil {
		return nil, err
	}
	result := &Result{Theorem: t}
	for _, box := range slices.Concat(t.Required(), t.Unmet()) {
		result.Required = append(result.Required, Requirement{Box: box, Attractor: t.AttractorOfBox(box)})
	}
	return result, nil
}
