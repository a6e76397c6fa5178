package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// level is an instruction set.
type level struct {
	name string
	// lanes is the length of a vector, and unroll the number of vectors in a batch.
	lanes, unroll int
	one           operand.Mem
}

// batch is a value in several vectors, whose operations are interleaved to hide latency.
type batch []reg.VecVirtual

func (l level) vector() reg.VecVirtual {
	if l.lanes == 8 {
		return build.ZMM()
	}
	return build.YMM()
}

func (l level) batch() (b batch) {
	for range l.unroll {
		b = append(b, l.vector())
	}
	return b
}

func (l level) zeros() batch {
	b := l.batch()
	for _, v := range b {
		build.VXORPD(v, v, v)
	}
	return b
}

func (l level) broadcast(from operand.Mem) reg.VecVirtual {
	v := l.vector()
	build.VBROADCASTSD(from, v)
	return v
}

// lane returns the place of vector i of the batch at a pointer.
func (l level) lane(pointer reg.Register, i int) operand.Mem { return at(pointer, i*l.lanes) }

// multiply multiplies b by another batch.
func (b batch) multiply(by batch) {
	for i, v := range b {
		build.VMULPD(by[i], v, v)
	}
}

// at returns the place of a float64 in an array.
func at(pointer reg.Register, index int) operand.Mem {
	return operand.Mem{Base: pointer, Disp: 8 * index}
}

// argument loads an integer or a pointer.
func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// stride loads a distance between float64s, as bytes.
func stride(name string) reg.Register {
	r := argument(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

// advance moves a pointer on by count float64s.
func advance(pointer reg.Register, count int) { build.ADDQ(operand.U32(8*count), pointer) }

// repeat runs body count ≥ 1 times, and uses up count.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}
