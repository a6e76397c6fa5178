package onnx

import (
	"math"
	"slices"

	"example.com/contragen/runtime/system"
)

var operators = map[string]operator{
	"Gemm":   {2, 3, "alpha beta transA transB", single(gemm)},
	"MatMul": {2, 2, "", single(func(n *node) tensor { return n.matMul(*n.inputs[0], *n.inputs[1]) })},

	"Add": joining(system.LayerAdd, 2, 2), "Sub": joining(system.LayerSub, 2, 2),
	"Mul": joining(system.LayerMul, 2, 2), "Div": joining(system.LayerDiv, 2, 2),
	"Sum": joining(system.LayerAdd, 1, maxNodes), "Max": joining(system.LayerMax, 1, maxNodes), "Min": joining(system.LayerMin, 1, maxNodes),
	"Neg": {1, 1, "", single(func(n *node) tensor { return n.binary(system.LayerMul, *n.inputs[0], scalar(-1)) })},
	"Pow": {2, 2, "", single(pow)},

	"Tanh": activation(system.LayerTanh), "Sigmoid": activation(system.LayerSigmoid), "Softplus": activation(system.LayerSoftplus),
	"Abs": activation(system.LayerAbs), "Exp": activation(system.LayerExp), "Sin": activation(system.LayerSin), "Cos": activation(system.LayerCos),
	"Relu":  {1, 1, "", single(func(n *node) tensor { return n.binary(system.LayerMax, *n.inputs[0], scalar(0)) })},
	"PRelu": joining(system.LayerLeaky, 2, 2),
	"LeakyRelu": {1, 1, "alpha", single(func(n *node) tensor {
		return n.binary(system.LayerLeaky, *n.inputs[0], scalar(n.float("alpha", float64(float32(0.01)))))
	})},
	"Clip": {1, 3, "min max", single(clip)},

	"Constant":        {0, 0, "value value_float value_floats value_int value_ints", single(constant)},
	"ConstantOfShape": {1, 1, "value", single(constantOfShape)},
	"Identity":        {1, 1, "", single(func(n *node) tensor { return *n.inputs[0] })},
	"Cast":            {1, 1, "to saturate", single(cast)},
	"Shape":           {1, 1, "start end", single(shapeOf)},
	"Reshape":         {2, 2, "allowzero", single(reshape)},
	"Flatten":         {1, 1, "axis", single(flatten)},
	"Squeeze":         {1, 2, "axes", single(squeeze)},
	"Unsqueeze":       {1, 2, "axes", single(unsqueeze)},
	"Expand":          {2, 2, "", single(expand)},
	"Transpose":       {1, 1, "perm", single(func(n *node) tensor { return n.transpose(*n.inputs[0], n.integers(1, "perm")) })},
	"Concat":          {1, maxNodes, "axis", single(concat)},
	"Gather":          {2, 2, "axis", single(gather)},
	"Slice":           {1, 5, "starts ends axes", single(slice)},
	"Split":           {1, 2, "axis split num_outputs", split},
}

func single(run func(n *node) tensor) func(n *node) []tensor {
	return func(n *node) []tensor { return []tensor{run(n)} }
}

func activation(op system.LayerOp) operator {
	return operator{1, 1, "", single(func(n *node) tensor {
		x := n.inputs[0]
		return tensor{shape: x.shape, cells: n.layer(system.Layer{Op: op, Size: len(x.cells), A: n.valuesOf(x.cells)}, nil)}
	})}
}

func joining(op system.LayerOp, least, most int) operator {
	return operator{least, most, "", single(func(n *node) tensor {
		result := *n.inputs[0]
		for _, next := range n.inputs[1:] {
			result = n.binary(op, result, *next)
		}
		return result
	})}
}

// wholeOperations is the arithmetic of sizes.
var wholeOperations = map[system.LayerOp]func(a, b float64) float64{
	system.LayerAdd: func(a, b float64) float64 { return a + b },
	system.LayerSub: func(a, b float64) float64 { return a - b },
	system.LayerMul: func(a, b float64) float64 { return a * b },
	system.LayerDiv: func(a, b float64) float64 { return math.Trunc(a / b) },
	system.LayerMax: math.Max, system.LayerMin: math.Min,
}

