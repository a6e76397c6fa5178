package emit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// networks writes the networks as data, over whose layers the runtime loops.
func networks(list []system.Network) *jen.Statement {
	return slice(jen.Qual(systemPath, "Network"), 1, each(list, func(n system.Network) *jen.Statement {
		return record(
			field{"Name", text(n.Name)},
			field{"Inputs", texts(n.Inputs)},
			field{"Outputs", texts(n.Outputs)},
			field{"Layers", slice(jen.Qual(systemPath, "Layer"), 1, each(n.Layers, layer))},
			field{"Results", integers(n.Results)},
			field{"Weights", weights(n.Weights)},
			field{"ONNX", jen.Op(strconv.QuoteToASCII(n.ONNX))},
		)
	}))
}

func layer(l system.Layer) *jen.Statement {
	return record(field{"Op", text(string(l.Op))}, field{"Size", integer(l.Size)}, field{"A", integers(l.A)}, field{"B", integers(l.B)})
}

// weights writes the shortest decimals that read back as the weights, in one piece because they are many.
func weights(list []float64) *jen.Statement {
	var source strings.Builder
	for line := range slices.Chunk(list, 32) {
		for _, w := range line {
			fmt.Fprint(&source, w+0, ",")
		}
		source.WriteByte('\n')
	}
	return jen.Index().Float64().Op("{\n" + source.String() + "}")
}
