package native

import (
	"encoding/binary"
	"math"
)

// encoder writes x86-64 instructions. SI points into the first plane, at the current vector
// of lanes. DX points to the constants and DI to the spills. A comparison's mask is K1 with AVX-512.
type encoder struct {
	// wide is true for AVX-512.
	wide bool
	text []byte
	// tooFar is true if an address has not fitted its 32 bits.
	tooFar bool
	// spillBytes is how far the spills reach that the code names.
	spillBytes int
}

// opcode is an instruction with the prefix 66, by its map (1 for 0F, 2 for 0F38 and 3 for 0F3A) and its byte.
type opcode struct {
	table, code byte
	// w is the bit W under VEX. Under EVEX it is always 1.
	w byte
}

var (
	opcodes = [...]opcode{
		Add: {1, 0x58, 0}, Sub: {1, 0x5c, 0}, Mul: {1, 0x59, 0}, Div: {1, 0x5e, 0}, Min: {1, 0x5d, 0}, Max: {1, 0x5f, 0},
		And: {1, 0x54, 0}, Or: {1, 0x56, 0}, Xor: {1, 0x57, 0}, ShiftLeft: {2, 0x47, 1}, ShiftRight: {2, 0x45, 1},
		Sqrt: {1, 0x51, 0}, MulAdd: {2, 0xb8, 1}, MulSub: {2, 0xbc, 1}, scaleAdd: {2, 0xa8, 1}, less: {1, 0xc2, 0},
	}
	vmovapdLoad, vmovapdStore = opcode{1, 0x28, 0}, opcode{1, 0x29, 0}
	vbroadcastsd              = opcode{2, 0x19, 0}
	vblendmpd, vblendvpd      = opcode{2, 0x65, 0}, opcode{3, 0x4b, 0}
)

const (
	// orderedLess is the predicate "less than", which NaN fails.
	orderedLess = 0x11
	planeBytes  = 8 * Width
	// DI is this far past the first spill, so that more of them have a short address.
	spillBias = 128 * 64
	// Code beyond what a cache holds asks for its own later lines, which the processor would fetch too late.
	cachedBytes, lineBytes, prefetchBytes = 1 << 19, 64, 1 << 15
)

func (e *encoder) vectorBytes() int {
	if e.wide {
		return 64
	}
	return 32
}

// loop runs instructions for each vector. The planes are aligned to their size, so the low bits of SI count the lanes.
func (e *encoder) loop(instructions []instruction) {
	start := len(e.text)
	for _, in := range instructions {
		line := len(e.text) / lineBytes
		e.encode(in)
		if len(e.text) > cachedBytes && len(e.text)/lineBytes != line {
			e.text = binary.LittleEndian.AppendUint32(append(e.text, 0x0f, 0x18, 0x15), prefetchBytes) // PREFETCHT1 prefetchBytes(IP)
		}
	}
	e.text = append(e.text, 0x48, 0x83, 0xc6, byte(e.vectorBytes()))                                   // ADDQ $vectorBytes, SI
	e.text = binary.LittleEndian.AppendUint32(append(e.text, 0xf7, 0xc6), planeBytes-1)                // TESTL $planeBytes-1, SI
	e.text = binary.LittleEndian.AppendUint32(append(e.text, 0x0f, 0x85), uint32(start-len(e.text)-6)) // JNE start
	e.text = binary.LittleEndian.AppendUint32(append(e.text, 0x48, 0x81, 0xee), planeBytes)            // SUBQ $planeBytes, SI
}

// finish returns to the caller.
func (e *encoder) finish() { e.text = append(e.text, 0xc3) }

func (e *encoder) encode(in instruction) {
	target, first, second := in.target.index, in.sources[0], in.sources[1]
	switch {
	case in.op == move && in.target.kind != register:
		e.vector(vmovapdStore, first.index, 0, in.target)
	case in.op == move && first.kind == constant:
		e.vector(vbroadcastsd, target, 0, first)
	case in.op == move:
		e.vector(vmovapdLoad, target, 0, first)
	case in.op == Sqrt:
		e.vector(opcodes[Sqrt], target, 0, first)
	case in.op == less:
		if e.wide {
			target = 1
		}
		e.vector(opcodes[less], target, first.index, second)
		e.text = append(e.text, orderedLess)
	case in.op == blend && e.wide:
		e.vector(vblendmpd, target, first.index, second)
	case in.op == blend:
		e.vector(vblendvpd, target, first.index, second)
		e.text = append(e.text, byte(in.sources[2].index<<4))
	default:
		e.vector(opcodes[in.op], target, first.index, second)
	}
}

// vector writes an instruction on the registers reg and extra, which is 0 if there is none, and on a register or memory.
func (e *encoder) vector(op opcode, reg, extra int32, last place) {
	// The prefixes hold the high bits of the registers' numbers, inverted.
	not := func(number int32, bit, at int) byte { return byte(^number>>bit&1) << at }
	var rm int32
	if last.kind == register {
		rm = last.index
	}
	high, middle := not(reg, 3, 7)|not(rm, 4, 6)|not(rm, 3, 5), byte(^extra&15)<<3|1
	const bits256, bits512, broadcast, underK1 = 1 << 2, 2 << 5, 1 << 4, 1
	scale := 1
	switch {
	case e.wide:
		mode := bits512 | not(extra, 4, 3)
		scale = 64
		if last.kind == constant {
			scale = 8
		}
		if last.kind == constant && op != vbroadcastsd {
			mode |= broadcast
		}
		if op == vblendmpd {
			mode |= underK1
		}
		e.text = append(e.text, 0x62, high|not(reg, 4, 4)|op.table, 1<<7|middle|1<<2, mode)
	case op.table == 1 && rm < 8:
		e.text = append(e.text, 0xc5, not(reg, 3, 7)|middle|bits256)
	default:
		e.text = append(e.text, 0xc4, high|op.table, op.w<<7|middle|bits256)
	}
	e.text = append(e.text, op.code)
	e.operands(byte(reg&7)<<3, last, scale)
}

// operands writes the ModRM byte and the displacement. One of a single byte counts in units of scale.
func (e *encoder) operands(reg byte, last place, scale int) {
	const dx, si, di = 2, 6, 7
	var base byte
	var offset int
	switch last.kind {
	case plane:
		base, offset = si, int(last.index)*planeBytes
	case constant:
		base, offset = dx, int(last.index)*8
	case spill:
		base, offset = di, int(last.index)*e.vectorBytes()-spillBias
		e.spillBytes = max(e.spillBytes, int(last.index+1)*e.vectorBytes())
	default:
		e.text = append(e.text, 3<<6|reg|byte(last.index&7))
		return
	}
	if short := offset / scale; math.MinInt8 <= short && short <= math.MaxInt8 {
		e.text = append(e.text, 1<<6|reg|base, byte(short))
		return
	}
	e.tooFar = e.tooFar || offset > math.MaxInt32
	e.text = binary.LittleEndian.AppendUint32(append(e.text, 2<<6|reg|base), uint32(offset))
}
