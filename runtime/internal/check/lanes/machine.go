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
	state
}

// state is what the primitives work on.
type state struct {
	planes, spills [][Width]float64
	scalars        []float64
	// accumulators serve the portable primitives. The others use registers.
	accumulators [accumulators][Width]float64
}

func (s *state) plane(offset uint32) *[Width]float64 { return &s.planes[offset/planeBytes] }

func (s *state) scalar(offset uint32, index int) float64 { return s.scalars[int(offset/8)+index] }

// NewMachine returns a machine whose inputs are 0. The processor must have the instruction set.
func (p *Program) NewMachine(isa system.ISA) *Machine {
	planes := alignedPlanes(p.Planes() + spillBytes/planeBytes)
	for i, value := range p.constants {
		for lane := range Width {
			planes[i][lane] = value
		}
	}
	return &Machine{program: p, isa: isa, state: state{planes: planes, spills: planes[p.Planes():], scalars: p.scalars}}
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

// Run computes the outputs from the inputs, and then makes the assignments.
func (m *Machine) Run() { m.run(m.isa, m.program.code) }

func (s *state) runPortable(code []uint32) {
	for opcode(code[0]) != opStop {
		p := &primitives[opcode(code[0])]
		end := 1 + int(code[0]/oneRecord)*(p.inputs+p.uniforms+p.outputs)
		p.run(s, code[1:end])
		code = code[end:]
	}
}
