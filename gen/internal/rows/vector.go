package rows

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// target is a vector instruction set.
type target struct {
	name, prefix     string
	lanes, registers int
}

var targets = []target{{"AVX512", "Z", 8, 32}, {"AVX2", "Y", 4, 16}}

// magnitudeBits clears the sign of a float.
const magnitudeBits = 1<<63 - 1

// instruction is a step of a kernel, after multiply-adds are fused.
type instruction struct {
	mnemonic string
	step     *value
	// operands are in Go's order, which is the reverse of Intel's. A fused
	// multiply-add overwrites its last operand.
	operands []*value
}

const (
	fusedAdd = "VFMADD231PD"
	fusedSub = "VFNMADD231PD"
)

var mnemonics = map[op]string{
	add: "VADDPD", sub: "VSUBPD", mul: "VMULPD", div: "VDIVPD", larger: "VMAXPD", abs: "VANDPD",
	needAbove: "VCMPPD", store: "VMOVUPD",
}

// selectInstructions fuses each product that only one sum uses.
func (k *kernel) selectInstructions() []instruction {
	steps, uses := k.live()
	signless := &value{op: literal, number: math.Float64frombits(magnitudeBits)}
	fused := map[*value]bool{}
	fusable := func(v *value) bool { return v.op == mul && uses[v] == 1 }
	var code []instruction
	for _, v := range steps {
		in := instruction{mnemonics[v.op], v, []*value{v.b, v.a}}
		switch {
		case v.isLeaf():
			continue
		case v.op == remark:
			in.operands = nil
		case v.op == abs:
			in.operands[0] = signless
		case v.op == store:
			in.operands = in.operands[1:]
		case v.op == add && fusable(v.b):
			in.mnemonic, in.operands, fused[v.b] = fusedAdd, []*value{v.b.a, v.b.b, v.a}, true
		case v.op == add && fusable(v.a):
			in.mnemonic, in.operands, fused[v.a] = fusedAdd, []*value{v.a.a, v.a.b, v.b}, true
		case v.op == sub && fusable(v.b):
			in.mnemonic, in.operands, fused[v.b] = fusedSub, []*value{v.b.a, v.b.b, v.a}, true
		}
		code = append(code, in)
	}
	return slices.DeleteFunc(code, func(in instruction) bool { return fused[in.step] })
}

// assembly returns the vector versions of the kernels. It is printed directly
// because these kernels need spills, which avo's allocator does not make.
func assembly(kernels []*kernel) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "// %s\n\n#include \"textflag.h\"\n\n", header)
	out.WriteString("// These are the kernels of rows.go, with one cell or point in each lane.\n" +
		"// SI is data at the current lane, DI is at, DX is k, CX the lane and R8 the count.\n" +
		"// R9 points to spilled values, R10 holds the result and R11 an entry of at.\n")
	var literals []uint64
	for _, k := range kernels {
		code := k.selectInstructions()
		for _, t := range targets {
			a := newAllocator(t, code, &literals)
			for i, in := range code {
				a.emit(i, in)
			}
			a.writeFunction(&out, k)
		}
	}
	out.WriteString("\n")
	for i, bits := range literals {
		fmt.Fprintf(&out, "DATA literals<>+%d(SB)/8, $%#016x\n", 8*i, bits)
	}
	fmt.Fprintf(&out, "GLOBL literals<>(SB), RODATA|NOPTR, $%d\n", 8*len(literals))
	return out.Bytes()
}

// emit prints instruction number i.
func (a *allocator) emit(i int, in instruction) {
	if in.step.op == remark {
		a.line("// %s", in.step.name)
		return
	}
	source := a.fetch(i, in.operands)
	switch {
	case in.step.op == store:
		a.line("VMOVUPD %s, %d(SI)", source[0], 8*in.step.offset)
	case in.step.op == needAbove && a.lanes == 8:
		// 0x1e is "greater than, ordered", which NaN fails.
		a.line("VCMPPD $0x1e, %s, %s, K1, K1", source[0], source[1])
	case in.step.op == needAbove:
		mask := a.define(i, in.step, nil)
		a.line("VCMPPD $0x1e, %s, %s, %s", source[0], source[1], mask)
		a.line("VMOVMSKPD %s, BX", mask)
		a.line("ANDL BX, AX")
	case in.mnemonic == fusedAdd || in.mnemonic == fusedSub:
		result := a.overwrite(i, in.step, in.operands)
		a.line("%s %s, %s, %s", in.mnemonic, source[0], source[1], result)
	default:
		a.line("%s %s, %s, %s", in.mnemonic, source[0], source[1], a.define(i, in.step, nil))
	}
}

// writeFunction wraps the emitted body in the loop over lanes.
func (a *allocator) writeFunction(out *bytes.Buffer, k *kernel) {
	lines := func(text ...string) {
		for _, line := range text {
			fmt.Fprintf(out, "\t%s\n", line)
		}
	}
	frame, arguments := 0, 56
	if a.slots > 0 {
		frame = 64 + a.slots*8*a.lanes
	}
	if k.test {
		arguments = 88
	}
	fmt.Fprintf(out, "\nTEXT ·%s%s(SB), 0, $%d-%d\n", k.name, a.name, frame, arguments)
	lines("MOVQ data_base+0(FP), SI")
	if k.test {
		lines("MOVQ at_base+24(FP), DI", "MOVQ k_base+48(FP), DX", "MOVQ count+72(FP), R8", "XORL R10, R10")
	} else {
		lines("MOVQ k_base+24(FP), DX", "MOVQ count+48(FP), R8")
	}
	if frame > 0 {
		lines("MOVQ SP, R9", "ADDQ $63, R9", "ANDQ $-64, R9")
	}
	lines("XORL CX, CX")
	out.WriteString("\nloop:\n")
	if k.test && a.lanes == 8 {
		lines("KXNORB K0, K0, K1")
	} else if k.test {
		lines("MOVL $15, AX")
	}
	out.Write(a.body.Bytes())
	if k.test && a.lanes == 8 {
		lines("KMOVB K1, AX")
	}
	if k.test {
		lines("SHLQ CX, AX", "ORQ AX, R10")
	}
	lines(fmt.Sprintf("ADDQ $%d, SI", 8*a.lanes), fmt.Sprintf("ADDQ $%d, CX", a.lanes), "CMPQ CX, R8", "JLT loop", "VZEROUPPER")
	if k.test {
		lines("MOVQ R10, ret+80(FP)")
	}
	lines("RET")
}
