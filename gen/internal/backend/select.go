package backend

import "fmt"

// instruction is an x86 instruction on values, before they have registers.
type instruction struct {
	// mnemonic ends with the immediate operand, if there is one.
	mnemonic string
	// operands are in Go's order, which is the reverse of Intel's.
	operands []*Value
	result   *Value
	form     form
}

// form says where an instruction's operands and result may be.
type form uint8

const (
	// fromMemory lets the first operand be in memory.
	fromMemory form = 1 << iota
	// commutes lets the first two operands change places.
	commutes
	// overwrites puts the result in the register of the last operand.
	overwrites
	// toMask puts the result in a mask register.
	toMask
)

var plain = map[op]instruction{
	add:    {mnemonic: "VADDPD", form: fromMemory | commutes},
	sub:    {mnemonic: "VSUBPD", form: fromMemory},
	mul:    {mnemonic: "VMULPD", form: fromMemory | commutes},
	div:    {mnemonic: "VDIVPD", form: fromMemory},
	larger: {mnemonic: "VMAXPD", form: fromMemory | commutes},
	and:    {mnemonic: "VANDPD", form: fromMemory | commutes},
	or:     {mnemonic: "VORPD", form: fromMemory | commutes},
	xor:    {mnemonic: "VXORPD", form: fromMemory | commutes},
	mulAdd: {mnemonic: "VFMADD231PD", form: fromMemory | commutes | overwrites},
	mulSub: {mnemonic: "VFNMADD231PD", form: fromMemory | commutes | overwrites},
}

// compareLess is "less than, ordered", which NaN fails.
const compareLess = "VCMPPD $0x11,"

func selectInstructions(steps []*Value, t target) (code []instruction) {
	signless := &Value{op: literal, bits: signBit - 1}
	for _, v := range steps {
		if !v.isLeaf() {
			code = append(code, instructionsFor(v, t, signless)...)
		}
	}
	return code
}

func instructionsFor(v *Value, t target, signless *Value) []instruction {
	a, b, c, d := v.operands[0], v.operands[1], v.operands[2], v.operands[3]
	one := func(mnemonic string, f form, operands ...*Value) []instruction {
		return []instruction{{mnemonic, operands, v, f}}
	}
	switch v.op {
	case remark:
		return one("", 0)
	case store:
		return one("VMOVUPD", 0, a)
	case needAbove:
		if t.extended {
			return one(compareLess, fromMemory, a, b)
		}
		mask := &Value{op: choose}
		return append([]instruction{{compareLess, []*Value{a, b}, mask, fromMemory}}, one("VMOVMSKPD", 0, mask)...)
	case sqrt:
		return one("VSQRTPD", 0, a)
	case abs:
		return one("VANDPD", fromMemory|commutes, a, signless)
	case shiftLeft:
		return one(fmt.Sprintf("VPSLLQ $%d,", v.offset), 0, a)
	case shiftRight:
		return one(fmt.Sprintf("VPSRLQ $%d,", v.offset), 0, a)
	case mulAdd, mulSub:
		return one(plain[v.op].mnemonic, plain[v.op].form, a, b, c)
	case choose:
		mask := &Value{op: choose}
		switch {
		// Where their comparison fails, these two give what Go writes as the first operand.
		case c == a && d == b:
			return one("VMINPD", fromMemory, d, c)
		case c == b && d == a:
			return one("VMAXPD", fromMemory, d, c)
		case t.extended:
			return append([]instruction{{compareLess, []*Value{b, a}, mask, fromMemory | toMask}}, one("VBLENDMPD", fromMemory, c, d, mask)...)
		}
		return append([]instruction{{compareLess, []*Value{b, a}, mask, fromMemory}}, one("VBLENDVPD", 0, mask, c, d)...)
	}
	return one(plain[v.op].mnemonic, plain[v.op].form, b, a)
}
