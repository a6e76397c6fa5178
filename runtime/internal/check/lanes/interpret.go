package lanes

import (
	"math"
	"slices"
	"unsafe"
)

// oneRecord is the unit of the count in an opcode's word.
const oneRecord = 1 << 16

// interpret writes the program as words for portable Go. One holds an opcode, with a count in
// its upper half. That many records follow, each with the byte offset of a plane for each row.
func (p *Program) interpret() executable {
	var code []uint32
	l, header := p.newLayout(), 0
	for _, in := range slices.Concat(schedule(p.instructions, p.origins), p.copies) {
		if len(code) == 0 || opcode(code[header]) != in.op || code[header] > math.MaxUint32-oneRecord {
			header, code = len(code), append(code, uint32(in.op))
		}
		code[header] += oneRecord
		for _, x := range in.operands {
			code = append(code, uint32(l.plane(x))*planeBytes)
		}
		// The results get planes before the operands lose theirs, so that no primitive overwrites what it reads.
		for x := range in.results {
			code = append(code, uint32(l.plane(x))*planeBytes)
		}
		l.read(in)
		l.release(in)
	}
	return executable{start: l.start, run: func(planes [][Width]float64) {
		for rest := code; len(rest) > 0; {
			p := &primitives[opcode(rest[0])]
			end := 1 + int(rest[0]/oneRecord)*(p.inputs+p.outputs)
			p.run(memory{unsafe.Pointer(&planes[0])}, rest[1:end])
			rest = rest[end:]
		}
	}}
}

// memory is the first plane.
type memory struct{ start unsafe.Pointer }

// plane checks no bounds, like the vector code: every offset comes from a layout.
func (m memory) plane(offset uint32) *[Width]float64 {
	return (*[Width]float64)(unsafe.Add(m.start, offset))
}
