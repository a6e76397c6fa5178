package rbf

//go:generate go run ../../../../gen/internal/asm/rbf -out kernels_amd64.s -stubs kernels_amd64.go -pkg rbf

import (
	"math"

	"example.com/contragen/runtime/system"
)

// batch is the most lanes that a kernel takes at once. Kernels read and write whole batches.
const batch = 32

// sumTermsPortable writes, for count vertices whose coordinates are in the
// planes z, the sum of the terms at the offsets near.
func sumTermsPortable(t *terms, near []int32, z, sums []float64, count int) {
	var vertex [system.MaxGridDimension]float64
	var total [system.MaxGridDimension * (system.MaxGridDimension + 1) / 2]float64
	at, sum := vertex[:t.dim], total[:t.width]
	for lane := range count {
		for r := range at {
			at[r] = z[r*lanePlane+lane]
		}
		clear(sum)
		for _, offset := range near {
			record, squared, along := t.records[offset:], 0.0, 0.0
			for r, zr := range at {
				d := record[2*r] - zr
				squared, along = math.FMA(d, d, squared), math.FMA(d, record[2*r+1], along)
			}
			if squared >= 1 {
				continue
			}
			psi0, psi1, _ := t.psi.at(squared)
			along *= psi1
			pairs := record[2*len(at):]
			for c := range sum {
				sum[c] = math.FMA(along, pairs[2*c+1], math.FMA(psi0, pairs[2*c], sum[c]))
			}
		}
		for c, value := range sum {
			sums[c*lanePlane+lane] = value
		}
	}
}

// radialFactorsPortable writes the planes ψ0, a, b and t of system.BlockLayout
// for point l and the count points that begin at from.
func radialFactorsPortable(psi *wendland, p pointPlanes, l, from, count int, out []float64) {
	for lane := range count {
		// The products with d are ⟨d, f_k⟩ and -⟨d, f_l⟩, and fields is ⟨f_l, f_k⟩.
		var squared, alongK, alongL, fields float64
		for r := range p.dim {
			z, f := p.data[2*r*p.stride:], p.data[(2*r+1)*p.stride:]
			d, fk, fl := z[from+lane]-z[l], f[from+lane], f[l]
			squared, alongK = math.FMA(d, d, squared), math.FMA(d, fk, alongK)
			alongL, fields = math.FMA(-d, fl, alongL), math.FMA(fk, fl, fields)
		}
		var psi0, psi1, psi2 float64
		if squared < 1 {
			psi0, psi1, psi2 = psi.at(squared)
		}
		out[system.BlockPsi0+lane], out[system.BlockA+lane], out[system.BlockB+lane] = psi0, psi1*alongK, psi1*alongL
		out[system.BlockT+lane] = math.FMA(-psi1, fields, psi2*alongK*alongL)
	}
}

// blendPortable sets out = a·b, where a is rows × taps and b is taps × columns.
func blendPortable(out, a, b []float64, outStride, aStride, bStride, rows, columns int) {
	b0, b1, b2 := b[:columns], b[bStride:][:columns], b[2*bStride:][:columns]
	b3, b4, b5 := b[3*bStride:][:columns], b[4*bStride:][:columns], b[5*bStride:][:columns]
	for i := range rows {
		w, row := (*[taps]float64)(a[i*aStride:]), out[i*outStride:][:columns]
		for j := range row {
			sum := math.FMA(w[1], b1[j], math.FMA(w[0], b0[j], 0))
			sum = math.FMA(w[3], b3[j], math.FMA(w[2], b2[j], sum))
			row[j] = math.FMA(w[5], b5[j], math.FMA(w[4], b4[j], sum))
		}
	}
}
