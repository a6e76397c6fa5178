package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

// Range is a box of values of the ranged parameters, and what came of it.
type Range struct {
	Values []interval.Interval
	// Failure is nil where every attractor has a checked trap.
	Failure *failure.Failure

	piece *theorem.Piece
	// rate is the one that was wished for, and depth counts the halvings that led here.
	rate  float64
	depth int
	// verified holds the cells on which the shared metric contracts, if the trap uses it.
	verified *grid.Mask
}

// cover is the search for pieces that cover the ranges.
type cover struct {
	job        Job
	attractors []simulate.Fate
	// shared holds the anchor's metric, if it has one.
	shared *collocate.Findings
	// aim is a rate that is worth halving a piece for.
	aim float64
}

// splits returns how often a box of ranges may be halved.
func splits(ranges int) int { return min(4+2*ranges, 10) }

// coverRanges finds traps for each piece of the parameters' ranges. It halves
// the pieces that fail, the largest first, and leaves their list in r. Anchored may be nil.
func (job Job) coverRanges(ctx context.Context, r *Result, anchored *theorem.Piece) (pieces []*theorem.Piece, err error) {
	ctx, cancel := job.within(ctx, 1)
	defer cancel()
	c := cover{job: job, attractors: r.Attractors}
	if r.Metric != nil {
		shared, err := job.Share(ctx, r.Findings)
		if err != nil {
			return nil, err
		}
		c.shared = &shared
	}
	c.aim = c.usefulRate(anchored)
	pending := [][]interval.Interval{job.Model.Ranges()}
	for depth := 0; len(pending) > 0; depth++ {
		var next [][]interval.Interval
		for _, values := range pending {
			settled, err := c.settle(ctx, values, depth)
			if err != nil {
				return nil, err
			}
			if settled != nil {
				settled.depth = depth
				r.Ranges = append(r.Ranges, *settled)
			} else {
				lower, upper := model.Halve(values, depth%len(values))
				next = append(next, lower, upper)
			}
		}
		pending = next
	}
	if job.rangeFailure(r.Ranges) == nil {
		r.Ranges, err = c.enlarge(ctx, r.Ranges)
	}
	slices.SortFunc(r.Ranges, func(a, b Range) int { return slices.Compare(lowerEnds(a.Values), lowerEnds(b.Values)) })
	if err == nil {
		err = job.rangeFailure(r.Ranges)
	}
	for _, found := range r.Ranges {
		pieces = append(pieces, found.piece)
		if found.verified != nil && r.Sweep.Verified != nil {
			r.Sweep.Verified = r.Sweep.Verified.Without(found.verified.Complement())
		}
	}
	return pieces, err
}

// settle returns a box of values as found or as failed, or nil if it is better halved.
func (c cover) settle(ctx context.Context, values []interval.Interval, depth int) (*Range, error) {
	// Flow enclosures widen with the range, so growth wants thin pieces. They
	// share its budget, which only the plane has enough of.
	const growthSplits = 3
	if c.job.Grow && c.job.Model.Dim <= 2 && depth < growthSplits {
		return nil, nil
	}
	found, err := c.search(ctx, values, wish{rate: c.aim})
	if err != nil || found.Failure == nil {
		return &found, err
	}
	if found.Failure.Condition != failure.Budget && depth < splits(len(values)) && !c.hopeless(ctx, values, depth) {
		return nil, nil
	}
	// A slow proof is better than none.
	if least := c.job.wish(0); least.rate < c.aim {
		found, err = c.search(ctx, values, least)
	}
	return &found, err
}

// search finds the traps for a box of values, or says why it cannot.
func (c cover) search(ctx context.Context, values []interval.Interval, w wish) (Range, error) {
	found := Range{Values: values, rate: w.rate}
	err := context.Cause(ctx)
	for i := 0; err == nil && i < len(c.attractors); i++ {
		err = c.extend(ctx, &found, c.attractors[i], w)
	}
	if errors.Is(err, failure.ErrTimeLimit) {
		err = c.job.outOfTime(nil)
	}
	found.Failure = failure.Of(err)
	if found.Failure != nil {
		found.verified = nil
		return found, nil
	}
	return found, err
}

// extend adds to a piece the trap of the next attractor, which is given for the anchor.
func (c cover) extend(ctx context.Context, found *Range, anchored simulate.Fate, w wish) error {
	fate, err := c.job.follow(c.job.Model.Narrow(found.Values).Middle(), anchored)
	if err != nil {
		return err
	}
	if found.piece == nil && fate.Kind == simulate.Rests {
		return c.begin(ctx, found, fate.Equilibrium, w)
	}
	if found.piece == nil {
		found.piece, err = theorem.NewPiece(c.job.Setting(), found.Values)
	}
	if err != nil {
		return err
	}
	_, err = c.job.addTrap(ctx, found.piece, fate, w)
	return err
}

// begin makes a piece with the trap of an equilibrium. Where the anchor's metric does not serve, it fits another.
func (c cover) begin(ctx context.Context, found *Range, e simulate.Equilibrium, w wish) (err error) {
	var findings collocate.Findings
	found.piece, findings, err = c.job.equilibriumTrap(ctx, found.Values, e, c.shared, w)
	if c.shared != nil && findings.Sweep.MetricGrid == c.shared.Sweep.MetricGrid {
		found.verified = findings.Sweep.Verified
	}
	if failure.Of(err) == nil || c.shared == nil || c.job.GivenMetric != nil {
		return err
	}
	own := c.job
	own.Round, own.Brief = nil, true
	found.piece, _, err = own.equilibriumTrap(ctx, found.Values, e, nil, w)
	found.verified = nil
	return err
}

// hopeless reports whether a box, already small, fails even at single values:
// its middle and its two far corners. Halving it further would then be wasted.
func (c cover) hopeless(ctx context.Context, values []interval.Interval, depth int) bool {
	if depth < 2*len(values) || depth >= splits(len(values))-1 {
		return false
	}
	for _, share := range []float64{0.5, 0, 1} {
		found, _ := c.search(ctx, pointIn(values, share), c.job.wish(0))
		if found.Failure == nil {
			return false
		}
	}
	return true
}

func lowerEnds(box []interval.Interval) (ends []float64) {
	for _, x := range box {
		ends = append(ends, x.Lo)
	}
	return ends
}

// pointIn returns the values a share of the way along the diagonal of a box.
func pointIn(box []interval.Interval, share float64) (point []interval.Interval) {
	for _, x := range box {
		point = append(point, interval.Point(min(max((1-share)*x.Lo+share*x.Hi, x.Lo), x.Hi)))
	}
	return point
}

// rangeFailure returns the failure of the first piece that has one, or nil.
func (job Job) rangeFailure(ranges []Range) error {
	for _, piece := range ranges {
		if piece.Failure != nil {
			why := *piece.Failure
			why.Reason = fmt.Sprintf("for %s, %s", job.Model.DescribeRanges(piece.Values), why.Reason)
			why.Advice = "Narrow the range to the part that is proved, if there is one. " + why.Advice
			return &why
		}
	}
	return nil
}
