package lanes

import (
	"unsafe"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Machine runs a Program. One serves one goroutine.
type Machine struct {
	program *Program
	isa     system.ISA
	// planes ends with room for spilled registers.
	planes [][Width]float64
}

// memory is the first plane.
type memory struct{ start unsafe.Pointer }

// plane checks no bounds, like the vector code: every offset comes from Compile.
func (m memory) plane(offset uint32) *[Width]float64 {
	return (*[Width]float64)(unsafe.Add(m.start, offset))
}

// NewMachine returns a machine whose inputs are 0. The processor must have the instruction set.
func (p *Program) NewMachine(isa system.ISA) *Machine {
	planes := alignedPlanes(p.Planes() + spillBytes/planeBytes)
	for i, value := range p.constants {
		for lane := range Width {
			planes[i][lane] = value
		}
	}
	return &Machine{program: p, isa: isa, planes: planes}
}

// alignedPlanes starts at a multiple of a plane's size, as the vector primitives need.
func alignedPlanes(count int) [][Width]float64 {
	floats := make([]float64, (count+1)*Width)
	skipped := -uintptr(unsafe.Pointer(&floats[0])) % planeBytes / 8
	return unsafe.Slice((*[Width]float64)(floats[skipped:]), count)
}

// At returns the lanes of an input or an output. Only those of an input may be written.
func (m *Machine) At(x Float) *[Width]float64 {
	slot, kept := m.program.slots[x]
	if !kept {
		panic("lanes: a Float that is neither an input nor an output is not kept")
	}
	return &m.planes[slot]
}

// Ball returns one lane of a ball of inputs or outputs.
func (m *Machine) Ball(x Ball, lane int) interval.Ball {
	return interval.Ball{Mid: m.At(x.Mid)[lane], Rad: m.At(x.Rad)[lane]}
}

// SetBall sets one lane of a ball from InputBall.
func (m *Machine) SetBall(x Ball, lane int, value interval.Ball) {
	m.At(x.Mid)[lane], m.At(x.Rad)[lane] = value.Mid, value.Rad
}

// Save returns the inputs of one lane, which are all that its next runs depend on.
func (m *Machine) Save(lane int) []float64 {
	saved := make([]float64, len(m.program.inputs))
	for i, slot := range m.program.inputs {
		saved[i] = m.planes[slot][lane]
	}
	return saved
}

// Restore puts into a lane what Save gave, on any machine of the same program.
func (m *Machine) Restore(lane int, saved []float64) {
	for i, slot := range m.program.inputs {
		m.planes[slot][lane] = saved[i]
	}
}

// Run computes the outputs from the inputs, and then makes the assignments.
func (m *Machine) Run() { m.run() }

func (m *Machine) runPortable() {
	for code := m.program.code; opcode(code[0]) != opStop; {
		p := &primitives[opcode(code[0])]
		end := 1 + int(code[0]/oneRecord)*(p.inputs+p.outputs)
		p.run(memory{unsafe.Pointer(&m.planes[0])}, code[1:end])
		code = code[end:]
	}
}
