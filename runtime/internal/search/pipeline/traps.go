package pipeline

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/attractors"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/quadrature"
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
		r.Findings, _ = job.Metric(ctx, simulate.Equilibrium{}) // The outcome only adds to the pictures.
	}
	if err == nil {
		err = job.checkRate(r.Attractors)
	}
	if err != nil {
		return traps, err
	}
	anchored, err := job.anchorTraps(ctx, r)
	traps = start{pieces: []*theorem.Piece{anchored}, fits: job.fitsOf(r.Findings)}
	// Other parts of a range may prove where the anchor does not.
	if job.Model.Ranges() != nil && (err == nil || failure.Of(err) != nil && !job.All && (!job.AsksForGrid() || r.Metric != nil)) {
		if err != nil {
			anchored = nil
		}
		traps.pieces, err = job.coverRanges(ctx, r, anchored)
	}
	return traps, err
}

// anchorTraps finds the traps for the anchor's parameter values. With All it
// keeps in r.Attractors those that get one, and moves the others to r.Unproved.
func (job Job) anchorTraps(ctx context.Context, r *Result) (piece *theorem.Piece, err error) {
	ranges, w := r.Anchor.Ranges(), job.wish(len(r.Attractors))
	if ranges != nil {
		w.peers = 0 // The pieces get traps of their own.
	}
	if !job.All {
		piece, r.Findings, err = job.equilibriumTrap(ctx, ranges, *r.Target, nil, w)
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
			piece, r.Findings, err = job.equilibriumTrap(ctx, ranges, *r.Target, nil, w)
			if err != nil {
				return nil, err
			}
		} else {
			_, err = job.addTrap(ctx, piece, fate, w)
		}
		switch {
		case err == nil:
			r.Attractors = append(r.Attractors, fate)
		case failure.Of(err) != nil || errors.Is(err, failure.ErrTimeLimit):
			r.Unproved = append(r.Unproved, Sighting{fate, err.Error()})
		default:
			return nil, err
		}
	}
	if r.Attractors == nil {
		reason := "no attractor that simulation found got a trap"
		if len(seen) == 0 {
			reason = "simulation from the box found no attractor"
		}
		return nil, &failure.Failure{Condition: failure.NoAttractor, Reason: reason, Advice: "Only exponentially stable equilibria and periodic orbits can be proved."}
	}
	return piece, nil
}

// addTrap gives an attractor a trap that needs no collocation. If that is a corridor, it returns how it was found.
func (job Job) addTrap(ctx context.Context, piece *theorem.Piece, fate simulate.Fate, w wish) (widened *quadrature.Result, err error) {
	switch fate.Kind {
	case simulate.Rests:
		widened, err = job.addEllipsoid(ctx, piece, fate.Point, w)
	case simulate.Oscillates:
		err = job.addOrbit(ctx, piece, fate)
	default:
		return nil, &failure.Failure{Condition: failure.NoAttractor, Where: fate.Point, Reason: "it is neither an equilibrium nor a periodic orbit, and may be chaotic"}
	}
	if err == nil || ctx.Err() != nil {
		return widened, cause(ctx, err)
	}
	why := &failure.Failure{Condition: failure.Contraction, Where: fate.Point, Reason: fmt.Sprintf("no trap was found at %s: %v", failure.Point(fate.Point), err),
		Advice: "f must be defined and Lipschitz around the attractor, and its decay must stand out from rounding."}
	if job.Spec.Rate > 0 {
		why.Advice = "Ask for a lower --rate. " + why.Advice
	}
	return nil, why
}

func (job Job) addOrbit(ctx context.Context, piece *theorem.Piece, fate simulate.Fate) error {
	defer job.Timed("trap")()
	evidence, err := attractors.OrbitTrap(ctx, piece.Setting(), fate)
	if err != nil {
		return err
	}
	return adopt(ctx, piece, evidence)
}

// cause returns why ctx has ended in place of an error that this may have caused.
func cause(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// fastEnough refuses traps that contract more slowly than the user asks.
func (job Job) fastEnough(pieces []*theorem.Piece) error {
	for _, piece := range pieces {
		for _, t := range piece.Traps() {
			if rate := t.Facts().Rate; rate < job.wish(0).rate {
				return &failure.Failure{Condition: failure.Contraction, Advice: "Ask for a lower --rate.",
					Reason: fmt.Sprintf("a trap contracts at a rate of %.3g, and %g is asked for", rate, job.Spec.Rate)}
			}
		}
	}
	return nil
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
