package pipeline

import (
	"context"
	"fmt"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/support/grid"
)

// collectEvidence puts the pieces, and P on the cells that they need, into a certificate.
func (r *run) collectEvidence(ctx context.Context) error {
	defer r.phase("evidence")()
	c := &certificate.Certificate{
		System: theorem.Describe(r.Model), Bound: string(r.Bound), Scale: r.Settings.Scale, Domain: r.Settings.Box,
		Fits: certificate.Fits{Parameters: r.Model.Bindings(), Metric: r.Metric.Arrays()},
	}
	if r.GivenMetric != nil {
		c.Fits.Parameters = r.GivenParameters
	}
	if r.Lyapunov != nil {
		c.Fits.Lyapunov = r.Lyapunov.Arrays()
	}
	var cells grid.Block
	for _, p := range r.pieces {
		c.Pieces, cells = append(c.Pieces, p.Piece), cells.Hull(p.needs)
	}
	vertices := cells.Corners()
	if err := r.fits(8*r.Metric.Width*vertices.Count(), fmt.Sprintf("P on the %.3g vertices around K", float64(vertices.Count()))); err != nil {
		return err
	}
	p, err := r.Store(ctx, r.Metric, r.Sweep.MetricGrid, vertices)
	if err != nil {
		return err
	}
	c.Metric, r.evidence = field(r.Sweep.MetricGrid, p), c
	return nil
}

// growBasin adds boxes that flow into each piece's outer set.
func (r *run) growBasin(ctx context.Context) error {
	if !r.Grow || r.rangeFailure() != nil {
		return nil
	}
	defer r.phase("grow")()
	pieces := r.evidence.Pieces
	if r.Settings.GrowthSteps == 0 {
		r.Settings.GrowthSteps = grow.DefaultSteps(r.Model)
	}
	for i := range pieces {
		p := &pieces[i]
		outer, err := sublevel.Component(p.Lyapunov.Grid, p.Lyapunov.Values.Data, p.Seed, p.OuterLevel)
		if err != nil {
			return finalCheckFailure(ctx, err)
		}
		var stop time.Time
		if r.TimeLimit > 0 {
			// Proving the boxes again takes less time than finding them.
			stop = time.Now().Add(time.Until(r.started.Add(r.TimeLimit)) * 2 / 5 / time.Duration(len(pieces)-i))
		}
		seed, spent := flow.Seed(r.Settings.Box, outer.Grid, outer.Inside), 0
		if p.Boxes, spent, err = grow.Basin(ctx, r.Pool, r.Model.Narrow(p.Ranges), seed, max(1, r.Settings.GrowthSteps/len(pieces)), stop); err != nil {
			return err
		}
		if len(pieces) == 1 && !stop.IsZero() && time.Now().After(stop) {
			// With this budget a run that has no time limit stops at the same place.
			r.Settings.GrowthSteps = max(1, spent)
		}
	}
	return nil
}

// establish proves the theorem from the evidence alone. Where only part of a
// range was found, it proves each piece of that part, and the run still fails.
func (r *run) establish(ctx context.Context) (err error) {
	defer r.phase("proof")()
	if r.rangeFailure() == nil {
		if r.Theorem, err = theorem.Establish(ctx, r.Pool, r.Model, r.evidence); err != nil {
			return finalCheckFailure(ctx, err)
		}
		r.Theorem.State()
		for i := range r.Ranges {
			r.Ranges[i].Proved = true
		}
		return nil
	}
	pieces := r.evidence.Pieces
	for i, found := range r.Ranges {
		if found.Failure == nil {
			if _, err := theorem.EstablishPiece(ctx, r.Pool, r.Model, r.evidence, pieces[0]); err != nil {
				return finalCheckFailure(ctx, err)
			}
			r.Ranges[i].Proved, pieces = true, pieces[1:]
		}
	}
	return r.rangeFailure()
}

func finalCheckFailure(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return &Failure{Condition: FinalCheck, Reason: "the final check failed: " + err.Error(),
		Advice: "The search found a set that holds only just. Change the number of vertices slightly."}
}
