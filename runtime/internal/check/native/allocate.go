package native

import (
	"math"
	"slices"
)

// place is where a value is.
type place struct {
	kind  placeKind
	index int32
}

// placeKind leaves no padding in a place, which makes it a fast key.
type placeKind int32

const (
	nowhere placeKind = iota
	register
	plane
	constant
	// A spill holds one vector, for one run of a block.
	spill
)

// instruction is a step or a move, with its places. Only a move may have a target in memory, and
// only a move, or else the second source, may read from there. Multiply-adds overwrite their third source.
type instruction struct {
	op      Op
	target  place
	sources [3]place
}

// registers returns the number of vector registers.
func registers(wide bool) int {
	if wide {
		return 32
	}
	return 16
}

func (op Op) commutes() bool {
	return op == Add || op == Mul || op == And || op == Or || op == Xor || op == MulAdd || op == MulSub
}

func (op Op) overwrites() bool { return op == MulAdd || op == MulSub || op == scaleAdd }

const never = math.MaxInt32

// allocator assigns registers. When none is free it evicts the value whose next use is furthest away (Belady's rule).
type allocator struct {
	wide bool
	out  []instruction
	// later holds for each step the next steps that read its operands.
	later  [][3]int32
	values []whereabouts
	// held gives the value in each register, and due its next use.
	held []Value
	due  []int32
	// spills counts the places that any block has needed, and vacant lists those that are free in this one.
	spills int32
	vacant []int32
}

type whereabouts struct {
	register, memory place
	nextUse          int32
}

// allocate returns instructions that are valid until it is called again.
func (a *allocator) allocate(steps []step, wide bool) []instruction {
	a.reset(steps, wide)
	for at, s := range steps {
		if at > 0 && s.op != leaf {
			a.place(Value(at), s)
		}
	}
	return a.out
}

func (a *allocator) reset(steps []step, wide bool) {
	a.wide, a.out, a.vacant = wide, a.out[:0], a.vacant[:0]
	a.held, a.due = make([]Value, registers(wide)), slices.Repeat([]int32{never}, registers(wide))
	for index := range a.spills {
		a.vacant = append(a.vacant, a.spills-1-index)
	}
	a.later, a.values = slices.Grow(a.later[:0], len(steps))[:len(steps)], a.values[:0]
	for _, s := range steps {
		a.values = append(a.values, whereabouts{memory: s.home, nextUse: never})
	}
	for at, s := range slices.Backward(steps) {
		for i, v := range s.operands {
			a.later[at][i] = a.values[v].nextUse
		}
		for _, v := range s.operands {
			a.values[v].nextUse = int32(at)
		}
	}
}

func (a *allocator) place(result Value, s step) {
	operands := s.operands
	for i, v := range operands {
		a.setNextUse(v, a.later[result][i])
	}
	if s.op.commutes() && a.likesMemory(operands[0]) && (!a.likesMemory(operands[1]) || a.values[operands[0]].nextUse > a.values[operands[1]].nextUse) {
		operands[0], operands[1] = operands[1], operands[0]
	}
	in := instruction{op: s.op}
	for i, v := range operands {
		inMemory := i == 1 && a.likesMemory(v) || i == 2 && s.op.overwrites()
		if v != none && !inMemory && a.values[v].register.kind == nowhere {
			a.hold(a.fetch(v, operands), v)
		}
		in.sources[i] = a.find(v)
	}
	if addend := operands[2]; s.op.overwrites() && (in.sources[2].kind != register || a.values[addend].nextUse != never) {
		in.sources[2] = a.fetch(addend, operands)
	}
	switch {
	case s.op == store:
		in.op, in.target = move, s.home
		if v := &a.values[operands[0]]; v.memory.kind == nowhere {
			v.memory = s.home
		}
	case s.op.overwrites():
		in.target = in.sources[2]
	default:
		in.target = a.vacate([3]Value{})
	}
	if in.target.kind == register {
		a.hold(in.target, result)
	}
	a.out = append(a.out, in)
	for _, v := range operands {
		if w := &a.values[v]; w.nextUse == never && w.memory.kind == spill {
			a.vacant, w.memory = append(a.vacant, w.memory.index), place{}
		}
	}
}

func (a *allocator) setNextUse(v Value, at int32) {
	w := &a.values[v]
	w.nextUse = at
	if w.register.kind == register {
		a.due[w.register.index] = at
	}
}

// likesMemory reports whether v is best read from memory: it is in no register, and one would not keep it until its next use.
func (a *allocator) likesMemory(v Value) bool {
	w := &a.values[v]
	return w.register.kind == nowhere && (a.wide || w.memory.kind != constant) && w.nextUse >= slices.Max(a.due)
}

func (a *allocator) find(v Value) place {
	if w := &a.values[v]; w.register.kind == register {
		return w.register
	}
	return a.values[v].memory
}

// fetch copies v to a register that holds none of the pinned values.
func (a *allocator) fetch(v Value, pinned [3]Value) place {
	target := a.vacate(pinned)
	a.out = append(a.out, instruction{move, target, [3]place{a.find(v)}})
	return target
}

func (a *allocator) hold(r place, v Value) {
	a.values[a.held[r.index]].register = place{}
	a.held[r.index], a.due[r.index], a.values[v].register = v, a.values[v].nextUse, r
}

// vacate frees a register that holds none of the pinned values, and keeps its value if a later step reads it.
func (a *allocator) vacate(pinned [3]Value) place {
	best, furthest := 0, int32(-1)
	for r, due := range a.due {
		if v := a.held[r]; due > furthest && (v == none || !slices.Contains(pinned[:], v)) {
			best, furthest = r, due
		}
		if furthest == never {
			break
		}
	}
	r, w := place{register, int32(best)}, &a.values[a.held[best]]
	if furthest != never && w.memory.kind == nowhere {
		if len(a.vacant) == 0 {
			a.vacant, a.spills = append(a.vacant, a.spills), a.spills+1
		}
		w.memory, a.vacant = place{spill, a.vacant[len(a.vacant)-1]}, a.vacant[:len(a.vacant)-1]
		a.out = append(a.out, instruction{move, w.memory, [3]place{r}})
	}
	w.register, a.held[best], a.due[best] = place{}, none, never
	return r
}
