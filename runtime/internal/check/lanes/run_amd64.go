package lanes

import "example.com/contragen/runtime/system"

func (s *state) run(isa system.ISA, code []uint32) {
	switch isa {
	case system.AVX512:
		runAVX512(&code[0], &s.planes[0], &s.scalars[0], &s.spills[0])
	case system.AVX2:
		runAVX2(&code[0], &s.planes[0], &s.scalars[0], &s.spills[0])
	default:
		s.runPortable(code)
	}
}

//go:noescape
func runAVX512(code *uint32, memory *[Width]float64, scalars *float64, spills *[Width]float64)

//go:noescape
func runAVX2(code *uint32, memory *[Width]float64, scalars *float64, spills *[Width]float64)
