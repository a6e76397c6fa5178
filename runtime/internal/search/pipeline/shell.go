package pipeline

import (
	"context"
	"errors"
	"math"
	"time"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/search/swell"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// Boxes do well in the plane, and above five variables the check of a shell needs too many cells.
	fewestForShell, mostForShell = 3, 5
	// Growth has stalled if it proves less than this share of the simulated basin.
	stalledShare = 0.05
	// With a time limit, growth has this share of the time to show that it does not stall.
	trialShare = 0.15
	// With less time left than this, that trial would tell little, and no shell would be finished.
	leastTime = 15 * time.Second
	// shellBudget is in nanoseconds of one core, beside growth's default budget.
	shellBudget = 200e9
)

// mayStall reports whether the trap of a plain proof is an ellipsoid so small that growth may never get away from it.
func (job Job) mayStall(piece *theorem.Piece, r *Result) bool {
	if job.TimeLimit > 0 && time.Until(job.after(1)) < leastTime {
		return false
	}
	_, isEllipsoid := piece.Evidence(0).(*ellipsoid.Evidence)
	return job.Grow && r.Estimate != nil && isEllipsoid && fewestForShell <= job.Model.Dim && job.Model.Dim <= mostForShell && stalled(piece, r)
}

func stalled(piece *theorem.Piece, r *Result) bool {
	return piece.BasinVolume(0) < stalledShare*r.Estimate.Volume
}

// growOrSwell grows the basin, and looks for a shell if that stalls. It reports whether a longer growth should follow.
func (job Job) growOrSwell(ctx context.Context, traps start, r *Result, hasGoals bool) (again bool, err error) {
	trial, budget, usual := job, shellBudget, grow.DefaultSteps(job.Model)
	switch {
	case job.Spec.GrowthSteps > 0:
		budget *= float64(job.Spec.GrowthSteps) / float64(usual)
	case job.TimeLimit > 0:
		budget, trial.Spec.GrowthSteps = math.Inf(1), usual
	}
	if job.TimeLimit > 0 {
		trial.TimeLimit = job.after(trialShare).Sub(job.started)
	}
	r.Steps, err = trial.growBasins(ctx, traps)
	if err == nil && stalled(traps.pieces[0], r) {
		err = job.addShell(ctx, traps.pieces, r.Estimate.Volume, budget, hasGoals)
	}
	if traps.pieces[0].Evidence(0).Kind() == shell.Kind {
		// Boxes seldom add to a shell. The steps of the trial would not repeat this run.
		r.Steps = job.Spec.GrowthSteps
		return false, err
	}
	return job.TimeLimit > 0 && time.Until(job.after(1)).Seconds() > trialShare*job.TimeLimit.Seconds(), err
}

// addShell replaces the only piece by one with a shell, if it finds one that proves more.
func (job Job) addShell(ctx context.Context, pieces []*theorem.Piece, basin, budget float64, hasGoals bool) error {
	defer job.Timed("shell")()
	if job.TimeLimit > 0 {
		share := 0.95
		if hasGoals {
			share = 0.6
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, job.after(share), failure.ErrTimeLimit)
		defer cancel()
	}
	piece, err := theorem.NewPiece(job.Setting(), nil)
	if err != nil {
		return err
	}
	found, err := swell.Find(ctx, swell.Job{Setting: piece.Setting(), Core: pieces[0].Evidence(0).(*ellipsoid.Evidence), Basin: basin, Budget: budget})
	if _, tooLarge := errors.AsType[*parallel.MemoryError](err); err != nil && !tooLarge && !errors.Is(err, failure.ErrTimeLimit) {
		return err
	}
	if found == nil || found.Facts().OuterVolume <= pieces[0].BasinVolume(0) {
		return nil
	}
	pieces[0] = piece
	return piece.AddShell(found)
}
