package collocate

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

const (
	// affordable is the estimated time on one core, over all rounds, that a grid may cost where another trap is at hand.
	affordable = 1.5
	// Past that cost, refinement ends after this many rounds in a row that verify no larger share of the cells.
	patience = 2
)

// LayOut returns the points and the grids of settings that place the points.
func (job Job) LayOut(s system.Settings) (f Findings, err error) {
	f.Settings, f.Points, err = tune.Complete(job.Model.Middle(), s)
	if err != nil {
		return f, err
	}
	f.Sweep, err = NewSweep(f.Settings)
	if err != nil {
		return f, err
	}
	return f, cpa.ValidateScale(f.Settings.Scale)
}

// Find looks for a K around an equilibrium. A spec that places its points gets
// one attempt. If rival is positive it is the volume of another trap, and the
// search ends once it cannot beat that at a fair cost.
func (job Job) Find(ctx context.Context, target simulate.Equilibrium, rival float64) (Findings, error) {
	if rival > 0 && tune.FirstAttemptSeconds(job.Model) > affordable {
		return Findings{}, unaffordable()
	}
	if !tune.HasPoints(job.Spec) {
		return job.refine(ctx, target, rival)
	}
	f, err := job.LayOut(job.Spec)
	if err != nil {
		return f, err
	}
	if job.Swept != nil {
		f.Sweep = *job.Swept
	}
	return job.attempt(ctx, f, target.Point)
}

func unaffordable() *failure.Failure {
	return &failure.Failure{Condition: failure.Budget, Reason: "no grid is affordable", Advice: "Give --vertices."}
}

func (job Job) findRegion(ctx context.Context, target simulate.Equilibrium) (*tune.Region, error) {
	defer job.Timed("tune")()
	region, err := tune.NewRegion(ctx, job.Pool.Quiet(), job.Model.Middle(), job.Spec, target)
	_, tooLarge := errors.AsType[*parallel.MemoryError](err)
	if err == nil || tooLarge || ctx.Err() != nil {
		return region, err
	}
	why := &failure.Failure{Condition: failure.Collocation, Reason: err.Error(), Where: target.Point, Advice: "Rescale time or the variables."}
	if errors.Is(err, tune.ErrOnBoundary) {
		why.Condition, why.Advice = failure.Boundary, "Widen the box so that "+failure.Point(target.Point)+" is inside it."
	}
	return nil, why
}

// refine shrinks the tuner's region until an attempt succeeds, or until that is plainly not coming.
func (job Job) refine(ctx context.Context, target simulate.Equilibrium, rival float64) (Findings, error) {
	region, err := job.findRegion(ctx, target)
	if err != nil {
		return Findings{}, err
	}
	var (
		last       Findings
		why        = unaffordable()
		cost, best float64
		stale      int
	)
	for {
		f, err := job.LayOut(region.Settings())
		cost += tune.AttemptSeconds(job.Model, float64(f.Sweep.MetricGrid.Cells().Count()), float64(f.Sweep.LyapunovGrid.Cells().Count()))
		if err == nil && rival > 0 && (cost > affordable || inscribed(f.Settings.Metric.Box) <= rival) {
			return last, why
		}
		f.Tuned = true
		if err == nil {
			f, err = job.attempt(ctx, f, target.Point)
		}
		if err == nil {
			f.Rounds = job.recorded(last.Rounds, f, "found an invariant set")
			return f, nil
		} else if failure.Of(err) == nil {
			return last, interrupted(ctx, err, last, why)
		}
		why, stale = failure.Of(err), stale+1
		f.Rounds = job.recorded(last.Rounds, f, why.Reason)
		last = f
		if share := f.Sweep.passing(); share > best+0.02 {
			best, stale = share, 0
		}
		if cost > affordable && (job.Brief || stale >= patience) || !region.Shrink(why.Condition == failure.Boundary) {
			why.Advice = "Smaller regions and finer grids do not help. The damping may be too light, or the time scales too far apart, for a grid. " +
				"With no grid settings in the spec or the flags, prove uses an ellipsoid."
			return last, why
		}
	}
}

// interrupted explains an error that cut a round short, after the last one failed.
func interrupted(ctx context.Context, err error, last Findings, why *failure.Failure) error {
	_, tooLarge := errors.AsType[*parallel.MemoryError](err)
	switch {
	case last.Rounds == nil || ctx.Err() != nil:
		return err
	case tooLarge:
		return &failure.Failure{Condition: failure.Budget, Reason: fmt.Sprintf("%s, and the next round is too large: %v", why.Reason, err), Advice: "Raise --memory-limit.", Where: why.Where}
	}
	return why
}

// passing returns the mean of the shares of the cells on which the metric contracts and on which V decreases.
func (s Sweep) passing() (mean float64) {
	for _, cells := range []*grid.Mask{s.Verified, s.Decreasing} {
		if cells != nil {
			mean += float64(cells.Count()) / float64(cells.Block.Count()) / 2
		}
	}
	return mean
}

// inscribed returns the volume of the largest ellipsoid in a box, which bounds that of the tuner's region.
func inscribed(box [][2]float64) float64 {
	n := float64(len(box))
	product := math.Pow(math.Pi/4, n/2) / math.Gamma(n/2+1)
	for _, side := range box {
		product *= side[1] - side[0]
	}
	return product
}

// Fit chooses the settings and fits both functions, for a job that is checked in
// shards. It never uses the job's own, large grids.
func (job Job) Fit(ctx context.Context, target simulate.Equilibrium) (Findings, error) {
	settings, found := job.Spec, Findings{}
	if !tune.HasPoints(settings) {
		small := job
		small.Spec.Vertices, small.Spec.Metric.Vertices, small.Spec.Lyapunov.Vertices = nil, nil, nil
		var err error
		found, err = small.refine(ctx, target, 0)
		if err != nil {
			return found, err
		}
		settings = withGridsOf(found.Settings, job.Spec)
	}
	f, err := job.LayOut(settings)
	f.Tuned, f.Rounds = found.Tuned, found.Rounds
	if err == nil {
		f.Metric, err = job.fitMetric(ctx, f, target.Point)
	}
	if err == nil {
		f.Lyapunov, err = job.fitLyapunov(ctx, f, target.Point)
	}
	return f, err
}

func withGridsOf(s, given system.Settings) system.Settings {
	if given.Vertices != nil || given.Metric.Vertices != nil {
		s.Vertices, s.Metric.Vertices, s.Lyapunov.Vertices = given.Vertices, given.Metric.Vertices, nil
	}
	if given.Lyapunov.Vertices != nil {
		s.Lyapunov.Vertices = given.Lyapunov.Vertices
	}
	return s
}
