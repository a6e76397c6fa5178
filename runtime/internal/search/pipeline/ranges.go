package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// Range is a box of values of the ranged parameters, and what came of it.
type Range struct {
	Values []interval.Interval
	// Failure is nil where the search succeeded, and Proved is true once the final check has too.
	Failure *Failure
	Proved  bool
}

// splits returns how often a box of ranges may be halved.
func splits(ranges int) int { return min(4+2*ranges, 10) }

// coverRanges finds a V and a K for each piece of the parameters' ranges, all
// with the one metric. It halves the pieces that fail, the largest first.
func (r *run) coverRanges(ctx context.Context) error {
	whole := r.Model.Ranges()
	if whole == nil {
		return nil
	}
	// The time that is left goes to the final check of the pieces found.
	ctx, cancel := r.share(ctx, 0.7)
	defer cancel()
	r.pieces = nil
	pending := [][]interval.Interval{whole}
	for depth := 0; len(pending) > 0; depth++ {
		var next [][]interval.Interval
		for _, values := range pending {
			settled, err := r.settle(ctx, values, depth)
			if err != nil {
				return err
			}
			if !settled {
				lower, upper := model.Halve(values, depth%len(values))
				next = append(next, lower, upper)
			}
		}
		pending = next
	}
	slices.SortFunc(r.Ranges, func(a, b Range) int { return compareRanges(a.Values, b.Values) })
	slices.SortFunc(r.pieces, func(a, b piece) int { return compareRanges(a.Ranges, b.Ranges) })
	if len(r.pieces) == 0 {
		return r.rangeFailure()
	}
	for _, p := range r.pieces {
		r.Sweep.Verified = r.Sweep.Verified.Without(p.verified.Complement())
	}
	return nil
}

// settle records a box of values as found or as failed, unless it is better halved.
func (r *run) settle(ctx context.Context, values []interval.Interval, depth int) (bool, error) {
	// Flow enclosures widen with the range, so growth wants thin pieces. They
	// share its budget, which only the plane has enough of.
	const growthSplits = 3
	if r.Grow && r.Model.Dim <= 2 && depth < growthSplits {
		return false, nil
	}
	found, failure, err := r.searchRange(ctx, values)
	switch {
	case err != nil:
		return false, err
	case failure == nil:
		r.pieces = append(r.pieces, found)
	case failure.Condition != Budget && depth < splits(len(values)) && !r.hopeless(ctx, values, depth):
		return false, nil
	}
	r.Ranges = append(r.Ranges, Range{Values: values, Failure: failure})
	return true, nil
}

func compareRanges(a, b []interval.Interval) int {
	ends := func(box []interval.Interval) (lower []float64) {
		for _, x := range box {
			lower = append(lower, x.Lo)
		}
		return lower
	}
	return slices.Compare(ends(a), ends(b))
}

// searchRange finds a piece for a box of values, or says why it cannot.
func (r *run) searchRange(ctx context.Context, values []interval.Interval) (found piece, failure *Failure, err error) {
	a := &attempt{model: r.Model.Narrow(values), sweep: Sweep{MetricGrid: r.Sweep.MetricGrid, LyapunovGrid: r.Sweep.LyapunovGrid}}
	near := r.Target.Point
	if err = context.Cause(ctx); err == nil {
		equilibria := simulate.Equilibria(a.model.Middle(), r.Spec.Box, near)
		target := r.nearestStable(equilibria, near)
		if target == nil {
			return found, noStableEquilibrium(equilibria), nil
		}
		a.equilibrium = target.Point
		found, err = r.search(ctx, a)
	}
	if errors.Is(err, errTimeLimit) {
		return found, r.outOfTime(), nil
	} else if errors.As(err, &failure) {
		return found, failure, nil
	}
	return found, nil, err
}

// hopeless reports whether a box, already small, fails even at single values:
// its middle and its two far corners. Halving it further would then be wasted.
func (r *run) hopeless(ctx context.Context, values []interval.Interval, depth int) bool {
	if depth < 2*len(values) || depth >= splits(len(values))-1 {
		return false
	}
	for _, share := range []float64{0.5, 0, 1} {
		if _, failure, _ := r.searchRange(ctx, pointIn(values, share)); failure == nil {
			return false
		}
	}
	return true
}

// pointIn returns the values a share of the way along the diagonal of a box.
func pointIn(box []interval.Interval, share float64) (point []interval.Interval) {
	for _, x := range box {
		point = append(point, interval.Point((1-share)*x.Lo+share*x.Hi))
	}
	return point
}

// rangeFailure returns the failure of the first piece that has one, or nil.
func (r *run) rangeFailure() error {
	for _, piece := range r.Ranges {
		if piece.Failure != nil {
			failure := *piece.Failure
			failure.Reason = fmt.Sprintf("for %s, %s", r.Model.DescribeRanges(piece.Values), failure.Reason)
			failure.Advice = "Narrow the range to the part that is proved, if there is one. " + failure.Advice
			return &failure
		}
	}
	return nil
}
