package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// unroll is the columns in one turn of the inner loop, which prefetches one.
	unroll = 4
	// passVectors is the height of a pass. With as many columns as a vector has
	// lanes, its sums fill three quarters of the registers at either level.
	passVectors = 3
)

// level is an instruction set.
type level struct {
	name     string
	lanes    int
	register func() reg.VecVirtual
}

// kernel holds the arguments of an elimination kernel.
type kernel struct {
	level
	c, a, b, ahead, stride, depth, solve reg.Register
}

// eliminate writes the kernel that updates 24 rows by 8 columns: in one pass
// for AVX-512, and in four for AVX2.
func eliminate(l level) {
	build.TEXT("eliminate"+l.name, build.NOSPLIT, "func(c, a, b, ahead *[8]float64, stride, depth int, solve bool)")
	build.Doc("eliminate" + l.name + " sets C -= A Bᵀ and then, if solve is set, C = C D⁻ᵀ. See elimination.")
	build.Pragma("noescape")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	k := kernel{l, load("c"), load("a"), load("b"), load("ahead"), load("stride"), load("depth"), load("solve")}
	build.IMUL3Q(operand.U8(columnBytes), k.stride, k.stride)
	for row := 0; row < panelStrips*blockRows; row += passVectors * l.lanes {
		for column := 0; column < blockRows; column += l.lanes {
			k.pass(row, column)
		}
	}
	build.VZEROUPPER()
	build.RET()
}

// panelAt addresses an entry of A or C.
func (k kernel) panelAt(base reg.Register, row, column int) operand.Mem {
	m := stripAt(base, row%blockRows, column)
	if strip := row / blockRows; strip > 0 {
		return m.Idx(k.stride, uint8(strip))
	}
	return m
}

// stripAt addresses an entry of a strip.
func stripAt(base reg.Register, row, column int) operand.Mem {
	return operand.Mem{Base: base, Disp: column*columnBytes + row*valueBytes}
}

// column is one column of a pass, in registers.
type column [passVectors]reg.VecVirtual

func (k kernel) load(base reg.Register, top, j int) (c column) {
	for v := range c {
		c[v] = k.register()
		build.VMOVUPD(k.panelAt(base, top+v*k.lanes, j), c[v])
	}
	return c
}

func (k kernel) broadcast(from operand.Mem) reg.VecVirtual {
	r := k.register()
	build.VBROADCASTSD(from, r)
	return r
}

// subtract sets sums[j] -= x weights[j].
func (k kernel) subtract(sums []column, x column, weights operand.Mem) {
	for j, sum := range sums {
		weight := k.broadcast(weights.Offset(j * valueBytes))
		for v := range sum {
			build.VFNMADD231PD(weight, x[v], sum[v])
		}
	}
}

// pass updates the part of C whose corner is at row top and column left.
func (k kernel) pass(top, left int) {
	label := func(name string) string { return fmt.Sprintf("%s_%d_%d", name, top, left) }
	build.Commentf("Rows %d to %d, columns %d to %d.", top, top+passVectors*k.lanes-1, left, left+k.lanes-1)
	sums := make([]column, k.lanes)
	for j := range sums {
		sums[j] = k.load(k.c, top, left+j)
	}
	a, b, remaining := build.GP64(), build.GP64(), build.GP64()
	build.MOVQ(k.a, a)
	build.MOVQ(k.b, b)
	build.MOVQ(k.depth, remaining)
	build.TESTQ(remaining, remaining)
	build.JZ(operand.LabelRef(label("solve")))

	build.Label(label("product"))
	if top == 0 && left == 0 {
		build.PREFETCHT1(operand.Mem{Base: k.ahead})
		build.ADDQ(operand.U8(columnBytes), k.ahead)
	}
	for step := range unroll {
		k.subtract(sums, k.load(a, top, step), stripAt(b, left, step))
	}
	build.ADDQ(operand.U32(unroll*columnBytes), a)
	build.ADDQ(operand.U32(unroll*columnBytes), b)
	build.SUBQ(operand.U8(unroll), remaining)
	build.JNZ(operand.LabelRef(label("product")))

	build.Label(label("solve"))
	build.TESTQ(k.solve, k.solve)
	build.JZ(operand.LabelRef(label("store")))
	k.substitute(sums, b, top, left)

	build.Label(label("store"))
	for j, sum := range sums {
		for v := range sum {
			build.VMOVUPD(sum[v], k.panelAt(k.c, top+v*k.lanes, left+j))
		}
	}
}

// substitute solves with the diagonal block at d, whose diagonal holds
// reciprocals. Earlier passes have stored the solved columns before left.
func (k kernel) substitute(sums []column, d reg.Register, top, left int) {
	for j := range left {
		k.subtract(sums, k.load(k.c, top, j), stripAt(d, left, j))
	}
	for j, sum := range sums {
		pivot := stripAt(d, left+j, left+j)
		reciprocal := k.broadcast(pivot)
		for v := range sum {
			build.VMULPD(reciprocal, sum[v], sum[v])
		}
		k.subtract(sums[j+1:], sum, pivot.Offset(valueBytes))
	}
}
