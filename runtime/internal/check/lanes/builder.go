// Package lanes computes with floats and balls in many lanes at once.
//
// A Builder states straight-line code, Compile turns it into a Program, and a
// Machine runs that with a few fixed vector primitives. Every instruction set
// gives the same bits, but for those of a NaN.
//
// A ball is invalid if a part of it is NaN or infinite. Every operation on an
// invalid ball gives an invalid one, unless it is dropped as the program is built:
// a product with the constant 0, or a value that no output depends on.
package lanes

//go:generate go run ../../../../gen/internal/asm/lanes

import (
	"encoding/binary"
	"math"

	"example.com/contragen/runtime/interval"
)

// Width is the number of lanes.
const Width = 16

// Float names a float in each lane of one Builder's programs. The zero value is the constant 0.
type Float struct{ id int32 }

// Ball names the real numbers within Rad ≥ 0 of Mid. With no Rad it is a point, and cheaper.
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
}

type originKind uint8

const (
	constant originKind = iota
	input
	computed
)

// step is one use of a primitive.
type step struct {
	op     opcode
	inputs [5]Float
	// scalars is the position of the step's uniform values in the pool.
	scalars int32
}

// instruction computes some Floats with consecutive numbers, which its last step stores.
type instruction struct {
	steps          []step
	first, results int32
}

// Builder collects instructions, which run in the order in which they are made.
// It makes none twice. Slots of 128 bytes are reused once their values are dead,
// so an order that keeps few values alive stays in the cache.
type Builder struct {
	origins      []origin
	instructions []instruction
	assignments  map[Float]Float
	pool         []float64

	constants map[uint64]Float
	pooled    map[[3]uint64]int32
	known     map[string]int32
	key       []byte
}

// NewBuilder returns a Builder with no inputs.
func NewBuilder() *Builder {
	return &Builder{
		origins: []origin{{kind: constant}}, assignments: map[Float]Float{},
		constants: map[uint64]Float{}, pooled: map[[3]uint64]int32{}, known: map[string]int32{},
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
		b.constants[bits] = b.newFloat(origin{kind: constant, number: x})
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

// intern returns the position of up to three scalars in the pool.
func (b *Builder) intern(scalars ...float64) int32 {
	var key [3]uint64
	var padded [3]float64
	for i, x := range scalars {
		key[i], padded[i] = math.Float64bits(x), x
	}
	position, known := b.pooled[key]
	if !known {
		position = int32(len(b.pool))
		b.pooled[key], b.pool = position, append(b.pool, padded[:]...)
	}
	return position
}

// emit returns the first result of the instruction with these steps.
func (b *Builder) emit(steps ...step) Float {
	b.key = b.key[:0]
	for _, s := range steps {
		b.key = binary.AppendUvarint(append(b.key, byte(s.op)), uint64(s.scalars))
		for _, x := range s.operands() {
			b.key = binary.AppendUvarint(b.key, uint64(x.id))
		}
	}
	first, known := b.known[string(b.key)]
	if !known {
		first = b.add(instruction{steps: steps, results: int32(primitives[steps[len(steps)-1].op].outputs)})
		b.known[string(b.key)] = first
	}
	return Float{first}
}

func (b *Builder) add(in instruction) (first int32) {
	in.first = int32(len(b.origins))
	for range in.results {
		b.newFloat(origin{kind: computed})
	}
	b.instructions = append(b.instructions, in)
	return in.first
}

func newStep(op opcode, inputs ...Float) step {
	s := step{op: op}
	copy(s.inputs[:], inputs)
	return s
}

func (s *step) operands() []Float { return s.inputs[:primitives[s.op].inputs] }

func (b *Builder) apply(op opcode, inputs ...Float) Float { return b.emit(newStep(op, inputs...)) }

// pair returns a Float and the next one, which a primitive with two outputs stores.
func pair(first Float) Ball { return Ball{first, Float{first.id + 1}} }