func (n *node) binary(op system.LayerOp, a, b tensor) tensor {
	shape, err := broadcast(a.shape, b.shape)
	n.check(err)
	if whole := wholeOperations[op]; a.integer && b.integer && whole != nil {
		return n.build(shape, true, func(index []int) cell {
			x, y := a.at(index).number, b.at(index).number
			n.require(max(math.Abs(x), math.Abs(y), math.Abs(whole(x, y))) <= 1<<30, "an integer is too large or undefined")
			return cell{number: whole(x, y)}
		})
	}
	a, b = n.build(shape, false, a.at), n.build(shape, false, b.at)
	if n.err != nil {
		return tensor{}
	}
	return tensor{shape: shape, cells: n.layer(system.Layer{Op: op, Size: len(a.cells), A: n.valuesOf(a.cells), B: n.valuesOf(b.cells)}, nil)}
}

func pow(n *node) tensor {
	const highest = 8
	x, p := *n.inputs[0], n.inputs[1]
	if !n.require(len(p.cells) == 1 && p.constant() && len(p.shape) <= len(x.shape), "the exponent must be one constant") {
		return x
	}
	exponent, result := p.cells[0].number, x
	n.require(exponent == math.Floor(exponent) && 1 <= exponent && exponent <= highest, "the exponent is %g, and must be a whole number from 1 to %d", exponent, highest)
	for i := 1.0; i < exponent && n.err == nil; i++ {
		result = n.binary(system.LayerMul, result, x)
	}
	return result
}

// clip leaves out a bound that is infinite.
func clip(n *node) tensor {
	x := *n.inputs[0]
	for i, op := range []system.LayerOp{system.LayerMax, system.LayerMin} {
		absent := math.Inf(2*i - 1)
		bound := scalar(n.float([]string{"min", "max"}[i], absent))
		if given := n.input(1 + i); given != nil {
			bound = *given
		}
		if len(bound.cells) != 1 || bound.cells[0] != (cell{number: absent}) {
			x = n.binary(op, x, bound)
		}
	}
	return x
}

func gemm(n *node) tensor {
	factors := []tensor{*n.inputs[0], *n.inputs[1]}
	for i, transposed := range []string{"transA", "transB"} {
		n.require(len(factors[i].shape) == 2, "a factor has the shape %v, and must be a matrix", factors[i].shape)
		if n.integer(transposed, 0) != 0 {
			factors[i] = n.transpose(factors[i], nil)
		}
	}
	scaled := func(t tensor, by string) tensor {
		if scale := n.float(by, 1); scale != 1 {
			return n.binary(system.LayerMul, t, scalar(scale))
		}
		return t
	}
	product := scaled(n.matMul(factors[0], factors[1]), "alpha")
	if n.input(2) == nil {
		return product
	}
	sum := n.binary(system.LayerAdd, product, scaled(*n.inputs[2], "beta"))
	n.require(slices.Equal(sum.shape, product.shape), "the bias has the shape %v, and the product %v", n.inputs[2].shape, product.shape)
	return sum
}

// matMul multiplies rows of values by a matrix of weights, or a matrix of weights by columns of values.
func (n *node) matMul(a, b tensor) tensor {
	if !n.require(len(a.shape) > 0 && len(b.shape) > 0 && len(b.shape) <= 2 && len(a.cells) > 0 && len(b.cells) > 0 && last(a.shape, 0) == b.shape[0],
		"the shapes %v and %v cannot be multiplied", a.shape, b.shape) {
		return tensor{}
	}
	if !b.constant() {
		if !n.require(a.constant() && len(a.shape) <= 2, "neither factor is a stored matrix") {
			return tensor{}
		}
		return n.transpose(n.matMul(n.transpose(b, nil), n.transpose(a, nil)), nil)
	}
	var weights []float64
	for _, c := range n.transpose(b, nil).cells {
		weights = append(weights, c.number)
	}
	product := tensor{shape: slices.Concat(a.shape[:len(a.shape)-1], b.shape[1:])}
	for row := range slices.Chunk(a.cells, b.shape[0]) {
		if n.err == nil {
			layer := system.Layer{Op: system.LayerDense, Size: len(b.cells) / len(row), A: n.valuesOf(row)}
			product.cells = append(product.cells, n.layer(layer, weights)...)
		}
	}
	return product
}
