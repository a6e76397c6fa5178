// Export writes the example's controller, u = V·tanh(W·x + b), as an ONNX file.
//
// It stands in for torch.onnx.export, and writes the same nodes: Gemm, Tanh and Gemm.
package main

import (
	"encoding/binary"
	"log"
	"math"
	"os"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// The neurons come in mirrored pairs, so that u is odd and the upright position is an equilibrium.
// Near it u is about -27·th - 8·w.
var (
	hiddenWeights = []float32{1.5, 0.25, 1.5, 0.25, 0.8, 0.5, 0.8, 0.5}
	hiddenBiases  = []float32{0.4, -0.4, 0.2, -0.2}
	outputWeights = []float32{-7.5, -7.5, -5, -5}
)

// The numbers below are those of the fields in onnx.proto.

func message(field protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, field, protowire.BytesType), slices.Concat(parts...))
}

func text(field protowire.Number, s string) []byte { return message(field, []byte(s)) }

func integer(field protowire.Number, i uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), i)
}

func weights(name string, rows, columns uint64, numbers []float32) []byte {
	var raw []byte
	for _, x := range numbers {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(x))
	}
	return message(5, integer(1, rows), integer(1, columns), integer(2, 1), text(8, name), message(9, raw))
}

func node(operator, output string, inputs ...string) []byte {
	var parts []byte
	for _, input := range inputs {
		parts = append(parts, text(1, input)...)
	}
	if operator == "Gemm" {
		parts = append(parts, message(5, text(1, "transB"), integer(3, 1), integer(20, 2))...)
	}
	return message(1, parts, text(2, output), text(3, output), text(4, operator))
}

// row declares an input or an output of the graph.
func row(field protowire.Number, name string, length uint64) []byte {
	shape := message(2, message(1, integer(1, 1)), message(1, integer(1, length)))
	return message(field, text(1, name), message(2, message(1, integer(1, 1), shape)))
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: export FILE.onnx")
	}
	graph := message(7,
		node("Gemm", "sums", "x", "W", "b"), node("Tanh", "hidden", "sums"), node("Gemm", "u", "hidden", "V"),
		text(2, "controller"),
		weights("W", 4, 2, hiddenWeights), weights("b", 1, 4, hiddenBiases), weights("V", 1, 4, outputWeights),
		row(11, "x", 2), row(12, "u", 1),
	)
	err := os.WriteFile(os.Args[1], slices.Concat(integer(1, 8), graph, message(8, integer(2, 17))), 0o666)
	if err != nil {
		log.Fatal(err)
	}
}
