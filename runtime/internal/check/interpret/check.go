package interpret

import (
	"math"

	"example.com/contragen/runtime/system"
)

const maxEntries = maxDim * (maxDim + 1) / 2

// symmetric holds an upper triangle in the order of system.Packed.
type symmetric [maxEntries]float64

// definite reports whether sign·m is positive definite, and overwrites m.
//
// The LDLᵀ factors that floating point computes are exact for a matrix within
// PivotError·diag(m) of m, so the diagonal gives that much up first. Written as
// a difference, this also turns an infinite diagonal entry into NaN, which fails.
func (k *kernels) definite(n int, m *symmetric, sign float64) bool {
	for i := range n {
		m[k.packed[i][i]] -= system.TileLayout(n).PivotError() * m[k.packed[i][i]]
	}
	for c := range n {
		pivot := m[k.packed[c][c]]
		if !(sign*pivot > 0) {
			return false
		}
		for i := c + 1; i < n; i++ {
			factor := m[k.packed[c][i]] / pivot
			for j := i; j < n; j++ {
				m[k.packed[i][j]] -= factor * m[k.packed[c][j]]
			}
		}
	}
	return true
}

func (k *kernels) Positive(data []float64, at []int, constants []float64, count int) (passed uint64) {
	margin := constants[system.TileLayout(k.n).Margin()]
	var m symmetric
	for lane := range count {
		for e := range system.Entries(k.n) {
			m[e] = data[e*system.Plane+at[0]+lane]
		}
		for i := range k.n {
			m[k.packed[i][i]] -= margin
		}
		if k.definite(k.n, &m, 1) {
			passed |= 1 << lane
		}
	}
	return passed
}

// simplex is what the test of contraction needs of P on one simplex. See system.TileLayout.
type simplex struct {
	slopes       [maxEntries][maxDim]float64
	change, size symmetric
	diagonal     [maxDim]float64
}

func (k *kernels) Contracts(data []float64, at []int, constants []float64, count int) (passed uint64) {
	var s simplex
	for lane := range count {
		k.measure(&s, data[lane:], at, constants)
		k.boundError(&s, data[system.TileLayout(k.n).Shift()+at[0]+lane], constants)
		holds := true
		for v := 0; holds && v <= k.n; v++ {
			holds = k.contractsAt(&s, data[at[v]+lane:], constants)
		}
		if holds {
			passed |= 1 << lane
		}
	}
	return passed
}

func (k *kernels) measure(s *simplex, data []float64, at []int, constants []float64) {
	layout := system.TileLayout(k.n)
	for e := range system.Entries(k.n) {
		plane, change, size := data[e*system.Plane:], 0.0, 0.0
		for r := range k.n {
			rise := plane[at[layout.EdgeEnd(r)]] - plane[at[layout.EdgeStart(r)]]
			s.slopes[e][r] = rise * constants[layout.InverseStep(r)]
			change += math.Abs(rise)
		}
		for _, vertex := range at[:k.n+1] {
			size = max(size, math.Abs(plane[vertex]))
		}
		s.change[e], s.size[e] = change, size
	}
}

// boundError finds a diagonal matrix that dominates the error H.
func (k *kernels) boundError(s *simplex, shift float64, constants []float64) {
	n, layout := k.n, system.TileLayout(k.n)
	for i := range n {
		s.diagonal[i] = shift + constants[layout.Margin()]
	}
	for i := range n {
		for j := i; j < n; j++ {
			h := 0.0
			for c := range n {
				ic, jc := k.packed[i][c], k.packed[j][c]
				h += s.size[ic]*constants[layout.ValueWeight(c, j)] + s.change[ic]*constants[layout.ChangeWeight(c, j)] +
					s.size[jc]*constants[layout.ValueWeight(c, i)] + s.change[jc]*constants[layout.ChangeWeight(c, i)] +
					math.Abs(s.slopes[k.packed[i][j]][c])*constants[layout.FieldWeight(c)]
			}
			s.diagonal[i] += h * constants[layout.Ratio(i, j)]
			if j != i {
				s.diagonal[j] += h * constants[layout.Ratio(j, i)]
			}
		}
	}
}

// contractsAt tests contraction at the vertex that data starts with.
func (k *kernels) contractsAt(s *simplex, data, constants []float64) bool {
	layout := system.TileLayout(k.n)
	q, f, twiceRate := data[layout.Q(0, 0):], data[layout.F(0):], constants[layout.TwiceRate()]
	var a symmetric
	for e := range system.Entries(k.n) {
		sum := q[e*system.Plane] + twiceRate*data[e*system.Plane]
		for r := range k.n {
			sum += s.slopes[e][r] * f[r*system.Plane]
		}
		a[e] = sum
	}
	for i := range k.n {
		a[k.packed[i][i]] += s.diagonal[i]
	}
	return k.definite(k.n, &a, -1)
}

func (k *kernels) Decreases(data []float64, at []int, constants []float64, count int) (passed uint64) {
	n, layout := k.n, system.TileLayout(k.n)
	var slopes [maxDim]float64
	var derivative symmetric
	for lane := range count {
		v, f, bound := data[layout.V()+lane:], data[layout.F(0)+lane:], constants[layout.Margin()]
		for r := range n {
			slopes[r] = (v[at[layout.EdgeEnd(r)]] - v[at[layout.EdgeStart(r)]]) * constants[layout.InverseStep(r)]
			bound += math.Abs(slopes[r]) * constants[layout.FieldWeight(r)]
		}
		holds := true
		for _, vertex := range at[:n+1] {
			sum := 0.0
			for r := range n {
				sum += slopes[r] * f[r*system.Plane+vertex]
			}
			derivative[0] = sum + bound
			holds = holds && k.definite(1, &derivative, -1)
		}
		if holds {
			passed |= 1 << lane
		}
	}
	return passed
}
