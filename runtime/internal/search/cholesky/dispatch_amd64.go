package cholesky

import "example.com/contragen/runtime/system"

func (e *elimination) run(isa system.ISA, data []vector) {
	switch isa {
	case system.AVX512:
		eliminateAVX512(&data[e.c], &data[e.a], &data[e.b], &data[e.ahead], e.stride, e.depth, e.solve)
	case system.AVX2:
		eliminateAVX2(&data[e.c], &data[e.a], &data[e.b], &data[e.ahead], e.stride, e.depth, e.solve)
	default:
		e.portable(data)
	}
}

// transpose transposes each of one or more blocks in place.
func transpose(isa system.ISA, blocks []vector) {
	if isa == system.Portable {
		transposePortable(blocks)
		return
	}
	transposeAVX2(&blocks[0], len(blocks)/stripRows)
}
