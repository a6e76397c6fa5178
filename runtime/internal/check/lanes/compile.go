package lanes

import (
	"maps"
	"math"
	"slices"
)

type opcode uint8

// primitive describes an opcode. Its record has a word for each input, for its scalars, and for each output.
type primitive struct {
	inputs, uniforms, outputs, flops int
	run                              func(s *state, records []uint32)
}

const (
	planeBytes = 8 * Width
	// oneRecord is the unit of the count in an opcode's word.
	oneRecord = 1 << 16
)

// Program is compiled code, which any number of machines may share.
type Program struct {
	code    []uint32
	scalars []float64
	// slots gives the plane of each input, output and constant, and constants the planes' first values.
	slots        map[Float]int32
	constants    []float64
	terms, flops int
}

// Terms counts the primitives of a run, as a measure of its work.
func (p *Program) Terms() int { return p.terms }

// Flops counts the floating-point operations of a run in one lane.
func (p *Program) Flops() int { return p.flops }

// Planes counts the planes of Width floats that a machine needs.
func (p *Program) Planes() int { return len(p.constants) }

// assembler gives planes to values, and writes the code.
type assembler struct {
	*Program
	origins []origin
	// lastUse is the last instruction that reads each Float: unused, a number, or forever.
	lastUse []int32
	planes  []int32
	free    []int32
	// header is the position of the last opcode in code.
	header int
}

const unused, forever = -1, math.MaxInt32

// Compile returns a program for the outputs and the assignments.
func (b *Builder) Compile(outputs ...Float) *Program {
	targets := slices.SortedFunc(maps.Keys(b.assignments), func(x, y Float) int { return int(x.id - y.id) })
	kept := slices.Concat(outputs, slices.Collect(maps.Values(b.assignments)))
	a := &assembler{
		Program: &Program{scalars: append(slices.Clone(b.pool), 0), slots: map[Float]int32{}},
		origins: b.origins, planes: make([]int32, len(b.origins)),
	}
	live := a.findLastUses(b.instructions, kept)
	for id, o := range b.origins {
		if o.kind == input || o.kind == constant && a.lastUse[id] != unused {
			a.planes[id], a.lastUse[id] = a.newPlane(o.number), forever
			a.slots[Float{int32(id)}] = a.planes[id]
		}
	}
	for _, number := range live {
		a.assemble(&b.instructions[number], number)
	}
	for _, target := range targets {
		a.record(newStep(opCopy, b.assignments[target]), []int32{a.planes[target.id]})
	}
	a.code = append(a.code, uint32(opStop))
	for _, x := range outputs {
		a.slots[x] = a.planes[x.id]
	}
	return a.Program
}

// findLastUses returns the numbers of the instructions that the kept values depend on.
func (a *assembler) findLastUses(instructions []instruction, kept []Float) (live []int32) {
	a.lastUse = slices.Repeat([]int32{unused}, len(a.origins))
	for _, x := range kept {
		a.lastUse[x.id] = forever
	}
	for number, in := range slices.Backward(instructions) {
		if slices.Max(a.lastUse[in.first:in.first+in.results]) == unused {
			continue
		}
		live = append(live, int32(number))
		for i := range in.steps {
			for _, x := range in.steps[i].operands() {
				a.lastUse[x.id] = max(a.lastUse[x.id], int32(number))
			}
		}
	}
	slices.Reverse(live)
	return live
}

func (a *assembler) newPlane(value float64) int32 {
	a.constants = append(a.constants, value)
	return int32(len(a.constants) - 1)
}

// assemble frees the operands' planes only after the results have theirs, so that no primitive overwrites what it reads.
func (a *assembler) assemble(in *instruction, number int32) {
	results := a.planes[in.first : in.first+in.results]
	for i := range results {
		if len(a.free) == 0 {
			a.free = append(a.free, a.newPlane(0))
		}
		results[i], a.free = a.free[len(a.free)-1], a.free[:len(a.free)-1]
	}
	for i, s := range in.steps {
		a.record(s, results[:primitives[s.op].outputs])
		for _, x := range in.steps[i].operands() {
			a.release(x.id, number)
		}
	}
	for i := range in.results {
		a.release(in.first+i, unused)
	}
}

// release frees a value's plane, once, if that is its last use.
func (a *assembler) release(id, use int32) {
	if a.lastUse[id] == use {
		a.lastUse[id], a.free = forever, append(a.free, a.planes[id])
	}
}

// record appends a step, under the last opcode if that is the same.
func (a *assembler) record(s step, outputs []int32) {
	if len(a.code) == 0 || opcode(a.code[a.header]) != s.op || a.code[a.header] > math.MaxUint32-oneRecord {
		a.header, a.code = len(a.code), append(a.code, uint32(s.op))
	}
	a.code[a.header] += oneRecord
	for _, x := range s.operands() {
		a.code = append(a.code, uint32(a.planes[x.id])*planeBytes)
	}
	if primitives[s.op].uniforms > 0 {
		a.code = append(a.code, uint32(s.scalars)*8)
	}
	for _, plane := range outputs {
		a.code = append(a.code, uint32(plane)*planeBytes)
	}
	a.terms++
	a.flops += primitives[s.op].flops
}
