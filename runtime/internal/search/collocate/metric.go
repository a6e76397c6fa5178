package collocate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/internal/support/parallel"
)

// NeedsEquilibrium reports whether fitting a metric does.
func (job Job) NeedsEquilibrium() bool {
	return !tune.HasPoints(job.Spec) || job.Spec.Trend && job.GivenMetric == nil
}

// Metric runs the paper's steps I to III once: solve, evaluate, check. The
// target may be the zero value unless NeedsEquilibrium.
func (job Job) Metric(ctx context.Context, target simulate.Equilibrium) (Findings, error) {
	settings, tuned := job.Spec, !tune.HasPoints(job.Spec)
	if tuned {
		region, err := job.findRegion(ctx, target)
		if err != nil {
			return Findings{}, err
		}
		settings = region.Settings()
	}
	f, err := job.LayOut(settings)
	f.Tuned = tuned
	if err == nil {
		f, err = job.fitAndCheck(ctx, f, target.Point)
	}
	if err == nil {
		f.Whole, err = job.measure(ctx, f)
	}
	return f, err
}

func (job Job) fitAndCheck(ctx context.Context, f Findings, equilibrium []float64) (_ Findings, err error) {
	// A grid that is too large is refused before any time goes into a fit.
	err = job.fitsMasks(f.Sweep.MetricGrid.Cells())
	if err == nil && f.Metric == nil {
		f.Metric, err = job.fitMetric(ctx, f, equilibrium)
	}
	if err == nil {
		f.Sweep.Metric, err = job.checkMetric(ctx, f)
	}
	return f, err
}

// hopelessRounds is how long the loop runs on a box that holds an equilibrium
// at which no metric can contract: enough to show where the failures settle.
const hopelessRounds = 4

var errHopeless = errors.New("no metric can contract on all of this box")

// WholeBox is the paper's loop over steps I to III. It refines the collocation
// points and the triangulation until every cell of the metric's box is verified.
func (job Job) WholeBox(ctx context.Context, target simulate.Equilibrium, equilibria []simulate.Equilibrium) (Findings, error) {
	cover, err := tune.NewCover(job.Model.Middle(), job.Spec)
	if err != nil {
		return Findings{}, err
	}
	// last is the last round that ran to its end.
	var last Findings
	for refit := true; ; {
		f, err := job.LayOut(cover.Settings())
		if !refit {
			f.Metric = last.Metric
		}
		if err == nil {
			f, err = job.fitAndCheck(ctx, f, target.Point)
		}
		if err != nil && last.Rounds == nil {
			return f, err
		} else if err != nil {
			return last, wholeBoxFailure(last, equilibria, err)
		}
		cells := f.Sweep.Verified.Block.Count()
		indefinite, failing := cells-f.Sweep.Positive.Count(), cells-f.Sweep.Verified.Count()
		if failing == 0 {
			f.Rounds = job.recorded(last.Rounds, f, "every cell is verified")
			f.Whole, err = job.measure(ctx, f)
			return f, err
		}
		f.Rounds = job.recorded(last.Rounds, f, fmt.Sprintf("P is not positive definite on %d cells and does not contract on %d more", indefinite, failing-indefinite))
		last = f
		if unstableIn(f.Settings.Metric.Box, equilibria) != nil && len(f.Rounds) == hopelessRounds {
			return f, wholeBoxFailure(f, equilibria, errHopeless)
		}
		refit = cover.Refine(indefinite > 0, float64(failing)/float64(cells), job.GivenMetric == nil)
	}
}

// wholeBoxFailure says what ended the loop, and where its last round failed.
func wholeBoxFailure(last Findings, equilibria []simulate.Equilibrium, cause error) error {
	var tooLarge *parallel.MemoryError
	why := &failure.Failure{Condition: failure.Budget, Reason: cause.Error(), Advice: "Raise --time-limit or --memory-limit, or shrink the box."}
	switch {
	case errors.Is(cause, failure.ErrTimeLimit):
	case errors.Is(cause, errHopeless):
		why.Condition = failure.Contraction
	case errors.Is(cause, context.Canceled), errors.Is(cause, context.DeadlineExceeded):
		return cause
	case errors.As(cause, &tooLarge):
		why.Reason = fmt.Sprintf("the memory limit of %s is too low for the next round, which needs %s", parallel.Bytes(tooLarge.Limit), parallel.Bytes(tooLarge.Need))
	default:
		why.Reason = "the next round could not run: " + cause.Error()
	}
	g, failing := last.Sweep.MetricGrid, last.Sweep.Verified.Complement()
	for cell := range failing.Offsets() {
		why.Where = g.Point(failing.Block.Index(cell))
		break
	}
	why.Reason += fmt.Sprintf("; in the last round %s, all within %s", last.Rounds[len(last.Rounds)-1].Outcome, failure.Box(g.Crop(failing.Bounds().Corners()).Box()))
	if e := unstableIn(last.Settings.Metric.Box, equilibria); e != nil {
		why.Where = e.Point
		why.Advice = "No metric contracts at the equilibrium " + failure.Equilibrium(*e) + ". Shrink the box to leave it out."
	}
	return why
}

// unstableIn returns an equilibrium in a box that is not exponentially stable, or nil.
func unstableIn(box [][2]float64, equilibria []simulate.Equilibrium) *simulate.Equilibrium {
	for _, e := range equilibria {
		within := slices.EqualFunc(e.Point, box, func(x float64, side [2]float64) bool { return side[0] <= x && x <= side[1] })
		if within && !e.Stable {
			return &e
		}
	}
	return nil
}

// measure finds the rate of a metric that holds on every cell, and is zero for any other.
func (job Job) measure(ctx context.Context, f Findings) (cpa.Strength, error) {
	g, verified := f.Sweep.MetricGrid, f.Sweep.Verified
	if verified.Count() < verified.Block.Count() {
		return cpa.Strength{}, nil
	}
	defer job.Timed("rate")()
	values, err := job.Sample(ctx, f.Metric, g, g.Vertices())
	if err != nil {
		return cpa.Strength{}, err
	}
	strength, err := cpa.Problem{Model: job.Model, Grid: g, Values: values, Bound: job.Bound, Scale: f.Settings.Scale}.Measure(ctx, job.Pool, verified)
	if err != nil && ctx.Err() == nil {
		err = failure.Rejected(err)
	}
	return strength, err
}
