package shell

import "example.com/contragen/runtime/internal/check/lanes"

// Nothing rests on this file, which guesses along which axis a cell is best cut.

// curvatures returns the size of the quadratic terms that each axis has a part in.
func (a *algebra) curvatures(f form) []lanes.Float { return a.variations(f, zero) }

// variations is curvatures with a multiple of the linear terms.
func (a *algebra) variations(f form, linear lanes.Float) []lanes.Float {
	sizes := make([]lanes.Float, a.dim)
	for j := range sizes {
		terms := []lanes.Float{a.Mul(linear, f[1+j]), f[a.pair(j, j)]}
		for k := range a.dim {
			terms = append(terms, f[a.pair(j, k)])
		}
		sizes[j] = a.UpperSum(terms...)
	}
	return sizes
}

// share divides an amount among the axes' sums, in given proportions.
func (a *algebra) share(sums []lanes.Float, amount lanes.Float, proportions []lanes.Float) {
	if whole := a.UpperSum(proportions...); whole != zero {
		each := a.Div(amount, whole)
		for j, proportion := range proportions {
			sums[j] = a.Add(sums[j], a.Mul(each, proportion))
		}
	}
}

// worst returns the number of the axis with the most blame.
func (a *algebra) worst(blame []lanes.Float) (axis lanes.Float) {
	var most lanes.Float
	for j, amount := range blame {
		axis, most = a.Select(a.Less(most, amount), a.Const(float64(j)), axis), a.Max(most, amount)
	}
	return axis
}

// axisFor returns the axis whose halving most narrows the range of a node.
func (a *algebra) axisFor(n *node) lanes.Float {
	blame := a.variations(n.form, a.one)
	a.share(blame, a.Mul(a.Const(3), n.loose), n.blame)
	return a.worst(blame)
}
