package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"example.com/contragen/runtime/system"
)

func (l level) radialFactors() {
	name := "radialFactors" + l.name
	build.TEXT(name, build.NOSPLIT, "func(out, point, others *float64, plane, dim int, polynomials *float64, degree, chain int)")
	build.Doc(name + " writes ψ0, a, b and t for a point and one batch of others.")
	build.Pragma("noescape")
	out, point, others, plane := argument("out"), argument("point"), argument("others"), stride("plane")
	r, alongK, alongL, fields := l.zeros(), l.zeros(), l.zeros(), l.zeros()
	repeat("axis", argument("dim"), func() {
		zl, fl := l.broadcast(at(point, 0)), l.broadcast(at(point, 0).Idx(plane, 1))
		for i := range l.unroll {
			d, fk := l.vector(), l.vector()
			build.VMOVUPD(l.lane(others, i), d)
			build.VMOVUPD(l.lane(others, i).Idx(plane, 1), fk)
			build.VSUBPD(zl, d, d)
			build.VFMADD231PD(d, d, r[i])
			build.VFMADD231PD(fk, d, alongK[i])
			build.VFNMADD231PD(fl, d, alongL[i])
			build.VFMADD231PD(fl, fk, fields[i])
		}
		build.LEAQ(at(point, 0).Idx(plane, 2), point)
		build.LEAQ(at(others, 0).Idx(plane, 2), others)
	})
	place := func(offset, i int) operand.Mem { return l.lane(out, i).Offset(8 * offset) }
	store := func(offset int, b batch) {
		for i, v := range b {
			build.VMOVUPD(v, place(offset, i))
		}
	}
	// The plane of ψ0 is free until the end, and AVX2 is short of registers.
	store(system.BlockPsi0, fields)

	rest, power := l.radius(r)
	t := l.psi(2, r, power)
	t.multiply(alongK)
	t.multiply(alongL)
	store(system.BlockT, t)

	power.multiply(rest)
	psi1 := l.psi(1, r, power)
	alongK.multiply(psi1)
	alongL.multiply(psi1)
	store(system.BlockA, alongK)
	store(system.BlockB, alongL)
	for i, v := range t {
		build.VMOVUPD(place(system.BlockT, i), v)
		build.VFNMADD231PD(place(system.BlockPsi0, i), psi1[i], v)
	}
	store(system.BlockT, t)

	power.multiply(rest)
	store(system.BlockPsi0, l.psi(0, r, power))
	finish()
}
