// Command rbf writes the AVX2 and AVX-512 kernels of runtime/internal/search/rbf.
// Each performs, in every lane, exactly the operations of its portable twin.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func main() {
	build.ConstraintExpr("amd64")
	one := build.ConstData("one", operand.F64(1))
	for _, l := range []level{
		{name: "AVX2", lanes: 4, unroll: 2, one: one},
		{name: "AVX512", lanes: 8, unroll: 4, one: one},
	} {
		l.sumTerms()
		l.radialFactors()
		l.blend()
	}
	build.Generate()
}
