package pipeline

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// use starts an attempt with settings that place the collocation points.
func (r *run) use(s system.Settings) (err error) {
	r.Metric, r.Lyapunov, r.Sweep = nil, nil, Sweep{}
	if r.Settings, r.Points, err = tune.Complete(r.middle, s); err != nil {
		return err
	}
	if r.Sweep, err = NewSweep(r.Settings); err != nil {
		return err
	}
	return cpa.ValidateScale(r.Settings.Scale)
}

// firstSettings takes the spec's settings, or else the first that the tuner suggests.
func (r *run) firstSettings(ctx context.Context) error {
	if tune.HasPoints(r.Spec) {
		return r.use(r.Spec)
	}
	if err := r.chooseEquilibrium(ctx); err != nil {
		return err
	}
	if err := r.findRegion(ctx, r.Spec); err != nil {
		return err
	}
	return r.use(r.region.Settings())
}

func (r *run) findRegion(ctx context.Context, given system.Settings) (err error) {
	defer r.phase("tune")()
	r.Tuned = true
	if r.region, err = tune.NewRegion(ctx, r.Pool.Quiet(), r.middle, given, *r.Target); err != nil && ctx.Err() == nil {
		failure := &Failure{Condition: Collocation, Reason: err.Error(), Where: r.Target.Point, Advice: "Rescale time or the variables."}
		if errors.Is(err, tune.ErrOnBoundary) {
			failure.Condition, failure.Advice = Boundary, "Widen the box so that "+Point(r.Target.Point)+" is inside it."
		}
		return failure
	}
	return err
}

// searchSettings finds settings that give a proof at the middle of the
// parameters' ranges. Those of a spec that places its points get one attempt.
func (r *run) searchSettings(ctx context.Context) error {
	if !tune.HasPoints(r.Spec) {
		return r.refine(ctx, r.Spec)
	}
	err := r.attemptMiddle(ctx)
	if failure := new(Failure); errors.As(err, &failure) && r.Metric != nil && r.Model.Ranges() != nil {
		// Other parts of the range may still prove.
		return nil
	}
	return err
}

// refine shrinks the tuner's region until an attempt succeeds.
func (r *run) refine(ctx context.Context, given system.Settings) error {
	ctx, cancel := r.share(ctx, 1)
	defer cancel()
	if err := r.findRegion(ctx, given); err != nil {
		return err
	}
	var last *Failure
	for {
		err := r.use(r.region.Settings())
		if err == nil {
			err = r.attemptMiddle(ctx)
		}
		var failure *Failure
		var tooLarge *parallel.MemoryError
		switch {
		case err == nil:
			r.recordRound("found an invariant set")
			return nil
		case errors.As(err, &failure):
			last = failure
		case last != nil && errors.As(err, &tooLarge):
			return &Failure{Budget, fmt.Sprintf("%s, and the next round is too large: %v", last.Reason, err), "Raise --memory-limit.", last.Where}
		case last != nil && ctx.Err() == nil:
			return last
		default:
			return err
		}
		r.recordRound(failure.Reason)
		if !r.region.Shrink(failure.Condition == Boundary) {
			failure.Advice = "Smaller regions and finer grids did not help. The damping may be too light, or the time scales too far apart, for a grid of this size."
			return failure
		}
	}
}

// settingsForShards finds settings without ever using the job's own, large grids.
func (r *run) settingsForShards(ctx context.Context) error {
	if tune.HasPoints(r.Spec) {
		return nil
	}
	small := r.Spec
	small.Vertices, small.Metric.Vertices, small.Lyapunov.Vertices = nil, nil, nil
	if err := r.refine(ctx, small); err != nil {
		return err
	}
	large := r.Settings
	if r.Spec.Vertices != nil || r.Spec.Metric.Vertices != nil {
		large.Vertices, large.Metric.Vertices, large.Lyapunov.Vertices = r.Spec.Vertices, r.Spec.Metric.Vertices, nil
	}
	if r.Spec.Lyapunov.Vertices != nil {
		large.Lyapunov.Vertices = r.Spec.Lyapunov.Vertices
	}
	return r.use(large)
}
