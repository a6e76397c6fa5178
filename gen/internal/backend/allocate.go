package backend

import (
	"math"
	"slices"
)

// location is where a value is.
type location struct {
	kind   locationKind
	number int
	// leaf is set for a home.
	leaf *Value
}

type locationKind uint8

const (
	nowhere locationKind = iota
	register
	maskRegister
	spillSlot
	home // the memory that a leaf is read from
)

// placed is an instruction with its locations, or a move if it has no instruction.
type placed struct {
	*instruction
	sources     []location
	destination location
}

// allocator assigns vector registers to the values of straight-line code. When
// none is free it evicts the value whose next use is furthest away (Belady's rule).
type allocator struct {
	target
	out []placed
	// now is the number of the current instruction, and uses lists those that read each value.
	now  int
	uses map[*Value][]int
	// held gives the value in each register.
	held []*Value
	// elsewhere gives the slot of each spilled value and the register of each mask.
	elsewhere map[*Value]location
	// spills gives the value in each slot.
	spills []*Value
}

func allocate(code []instruction, t target) []placed {
	a := &allocator{target: t, uses: map[*Value][]int{}, held: make([]*Value, t.registers), elsewhere: map[*Value]location{}}
	for i, in := range code {
		for _, v := range in.operands {
			a.uses[v] = append(a.uses[v], i)
		}
	}
	for a.now = range code {
		a.place(&code[a.now])
	}
	return a.out
}

func (a *allocator) place(in *instruction) {
	operands := slices.Clone(in.operands)
	if in.form&commutes != 0 && !a.staysInMemory(operands[0]) && a.staysInMemory(operands[1]) {
		operands[0], operands[1] = operands[1], operands[0]
	}
	p := placed{instruction: in, sources: make([]location, len(operands))}
	inMemory := in.form&fromMemory != 0 && a.staysInMemory(operands[0]) && !slices.Contains(operands[1:], operands[0])
	for i, v := range operands {
		isAddend := in.form&overwrites != 0 && i == len(operands)-1
		if !(i == 0 && inMemory) && !isAddend && !a.inRegister(v) {
			a.moveTo(a.vacate(operands), v)
		}
		p.sources[i] = a.find(v)
	}
	switch {
	case in.form&overwrites != 0:
		p.destination = a.copyOfAddend(operands)
		p.sources[len(operands)-1] = p.destination
	case in.form&toMask != 0:
		p.destination = location{kind: maskRegister}
		a.elsewhere[in.result] = p.destination
	case !in.result.isEffect():
		p.destination = location{kind: register, number: a.vacate(nil)}
	}
	if p.destination.kind == register {
		a.held[p.destination.number] = in.result
	}
	a.out = append(a.out, p)
}

// copyOfAddend returns a register that holds the last operand and may be overwritten.
func (a *allocator) copyOfAddend(operands []*Value) location {
	addend := operands[len(operands)-1]
	r := slices.Index(a.held, addend)
	if r < 0 || a.nextUse(addend) != math.MaxInt {
		r = a.vacate(operands[:len(operands)-1])
		a.moveTo(r, addend)
	}
	return location{kind: register, number: r}
}

func (a *allocator) inRegister(v *Value) bool {
	kind := a.find(v).kind
	return kind == register || kind == maskRegister
}

// staysInMemory reports whether v is best used as a memory operand: it is in no
// register, and one would not keep it until its next use.
func (a *allocator) staysInMemory(v *Value) bool {
	if a.inRegister(v) || !a.extended && (v.op == uniform || v.op == literal) {
		return false
	}
	next := a.nextUse(v)
	return !slices.ContainsFunc(a.held, func(rival *Value) bool { return a.nextUse(rival) > next })
}

func (a *allocator) find(v *Value) location {
	if r := slices.Index(a.held, v); r >= 0 {
		return location{kind: register, number: r}
	}
	if v.isLeaf() {
		return location{kind: home, leaf: v}
	}
	return a.elsewhere[v]
}

// nextUse returns the first later instruction that reads v.
func (a *allocator) nextUse(v *Value) int {
	if at, _ := slices.BinarySearch(a.uses[v], a.now+1); at < len(a.uses[v]) {
		return a.uses[v][at]
	}
	return math.MaxInt
}

func (a *allocator) moveTo(r int, v *Value) {
	if a.held[r] == v {
		return
	}
	a.out = append(a.out, placed{sources: []location{a.find(v)}, destination: location{kind: register, number: r}})
	a.held[r] = v
}

// vacate frees a register that holds none of the pinned values, and keeps
// every value that a later instruction reads.
func (a *allocator) vacate(pinned []*Value) int {
	best, furthest := 0, -1
	for r, v := range a.held {
		if next := a.nextUse(v); next > furthest && !slices.Contains(pinned, v) {
			best, furthest = r, next
		}
	}
	v := a.held[best]
	if _, saved := a.elsewhere[v]; furthest != math.MaxInt && !v.isLeaf() && !saved {
		slot := slices.IndexFunc(a.spills, func(old *Value) bool { return a.uses[old][len(a.uses[old])-1] < a.now })
		if slot < 0 {
			slot, a.spills = len(a.spills), append(a.spills, nil)
		}
		a.spills[slot], a.elsewhere[v] = v, location{kind: spillSlot, number: slot}
		a.out = append(a.out, placed{sources: []location{{kind: register, number: best}}, destination: a.elsewhere[v]})
	}
	return best
}
