package pipeline

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/attractors"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/oval"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/interval"
)

// findTraps finds the attractors, and a trap for each in every piece of the ranges. It leaves in r what it saw.
func (job Job) findTraps(ctx context.Context, goals [][]interval.Interval, r *Result) (traps start, err error) {
	if job.AsksForGrid() {
		if err := job.checkGridSettings(); err != nil {
			return traps, err
		}
	}
	ctx, cancel := job.limited(ctx)
	defer cancel()
	r.Survey, err = job.survey(ctx, goals)
	if failure.Of(err) != nil && job.Pictures && tune.HasPoints(job.Spec) && !job.NeedsEquilibrium() {
		r.Findings, _ = job.Job.Metric(ctx, simulate.Equilibrium{}) // The outcome only adds to the pictures.
	}
	if err == nil {
		err = job.checkRate(r.Attractors)
	}
	if err != nil {
		return traps, err
	}
	anchored, err := job.anchorTraps(ctx, r)
	if job.Model.Ranges() == nil {
		return start{pieces: []*theorem.Piece{anchored}, fits: job.fitsOf(r.Findings)}, err
	}
	// Other parts of a range may prove where the anchor does not.
	if err != nil && (failure.Of(err) == nil || job.All || job.AsksForGrid() && r.Metric == nil) {
		return traps, err
	}
	traps.fits = job.fitsOf(r.Findings)
	traps.pieces, err = job.coverRanges(ctx, r)
	return traps, err
}

// checkRate refuses a rate that the linearisation does not have.
func (job Job) checkRate(found []simulate.Fate) error {
	for _, a := range found {
		if a.Kind != simulate.Rests || !a.Equilibrium.Stable {
			continue
		}
		if most := -real(a.Equilibrium.Eigenvalues[0]); job.Spec.Rate >= most {
			return fmt.Errorf("no metric contracts at a rate of %g: the linearisation at %s allows only rates below %.4g", job.Spec.Rate, failure.Point(a.Point), most)
		}
	}
	return nil
}

// anchorTraps finds the traps for the anchor's parameter values. With All it
// keeps in r.Attractors those that get one, and moves the others to r.Unproved.
func (job Job) anchorTraps(ctx context.Context, r *Result) (piece *theorem.Piece, err error) {
	ranges := r.Anchor.Ranges()
	if !job.All {
		piece, r.Findings, err = job.equilibriumTrap(ctx, ranges, *r.Target, nil)
		return piece, err
	}
	seen := r.Attractors
	r.Attractors = nil
	piece, err = theorem.NewPiece(job.Setting(), ranges)
	if err != nil {
		return nil, err
	}
	for i, fate := range seen {
		if i == 0 && job.AsksForGrid() && r.Target != nil {
			piece, r.Findings, err = job.equilibriumTrap(ctx, ranges, *r.Target, nil)
			if err != nil {
				return nil, err
			}
		} else {
			err = job.addTrap(ctx, piece, fate)
		}
		if err == nil {
			r.Attractors = append(r.Attractors, fate)
		} else if failure.Of(err) != nil || errors.Is(err, failure.ErrTimeLimit) {
			r.Unproved = append(r.Unproved, Sighting{fate, err.Error()})
		} else {
			return nil, err
		}
	}
	if r.Attractors == nil {
		return nil, &failure.Failure{Condition: failure.NoAttractor, Advice: "Only exponentially stable equilibria and periodic orbits can be proved.",
			Reason: fmt.Sprintf("simulation from the box found %d attractors, and none got a trap", len(seen))}
	}
	return piece, nil
}

