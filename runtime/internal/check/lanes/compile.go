package lanes

import (
	"maps"
	"math"
	"slices"
)

type opcode uint8

// primitive describes an opcode. Its record has a word for each input, and then for each output.
type primitive struct {
	inputs, outputs, flops int
	run                    func(m memory, records []uint32)
}

const (
	planeBytes = 8 * Width
	// oneRecord is the unit of the count in an opcode's word.
	oneRecord = 1 << 16
)

// Program is compiled code, which any number of machines may share.
type Program struct {
	code []uint32
	// slots gives the plane of each input, output and constant, and constants the planes' first values.
	slots        map[Float]int32
	constants    []float64
	inputs       []int32
	terms, flops int
}

// Terms measures the work of a run: a term of a sum counts as one, and so does any other primitive.
func (p *Program) Terms() int { return p.terms }

// Flops counts the floating-point operations of a run in one lane.
func (p *Program) Flops() int { return p.flops }

// Planes counts the planes of Width floats that a machine needs.
func (p *Program) Planes() int { return len(p.constants) }

// assembler gives planes to values, and writes the code.
type assembler struct {
	*Program
	// uses counts the readers that each Float still has, and planes gives its plane.
	uses, planes []int32
	free         []int32
	// header is the position of the last opcode in code.
	header int
}

// Compile returns a program for the outputs and the assignments.
func (b *Builder) Compile(outputs ...Float) *Program {
	a := &assembler{Program: &Program{slots: map[Float]int32{}}, uses: make([]int32, len(b.origins)), planes: make([]int32, len(b.origins))}
	for _, x := range slices.Concat(outputs, slices.Collect(maps.Values(b.assignments))) {
		a.uses[x.id]++
	}
	live := a.countUses(b.instructions)
	for id, o := range b.origins {
		if o.kind == input || o.kind == constant && a.uses[id] > 0 {
			// One more use keeps the plane for ever.
			a.uses[id]++
			a.planes[id] = a.newPlane(o.number)
			a.slots[Float{int32(id)}] = a.planes[id]
		}
		if o.kind == input {
			a.inputs = append(a.inputs, a.planes[id])
		}
	}
	for _, in := range schedule(live, b.origins) {
		a.assemble(in)
	}
	for _, target := range slices.SortedFunc(maps.Keys(b.assignments), func(x, y Float) int { return int(x.id - y.id) }) {
		a.record(instruction{opCopy, target, []Float{b.assignments[target]}})
	}
	a.code = append(a.code, uint32(opStop))
	for _, x := range outputs {
		a.slots[x] = a.planes[x.id]
	}
	return a.Program
}

// countUses returns the instructions with a result that is used.
func (a *assembler) countUses(instructions []instruction) (live []instruction) {
	for _, in := range slices.Backward(instructions) {
		if slices.Max(a.uses[in.first.id:][:primitives[in.op].outputs]) == 0 {
			continue
		}
		live = append(live, in)
		for _, x := range in.operands {
			a.uses[x.id]++
		}
	}
	slices.Reverse(live)
	return live
}

func (a *assembler) newPlane(value float64) int32 {
	if len(a.constants) >= math.MaxUint32/planeBytes {
		panic("lanes: a program needs more memory than its offsets reach")
	}
	a.constants = append(a.constants, value)
	return int32(len(a.constants) - 1)
}

// assemble frees the operands' planes only after the results have theirs, so that no primitive overwrites what it reads.
func (a *assembler) assemble(in instruction) {
	for x := range in.results {
		if len(a.free) == 0 {
			a.free = append(a.free, a.newPlane(0))
		}
		a.planes[x.id], a.free = a.free[len(a.free)-1], a.free[:len(a.free)-1]
	}
	a.record(in)
	for _, x := range in.operands {
		a.uses[x.id]--
		a.releaseIfDead(x)
	}
	for x := range in.results {
		a.releaseIfDead(x)
	}
}

func (a *assembler) releaseIfDead(x Float) {
	if a.uses[x.id] == 0 {
		a.free = append(a.free, a.planes[x.id])
	}
}

// record appends an instruction, under the last opcode if that is the same.
func (a *assembler) record(in instruction) {
	if len(a.code) == 0 || opcode(a.code[a.header]) != in.op || a.code[a.header] > math.MaxUint32-oneRecord {
		a.header, a.code = len(a.code), append(a.code, uint32(in.op))
	}
	a.code[a.header] += oneRecord
	for _, x := range in.operands {
		a.code = append(a.code, uint32(a.planes[x.id])*planeBytes)
	}
	for x := range in.results {
		a.code = append(a.code, uint32(a.planes[x.id])*planeBytes)
	}
	a.terms++
	if in.op < opUpperSum1+opcode(longestSum) {
		a.terms += int(in.op-opDot1) % longestSum
	}
	a.flops += primitives[in.op].flops
}
