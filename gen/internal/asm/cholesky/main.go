// Command linalg writes the amd64 kernels of the runtime's package cholesky.
//
// The kernels work on blocks of 8 by 8 values, one cache line to a column. Both
// instruction sets apply the same operations to each entry in the same order,
// so they agree to the bit.
package main

import (
	"github.com/mmcloughlin/avo/build"
)

const (
	valueBytes  = 8
	blockRows   = 8
	columnBytes = blockRows * valueBytes
	panelStrips = 3
)

func main() {
	eliminate(level{name: "AVX2", lanes: 4, register: build.YMM})
	eliminate(level{name: "AVX512", lanes: 8, register: build.ZMM})
	transpose()
	build.Generate()
}
