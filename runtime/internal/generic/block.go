package generic

import "example.com/contragen/runtime/system"

// Block applies β ↦ L_l*(ψ0 L_k β + a β) + b L_k β + t β to each basis matrix.
func (k *kernels) Block(data, own []float64, count int) {
	n, layout := k.n, system.BlockLayout(k.n)
	var beta, pushed, inner symmetric
	var other [maxDim * maxDim]float64
	for lane := range count {
		d := data[lane:]
		psi0, a, b, t := d[system.BlockPsi0], d[system.BlockA], d[system.BlockB], d[system.BlockT]
		for i := range n {
			for j := range n {
				other[j*n+i] = d[layout.Df(i, j)]
			}
		}
		for mu := range n {
			for nu := mu; nu < n; nu++ {
				column := k.packed[mu][nu]
				beta[column] = 0.5
				if mu == nu {
					beta[column] = 1
				}
				k.pull(&pushed, &beta, other[:])
				for e := range system.Entries(n) {
					inner[e] = psi0*pushed[e] + a*beta[e]
					pushed[e] = b*pushed[e] + t*beta[e]
				}
				beta[column] = 0
				var pulled symmetric
				k.pull(&pulled, &inner, own)
				for e := range system.Entries(n) {
					d[layout.C(e, column)] = pulled[e] + pushed[e]
				}
			}
		}
	}
}

// pull sets result to Jᵀ m + m J.
func (k *kernels) pull(result, m *symmetric, jacobian []float64) {
	n := k.n
	for i := range n {
		for j := i; j < n; j++ {
			sum := 0.0
			for c := range n {
				sum += jacobian[c*n+i]*m[k.packed[c][j]] + m[k.packed[i][c]]*jacobian[c*n+j]
			}
			result[k.packed[i][j]] = sum
		}
	}
}
