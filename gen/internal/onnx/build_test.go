package onnx

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"example.com/contragen/runtime/system"
)

func nested(number protowire.Number, parts ...[]byte) []byte {
	return appendMessage(nil, number, slices.Concat(parts...))
}

func text(number protowire.Number, s string) []byte { return nested(number, []byte(s)) }

func varints(number protowire.Number, values ...int) (data []byte) {
	for _, v := range values {
		data = protowire.AppendVarint(protowire.AppendTag(data, number, protowire.VarintType), uint64(v))
	}
	return data
}

func rawFloats(numbers ...float32) (raw []byte) {
	for _, x := range numbers {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(x))
	}
	return raw
}

func stored(name string, shape []int, kind int, content ...[]byte) []byte {
	return nested(graphInitializer, text(tensorName, name), varints(tensorDims, shape...), varints(tensorType, kind), slices.Concat(content...))
}

func floats(name string, shape []int, numbers ...float32) []byte {
	return stored(name, shape, 1, nested(tensorRaw, rawFloats(numbers...)))
}

func ints(name string, numbers ...int) []byte {
	return stored(name, []int{len(numbers)}, 7, varints(tensorInt64s, numbers...))
}

func intAttribute(name string, value int) []byte {
	return nested(nodeAttribute, text(attributeName, name), varints(attributeInt, value))
}

func floatAttribute(name string, value float32) []byte {
	return nested(nodeAttribute, text(attributeName, name), protowire.AppendTag(nil, attributeFloat, protowire.Fixed32Type), rawFloats(value))
}

// op writes a node such as "Add x b -> y", where _ is an input that is left out.
func op(line string, attributes ...[]byte) []byte {
	before, after, _ := strings.Cut(line, "->")
	words := strings.Fields(before)
	parts := [][]byte{text(nodeOp, words[0]), text(nodeName, "/"+words[0])}
	for _, input := range words[1:] {
		parts = append(parts, text(nodeInput, strings.Trim(input, "_")))
	}
	for _, output := range strings.Fields(after) {
		parts = append(parts, text(nodeOutput, output))
	}
	return nested(graphNode, slices.Concat(parts, attributes)...)
}

// model writes a graph from x, a batch of pairs, to y.
func model(parts ...[]byte) []byte {
	shape := nested(typeShape, nested(shapeDim, text(2, "batch")), nested(shapeDim, varints(dimValue, 2)))
	input := nested(graphInput, text(infoName, "x"), nested(infoType, nested(typeTensor, varints(typeElement, 1), shape)))
	graph := nested(modelGraph, slices.Concat(parts...), input, nested(graphOutput, text(infoName, "y")))
	return slices.Concat(graph, nested(modelOpset, varints(opsetVersion, 17)))
}

var layerFunctions = map[system.LayerOp]func(a, b float64) float64{
	system.LayerAdd: func(a, b float64) float64 { return a + b },
	system.LayerSub: func(a, b float64) float64 { return a - b },
	system.LayerMul: func(a, b float64) float64 { return a * b },
	system.LayerDiv: func(a, b float64) float64 { return a / b },
	system.LayerMax: math.Max, system.LayerMin: math.Min,
	system.LayerLeaky:    func(a, b float64) float64 { return max(a, 0) + b*min(a, 0) },
	system.LayerAbs:      func(a, _ float64) float64 { return math.Abs(a) },
	system.LayerExp:      func(a, _ float64) float64 { return math.Exp(a) },
	system.LayerSin:      func(a, _ float64) float64 { return math.Sin(a) },
	system.LayerCos:      func(a, _ float64) float64 { return math.Cos(a) },
	system.LayerTanh:     func(a, _ float64) float64 { return math.Tanh(a) },
	system.LayerSigmoid:  func(a, _ float64) float64 { return 1 / (1 + math.Exp(-a)) },
	system.LayerSoftplus: func(a, _ float64) float64 { return math.Log1p(math.Exp(a)) },
}

// evaluate runs a network as system.Network documents it. It panics if the layers are not well formed.
func evaluate(n system.Network, x []float64) (results []float64) {
	values, weights := slices.Clone(x), n.Weights
	for _, l := range n.Layers {
		earlier := values[:len(values):len(values)]
		for i := range l.Size {
			var v float64
			switch l.Op {
			case system.LayerConstant:
				v, weights = weights[0], weights[1:]
			case system.LayerDense:
				for _, a := range l.A {
					v, weights = v+weights[0]*earlier[a], weights[1:]
				}
			default:
				if l.B != nil {
					v = earlier[l.B[i]]
				}
				v = layerFunctions[l.Op](earlier[l.A[i]], v)
			}
			values = append(values, v)
		}
	}
	if len(weights) > 0 {
		panic("weights are left over")
	}
	for _, result := range n.Results {
		results = append(results, values[result])
	}
	return results
}
