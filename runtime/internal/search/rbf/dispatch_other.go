//go:build !amd64

package rbf

import "example.com/contragen/runtime/system"

func sumTerms(_ system.ISA, t *terms, near []int32, z, sums []float64, count int) {
	sumTermsPortable(t, near, z, sums, count)
}

func radialFactors(_ system.ISA, psi *wendland, p pointPlanes, l, from, count int, out []float64) {
	radialFactorsPortable(psi, p, l, from, count, out)
}

func blend(_ system.ISA, out, a, b []float64, outStride, aStride, bStride, rows, columns int) {
	blendPortable(out, a, b, outStride, aStride, bStride, rows, columns)
}
