package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// taps is the number of values that a quintic passes through.
const taps = 6

// access loads and stores vectors, or their first lanes.
type access struct {
	load  func(from operand.Mem, to reg.VecVirtual)
	store func(from reg.VecVirtual, to operand.Mem)
}

func (l level) blend() {
	name := "blend" + l.name
	build.TEXT(name, build.NOSPLIT, "func(out, a, b *float64, outStride, aStride, bStride, rows, columns int)")
	build.Doc(name + " sets out = a·b, where a is rows × 6 and b is 6 × columns, and rows ≥ 1.")
	build.Pragma("noescape")
	out, b, columns := argument("out"), argument("b"), argument("columns")
	outStride, aStride, bStride := stride("outStride"), stride("aStride"), stride("bStride")

	// A strip is one vector wide. It holds its part of b in registers.
	strip := func(label string, memory access) {
		var held [taps]reg.VecVirtual
		from := clone(b)
		for tap := range held {
			held[tap] = l.vector()
			memory.load(at(from, 0), held[tap])
			build.ADDQ(bStride, from)
		}
		a, to := argument("a"), clone(out)
		repeat(label, argument("rows"), func() {
			sum := l.vector()
			build.VXORPD(sum, sum, sum)
			for tap, v := range held {
				if l.lanes == 8 {
					build.VFMADD231PD_BCST(at(a, tap), v, sum)
				} else {
					build.VFMADD231PD(l.broadcast(at(a, tap)), v, sum)
				}
			}
			memory.store(sum, at(to, 0))
			build.ADDQ(aStride, a)
			build.ADDQ(outStride, to)
		})
	}

	build.Label("strip")
	build.CMPQ(columns, operand.U8(l.lanes))
	build.JLT(operand.LabelRef("tail"))
	strip("row", access{
		load:  func(from operand.Mem, to reg.VecVirtual) { build.VMOVUPD(from, to) },
		store: func(from reg.VecVirtual, to operand.Mem) { build.VMOVUPD(from, to) },
	})
	advance(out, l.lanes)
	advance(b, l.lanes)
	build.SUBQ(operand.U8(l.lanes), columns)
	build.JMP(operand.LabelRef("strip"))

	build.Label("tail")
	build.TESTQ(columns, columns)
	build.JZ(operand.LabelRef("done"))
	strip("tailrow", l.firstLanes(columns))
	build.Label("done")
	finish()
}

// firstLanes returns access to fewer lanes than a vector has, and uses up their count.
func (l level) firstLanes(count reg.Register) access {
	if l.lanes == 8 {
		bits, mask := build.GP32(), build.K()
		build.XORL(bits, bits)
		build.BTSL(count.(reg.GPVirtual).As32(), bits)
		build.DECL(bits)
		build.KMOVW(bits, mask)
		return access{
			load:  func(from operand.Mem, to reg.VecVirtual) { build.VMOVUPD_Z(from, mask, to) },
			store: func(from reg.VecVirtual, to operand.Mem) { build.VMOVUPD(from, mask, to) },
		}
	}
	// The mask is a window on a vector of ones followed by one of zeros.
	window, mask := build.GP64(), l.vector()
	table := build.GLOBL("masks", build.RODATA|build.NOPTR)
	for i := range 2 * l.lanes {
		build.DATA(8*i, operand.I64(i/l.lanes-1))
	}
	build.LEAQ(table, window)
	build.NEGQ(count)
	build.VMOVUPD(at(window, l.lanes).Idx(count, 8), mask)
	return access{
		load:  func(from operand.Mem, to reg.VecVirtual) { build.VMASKMOVPD(from, mask, to) },
		store: func(from reg.VecVirtual, to operand.Mem) { build.VMASKMOVPD(from, mask, to) },
	}
}
