package theorem

import (
	"slices"

	"example.com/contragen/runtime/interval"
)

func rangesOf(pieces []*Piece) (ranges [][]interval.Interval) {
	for _, p := range pieces {
		ranges = append(ranges, p.setting.Model.Ranges())
	}
	return ranges
}

// uncovered returns a part of a box of parameter values that no piece holds, or nil.
func uncovered(box []interval.Interval, pieces [][]interval.Interval) []interval.Interval {
	for i, piece := range pieces {
		overlaps := slices.EqualFunc(box, piece, func(b, p interval.Interval) bool {
			return p.Lo < b.Hi && b.Lo < p.Hi || p.Lo <= b.Lo && b.Hi <= p.Hi
		})
		if !overlaps {
			continue
		}
		// Cut off what sticks out of this piece, and look for it in the later ones.
		box = slices.Clone(box)
		for r, p := range piece {
			for _, outside := range []interval.Interval{{Lo: box[r].Lo, Hi: p.Lo}, {Lo: p.Hi, Hi: box[r].Hi}} {
				if outside.Lo < outside.Hi {
					rest := slices.Clone(box)
					rest[r] = outside
					if gap := uncovered(rest, pieces[i+1:]); gap != nil {
						return gap
					}
				}
			}
			box[r] = interval.Interval{Lo: max(box[r].Lo, p.Lo), Hi: min(box[r].Hi, p.Hi)}
		}
		return nil
	}
	return append([]interval.Interval{}, box...)
}
