package gridkernels

import (
	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/runtime/system"
)

// basisEntry is entry (i, j) of the basis matrix E_μν of system.BlockLayout.
func basisEntry(mu, nu, i, j int) float64 {
	switch {
	case min(i, j) != mu || max(i, j) != nu:
		return 0
	case mu == nu:
		return 1
	}
	return 0.5
}

func block(s Sparsity) kernel {
	n, layout := s.Dim, system.BlockLayout(s.Dim)
	k := newKernel("block",
		"computes the paper's coefficients c between point l, whose Jacobian is k,",
		"and a row of other points. The block maps β to",
		"",
		"\tL_l*(ψ0 L_k β + a β) + b L_k β + t β,",
		"",
		"with L_k β = Df_k β + β Df_kᵀ and L_l* M = Df_lᵀ M + M Df_l; see system.BlockLayout.",
	)
	other := func(i, j int) *value {
		if !s.Jacobian[i*n+j] {
			return nil
		}
		return k.Load(label("other", i, j), backend.NoRow, layout.Df(i, j))
	}
	own := func(i, j int) *value {
		if !s.Jacobian[i*n+j] {
			return nil
		}
		return k.constant(label("own", i, j), i*n+j)
	}
	psi0, a := k.Load("psi0", backend.NoRow, system.BlockPsi0), k.Load("a", backend.NoRow, system.BlockA)
	b, t := k.Load("b", backend.NoRow, system.BlockB), k.Load("t", backend.NoRow, system.BlockT)

	for mu := range n {
		for nu := mu; nu < n; nu++ {
			beta := label("E", mu, nu)
			k.Remark("β = " + beta + ".")
			pushed := upper(n, func(i, j int) (sum *value) {
				for c := range n {
					if i == j {
						sum = k.Add(sum, k.Times(2*basisEntry(mu, nu, c, i), other(i, c)))
					} else {
						sum = k.Add(sum, k.Add(k.Times(basisEntry(mu, nu, c, j), other(i, c)), k.Times(basisEntry(mu, nu, i, c), other(j, c))))
					}
				}
				return backend.Named(label("pushed", i, j)+beta, sum)
			})
			inner := upper(n, func(i, j int) *value {
				return backend.Named(label("inner", i, j)+beta, k.Add(k.Mul(psi0, pushed[i][j]), k.Times(basisEntry(mu, nu, i, j), a)))
			})
			upper(n, func(i, j int) (sum *value) {
				for c := range n {
					sum = k.Add(sum, k.Mul(own(c, i), inner.at(c, j)))
					if i != j {
						sum = k.Add(sum, k.Mul(inner.at(i, c), own(c, j)))
					}
				}
				if i == j {
					sum = k.Times(2, sum)
				}
				sum = k.Add(k.Add(sum, k.Mul(b, pushed[i][j])), k.Times(basisEntry(mu, nu, i, j), t))
				if sum == nil {
					sum = k.Literal(0)
				}
				k.Store(backend.NoRow, layout.C(system.Packed(n, i, j), system.Packed(n, mu, nu)), sum)
				return sum
			})
		}
	}
	return k
}
