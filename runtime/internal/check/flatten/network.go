package flatten

import (
	"fmt"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// network returns the outputs of a network.
func (b *builder) network(number int) []*form {
	if b.outputs[number] != nil {
		return b.outputs[number]
	}
	n := &b.Networks[number]
	var values []*form
	for _, i := range b.Program.Inputs[number] {
		values = append(values, b.value(i))
	}
	weights := n.Weights
	next := func() interval.Interval {
		w := weights[0]
		weights = weights[1:]
		return interval.Point(w)
	}
	for _, layer := range n.Layers {
		switch layer.Op {
		case system.LayerConstant:
			for range layer.Size {
				values = append(values, b.constant(next()))
			}
		case system.LayerDense:
			values = append(values, b.dense(layer, values, next)...)
		default:
			for i := range layer.Size {
				values = append(values, b.elementwise(layer, i, values))
			}
		}
	}
	for _, result := range n.Results {
		b.outputs[number] = append(b.outputs[number], b.reusable(values[result]))
	}
	return b.outputs[number]
}

// dense makes a node of each input that is a sum, so that no row is longer than the layer is wide.
func (b *builder) dense(layer system.Layer, values []*form, next func() interval.Interval) (results []*form) {
	inputs, row := make([]*form, len(layer.A)), make([]interval.Interval, len(layer.A))
	for j, a := range layer.A {
		inputs[j] = values[a]
		if len(inputs[j].terms) > 1 {
			inputs[j] = single(one, b.node(inputs[j]))
		}
	}
	for range layer.Size {
		for j := range row {
			row[j] = next()
		}
		results = append(results, b.combine(row, inputs...))
	}
	return results
}

var activations = map[system.LayerOp]tape.Kind{
	system.LayerAbs: tape.Abs, system.LayerExp: tape.Exp, system.LayerSin: tape.Sin, system.LayerCos: tape.Cos, system.LayerTanh: tape.Tanh,
}

func (b *builder) elementwise(layer system.Layer, i int, values []*form) *form {
	f := values[layer.A[i]]
	if kind, ok := activations[layer.Op]; ok {
		return b.apply(kind, f)
	}
	switch layer.Op {
	case system.LayerSigmoid:
		return b.add(b.constant(half), b.scale(half, b.apply(tape.Tanh, b.scale(half, f))))
	case system.LayerSoftplus:
		return b.apply(tape.Log, b.add(b.constant(one), b.apply(tape.Exp, f)))
	}
	g := values[layer.B[i]]
	switch layer.Op {
	case system.LayerAdd:
		return b.add(b.shortened(f, g), b.shortened(g, f))
	case system.LayerSub:
		return b.sub(b.shortened(f, g), b.shortened(g, f))
	case system.LayerMul:
		return b.mul(f, g)
	case system.LayerDiv:
		return b.div(f, g)
	case system.LayerMax:
		return b.larger(f, g)
	case system.LayerMin:
		return b.scale(one.Neg(), b.larger(b.scale(one.Neg(), f), b.scale(one.Neg(), g)))
	case system.LayerLeaky:
		f = b.shortened(f, f)
		return b.add(b.mul(g, f), b.mul(b.sub(b.constant(one), g), b.apply(tape.Relu, f)))
	}
	panic(fmt.Sprintf("flatten: a network has the unknown operation %q", layer.Op))
}

// shortened keeps sums from growing along skip connections. Adding a bias lengthens nothing.
func (b *builder) shortened(f, other *form) *form {
	if other.isConstant() {
		return f
	}
	return b.reusable(f)
}