// addTrap gives an attractor a trap that needs no grid.
func (job Job) addTrap(ctx context.Context, piece *theorem.Piece, fate simulate.Fate) error {
	defer job.Timed("trap")()
	var evidence trap.Evidence
	var err error
	switch fate.Kind {
	case simulate.Rests:
		evidence, err = oval.Find(ctx, piece.Setting(), fate.Point, job.Spec.Rate)
	case simulate.Oscillates:
		evidence, err = attractors.OrbitTrap(ctx, piece.Setting(), fate)
	default:
		return &failure.Failure{Condition: failure.NoAttractor, Where: fate.Point, Reason: "it is neither an equilibrium nor a periodic orbit, and may be chaotic"}
	}
	if err == nil {
		err = adopt(ctx, piece, evidence)
	}
	if err == nil || ctx.Err() != nil {
		return cause(ctx, err)
	}
	return &failure.Failure{Condition: failure.Contraction, Where: fate.Point, Reason: fmt.Sprintf("no trap was found at %s: %v", failure.Point(fate.Point), err),
		Advice: "f must be defined and Lipschitz around the attractor, and its decay must stand out from rounding."}
}

// cause returns why ctx has ended in place of an error that this may have caused.
func cause(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// equilibriumTrap returns a piece whose one attractor is an equilibrium. The
// trap is the paper's K if that is asked for, and otherwise the larger of it and
// an ellipsoid. A grid uses the metric of shared, if that is not nil.
func (job Job) equilibriumTrap(ctx context.Context, ranges []interval.Interval, e simulate.Equilibrium, shared *collocate.Findings) (*theorem.Piece, collocate.Findings, error) {
	if job.AsksForGrid() {
		ctx, cancel := job.within(ctx, 1)
		defer cancel()
		return job.gridTrap(ctx, ranges, e, shared, 0)
	}
	round, err := theorem.NewPiece(job.Setting(), ranges)
	if err != nil {
		return nil, collocate.Findings{}, err
	}
	err = job.addTrap(ctx, round, restingAt(e))
	if err != nil && failure.Of(err) == nil || job.All || job.Model.NoGrid() != "" || shared != nil && shared.Metric == nil {
		return round, collocate.Findings{}, err
	}
	rival := 0x1p-1000
	if err == nil {
		rival = max(rival, round.Traps()[0].Facts().InvariantVolume)
	}
	// Most of the time is kept for what follows, and whatever stops the grid leaves the ellipsoid.
	brief, cancel := job.within(ctx, 0.3)
	defer cancel()
	job.Round = nil
	gridded, findings, gridErr := job.gridTrap(brief, ranges, e, shared, rival)
	if gridErr == nil && gridded.Traps()[0].Facts().InvariantVolume > rival {
		return gridded, findings, nil
	}
	return round, collocate.Findings{}, err
}

func (job Job) gridTrap(ctx context.Context, ranges []interval.Interval, e simulate.Equilibrium, shared *collocate.Findings, rival float64) (*theorem.Piece, collocate.Findings, error) {
	piece, err := theorem.NewPiece(job.Setting(), ranges)
	if err != nil {
		return nil, collocate.Findings{}, err
	}
	search := job.Job
	search.Model = piece.Setting().Model
	var findings collocate.Findings
	if shared == nil {
		findings, err = search.Find(ctx, e, rival)
	} else {
		findings, err = search.Again(ctx, *shared, e.Point)
	}
	if err != nil {
		return nil, findings, err
	}
	defer job.Timed("proof")()
	return piece, findings, adopt(ctx, piece, findings.Trap)
}

// adopt checks a trap that was found, even if the time has run out since.
func adopt(ctx context.Context, piece *theorem.Piece, evidence trap.Evidence) error {
	err := piece.AddTrap(context.WithoutCancel(ctx), evidence)
	if rejection, is := errors.AsType[*theorem.Rejection](err); is {
		return failure.Rejected(rejection)
	}
	return err
}

// fitsOf returns the fitted functions, for --metric-from and --lyapunov-from.
func (job Job) fitsOf(f collocate.Findings) (fits certificate.Fits) {
	if f.Metric == nil {
		return fits
	}
	fits = certificate.Fits{Parameters: job.Model.Bindings(), Metric: f.Metric.Arrays()}
	if job.GivenMetric != nil {
		fits.Parameters = job.GivenParameters
	}
	if f.Lyapunov != nil {
		fits.Lyapunov = f.Lyapunov.Arrays()
	}
	return fits
}
