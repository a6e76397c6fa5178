package interpret

import "example.com/contragen/runtime/system"

// Block applies β ↦ L_l*(ψ0 L_k β + a β) + b L_k β + t β to each basis matrix.
func (k *kernels) Block(data, own []float64, count int) {
	n, entries, layout := k.n, system.Entries(k.n), system.BlockLayout(k.n)
	adjoint, blocks := k.adjoint(own), data[layout.C(0, 0):layout.Size()]
	var pushed, inner symmetric
	for lane := range count {
		d := data[lane:]
		psi0, a, b, t := d[system.BlockPsi0], d[system.BlockA], d[system.BlockB], d[system.BlockT]
		if psi0 == 0 && a == 0 && b == 0 && t == 0 {
			// The two points are outside each other's support.
			for at := lane; at < len(blocks); at += system.Lanes {
				blocks[at] = 0
			}
			continue
		}
		for mu := range n {
			for nu := mu; nu < n; nu++ {
				column, beta := k.packed[mu][nu], 0.5
				if mu == nu {
					beta = 1
				}
				k.pushBasis(pushed[:entries], mu, nu, d[layout.Df(0, 0):])
				for e, value := range pushed[:entries] {
					inner[e], pushed[e] = psi0*value, b*value
				}
				inner[column] += a * beta
				pushed[column] += t * beta
				for e, sum := range pushed[:entries] {
					for g, value := range inner[:entries] {
						sum += adjoint[e][g] * value
					}
					blocks[(e*entries+column)*system.Lanes+lane] = sum
				}
			}
		}
	}
}

// pushBasis sets result to J β + β Jᵀ for β = (e_μ e_νᵀ + e_ν e_μᵀ)/2. Only its
// rows and columns μ and ν are not zero. The entries of J lie system.Lanes apart.
func (k *kernels) pushBasis(result []float64, mu, nu int, jacobian []float64) {
	clear(result)
	for i := range k.n {
		result[k.packed[i][nu]] += jacobian[(i*k.n+mu)*system.Lanes] / 2
		result[k.packed[i][mu]] += jacobian[(i*k.n+nu)*system.Lanes] / 2
	}
	result[k.packed[nu][nu]] += jacobian[(nu*k.n+mu)*system.Lanes] / 2
	result[k.packed[mu][mu]] += jacobian[(mu*k.n+nu)*system.Lanes] / 2
}

// adjoint returns the matrix of m ↦ Jᵀ m + m J on packed entries, by rows.
func (k *kernels) adjoint(jacobian []float64) (rows [maxEntries]symmetric) {
	n := k.n
	for i := range n {
		for j := i; j < n; j++ {
			row := &rows[k.packed[i][j]]
			for c := range n {
				row[k.packed[c][j]] += jacobian[c*n+i]
				row[k.packed[i][c]] += jacobian[c*n+j]
			}
		}
	}
	return rows
}
