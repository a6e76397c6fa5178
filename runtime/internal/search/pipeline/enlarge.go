package pipeline

import (
	"cmp"
	"context"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/interval"
)

// enlarge gives proved pieces of the ranges a larger K where it can. It loses none of them when time runs out.
func (c cover) enlarge(ctx context.Context, ranges []Range) ([]Range, error) {
	if c.job.Model.NoGrid() != "" || c.job.AsksForGrid() && !c.job.Spec.GrowMetric {
		return ranges, nil
	}
	if c.job.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, c.job.after(c.job.gridShare()), failure.ErrTimeLimit)
		defer cancel()
	}
	ranges, err := c.thin(ctx, ranges)
	if err != nil {
		return ranges, err
	}
	return ranges, c.widen(ctx, ranges)
}

// mostPieces returns how many pieces a larger K is worth. They share the budget of growth, which only the plane has enough of.
func (c cover) mostPieces() int {
	switch {
	case c.job.AsksForGrid():
		return 0
	case c.job.Spec.GrowMetric:
		return 64
	case c.job.Model.Dim <= 2:
		return 16
	}
	return 0
}

// thin halves the piece with the smallest K, as long as the width of its range costs much of that K.
func (c cover) thin(ctx context.Context, ranges []Range) ([]Range, error) {
	const enough = 0.6
	for len(ranges) < c.mostPieces() {
		slices.SortStableFunc(ranges, func(a, b Range) int { return cmp.Compare(volumeOfK(a.piece), volumeOfK(b.piece)) })
		worst := ranges[0]
		middle, err := c.search(ctx, pointIn(worst.Values, 0.5), wish{rate: worst.rate})
		if err != nil || middle.Failure != nil || volumeOfK(worst.piece) >= enough*volumeOfK(middle.piece) {
			return ranges, err
		}
		lower, upper := model.Halve(worst.Values, worst.depth%len(worst.Values))
		var halves []Range
		for _, values := range [][]interval.Interval{lower, upper} {
			half, err := c.search(ctx, values, wish{rate: worst.rate})
			if err != nil || half.Failure != nil {
				return ranges, err
			}
			half.depth = worst.depth + 1
			halves = append(halves, half)
		}
		ranges = append(ranges[1:], halves...)
	}
	return ranges, nil
}

// widen finds the traps of the pieces again, now with corridors. A piece keeps what it has unless that gives more.
func (c cover) widen(ctx context.Context, ranges []Range) error {
	for i, found := range ranges {
		wider, err := c.search(ctx, found.Values, wish{rate: found.rate, peers: len(ranges) * len(c.attractors)})
		if err != nil {
			return err
		}
		if wider.Failure == nil && volumeOfK(wider.piece) >= volumeOfK(found.piece) {
			ranges[i] = wider
		}
	}
	return nil
}
