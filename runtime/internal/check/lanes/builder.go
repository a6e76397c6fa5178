// Package lanes computes with floats and balls in many lanes at once.
//
// A Builder states straight-line code in a few fixed primitives, Compile turns it into a
// Program, and a Machine runs that as machine code or in portable Go. All give the same bits, but
// for those of a NaN, and but that portable Go need not fuse the multiply-adds of a sum.
//
// A ball is invalid if a part of it is NaN or infinite. Every operation on an
// invalid ball gives an invalid one, unless it is dropped as the program is built:
// a product with the constant 0, or a value that no output depends on.
package lanes

//go:generate go run ../../../../gen/internal/asm/lanes

import (
	"encoding/binary"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/native"
	"example.com/contragen/runtime/interval"
)

// Width is the number of lanes.
const Width = native.Width

// Float names a float in each lane of one Builder's programs. The zero value is the constant 0.
type Float struct{ id int32 }

// Ball names the real numbers within Rad ≥ 0 of Mid. With no Rad it is a point.
type Ball struct{ Mid, Rad Float }

// Parts lists the midpoint and the radius of each ball.
func Parts(balls ...Ball) []Float {
	parts := make([]Float, 0, 2*len(balls))
	for _, x := range balls {
		parts = append(parts, x.Mid, x.Rad)
	}
	return parts
}

// origin says where a Float comes from.
type origin struct {
	kind originKind
	// number is the value of a constant.
	number float64
	// negative is the Float of which this one was made as the negative, if there is one.
	negative Float
	// nonnegative is true if no lane can be below 0, and raised if none can be below 2⁻⁵⁰⁰.
	nonnegative, raised bool
}

type originKind uint8

const (
	constant originKind = iota
	input
	computed
)

// instruction is one use of a primitive. Its results have consecutive numbers.
type instruction struct {
	op       opcode
	first    Float
	operands []Float
}

func (in instruction) results(yield func(Float) bool) {
	for i := range int32(primitives[in.op].outputs) {
		if !yield(Float{in.first.id + i}) {
			return
		}
	}
}

// Builder collects instructions, and makes none twice. They run in about the order in which
// they are made. Registers and planes are reused once their values are dead, so an order
// that keeps few values alive is the fastest.
type Builder struct {
	origins      []origin
	instructions []instruction
	assignments  map[Float]Float

	constants map[uint64]Float
	known     map[string]Float
	key       []byte
}

// NewBuilder returns a Builder with no inputs.
func NewBuilder() *Builder {
	return &Builder{
		origins:     []origin{{kind: constant}},
		assignments: map[Float]Float{}, constants: map[uint64]Float{}, known: map[string]Float{},
	}
}

func (b *Builder) newFloat(o origin) Float {
	b.origins = append(b.origins, o)
	return Float{int32(len(b.origins) - 1)}
}

// Input returns a Float that the machine's user sets. It starts at 0, and keeps its value between runs.
func (b *Builder) Input() Float { return b.newFloat(origin{kind: input}) }

// InputBall returns a ball of two inputs.
func (b *Builder) InputBall() Ball { return Ball{b.Input(), b.Input()} }

// Assign makes every run end by setting an input to a value. All assignments happen at once.
func (b *Builder) Assign(target, value Float) {
	if b.origins[target.id].kind != input {
		panic("lanes: assignment to a Float that is not an input")
	}
	if b.origins[value.id].kind == input {
		value = b.apply(opCopy, value)
	}
	b.assignments[target] = value
}

// Const returns x in every lane.
func (b *Builder) Const(x float64) Float {
	bits := math.Float64bits(x)
	if _, known := b.constants[bits]; !known && x != 0 {
		b.constants[bits] = b.newFloat(origin{kind: constant, number: x, nonnegative: x > 0})
	}
	return b.constants[bits]
}

// Enclose returns a constant ball that holds x.
func (b *Builder) Enclose(x interval.Interval) Ball {
	ball := x.Ball()
	return Ball{b.Const(ball.Mid), b.Const(ball.Rad)}
}

func (b *Builder) constantOf(x Float) (number float64, isConstant bool) {
	return b.origins[x.id].number, b.origins[x.id].kind == constant
}

// apply returns the first result of an instruction.
func (b *Builder) apply(op opcode, operands ...Float) Float {
	if len(operands) != primitives[op].inputs {
		panic("lanes: a primitive has the wrong number of operands")
	}
	b.key = append(b.key[:0], byte(op))
	for _, x := range operands {
		b.key = binary.AppendUvarint(b.key, uint64(x.id))
	}
	if first, known := b.known[string(b.key)]; known {
		return first
	}
	first := Float{int32(len(b.origins))}
	raised := opUpperDot1 <= op && op < opUpperSum1+opcode(longestSum)
	for range primitives[op].outputs {
		b.newFloat(origin{kind: computed, raised: raised, nonnegative: raised || b.staysNonnegative(op, operands)})
	}
	b.instructions, b.known[string(b.key)] = append(b.instructions, instruction{op, first, slices.Clone(operands)}), first
	return first
}

// staysNonnegative spares upper bounds the magnitudes of their factors. It leaves out quotients, as 1/-0 is negative.
func (b *Builder) staysNonnegative(op opcode, operands []Float) bool {
	nonnegative := func(i int) bool { return operands[i] == Float{} || b.origins[operands[i].id].nonnegative }
	switch op {
	case opAbs, opSqrt:
		return true
	case opAdd, opDot1, opMin:
		return nonnegative(0) && nonnegative(1)
	case opMax:
		return nonnegative(0) || nonnegative(1)
	}
	return false
}

// pair returns a Float and the next one, which a primitive with two outputs stores.
func pair(first Float) Ball { return Ball{first, Float{first.id + 1}} }
