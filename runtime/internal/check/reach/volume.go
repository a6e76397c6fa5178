package reach

import "example.com/contragen/runtime/interval"

// volume encloses the volume of what lies in a box and in all the trees. The box lies in the first one's node.
func volume(box []interval.Interval, at Node, trees []*tree) interval.Interval {
	if len(trees) == 0 {
		product := interval.Point(1)
		for _, side := range box {
			product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
		}
		return product
	}
	if trees[0].rank(at) != never {
		return volume(box, Root, trees[1:])
	}
	lower, axis, middle := trees[0].halves(at)
	side := box[axis]
	switch {
	case lower == 0:
		return interval.Point(0)
	case side.Hi <= middle:
		return volume(box, lower, trees)
	case side.Lo >= middle:
		return volume(box, lower+1, trees)
	}
	box[axis].Hi = middle
	below := volume(box, lower, trees)
	box[axis] = interval.Interval{Lo: middle, Hi: side.Hi}
	above := volume(box, lower+1, trees)
	box[axis] = side
	return below.Add(above)
}
