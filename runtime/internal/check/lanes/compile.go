package lanes

import (
	"maps"
	"math"
	"slices"
	"sync"

	"example.com/contragen/runtime/internal/check/native"
	"example.com/contragen/runtime/system"
)

type opcode uint8

// primitive describes an opcode. Its rows are its inputs, and then its outputs.
type primitive struct {
	inputs, outputs, flops int
	run                    func(m memory, records []uint32)
	emit                   func(c *native.Code, rows []native.Value)
}

const planeBytes = 8 * Width

// Program is compiled code, which any number of machines may share.
type Program struct {
	origins []origin
	// instructions holds those that count, and copies then makes the assignments.
	instructions, copies []instruction
	// slots gives the plane of each input and output. The inputs come first.
	slots        map[Float]int32
	inputs       int
	terms, flops int
	// executables makes the code for each instruction set, once.
	executables [system.AVX512 + 1]func() executable
}

// executable is a program for one instruction set.
type executable struct {
	// start holds the first value of each plane.
	start []float64
	run   func(planes [][Width]float64)
	// refusal says why this is portable code, if another instruction set was asked for.
	refusal error
}

// Terms measures the work of a run: a term of a sum counts as one, and so does any other primitive.
func (p *Program) Terms() int { return p.terms }

// Flops counts the floating-point operations of a run in one lane.
func (p *Program) Flops() int { return p.flops }

// Compile returns a program for the outputs and the assignments.
func (b *Builder) Compile(outputs ...Float) *Program {
	p := &Program{origins: b.origins, slots: map[Float]int32{}}
	for id, o := range b.origins {
		if o.kind == input {
			p.keep(Float{int32(id)})
		}
	}
	p.inputs = len(p.slots)
	for _, x := range outputs {
		p.keep(x)
	}
	for _, target := range slices.SortedFunc(maps.Keys(b.assignments), func(x, y Float) int { return int(x.id - y.id) }) {
		p.copies = append(p.copies, instruction{opCopy, target, []Float{b.assignments[target]}})
	}
	p.instructions = live(b.instructions, len(b.origins), slices.Concat(outputs, slices.Collect(maps.Values(b.assignments))))
	for _, list := range [][]instruction{p.instructions, p.copies} {
		for _, in := range list {
			p.terms, p.flops = p.terms+in.op.terms(), p.flops+primitives[in.op].flops
		}
	}
	p.executables[system.Portable] = sync.OnceValue(p.interpret)
	for _, isa := range []system.ISA{system.AVX2, system.AVX512} {
		p.executables[isa] = sync.OnceValue(func() executable { return p.translate(isa) })
	}
	return p
}

func (p *Program) keep(x Float) {
	if _, kept := p.slots[x]; !kept {
		p.slots[x] = int32(len(p.slots))
	}
}

// live returns the instructions on which some Floats, of so many, depend.
func live(instructions []instruction, count int, wanted []Float) (result []instruction) {
	used := make([]bool, count)
	for _, x := range wanted {
		used[x.id] = true
	}
	for _, in := range slices.Backward(instructions) {
		if slices.Contains(used[in.first.id:][:primitives[in.op].outputs], true) {
			result = append(result, in)
			for _, x := range in.operands {
				used[x.id] = true
			}
		}
	}
	slices.Reverse(result)
	return result
}

// layout gives planes to Floats, and takes them back once all their readers have run.
type layout struct {
	origins []origin
	// uses counts the readers that each Float still has. One more keeps a plane for ever.
	uses []int32
	// planes gives each Float's plane, or -1.
	planes, free []int32
	start        []float64
}

func (p *Program) newLayout() *layout {
	l := &layout{origins: p.origins, uses: make([]int32, len(p.origins)), planes: slices.Repeat([]int32{-1}, len(p.origins)), start: make([]float64, len(p.slots))}
	for x, slot := range p.slots {
		l.uses[x.id], l.planes[x.id], l.start[slot] = 1, slot, p.origins[x.id].number
	}
	for _, list := range [][]instruction{p.instructions, p.copies} {
		for _, in := range list {
			for _, x := range in.operands {
				l.uses[x.id]++
			}
		}
	}
	return l
}

// plane returns a Float's plane, and gives it one if it has none. That of a constant is never used for anything else.
func (l *layout) plane(x Float) int32 {
	isConstant := l.origins[x.id].kind == constant
	switch {
	case l.planes[x.id] >= 0:
	case len(l.free) > 0 && !isConstant:
		l.planes[x.id], l.free = l.free[len(l.free)-1], l.free[:len(l.free)-1]
	case len(l.start) >= math.MaxUint32/planeBytes:
		panic("lanes: a program needs more memory than its offsets reach")
	default:
		l.planes[x.id], l.start = int32(len(l.start)), append(l.start, l.origins[x.id].number)
	}
	return l.planes[x.id]
}

// read notes that an instruction has run.
func (l *layout) read(in instruction) {
	for _, x := range in.operands {
		l.uses[x.id]--
	}
}

// release frees the planes that an instruction has used and no later one reads.
func (l *layout) release(in instruction) {
	free := func(x Float) bool {
		if l.uses[x.id] == 0 && l.planes[x.id] >= 0 && l.origins[x.id].kind == computed {
			l.free, l.planes[x.id] = append(l.free, l.planes[x.id]), -1
		}
		return true
	}
	for _, x := range in.operands {
		free(x)
	}
	in.results(free)
}
