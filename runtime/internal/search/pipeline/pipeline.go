// Package pipeline runs the steps of a search in order, and hands what they find to package theorem.
//
// Nothing here can make a proof wrong: a theorem.Piece takes in only what it has checked.
package pipeline

import (
	"context"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/interval"
)

// start is the traps of a proof, before anything flows into them.
type start struct {
	pieces []*theorem.Piece
	// earlier holds the boxes of a resumed proof, by piece and attractor.
	earlier [][]reach.Evidence
	fits    certificate.Fits
}

// Prove looks for the whole proof. Not finding one is no error: the result then has a Failure.
// Once there are traps, running out of time only makes the theorem smaller.
func Prove(ctx context.Context, job Job) (*Result, error) {
	if job.Resume != nil {
		job.Spec.Box, job.All = job.Resume.Domain, job.Resume.All
	}
	return job.run(func(job Job, r *Result) error {
		goals, err := job.goals()
		if err != nil {
			return err
		}
		begin := job.findTraps
		if job.Resume != nil {
			begin = job.resume
		}
		traps, err := begin(ctx, goals, r)
		if err == nil {
			err = job.fastEnough(traps.pieces)
		}
		if err != nil {
			return err
		}
		r.Estimate = job.estimateBasin(ctx, r.Survey)
		r.Oscillation = job.oscillationBeside(r.Estimate)
		err = job.extend(ctx, traps, goals, r)
		if err != nil {
			return err
		}
		r.Theorem, err = job.conclude(traps)
		if err != nil {
			return err
		}
		r.Required, err = job.answer(ctx, r.Theorem, goals)
		if err != nil {
			return err
		}
		return unmet(r.Required)
	})
}

// extend adds to the traps what flows into them: the goals, and the basins.
func (job Job) extend(ctx context.Context, traps start, goals [][]interval.Interval, r *Result) (err error) {
	if job.Grow {
		r.NotGrown = job.obstacleToGrowth()
		job.Grow = r.NotGrown == ""
	}
	if job.mayStall(traps.pieces[0], r) {
		job.Grow, err = job.growOrSwell(ctx, traps, r, len(goals) > 0)
		if err != nil {
			return err
		}
	}
	err = job.carry(ctx, traps.pieces, goals)
	if err != nil {
		return err
	}
	if !job.Grow {
		return job.keepEarlier(ctx, traps)
	}
	r.Steps, err = job.growBasins(ctx, traps)
	return err
}

func (job Job) conclude(traps start) (*theorem.Theorem, error) {
	defer job.Timed("proof")()
	t, err := theorem.Conclude(job.Setting(), traps.pieces)
	if err == nil {
		t.Certificate.All, t.Certificate.Fits = job.All, traps.fits
	}
	return t, err
}

// Metric runs the paper's steps I to III once: solve, evaluate, check.
func Metric(ctx context.Context, job Job) (*Result, error) {
	return job.onGrid(ctx, job.NeedsEquilibrium(), func(ctx context.Context, job Job, s Survey) (collocate.Findings, error) {
		return job.Metric(ctx, s.target())
	})
}

// WholeBox repeats those steps until every cell of the metric's box is verified.
func WholeBox(ctx context.Context, job Job) (*Result, error) {
	return job.run(func(job Job, r *Result) (err error) {
		if err := job.needGrid(); err != nil {
			return err
		}
		ctx, cancel := job.within(ctx, 1)
		defer cancel()
		r.Survey = job.findEquilibria(nil)
		if job.Spec.Trend && job.GivenMetric == nil && r.Target == nil {
			return job.noStableEquilibrium(r.Equilibria, nil)
		}
		r.Findings, err = job.WholeBox(ctx, r.target(), r.Equilibria)
		return err
	})
}

// Fit chooses the settings and fits both functions, for a job that is checked in shards.
func Fit(ctx context.Context, job Job) (*Result, error) {
	return job.onGrid(ctx, true, func(ctx context.Context, job Job, s Survey) (collocate.Findings, error) {
		return job.Fit(ctx, s.target())
	})
}

// onGrid runs a part of the paper's method, after finding the equilibrium if that needs it.
func (job Job) onGrid(ctx context.Context, needsEquilibrium bool, method func(context.Context, Job, Survey) (collocate.Findings, error)) (*Result, error) {
	return job.run(func(job Job, r *Result) (err error) {
		if err := job.checkGridSettings(); err != nil {
			return err
		}
		ctx, cancel := job.limited(ctx)
		defer cancel()
		if needsEquilibrium {
			r.Survey = job.findEquilibria(nil)
			if r.Target == nil {
				return job.noStableEquilibrium(r.Equilibria, nil)
			}
		}
		r.Findings, err = method(ctx, job, r.Survey)
		return err
	})
}

// checkGridSettings reports bad settings before anything else is said.
func (job Job) checkGridSettings() error {
	err := job.needGrid()
	if err == nil && tune.HasPoints(job.Spec) {
		_, err = job.LayOut(job.Spec)
	}
	return err
}

func (s Survey) target() simulate.Equilibrium {
	if s.Target == nil {
		return simulate.Equilibrium{}
	}
	return *s.Target
}
