package lanes

import "example.com/contragen/runtime/system"

func (m *Machine) run() {
	code, planes, spills := &m.program.code[0], &m.planes[0], &m.planes[m.program.Planes()]
	switch m.isa {
	case system.AVX512:
		runAVX512(code, planes, spills)
	case system.AVX2:
		runAVX2(code, planes, spills)
	default:
		m.runPortable()
	}
}

//go:noescape
func runAVX512(code *uint32, planes, spills *[Width]float64)

//go:noescape
func runAVX2(code *uint32, planes, spills *[Width]float64)
