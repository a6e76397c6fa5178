// Package quadrature searches for a corridor: it integrates a metric along
// solutions, checks it on ever finer grids, and grows K in the verified cells.
//
// Budgets count work and not seconds, so the result is the same on any number of threads.
// Nothing here can make a proof wrong.
package quadrature

import (
	"context"
	"errors"
	"math"
	"time"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Job is a request for a corridor.
type Job struct {
	Setting trap.Setting
	// Core is a trap around the equilibrium. The corridor contracts at least at the rate that it claims.
	Core *ellipsoid.Evidence
	// Rival is the volume of K that has to be beaten.
	Rival float64
	// Thorough spends up to a minute, in place of up to a few seconds.
	Thorough bool
	// Jobs, if above 1, is the number of jobs that share one budget.
	Jobs int
	// Stop, if not zero, is when the search and the check of its result should have ended.
	Stop time.Time
}

// Result is the evidence for a corridor, and what the search saw.
type Result struct {
	Evidence *corridor.Evidence
	Rounds   []Round
	// Checked is the outcome on all of Grid, from which the evidence is cut.
	Grid    grid.Grid
	Checked cpa.Metric
}

// Round is one metric that was tried.
type Round struct {
	Grid     grid.Grid
	Verified int
	// Forecast is the volume of K that simulation expects.
	Forecast float64
}

// ErrNoGain means that no corridor within the budget promises more than the rival.
var ErrNoGain = errors.New("no affordable grid gives a larger K")

// errLate ends the rounds, and leaves the rest of the time to the boxes.
var errLate = errors.New("the time for grids is over")

const advice = "raise --memory-limit"

type search struct {
	Job
	budget
	pool       parallel.Pool
	middle     linearisation
	conditions ellipsoid.Conditions
	// demand is the rate that a cell must have.
	demand float64
	// best is the round with the largest forecast, or nil.
	best   *round
	rounds []Round
}

// Find returns evidence for a corridor. When time or memory runs out, it uses the best grid so far.
func Find(ctx context.Context, job Job) (*Result, error) {
	m := job.Setting.Model
	if m.NoGrid() != "" || job.Rival > fullShare*volumeOf(job.Setting.Domain) {
		return nil, ErrNoGain
	}
	s := &search{
		Job: job, budget: newBudget(m, job.Thorough, job.Jobs), pool: job.Setting.Pool.Quiet(),
		middle: linearise(m, job.Core.Centre), conditions: ellipsoid.NewConditions(m),
		demand: cpa.RateToDemand(job.Core.Rate),
	}
	rounds := ctx
	if !job.Stop.IsZero() {
		var cancel context.CancelFunc
		rounds, cancel = context.WithDeadlineCause(ctx, s.after(0.35), errLate)
		defer cancel()
	}
	err := s.refine(rounds)
	_, tooLarge := errors.AsType[*parallel.MemoryError](err)
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case err != nil && !tooLarge && !errors.Is(err, errLate) && !errors.Is(err, errSpent):
		return nil, err
	case s.best == nil || s.best.volume < worthwhile*job.Rival:
		return nil, ErrNoGain
	}
	evidence, err := s.collect(ctx, s.best)
	if err != nil {
		return nil, err
	}
	verified := s.best.verified
	return &Result{Evidence: evidence, Rounds: s.rounds, Grid: verified.Grid, Checked: cpa.Metric{Positive: s.best.positive, Verified: verified.Cells}}, nil
}

const (
	// A K that fills this share of the domain is left as it is.
	fullShare = 0.97
	// The boxes fall short of a forecast, so it must be so many times the rival.
	worthwhile = 1.1
	// Where K fills this share of its window, a better metric has little to add.
	filled = 0.7
)

// after returns when a share of the remaining time will have passed, or zero if there is no limit.
func (s *search) after(share float64) time.Time {
	if s.Stop.IsZero() {
		return s.Stop
	}
	return time.Now().Add(time.Duration(share * float64(time.Until(s.Stop))))
}

// refine finds a window on coarse grids, and then makes the grid finer.
func (s *search) refine(ctx context.Context) error {
	last, err := s.findWindow(ctx)
	for gained := true; err == nil && s.best != nil && s.best.volume < fullShare*volumeOf(s.Setting.Domain); {
		before, side := s.best, s.finer(last.side)
		// Even with cells of the same size, K would grow only as their number does.
		hope := before.volume * math.Pow(float64(s.finest)/float64(before.side), float64(len(before.window)))
		// On the finest grid only a wider window can still help.
		if side == last.side && !(gained && before.cramped()) || hope < worthwhile*s.Rival {
			break
		}
		last, err = s.try(ctx, before.next(side))
		if err == nil && s.Thorough && last.volume < filled*volumeOf(last.window) {
			err = s.retune(ctx, last)
		}
		gained = s.best.volume > worthwhile*before.volume
	}
	return err
}

// findWindow moves the window as long as K grows, or shrinks it while nothing is verified. Where it
// would then be too small to beat the rival, the cells shrink instead. It returns the last round, or nil.
func (s *search) findWindow(ctx context.Context) (*round, error) {
	const mostRounds, growing = 10, 1.2
	last, err := s.begin(ctx)
	for i := 0; i < mostRounds && last != nil && err == nil; i++ {
		before, p := s.best, last.next(last.side)
		if volumeOf(p.window) < worthwhile*s.Rival {
			p = last.plan
			p.side = s.finer(p.side)
			if p.side == last.side {
				break
			}
		}
		last, err = s.try(ctx, p)
		if err == nil && before != nil && last.volume < growing*before.volume {
			break
		}
	}
	return last, err
}

// begin tries each forcing on a window around the core, and returns the best round, or nil.
func (s *search) begin(ctx context.Context) (first *round, err error) {
	window := hullOf(s.Core)
	for k, centre := range s.Core.Centre {
		window[k] = [2]float64{centre + 1.5*(window[k][0]-centre), centre + 1.5*(window[k][1]-centre)}
	}
	// The rate lies halfway between the one that is needed and the one at which the integral diverges.
	rate := (s.demand + s.middle.slowest) / 2
	for _, forcing := range forcings(s.Setting.Domain, s.Core) {
		r := s.middle.recipe(forcing, rate, window)
		if r == nil {
			continue
		}
		tried, err := s.try(ctx, plan{recipe: r, window: window, side: s.coarsest, limit: r.stepsFrom(window), rounding: s.middle.firstRounding()})
		if err != nil {
			return nil, err
		}
		if first == nil || tried.volume > 1.05*first.volume {
			first = tried
		}
	}
	return first, nil
}

// retune repeats a round with more rounding, and if that does not help, with less.
func (s *search) retune(ctx context.Context, r *round) error {
	for _, factor := range []float64{2.5, 0.4} {
		p := r.plan
		p.rounding *= factor
		tried, err := s.try(ctx, p)
		if err != nil || tried.volume > r.volume {
			return err
		}
	}
	return nil
}
