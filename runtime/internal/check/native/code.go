// Package native turns straight-line arithmetic into AVX2 or AVX-512 machine code, while the verifier runs.
//
// Code is a list of blocks. Each loads from planes of Width floats, computes in
// registers and stores to planes, and is run once for each vector of lanes. A block
// is short enough that all but its first run come from the processor's cache of decoded instructions.
package native

import (
	"math"

	"example.com/contragen/runtime/system"
)

// Width is the number of floats in a plane.
const Width = 16

// Op is an operation on floats, rounded to nearest, or on their bits.
type Op uint8

// The operations on a, b and c.
const (
	Add        Op = iota // a + b
	Sub                  // a - b
	Mul                  // a·b
	Div                  // a/b
	Min                  // a if a < b, else b
	Max                  // a if a > b, else b
	And                  // on the bits
	Or                   // on the bits
	Xor                  // on the bits
	ShiftLeft            // the bits of a, by the integer in those of b
	ShiftRight           // likewise, with zeros shifted in
	Sqrt                 // √a
	MulAdd               // a·b + c, rounded once
	MulSub               // c - a·b, rounded once

	scaleAdd // c·a + b, which is MulAdd with a factor as the operand that is overwritten
	less     // where a < b, for the blend that follows at once
	blend    // b where c holds, else a
	store    // a, to a plane
	move     // between two places
	leaf     // a constant, or a plane as the block finds it
)

// Value is a step of the current block. It is not valid after EndBlock.
type Value int32

// step computes one value. The operands that it lacks are none.
type step struct {
	op       Op
	operands [3]Value
	// home is where a leaf is, and where a store goes.
	home place
}

const none Value = 0

// Code collects blocks.
type Code struct {
	encoder
	steps  []step
	leaves map[place]Value
	// constants holds the bits that the code reads, and positions the index of each.
	constants []uint64
	positions map[uint64]int32
	allocator allocator
	err       error
}

// NewCode returns code with no blocks, for AVX2 or AVX512.
func NewCode(isa system.ISA) *Code {
	return &Code{encoder: encoder{wide: isa == system.AVX512}, steps: make([]step, 1), leaves: map[place]Value{}, positions: map[uint64]int32{}}
}

func (c *Code) push(s step) Value {
	c.steps = append(c.steps, s)
	return Value(len(c.steps) - 1)
}

func (c *Code) leafAt(home place) Value {
	if c.leaves[home] == none {
		c.leaves[home] = c.push(step{op: leaf, home: home})
	}
	return c.leaves[home]
}

// Load reads a plane, to which this block does not store.
func (c *Code) Load(index int32) Value { return c.leafAt(place{plane, index}) }

// Store writes a plane, which this block does not write again.
func (c *Code) Store(index int32, v Value) {
	c.push(step{op: store, operands: [3]Value{v}, home: place{plane, index}})
}

// Bits is the float with these bits in every lane.
func (c *Code) Bits(bits uint64) Value {
	if _, known := c.positions[bits]; !known {
		c.positions[bits], c.constants = int32(len(c.constants)), append(c.constants, bits)
	}
	return c.leafAt(place{constant, c.positions[bits]})
}

// Const is x in every lane.
func (c *Code) Const(x float64) Value { return c.Bits(math.Float64bits(x)) }

func (c *Code) isOne(v Value) bool {
	s := &c.steps[v]
	return s.op == leaf && s.home.kind == constant && c.constants[s.home.index] == math.Float64bits(1)
}

// Apply takes as many operands as the operation has.
func (c *Code) Apply(op Op, operands ...Value) Value {
	s := step{op: op}
	copy(s.operands[:], operands)
	for i := range 2 {
		factor, other, addend := s.operands[i], s.operands[1-i], s.operands[2]
		switch {
		case op == Mul && c.isOne(factor):
			return other
		case op == MulAdd && c.isOne(factor):
			return c.Apply(Add, other, addend)
		}
	}
	if op == MulAdd && c.steps[s.operands[2]].home.kind == constant {
		s = step{op: scaleAdd, operands: [3]Value{s.operands[1], s.operands[2], s.operands[0]}}
	}
	return c.push(s)
}

// IfLess is yes where a < b, and no elsewhere, as where either is NaN.
func (c *Code) IfLess(a, b, yes, no Value) Value {
	return c.Apply(blend, no, yes, c.Apply(less, a, b))
}

// Abs is |v|.
func (c *Code) Abs(v Value) Value { return c.Apply(And, v, c.Bits(1<<63-1)) }

// BlockSteps returns a good length for a block. A longer one keeps more in registers. With
// a shorter one, the runs for AVX2's many vectors overlap in the processor.
func (c *Code) BlockSteps() int {
	if c.wide {
		return 2000
	}
	return 300
}

// EndBlock assigns registers to the steps so far, has that audited, and encodes them.
func (c *Code) EndBlock() {
	instructions := c.allocator.allocate(c.steps, c.wide)
	if c.err == nil {
		c.err = audit(c.steps, instructions, c.wide)
	}
	c.loop(instructions)
	c.steps = c.steps[:1]
	clear(c.leaves)
}
