package backend

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// listing is an assembly file. In all its functions R9 points to the spilled
// values. Lanes that fail are cleared from K1, or from AX if there are no masks.
type listing struct {
	bytes.Buffer
	literals []uint64
}

// addresser gives the operand for a load, store or uniform value. It may first print a line.
type addresser func(v *Value) string

func newListing(comment string) *listing {
	l := &listing{}
	l.printf("// %s\n\n#include \"textflag.h\"\n\n%s", Header, comment)
	return l
}

func (l *listing) printf(format string, arguments ...any) {
	fmt.Fprintf(&l.Buffer, format, arguments...)
}

func (l *listing) line(format string, arguments ...any) {
	l.printf("\t"+format+"\n", arguments...)
}

func (l *listing) lines(text ...string) {
	for _, line := range text {
		l.line("%s", line)
	}
}

// finish appends the literals.
func (l *listing) finish() []byte {
	l.WriteString("\n")
	for i, bits := range l.literals {
		l.printf("DATA literals<>+%d(SB)/8, $%#016x\n", 8*i, bits)
	}
	l.printf("GLOBL literals<>(SB), RODATA|NOPTR, $%d\n", 8*len(l.literals))
	return l.Bytes()
}

// spillBytes is the room that code needs at R9.
func spillBytes(code []placed, t target) (size int) {
	for _, p := range code {
		if p.destination.kind == spillSlot {
			size = max(size, (p.destination.number+1)*8*t.lanes)
		}
	}
	return size
}

func (l *listing) operand(at location, t target, address addresser) string {
	switch {
	case at.kind == register:
		return fmt.Sprint(t.prefix, at.number)
	case at.kind == maskRegister:
		return "K2"
	case at.kind == spillSlot:
		return fmt.Sprintf("%d(R9)", at.number*8*t.lanes)
	case at.leaf.op != literal:
		return address(at.leaf)
	}
	if !slices.Contains(l.literals, at.leaf.bits) {
		l.literals = append(l.literals, at.leaf.bits)
	}
	return fmt.Sprintf("literals<>+%d(SB)", 8*slices.Index(l.literals, at.leaf.bits))
}

func (l *listing) print(code []placed, t target, address addresser) {
	for _, p := range code {
		if p.instruction != nil && p.result.op == remark {
			l.line("// %s", p.result.name)
			continue
		}
		leaf := p.sources[0].leaf
		if p.instruction == nil && leaf != nil && leaf.op == literal && leaf.bits == 0 {
			l.line("VXORPD %[1]s, %[1]s, %[1]s", l.operand(p.destination, t, address))
			continue
		}
		var operands []string
		for _, source := range p.sources {
			operands = append(operands, l.operand(source, t, address))
		}
		switch {
		case p.instruction != nil && p.form&overwrites != 0:
		case p.destination.kind != nowhere:
			operands = append(operands, l.operand(p.destination, t, address))
		case p.result.op == store:
			operands = append(operands, address(p.result))
		case t.extended:
			operands = append(operands, "K1", "K1")
		default:
			operands = append(operands, "BX")
		}
		comment := ""
		if leaf != nil && leaf.name != "" {
			comment = " // " + leaf.name
		}
		l.line("%s %s%s", p.fullMnemonic(), strings.Join(operands, ", "), comment)
		if p.instruction != nil && p.result.op == needAbove && !t.extended {
			l.line("ANDL BX, AX")
		}
	}
}

func (p placed) fullMnemonic() string {
	leaf := p.sources[0].leaf
	broadcasts := leaf != nil && leaf.op != load
	switch {
	case p.instruction == nil && broadcasts:
		return "VBROADCASTSD"
	case p.instruction == nil:
		return "VMOVUPD"
	case broadcasts:
		name, immediate, _ := strings.Cut(p.mnemonic, " ")
		return strings.TrimSpace(name + ".BCST " + immediate)
	}
	return p.mnemonic
}
