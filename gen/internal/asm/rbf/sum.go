package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func (l level) sumTerms() {
	name := "sumTerms" + l.name
	build.TEXT(name, build.NOSPLIT, "func(sums, z, records *float64, near *int32, count, plane, dim, width int, polynomials *float64, degree, chain int)")
	build.Doc(name + " adds count ≥ 1 terms to the sums of one batch of vertices.")
	build.Pragma("noescape")
	near, plane := argument("near"), stride("plane")
	repeat("term", argument("count"), func() {
		record, offset := argument("records"), build.GP64()
		build.MOVLQSX(operand.Mem{Base: near}, offset)
		build.ADDQ(operand.U8(4), near)
		build.LEAQ(operand.Mem{Base: record, Index: offset, Scale: 8}, record)

		r, along, z := l.zeros(), l.zeros(), argument("z")
		repeat("axis", argument("dim"), func() {
			centre, field := l.broadcast(at(record, 0)), l.broadcast(at(record, 1))
			for i := range l.unroll {
				d := l.vector()
				build.VSUBPD(l.lane(z, i), centre, d)
				build.VFMADD231PD(d, d, r[i])
				build.VFMADD231PD(field, d, along[i])
			}
			advance(record, 2)
			build.ADDQ(plane, z)
		})

		rest, power := l.radius(r)
		power.multiply(rest)
		along.multiply(l.psi(1, r, power))
		power.multiply(rest)
		psi0 := l.psi(0, r, power)

		sums := argument("sums")
		repeat("component", argument("width"), func() {
			a, b := l.broadcast(at(record, 0)), l.broadcast(at(record, 1))
			for i := range l.unroll {
				sum := l.vector()
				build.VMOVUPD(l.lane(sums, i), sum)
				build.VFMADD231PD(a, psi0[i], sum)
				build.VFMADD231PD(b, along[i], sum)
				build.VMOVUPD(sum, l.lane(sums, i))
			}
			advance(record, 2)
			build.ADDQ(plane, sums)
		})
	})
	finish()
}
