package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// radius turns r² into r = min(r, 1) in place. It returns 1 - r, and its power
// as the argument chain spells it.
func (l level) radius(r batch) (rest, power batch) {
	rest, power = l.batch(), l.batch()
	one := l.broadcast(l.one)
	for _, v := range r {
		build.VMINPD(one, v, v)
		build.VSQRTPD(v, v)
	}
	for i, v := range r {
		build.VSUBPD(v, one, rest[i])
	}
	for i, v := range rest {
		build.VMULPD(v, v, power[i])
	}
	chain := argument("chain")
	build.Label("bit")
	build.SHRQ(operand.U8(1), chain)
	build.JCC(operand.LabelRef("even"))
	power.multiply(rest)
	build.Label("even")
	build.CMPQ(chain, operand.U8(1))
	build.JEQ(operand.LabelRef("raised"))
	power.multiply(power)
	build.JMP(operand.LabelRef("bit"))
	build.Label("raised")
	return rest, power
}

// psi returns ψq, given the power of 1 - r that goes with it. The polynomials of
// ψ0, ψ1 and ψ2 have degree+1, degree and degree-1 coefficients.
func (l level) psi(q int, r, power batch) batch {
	coefficient, steps := argument("polynomials"), argument("degree")
	if q > 0 {
		build.LEAQ(operand.Mem{Base: coefficient, Index: steps, Scale: 8, Disp: 8}, coefficient)
	}
	if q > 1 {
		build.LEAQ(operand.Mem{Base: coefficient, Index: steps, Scale: 8}, coefficient)
	}
	value := l.batch()
	for _, v := range value {
		build.VBROADCASTSD(at(coefficient, 0), v)
	}
	label := "psi" + string(rune('0'+q))
	l.horner(label, value, r, coefficient, steps, q)
	value.multiply(power)
	return value
}

// horner takes steps - fewer ≥ 0 steps of Horner's rule.
func (l level) horner(label string, value, r batch, coefficient, steps reg.Register, fewer int) {
	if fewer > 0 {
		build.SUBQ(operand.U8(fewer), steps)
		build.JZ(operand.LabelRef(label + "done"))
	}
	repeat(label, steps, func() {
		advance(coefficient, 1)
		c := l.broadcast(at(coefficient, 0))
		for i, v := range value {
			build.VFMADD213PD(c, r[i], v)
		}
	})
	if fewer > 0 {
		build.Label(label + "done")
	}
}
