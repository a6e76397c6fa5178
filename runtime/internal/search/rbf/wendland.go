// Package rbf proposes a contraction metric and a Lyapunov-like function by
// collocation with Wendland kernels, and evaluates them on grids. It belongs to
// the search, so its values may be inexact.
//
// A vertex must still have one value: evaluation gives the same bits for every
// block, thread and instruction set.
//
// Three systems of coordinates occur: the user's x, the scaled u = (x - origin)/scale,
// and z = c·u, in which every support is a unit ball.
package rbf

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"sync"

	"example.com/contragen/runtime/system"
)

// maxL is the largest l. It bounds the degree of the kernel.
const maxL = 32

// Shape is the kernel ψ(L,K)(C·r), whose support has radius 1/C.
type Shape struct {
	L, K int
	C    float64
}

// DefaultShape returns the shape with the least l that the dimension allows.
func DefaultShape(dim, k int, c float64) Shape { return Shape{L: dim/2 + k + 1, K: k, C: c} }

// Validate checks the paper's conditions on the kernel.
func (s Shape) Validate(dim int) error {
	leastK := 3 - dim%2
	switch {
	case dim < 1 || dim > system.MaxGridDimension:
		return fmt.Errorf("the dimension must be 1 to %d, not %d", system.MaxGridDimension, dim)
	case s.K < leastK:
		return fmt.Errorf("wendland = [%d, %d] is not smooth enough: dimension %d needs k ≥ %d", s.L, s.K, dim, leastK)
	case s.L > maxL || s.K > maxL:
		return fmt.Errorf("wendland = [%d, %d] is too large: the limit is %d", s.L, s.K, maxL)
	case s.L < dim/2+s.K+1:
		return fmt.Errorf("wendland = [%d, %d] is not positive definite: dimension %d needs l ≥ %d for this k", s.L, s.K, dim, dim/2+s.K+1)
	case !(s.C > 0) || math.IsInf(s.C, 0):
		return fmt.Errorf("the kernel's c must be positive and finite, not %g", s.C)
	}
	return nil
}

// wendland holds ψ0 = ψ(l,k), scaled to ψ0(0) = 1, and ψ1 and ψ2, where
// ψ(q+1) = ψq'/r. The recursion gives ψ1 = -ψ(l,k-1) and ψ2 = ψ(l,k-2), so
// ψq is (1-r)^(l+k-q) times a polynomial of degree k-q whose terms have one sign.
type wendland struct {
	degree int // k
	// chain spells the power l+k-2, lowest bit first and up to a closing 1:
	// each bit squares, and a set bit then multiplies by the base.
	chain int
	// polynomials holds those of ψ0, ψ1 and ψ2 in turn, highest power first.
	polynomials []float64
}

// wendlands remembers each function, since exact arithmetic is slow.
var wendlands [maxL + 1][maxL + 1]struct {
	once sync.Once
	wendland
}

func (s Shape) wendland() *wendland {
	known := &wendlands[s.L][s.K]
	known.once.Do(func() { known.wendland = newWendland(s.L, s.K) })
	return &known.wendland
}

func newWendland(l, k int) wendland {
	factors := [][]*big.Rat{{big.NewRat(1, 1)}}
	for j := range k {
		factors = append(factors, integrate(factors[j], l+j))
	}
	w := wendland{degree: k, chain: 1}
	for q, sign := range []float64{1, -1, 1} {
		for i := k - q; i >= 0; i-- {
			coefficient, _ := new(big.Rat).Quo(factors[k-q][i], factors[k][0]).Float64()
			w.polynomials = append(w.polynomials, sign*coefficient)
		}
	}
	power := l + k - 2
	for bit := range bits.Len(uint(power)) - 1 {
		w.chain = w.chain<<1 | power>>bit&1
	}
	return w
}

// integrate returns the q with (1-r)^(m+1) q(r) = ∫ t (1-t)^m p(t) dt over [r, 1],
// lowest power first. Differentiating gives (m+1+i) q_i = p_(i-1) + (i+1) q_(i+1).
func integrate(p []*big.Rat, m int) []*big.Rat {
	q := make([]*big.Rat, len(p)+1)
	above := new(big.Rat)
	for i := len(p); i >= 0; i-- {
		sum := new(big.Rat).Mul(above, big.NewRat(int64(i+1), 1))
		if i > 0 {
			sum.Add(sum, p[i-1])
		}
		q[i] = sum.Quo(sum, big.NewRat(int64(m+1+i), 1))
		above = q[i]
	}
	return q
}

// at returns ψ0, ψ1 and ψ2 at r² = squared ≤ 1. The assembly kernels repeat its
// operations one for one.
func (w *wendland) at(squared float64) (psi0, psi1, psi2 float64) {
	r := math.Sqrt(squared)
	rest := 1 - r
	power := rest
	for chain := w.chain; chain > 1; chain >>= 1 {
		power *= power
		if chain&1 != 0 {
			power *= rest
		}
	}
	k := w.degree
	psi2 = horner(w.polynomials[2*k+1:], r) * power
	power *= rest
	psi1 = horner(w.polynomials[k+1:2*k+1], r) * power
	power *= rest
	return horner(w.polynomials[:k+1], r) * power, psi1, psi2
}

func horner(polynomial []float64, r float64) float64 {
	value := polynomial[0]
	for _, coefficient := range polynomial[1:] {
		value = math.FMA(value, r, coefficient)
	}
	return value
}
