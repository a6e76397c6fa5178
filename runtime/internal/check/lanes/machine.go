package lanes

import (
	"unsafe"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Machine runs a Program. One serves one goroutine.
type Machine struct {
	program *Program
	executable
	planes [][Width]float64
}

// NewMachine returns a machine whose inputs are 0. The processor must have the instruction set.
func (p *Program) NewMachine(isa system.ISA) *Machine {
	m := &Machine{program: p, executable: p.executables[isa]()}
	m.planes = alignedPlanes(len(m.start))
	for i, value := range m.start {
		for lane := range Width {
			m.planes[i][lane] = value
		}
	}
	return m
}

// Refusal says why the machine runs portable code in place of the instruction set that was asked for, or is nil.
func (m *Machine) Refusal() error { return m.refusal }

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
	saved := make([]float64, m.program.inputs)
	for i := range saved {
		saved[i] = m.planes[i][lane]
	}
	return saved
}

// Restore puts into a lane what Save gave, on any machine of the same program.
func (m *Machine) Restore(lane int, saved []float64) {
	for i, value := range saved[:m.program.inputs] {
		m.planes[i][lane] = value
	}
}

// Run computes the outputs from the inputs, and then makes the assignments.
func (m *Machine) Run() { m.run(m.planes) }
