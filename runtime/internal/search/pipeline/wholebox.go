package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/internal/support/parallel"
)

// WholeBox is the paper's loop over steps I to III. It refines the collocation
// points and the triangulation until every cell of the metric's box is verified.
func WholeBox(ctx context.Context, job Job) (*Result, error) {
	return job.run(ctx, func(ctx context.Context, r *run) error {
		r.findEquilibria()
		return steps(ctx, r.refineWholeBox, r.measureWholeBox)
	})
}

// hopelessRounds is how long the loop runs on a box that holds an equilibrium
// at which no metric can contract: enough to show where the failures settle.
const hopelessRounds = 4

var errHopeless = errors.New("no metric can contract on all of this box")

func (r *run) refineWholeBox(ctx context.Context) error {
	ctx, cancel := r.share(ctx, 1)
	defer cancel()
	cover, err := tune.NewCover(r.middle, r.Spec)
	if err != nil {
		return err
	}
	// last is the last round that ran to its end.
	var last Result
	for refit := true; ; {
		if err = r.use(cover.Settings()); err == nil && refit {
			err = r.fitMetric(ctx)
		} else if err == nil {
			r.Metric = last.Metric
		}
		if err == nil {
			err = r.checkMetric(ctx)
		}
		if err != nil && len(r.Rounds) == 0 {
			return err
		} else if err != nil {
			*r.Result = last
			return r.wholeBoxFailure(err)
		}
		cells := r.Sweep.Verified.Block.Count()
		indefinite, failing := cells-r.Sweep.Positive.Count(), cells-r.Sweep.Verified.Count()
		if failing == 0 {
			r.recordRound("every cell is verified")
			return nil
		}
		r.recordRound(fmt.Sprintf("%d cells fail constraint 1 and %d more constraint 4", indefinite, failing-indefinite))
		if r.unstableInBox() != nil && len(r.Rounds) == hopelessRounds {
			return r.wholeBoxFailure(errHopeless)
		}
		last = *r.Result
		refit = cover.Refine(indefinite > 0, float64(failing)/float64(cells), r.GivenMetric == nil)
	}
}

// wholeBoxFailure says what ended the loop, and where its last round failed.
func (r *run) wholeBoxFailure(cause error) error {
	var tooLarge *parallel.MemoryError
	failure := &Failure{Condition: Budget, Advice: "Raise --time-limit or --memory-limit, or shrink the box."}
	switch {
	case errors.Is(cause, errTimeLimit):
		failure.Reason = fmt.Sprintf("the time limit of %v ran out", r.limit())
	case errors.Is(cause, errHopeless):
		failure.Condition, failure.Reason = Contraction, cause.Error()
	case errors.Is(cause, context.Canceled):
		return cause
	case errors.As(cause, &tooLarge):
		failure.Reason = fmt.Sprintf("the memory limit of %s is too low for the next round, which needs %s", parallel.Bytes(tooLarge.Limit), parallel.Bytes(tooLarge.Need))
	default:
		failure.Reason = "the next round could not run: " + cause.Error()
	}
	g, failing := r.Sweep.MetricGrid, r.Sweep.Verified.Complement()
	for cell := range failing.Offsets() {
		failure.Where = g.Point(failing.Block.Index(cell))
		break
	}
	failure.Reason += fmt.Sprintf("; in the last round %s, all within %s", r.Rounds[len(r.Rounds)-1].Outcome, Box(g.Crop(failing.Bounds().Corners()).Box()))
	if e := r.unstableInBox(); e != nil {
		failure.Where = e.Point
		failure.Advice = "No metric contracts at the equilibrium " + Describe(*e) + ". Shrink the box to leave it out."
	}
	return failure
}

// unstableInBox returns an equilibrium in the metric's box that is not exponentially stable, or nil.
func (r *run) unstableInBox() *simulate.Equilibrium {
	for _, e := range r.Equilibria {
		within := slices.EqualFunc(e.Point, r.Settings.Metric.Box, func(x float64, side [2]float64) bool { return side[0] <= x && x <= side[1] })
		if within && !e.Stable {
			return &e
		}
	}
	return nil
}

// measureWholeBox finds the rate of a metric that holds on every cell.
func (r *run) measureWholeBox(ctx context.Context) error {
	g, verified := r.Sweep.MetricGrid, r.Sweep.Verified
	if verified.Count() < verified.Block.Count() {
		return nil
	}
	defer r.phase("rate")()
	values, err := r.Sample(ctx, r.Metric, g, g.Vertices())
	if err != nil {
		return err
	}
	p := cpa.Problem{Model: r.Model, Grid: g, Values: values, Bound: r.Bound, Scale: r.Settings.Scale}
	if r.Whole, err = p.Measure(ctx, r.Pool, verified); err != nil {
		return finalCheckFailure(ctx, err)
	}
	return nil
}
