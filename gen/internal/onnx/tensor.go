package onnx

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// cell is one entry of a tensor: a value that the network computes, or else an exact number.
type cell struct {
	computed bool
	value    int
	number   float64
}

// tensor holds its cells by rows.
type tensor struct {
	shape []int
	cells []cell
	// integer is true of sizes and indices, which are never computed.
	integer bool
}

const maxRank = 8

func (t tensor) constant() bool {
	return !slices.ContainsFunc(t.cells, func(c cell) bool { return c.computed })
}

func scalar(x float64) tensor { return tensor{cells: []cell{{number: x}}} }

func vector(numbers []int) tensor {
	t := tensor{shape: []int{len(numbers)}, integer: true}
	for _, n := range numbers {
		t.cells = append(t.cells, cell{number: float64(n)})
	}
	return t
}

// size returns the number of cells of a shape.
func size(shape []int) (int, error) {
	if len(shape) > maxRank {
		return 0, fmt.Errorf("a tensor has %d axes, and the limit is %d", len(shape), maxRank)
	}
	count, bound := 1, 1.0
	for _, length := range shape {
		bound *= float64(max(length, 1))
		if length < 0 || bound > MaxWeights {
			return 0, fmt.Errorf("the shape %v is negative, or has more than %d entries, which is the limit", shape, MaxWeights)
		}
		count *= length
	}
	return count, nil
}

// build returns a tensor of a shape, given the cell at each index.
func build(shape []int, integer bool, at func(index []int) cell) (tensor, error) {
	count, err := size(shape)
	if err != nil {
		return tensor{}, err
	}
	t, index := tensor{shape: shape, integer: integer}, make([]int, len(shape))
	for position := range count {
		for axis, rest := len(shape)-1, position; axis >= 0; axis-- {
			index[axis], rest = rest%shape[axis], rest/shape[axis]
		}
		t.cells = append(t.cells, at(index))
	}
	return t, nil
}

// at returns the cell at an index, which may have extra axes in front, and any value on an axis of length 1.
func (t tensor) at(index []int) cell {
	position := 0
	for axis, length := range t.shape {
		position = position*length + min(index[len(index)-len(t.shape)+axis], length-1)
	}
	return t.cells[position]
}

// broadcast returns the shape that two shapes extend to, by NumPy's rule.
func broadcast(a, b []int) ([]int, error) {
	if len(a) < len(b) {
		a, b = b, a
	}
	shape := slices.Clone(a)
	for i, length := range b {
		switch axis := len(a) - len(b) + i; {
		case shape[axis] == 1:
			shape[axis] = length
		case length != 1 && length != shape[axis]:
			return nil, fmt.Errorf("the shapes %v and %v do not match", a, b)
		}
	}
	return shape, nil
}

// element is a type of number.
type element struct {
	width   int
	integer bool
	// field holds the numbers unless they are raw.
	field  protowire.Number
	kind   protowire.Type
	decode func(bits uint64) float64
}

// elements holds the types by their number in onnx.proto. Each floating-point one fits a float64 exactly.
var elements = map[int]element{
	1:  {4, false, tensorFloats, protowire.Fixed32Type, fromFloat32},
	6:  {4, true, tensorInt32s, protowire.VarintType, func(bits uint64) float64 { return float64(int32(bits)) }},
	7:  {8, true, tensorInt64s, protowire.VarintType, func(bits uint64) float64 { return float64(int64(bits)) }},
	10: {2, false, tensorInt32s, protowire.VarintType, fromFloat16},
	11: {8, false, tensorDoubles, protowire.Fixed64Type, math.Float64frombits},
	16: {2, false, tensorInt32s, protowire.VarintType, func(bits uint64) float64 { return fromFloat32(bits << 16) }},
}

func elementOf(number int) (element, error) {
	e, known := elements[number]
	return e, errIf(!known, "the data type %d is not supported; export floating-point numbers, without quantisation", number)
}

// readTensor reads a TensorProto.
func readTensor(m message) (t tensor, err error) {
	t.shape, err = m.integers(tensorDims)
	if err != nil {
		return t, err
	}
	count, err := size(t.shape)
	if err != nil {
		return t, err
	}
	e, err := elementOf(m.integer(tensorType))
	if err != nil {
		return t, err
	}
	if m.integer(tensorLocation) != 0 {
		return t, errors.New("only an initializer may be kept in a side file")
	}
	words, err := m.scalars(e.field, e.kind)
	raw := m.bytes(tensorRaw)
	if err != nil || len(raw)+len(words)*e.width != count*e.width || len(raw) > 0 && len(words) > 0 {
		return t, fmt.Errorf("the numbers do not fill the shape %v: %w", t.shape, errDamaged)
	}
	for bytes := range slices.Chunk(raw, e.width) {
		var word uint64
		for i, b := range bytes {
			word |= uint64(b) << (8 * i)
		}
		words = append(words, word)
	}
	for _, word := range words {
		t.cells = append(t.cells, cell{number: e.decode(word)})
	}
	t.integer = e.integer
	return t, nil
}
