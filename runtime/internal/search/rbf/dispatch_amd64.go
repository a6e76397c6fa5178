package rbf

import "example.com/contragen/runtime/system"

// batchAVX2 is the lanes of a batch with AVX2, which has half the registers at half the length.
const batchAVX2 = batch / 4

func sumTerms(isa system.ISA, t *terms, near []int32, z, sums []float64, count int) {
	kernel, lanes := sumTermsAVX512, batch
	switch isa {
	case system.Portable:
		sumTermsPortable(t, near, z, sums, count)
		return
	case system.AVX2:
		kernel, lanes = sumTermsAVX2, batchAVX2
	}
	count += -count & (lanes - 1)
	_ = z[(t.dim-1)*lanePlane+count-1]
	for c := range t.width {
		clear(sums[c*lanePlane:][:count])
	}
	for lane := 0; lane < count && len(near) > 0; lane += lanes {
		kernel(&sums[lane], &z[lane], &t.records[0], &near[0], len(near), lanePlane, t.dim, t.width,
			&t.psi.polynomials[0], t.psi.degree, t.psi.chain)
	}
}

func radialFactors(isa system.ISA, psi *wendland, p pointPlanes, l, from, count int, out []float64) {
	kernel, lanes := radialFactorsAVX512, batch
	switch isa {
	case system.Portable:
		radialFactorsPortable(psi, p, l, from, count, out)
		return
	case system.AVX2:
		kernel, lanes = radialFactorsAVX2, batchAVX2
	}
	_ = out[system.BlockT+system.Lanes-1]
	for lane := 0; lane < count; lane += lanes {
		kernel(&out[lane], &p.data[l], &p.data[from+lane], p.stride, p.dim, &psi.polynomials[0], psi.degree, psi.chain)
	}
}

func blend(isa system.ISA, out, a, b []float64, outStride, aStride, bStride, rows, columns int) {
	_, _, _ = out[(rows-1)*outStride+columns-1], a[(rows-1)*aStride+taps-1], b[(taps-1)*bStride+columns-1]
	switch isa {
	case system.AVX512:
		blendAVX512(&out[0], &a[0], &b[0], outStride, aStride, bStride, rows, columns)
	case system.AVX2:
		blendAVX2(&out[0], &a[0], &b[0], outStride, aStride, bStride, rows, columns)
	default:
		blendPortable(out, a, b, outStride, aStride, bStride, rows, columns)
	}
}
