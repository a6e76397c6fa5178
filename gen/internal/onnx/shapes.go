package onnx

import (
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

func constant(n *node) tensor {
	switch {
	case !n.require(len(n.attributes) == 1, "it must have one value"):
		return tensor{}
	case n.attributes["value"] != nil:
		return n.stored()
	case n.attributes["value_float"] != nil:
		return scalar(n.float("value_float", 0))
	case n.attributes["value_floats"] != nil:
		words, err := n.attributes["value_floats"].scalars(attributeFloats, protowire.Fixed32Type)
		n.check(err)
		return n.build([]int{len(words)}, false, func(index []int) cell { return cell{number: fromFloat32(words[index[0]])} })
	}
	t := vector(n.integers(0, "value_ints"))
	if n.attributes["value_int"] != nil {
		t = tensor{cells: vector([]int{n.integer("value_int", 0)}).cells, integer: true}
	}
	return t
}

// stored reads the attribute "value".
func (n *node) stored() tensor {
	m, err := n.attributes["value"].child(attributeTensor)
	n.check(err)
	t, err := readTensor(m)
	n.check(err)
	return t
}

func constantOfShape(n *node) tensor {
	value := scalar(0)
	if n.attributes["value"] != nil {
		value = n.stored()
	}
	n.require(len(value.cells) == 1, "it must have one value")
	return n.build(n.integers(0, "shape"), value.integer, func([]int) cell { return value.cells[0] })
}

// cast changes no value, as the network is taken in real arithmetic.
func cast(n *node) tensor {
	t := *n.inputs[0]
	to, err := elementOf(n.integer("to", 0))
	n.check(err)
	n.require(t.integer || !to.integer, "rounding to an integer is a jump")
	n.require(!t.integer || to.integer || !slices.ContainsFunc(t.cells, func(c cell) bool { return math.Abs(c.number) >= 1<<30 }), "an integer is too large")
	t.integer = to.integer
	return t
}

func shapeOf(n *node) tensor {
	shape := n.inputs[0].shape
	start, end := clamp(n.integer("start", 0), len(shape), 0, len(shape)), clamp(n.integer("end", len(shape)), len(shape), 0, len(shape))
	return vector(shape[start:max(start, end)])
}

// clamp cuts an index that may count from the end of an axis to the range from lo to hi.
func clamp(i, length, lo, hi int) int {
	if i < 0 {
		i += length
	}
	return max(lo, min(i, hi))
}

// reshaped returns the first input in another shape.
func (n *node) reshaped(shape []int) tensor {
	t := *n.inputs[0]
	count, err := size(shape)
	n.require(err == nil && count == len(t.cells), "the shape %v cannot become %v", t.shape, shape[:min(len(shape), maxRank+1)])
	t.shape = shape
	return t
}

func reshape(n *node) tensor {
	t, shape := n.inputs[0], n.integers(1, "shape")
	for axis := range min(len(shape), len(t.shape)) {
		if shape[axis] == 0 && n.integer("allowzero", 0) == 0 {
			shape[axis] = t.shape[axis]
		}
	}
	if free := slices.Index(shape, -1); free >= 0 {
		if others, _ := size(slices.Delete(slices.Clone(shape), free, free+1)); others > 0 {
			shape[free] = len(t.cells) / others
		}
	}
	return n.reshaped(shape)
}

func flatten(n *node) tensor {
	shape, axis := n.inputs[0].shape, n.integer("axis", 1)
	if axis != len(shape) {
		axis = n.index(axis, len(shape))
	}
	rows, _ := size(shape[:axis])
	columns, _ := size(shape[axis:])
	return n.reshaped([]int{rows, columns})
}

// marked says which of rank axes are listed.
func (n *node) marked(axes []int, rank int) map[int]bool {
	listed := map[int]bool{}
	for _, axis := range axes {
		listed[n.index(axis, rank)] = true
	}
	n.require(len(listed) == len(axes), "an axis is repeated")
	return listed
}

func squeeze(n *node) tensor {
	old, shape := n.inputs[0].shape, []int{}
	listed := n.marked(n.integers(1, "axes"), len(old))
	for axis, length := range old {
		if !listed[axis] && (length != 1 || len(listed) > 0) {
			shape = append(shape, length)
		}
	}
	return n.reshaped(shape)
}

func unsqueeze(n *node) tensor {
	old, axes := n.inputs[0].shape, n.integers(1, "axes")
	shape := slices.Repeat([]int{1}, len(old)+len(axes))
	listed := n.marked(axes, len(shape))
	for axis := range shape {
		if !listed[axis] && n.err == nil {
			shape[axis], old = old[0], old[1:]
		}
	}
	return n.reshaped(shape)
}

func expand(n *node) tensor {
	t := n.inputs[0]
	shape, err := broadcast(t.shape, n.integers(1, "shape"))
	n.check(err)
	return n.build(shape, t.integer, t.at)
}

// transpose reverses the axes, unless their order is given.
func (n *node) transpose(t tensor, order []int) tensor {
	rank := len(t.shape)
	for axis, given := rank-1, len(order) > 0; axis >= 0 && !given; axis-- {
		order = append(order, axis)
	}
	n.marked(order, rank)
	if !n.require(len(order) == rank && slices.Min(append([]int{0}, order...)) == 0, "it must list each of %d axes", rank) {
		return tensor{}
	}
	shape, source := make([]int, rank), make([]int, rank)
	for axis, from := range order {
		shape[axis] = t.shape[from]
	}
	return n.build(shape, t.integer, func(index []int) cell {
		for axis, from := range order {
			source[from] = index[axis]
		}
		return t.at(source)
	})
}

// with returns a copy of a shape or an index, changed on one axis.
func with(list []int, axis, value int) []int {
	list = slices.Clone(list)
	list[axis] = value
	return list
}

func concat(n *node) tensor {
	first := n.inputs[0]
	axis := n.index(n.integer("axis", 0), len(first.shape))
	// Each position along the axis comes from some position of some input.
	var parts []*tensor
	var positions []int
	for _, t := range n.inputs {
		matches := n.err == nil && len(t.shape) == len(first.shape) && t.integer == first.integer && slices.Equal(with(t.shape, axis, 0), with(first.shape, axis, 0))
		if !n.require(matches && len(parts) <= MaxWeights, "the shapes %v and %v cannot be joined", first.shape, t.shape) {
			return tensor{}
		}
		for position := range t.shape[axis] {
			parts, positions = append(parts, t), append(positions, position)
		}
	}
	return n.build(with(first.shape, axis, len(parts)), first.integer, func(index []int) cell {
		return parts[index[axis]].at(with(index, axis, positions[index[axis]]))
	})
}

// pick keeps some positions along an axis.
func (n *node) pick(t tensor, axis int, positions []int) tensor {
	if n.err != nil {
		return tensor{}
	}
	return n.build(with(t.shape, axis, len(positions)), t.integer, func(index []int) cell {
		return t.at(with(index, axis, positions[index[axis]]))
	})
}

func gather(n *node) tensor {
	t, positions := *n.inputs[0], n.integers(1, "indices")
	axis := n.index(n.integer("axis", 0), len(t.shape))
	if n.err != nil {
		return tensor{}
	}
	for i, position := range positions {
		positions[i] = n.index(position, t.shape[axis])
	}
	picked := n.pick(t, axis, positions)
	picked.shape = slices.Concat(t.shape[:axis], n.inputs[1].shape, t.shape[axis+1:])
	_, err := size(picked.shape)
	n.check(err)
	return picked
}

// span lists the positions from start to before end.
func span(start, end, step int) (positions []int) {
	for i := start; step > 0 && i < end || step < 0 && i > end; i += step {
		positions = append(positions, i)
	}
	return positions
}

func slice(n *node) tensor {
	t := *n.inputs[0]
	starts, ends, axes, steps := n.integers(1, "starts"), n.integers(2, "ends"), n.integers(3, "axes"), n.integers(4, "steps")
	if axes == nil {
		axes = span(0, len(starts), 1)
	}
	if steps == nil {
		steps = slices.Repeat([]int{1}, len(starts))
	}
	n.marked(axes, len(t.shape))
	n.require(len(ends) == len(starts) && len(axes) == len(starts) && len(steps) == len(starts) && !slices.Contains(steps, 0), "its lists do not match")
	for i := 0; i < len(axes) && n.err == nil; i++ {
		axis := n.index(axes[i], len(t.shape))
		length := t.shape[axis]
		start, end := clamp(starts[i], length, 0, length), clamp(ends[i], length, 0, length)
		if steps[i] < 0 {
			start, end = min(start, length-1), clamp(ends[i], length, -1, length-1)
		}
		t = n.pick(t, axis, span(start, end, steps[i]))
	}
	return t
}

func split(n *node) (parts []tensor) {
	t, lengths := *n.inputs[0], n.integers(1, "split")
	axis := n.index(n.integer("axis", 0), len(t.shape))
	if n.err != nil {
		return nil
	}
	start, whole := 0, t.shape[axis]
	for rest := whole; n.input(1) == nil && n.attributes["split"] == nil && len(lengths) < n.outputs; rest -= last(lengths, 0) {
		lengths = append(lengths, min(rest, (whole+n.outputs-1)/n.outputs))
	}
	for _, length := range lengths {
		if n.require(len(lengths) == n.outputs && 0 <= length && length <= whole-start, "the parts do not fit the shape %v", t.shape) {
			parts, start = append(parts, n.pick(t, axis, span(start, start+length, 1))), start+length
		}
	}
	n.require(start == whole, "the parts do not fill the shape %v", t.shape)
	return parts
}
