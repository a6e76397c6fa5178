package rows

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// allocator assigns vector registers to the values of straight-line code. When
// none is free it evicts the value whose next use is furthest away.
type allocator struct {
	target
	body     bytes.Buffer
	literals *[]uint64

	// uses lists, in order, the instructions that read each value.
	uses map[*value][]int
	held []*value
	// spilled gives the stack slot of each computed value that was evicted.
	spilled map[*value]int
	slots   int
	// row is the entry of at that R11 holds.
	row int
}

func newAllocator(t target, code []instruction, literals *[]uint64) *allocator {
	a := &allocator{
		target: t, literals: literals, row: noRow,
		uses: map[*value][]int{}, held: make([]*value, t.registers), spilled: map[*value]int{},
	}
	for i, in := range code {
		for _, v := range in.operands {
			a.uses[v] = append(a.uses[v], i)
		}
	}
	return a
}

func (a *allocator) line(format string, arguments ...any) {
	fmt.Fprintf(&a.body, "\t"+format+"\n", arguments...)
}

func (a *allocator) register(r int) string { return fmt.Sprint(a.prefix, r) }

// nextUse returns the first instruction after i that reads v.
func (a *allocator) nextUse(v *value, i int) int {
	if at, _ := slices.BinarySearch(a.uses[v], i+1); at < len(a.uses[v]) {
		return a.uses[v][at]
	}
	return math.MaxInt
}

// vacate frees a register that holds none of the pinned values, and keeps
// every value that an instruction after i reads.
func (a *allocator) vacate(i int, pinned []*value) int {
	best, furthest := 0, -1
	for r, v := range a.held {
		if next := a.nextUse(v, i); next > furthest && !slices.Contains(pinned, v) {
			best, furthest = r, next
		}
	}
	v := a.held[best]
	if _, saved := a.spilled[v]; furthest != math.MaxInt && !v.isLeaf() && !saved {
		a.spilled[v] = a.slots * 8 * a.lanes
		a.slots++
		a.line("VMOVUPD %s, %d(R9)", a.register(best), a.spilled[v])
	}
	return best
}

// fetch brings the operands of instruction i into registers.
func (a *allocator) fetch(i int, operands []*value) []string {
	registers := make([]string, len(operands))
	for position, v := range operands {
		if r := slices.Index(a.held, v); r >= 0 {
			registers[position] = a.register(r)
			continue
		}
		registers[position] = a.define(i, v, operands)
		a.reload(v, registers[position])
	}
	return registers
}

func (a *allocator) reload(v *value, register string) {
	switch {
	case v.op == load && v.row == noRow:
		a.line("VMOVUPD %d(SI), %s // %s", 8*v.offset, register, v.name)
	case v.op == load:
		if a.row != v.row {
			a.row = v.row
			a.line("MOVQ %d(DI), R11", 8*v.row)
		}
		a.line("VMOVUPD %d(SI)(R11*8), %s // %s", 8*v.offset, register, v.name)
	case v.op == constant:
		a.line("VBROADCASTSD %d(DX), %s // %s", 8*v.offset, register, v.name)
	case v.op == literal:
		bits := math.Float64bits(v.number)
		if !slices.Contains(*a.literals, bits) {
			*a.literals = append(*a.literals, bits)
		}
		a.line("VBROADCASTSD literals<>+%d(SB), %s", 8*slices.Index(*a.literals, bits), register)
	default:
		a.line("VMOVUPD %d(R9), %s", a.spilled[v], register)
	}
}

// define gives v a register at instruction i.
func (a *allocator) define(i int, v *value, pinned []*value) string {
	r := a.vacate(i, pinned)
	a.held[r] = v
	return a.register(r)
}

// overwrite gives v a register that starts out holding the last operand.
func (a *allocator) overwrite(i int, v *value, operands []*value) string {
	addend := operands[len(operands)-1]
	r := slices.Index(a.held, addend)
	if a.nextUse(addend, i) == math.MaxInt {
		a.held[r] = v
		return a.register(r)
	}
	result := a.define(i, v, operands)
	a.line("VMOVAPD %s, %s", a.register(r), result)
	return result
}
