// Package pipeline runs the method: it searches for a metric, a Lyapunov-like
// function and levels, and hands them to package theorem.
//
// Nothing here can make a proof wrong. The checks that it runs on the way only
// steer the search.
package pipeline

import "context"

// Prove looks for the whole proof. Not finding one is no error: the result then has a Failure.
func Prove(ctx context.Context, job Job) (*Result, error) {
	return job.run(ctx, func(ctx context.Context, r *run) error {
		return steps(ctx,
			r.chooseEquilibrium,
			r.searchSettings,
			r.coverRanges,
			r.collectEvidence,
			r.growBasin,
			r.establish,
			r.estimateBasin,
		)
	})
}

// Metric runs the paper's steps I to III once: solve, evaluate, check.
func Metric(ctx context.Context, job Job) (*Result, error) {
	return job.run(ctx, func(ctx context.Context, r *run) error {
		return steps(ctx, r.firstSettings, r.makeRoom, r.fitMetric, r.checkMetric, r.measureWholeBox)
	})
}

// Fit chooses the settings and fits both functions, for a job that is checked in shards.
func Fit(ctx context.Context, job Job) (*Result, error) {
	return job.run(ctx, func(ctx context.Context, r *run) error {
		return steps(ctx, r.chooseEquilibrium, r.settingsForShards, r.fitMetric, func(ctx context.Context) (err error) {
			r.Lyapunov, err = r.fitLyapunov(ctx, r.middle, r.Target.Point)
			return err
		})
	})
}

func steps(ctx context.Context, list ...func(context.Context) error) error {
	for _, step := range list {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}
