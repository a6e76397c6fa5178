package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// quarter is 4 by 4 values of a block, in registers.
type quarter [4]reg.VecVirtual

// transpose writes the kernel that transposes blocks. Memory sets its pace, so
// AVX2 serves both levels.
func transpose() {
	build.TEXT("transposeAVX2", build.NOSPLIT, "func(blocks *[8]float64, count int)")
	build.Doc("transposeAVX2 transposes count blocks in place, and at least one.")
	build.Pragma("noescape")
	block := build.Load(build.Param("blocks"), build.GP64())
	count := build.Load(build.Param("count"), build.GP64())
	first, last := stripAt(block, 0, 0), stripAt(block, 4, 4)
	below, above := stripAt(block, 4, 0), stripAt(block, 0, 4)

	build.Label("block")
	loadTransposed(first).store(first)
	fromBelow, fromAbove := loadTransposed(below), loadTransposed(above)
	fromBelow.store(above)
	fromAbove.store(below)
	loadTransposed(last).store(last)
	build.ADDQ(operand.U32(blockRows*columnBytes), block)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("block"))
	build.VZEROUPPER()
	build.RET()
}

func loadTransposed(corner operand.Mem) (q quarter) {
	for row := 0; row < len(q); row += 2 {
		// Two rows of the even columns, and the same of the odd columns.
		pairs := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for j, pair := range pairs {
			from := corner.Offset(j*columnBytes + row*valueBytes)
			build.VBROADCASTF128(from, pair)
			build.VINSERTF128(operand.U8(1), from.Offset(2*columnBytes), pair, pair)
		}
		q[row], q[row+1] = build.YMM(), build.YMM()
		build.VUNPCKLPD(pairs[1], pairs[0], q[row])
		build.VUNPCKHPD(pairs[1], pairs[0], q[row+1])
	}
	return q
}

func (q quarter) store(corner operand.Mem) {
	for j, r := range q {
		build.VMOVUPD(r, corner.Offset(j*columnBytes))
	}
}
