package onnx

import (
	"errors"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of the fields that are read, from onnx.proto.
const (
	modelGraph, modelOpset                                 = 7, 8
	opsetDomain, opsetVersion                              = 1, 2
	graphNode, graphInitializer, graphInput, graphOutput   = 1, 5, 11, 12
	nodeInput, nodeOutput, nodeName, nodeOp                = 1, 2, 3, 4
	nodeAttribute, nodeDomain                              = 5, 7
	attributeName, attributeFloat, attributeInt            = 1, 2, 3
	attributeTensor, attributeFloats, attributeInts        = 5, 7, 8
	tensorDims, tensorType, tensorFloats, tensorInt32s     = 1, 2, 4, 5
	tensorInt64s, tensorName, tensorRaw, tensorDoubles     = 7, 8, 9, 10
	tensorExternal, tensorLocation, entryKey, entryValue   = 13, 14, 1, 2
	infoName, infoType, typeTensor, typeElement, typeShape = 1, 2, 1, 1, 2
	shapeDim, dimValue                                     = 1, 1
)

var errDamaged = errors.New("the data is damaged, or is not ONNX; export the network again")

// field is one field of a protocol buffer.
type field struct {
	number protowire.Number
	kind   protowire.Type
	// whole is the field with its tag, and content is its value without any length.
	whole, content []byte
}

type message []field

func parse(data []byte) (m message, err error) {
	for len(data) > 0 {
		number, kind, length := protowire.ConsumeField(data)
		if length < 0 || kind == protowire.StartGroupType || len(m) > 2*MaxWeights {
			return nil, errDamaged
		}
		_, _, tag := protowire.ConsumeTag(data)
		f := field{number, kind, data[:length], data[tag:length]}
		if kind == protowire.BytesType {
			f.content, _ = protowire.ConsumeBytes(f.content)
		}
		m, data = append(m, f), data[length:]
	}
	return m, nil
}

// all returns the content of each string or message with a number.
func (m message) all(number protowire.Number) (contents [][]byte) {
	for _, f := range m {
		if f.number == number && f.kind == protowire.BytesType {
			contents = append(contents, f.content)
		}
	}
	return contents
}

func (m message) bytes(number protowire.Number) []byte { return last(m.all(number), nil) }

func (m message) text(number protowire.Number) string { return string(m.bytes(number)) }

// child follows a path of fields that each hold one message, or none.
func (m message) child(path ...protowire.Number) (_ message, err error) {
	for _, number := range path {
		if len(m.all(number)) > 1 {
			return nil, errDamaged
		}
		m, err = parse(m.bytes(number))
		if err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m message) children(number protowire.Number) (children []message, err error) {
	for _, content := range m.all(number) {
		child, err := parse(content)
		if err != nil || len(children) == maxNodes {
			return children, errors.Join(err, errIf(err == nil, "a list has more than %d entries, which is the limit", maxNodes))
		}
		children = append(children, child)
	}
	return children, nil
}

// scalars reads a repeated field of numbers, packed or not.
func (m message) scalars(number protowire.Number, kind protowire.Type) (values []uint64, err error) {
	for _, f := range m {
		if f.number != number {
			continue
		}
		if f.kind != kind && f.kind != protowire.BytesType {
			return nil, errDamaged
		}
		for rest := f.content; len(rest) > 0; {
			value, length := consumeScalar(rest, kind)
			if length < 0 {
				return nil, errDamaged
			}
			values, rest = append(values, value), rest[length:]
		}
	}
	return values, nil
}

func consumeScalar(data []byte, kind protowire.Type) (value uint64, length int) {
	switch kind {
	case protowire.Fixed32Type:
		short, length := protowire.ConsumeFixed32(data)
		return uint64(short), length
	case protowire.Fixed64Type:
		return protowire.ConsumeFixed64(data)
	}
	return protowire.ConsumeVarint(data)
}

// integers reads a repeated field of integers. Those beyond any size or index are cut to ±2³⁰.
func (m message) integers(number protowire.Number) (values []int, err error) {
	words, err := m.scalars(number, protowire.VarintType)
	for _, word := range words {
		values = append(values, cutInteger(float64(int64(word))))
	}
	return values, err
}

func cutInteger(x float64) int { return int(max(-1<<30, min(x, 1<<30))) }

// integer reads one integer, which is 0 if it is absent and -1 if it is damaged.
func (m message) integer(number protowire.Number) int {
	values, err := m.integers(number)
	if err != nil {
		return -1
	}
	return last(values, 0)
}

func last[T any](list []T, otherwise T) T {
	if len(list) == 0 {
		return otherwise
	}
	return list[len(list)-1]
}

func appendMessage(data []byte, number protowire.Number, content []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(data, number, protowire.BytesType), content)
}

func fromFloat32(bits uint64) float64 { return float64(math.Float32frombits(uint32(bits))) }

// fromFloat16 decodes IEEE half precision.
func fromFloat16(bits uint64) float64 {
	exponent, fraction, sign := int(bits>>10&31), float64(bits&1023), 1-2*float64(bits>>15&1)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return sign * math.Inf(1) * (1 - min(fraction, 1))
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
