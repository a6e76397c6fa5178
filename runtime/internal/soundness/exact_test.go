package soundness

import (
	"math"
	"math/rand/v2"
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
)

type matrix [][]rat

func symmetric(n int, entry func(i, j int) rat) matrix {
	m := list(n, func(int) []rat { return make([]rat, n) })
	for i := range n {
		for j := i; j < n; j++ {
			m[i][j] = entry(i, j)
			m[j][i] = m[i][j]
		}
	}
	return m
}

// definite reports whether sign·(m + diag(shift)) ≻ 0, by Schur complements.
func (m matrix) definite(sign int, shift []rat) bool {
	m = symmetric(len(m), func(i, j int) rat {
		if i == j && shift != nil {
			return add(m[i][i], shift[i])
		}
		return m[i][j]
	})
	for len(m) > 0 {
		if m[0][0].Sign() != sign {
			return false
		}
		m = symmetric(len(m)-1, func(i, j int) rat { return sub(m[i+1][j+1], quo(mul(m[0][i+1], m[0][j+1]), m[0][0])) })
	}
	return true
}

// norm is at most ‖m‖₂, and close to it: a Rayleigh quotient after the power method.
func (m matrix) norm() rat {
	n := len(m)
	v := list(n, func(i int) float64 { return 1 + float64(i)/7 })
	for range 30 {
		next, size := make([]float64, n), math.SmallestNonzeroFloat64
		for i := range n {
			for j := range n {
				entry, _ := m[i][j].Float64()
				next[i] += entry / 8 * v[j]
			}
			size = max(size, math.Abs(next[i]))
		}
		v = list(n, func(i int) float64 { return next[i] / size })
	}
	w := list(n, func(i int) rat { return whole(int(v[i]*1024) | 1) })
	form := sum(n*n, func(k int) rat { return mul(w[k/n], w[k%n], m[k/n][k%n]) })
	return quo(abs(form), sum(n, func(i int) rat { return mul(w[i], w[i]) }))
}

// orders lists the permutations of 0, …, n-1.
func orders(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, shorter := range orders(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(shorter), at, n-1))
		}
	}
	return all
}

// cell states the inequalities of docs/soundness.md for one cell, in exact
// arithmetic. Bit r of a corner's number says that it is the upper one along axis r.
//
// It bounds derivatives by their values at the corners. Those are at most the
// true maxima, so a sound check may pass no cell that fails here.
type cell struct {
	n       int
	f       []polynomial
	h       []rat
	corners [][]rat
	// values holds the components of P or V at each corner, or is nil if one is not finite.
	values [][]rat
}

func newCell(f []polynomial, g grid.Grid, values *grid.Values, index grid.Index) *cell {
	n := g.Dim
	c := &cell{n: n, f: f, h: list(n, func(r int) rat { return exact(g.Step[r]) })}
	for corner := range 1 << n {
		offset, x := 0, make([]rat, n)
		for r := range n {
			i := index[r] + corner>>r&1
			offset, x[r] = offset*g.Size[r]+i, add(exact(g.Origin[r]), mul(whole(i), c.h[r]))
		}
		c.corners = append(c.corners, x)
		c.values = append(c.values, list(values.Width, func(e int) rat { return exact(values.Data[e*len(values.Data)/values.Width+offset]) }))
		if slices.Contains(c.values[corner], nil) {
			c.values = nil
			break
		}
	}
	return c
}

// largest is the largest magnitude of a derivative of f[component] at a corner.
func (c *cell) largest(component int, axes ...int) rat {
	derivative, size := c.f[component].along(axes...), whole(0)
	for i := 0; len(derivative) > 0 && i < len(c.corners); i++ {
		size = larger(size, abs(derivative.at(c.corners[i])))
	}
	return size
}

// curvature is ⅛ Σ_rs h_r h_s |∂r ∂s g|, for a derivative g of f[component].
func (c *cell) curvature(component int, axes ...int) rat {
	return quo(sum(c.n*c.n, func(k int) rat {
		r, s := k/c.n, k%c.n
		return mul(c.h[r], c.h[s], c.largest(component, append([]int{r, s}, axes...)...))
	}), whole(8))
}

func (c *cell) metric(corner int) matrix {
	rest := c.values[corner]
	return symmetric(c.n, func(_, _ int) (entry rat) {
		entry, rest = rest[0], rest[1:]
		return entry
	})
}

// simplex holds the corners of one simplex, and the ends of its edge along each axis.
type simplex struct{ corners, from, to []int }

func (c *cell) simplices() (all []simplex) {
	for _, order := range orders(c.n) {
		s, corner := simplex{[]int{0}, make([]int, c.n), make([]int, c.n)}, 0
		for _, r := range order {
			s.from[r], s.to[r], corner = corner, corner|1<<r, corner|1<<r
			s.corners = append(s.corners, corner)
		}
		all = append(all, s)
	}
	return all
}

// slopes returns w^r = ∂P/∂x_r on a simplex.
func (c *cell) slopes(s simplex) []matrix {
	return list(c.n, func(r int) matrix {
		from, to := c.metric(s.from[r]), c.metric(s.to[r])
		return symmetric(c.n, func(i, j int) rat { return quo(sub(to[i][j], from[i][j]), c.h[r]) })
	})
}

// demand is what constraints 1 and 4 must hold with.
type demand struct {
	paper bool
	scale []float64
	// times multiplies the error bound.
	rate, margin, times rat
}

// positive is constraint 1.
func (c *cell) positive(margin rat) bool {
	for corner := range c.values {
		if !c.metric(corner).definite(1, slices.Repeat([]rat{mul(margin, whole(-1))}, c.n)) {
			return false
		}
	}
	return c.values != nil
}

// pointwise returns f(x) and P Df + Dfᵀ P + 2νP, where P(x) = p.
func (c *cell) pointwise(x []rat, p matrix, rate rat) (f []rat, q matrix) {
	n := c.n
	df := list(n*n, func(k int) rat { return c.f[k/n].along(k % n).at(x) })
	return list(n, func(r int) rat { return c.f[r].at(x) }), symmetric(n, func(i, j int) rat {
		return add(mul(whole(2), rate, p[i][j]), sum(n, func(k int) rat { return add(mul(p[i][k], df[k*n+j]), mul(df[k*n+i], p[k][j])) }))
	})
}

// withOrbital adds Σ_r w^r f_r to q.
func withOrbital(q matrix, w []matrix, f []rat) matrix {
	return symmetric(len(q), func(i, j int) rat {
		return add(q[i][j], sum(len(q), func(r int) rat { return mul(w[r][i][j], f[r]) }))
	})
}

// contracts is constraints 1 and 4.
func (c *cell) contracts(d demand) bool {
	if !c.positive(d.margin) {
		return false
	}
	errorBound := c.sharpError(d.scale)
	if d.paper {
		errorBound = c.paperError()
	}
	f, q := make([][]rat, len(c.corners)), make([]matrix, len(c.corners))
	for corner, x := range c.corners {
		f[corner], q[corner] = c.pointwise(x, c.metric(corner), d.rate)
	}
	for _, s := range c.simplices() {
		w := c.slopes(s)
		shift := errorBound(s, w)
		for i := range shift {
			shift[i] = add(mul(d.times, shift[i]), d.margin)
		}
		for _, corner := range s.corners {
			if !withOrbital(q[corner], w, f[corner]).definite(-1, shift) {
				return false
			}
		}
	}
	return true
}

// sharpError returns the diagonal Σ_j H_ij σ_i/σ_j, where σ = 1/scale.
func (c *cell) sharpError(scale []float64) func(simplex, []matrix) []rat {
	n := c.n
	field := list(n, func(k int) rat { return c.curvature(k) })
	value := list(n*n, func(kj int) rat { return c.curvature(kj/n, kj%n) })
	change := list(n*n, func(kj int) rat {
		return quo(sum(n, func(s int) rat { return mul(c.h[s], c.largest(kj/n, s, kj%n)) }), whole(4))
	})
	return func(s simplex, w []matrix) []rat {
		size := symmetric(n, func(_, _ int) rat { return whole(0) })
		for _, corner := range s.corners {
			p := c.metric(corner)
			size = symmetric(n, func(i, j int) rat { return larger(size[i][j], abs(p[i][j])) })
		}
		rise := symmetric(n, func(i, j int) rat { return sum(n, func(r int) rat { return mul(c.h[r], abs(w[r][i][j])) }) })
		g := func(i, j int) rat {
			return sum(n, func(k int) rat { return add(mul(size[i][k], value[k*n+j]), mul(rise[i][k], change[k*n+j])) })
		}
		h := symmetric(n, func(i, j int) rat {
			return add(add(g(i, j), g(j, i)), sum(n, func(k int) rat { return mul(abs(w[k][i][j]), field[k]) }))
		})
		return list(n, func(i int) rat {
			return sum(n, func(j int) rat { return mul(h[i][j], quo(exact(scale[j]), exact(scale[i]))) })
		})
	}
}

// paperError returns h²E = h² (n² (1 + 4√n) B D + 2n³ B3 C), with √n and C rounded down.
func (c *cell) paperError() func(simplex, []matrix) []rat {
	n, b, b3 := c.n, whole(0), whole(0)
	for k := range n * n * n {
		component, r, s := k/n/n, k/n%n, k%n
		b = larger(b, c.largest(component, r, s))
		for j := range n {
			b3 = larger(b3, c.largest(component, r, s, j))
		}
	}
	root := decimal([]string{1: "1", "1.41421356", "1.7320508", "2"}[n])
	diameterSquared := sum(n, func(r int) rat { return mul(c.h[r], c.h[r]) })
	norms := list(len(c.corners), func(corner int) rat { return c.metric(corner).norm() })
	return func(s simplex, w []matrix) []rat {
		size, steepest := whole(0), whole(0)
		for _, corner := range s.corners {
			size = larger(size, norms[corner])
		}
		for k := range n * n {
			steepest = larger(steepest, sum(n, func(r int) rat { return abs(w[r][k/n][k%n]) }))
		}
		e := add(mul(whole(n*n), add(whole(1), mul(whole(4), root)), b, steepest), mul(whole(2*n*n*n), b3, size))
		return slices.Repeat([]rat{mul(diameterSquared, e)}, n)
	}
}

// gradient returns ∇V on a simplex.
func (c *cell) gradient(s simplex) []rat {
	return list(c.n, func(r int) rat { return quo(sub(c.values[s.to[r]][0], c.values[s.from[r]][0]), c.h[r]) })
}

// decreases is the condition on V, with the error bound multiplied by times.
func (c *cell) decreases(times rat) bool {
	if c.values == nil {
		return false
	}
	curvature := list(c.n, func(r int) rat { return c.curvature(r) })
	f := list(len(c.corners), func(corner int) []rat { return list(c.n, func(r int) rat { return c.f[r].at(c.corners[corner]) }) })
	for _, s := range c.simplices() {
		w := c.gradient(s)
		bound := mul(times, sum(c.n, func(r int) rat { return mul(abs(w[r]), curvature[r]) }))
		for _, corner := range s.corners {
			if add(bound, sum(c.n, func(r int) rat { return mul(w[r], f[corner][r]) })).Sign() >= 0 {
				return false
			}
		}
	}
	return true
}

// sample returns a simplex, and a point of it with its weights. Most points
// lie on faces, where the error of interpolation is largest.
func (c *cell) sample(random *rand.Rand) (s simplex, weights, x []rat) {
	all := c.simplices()
	s = all[random.IntN(len(all))]
	counts, total := make([]int, c.n+1), 2<<random.IntN(3)
	for range total {
		counts[random.IntN(c.n+1)]++
	}
	weights = list(c.n+1, func(v int) rat { return quo(whole(counts[v]), whole(total)) })
	return s, weights, list(c.n, func(r int) rat {
		return sum(c.n+1, func(v int) rat { return mul(weights[v], c.corners[s.corners[v]][r]) })
	})
}

// contractsInside tests A + 2νP ≺ 0 itself at a random point, and so the error bound's derivation.
func (c *cell) contractsInside(random *rand.Rand, rate rat) bool {
	s, weights, x := c.sample(random)
	f, q := c.pointwise(x, symmetric(c.n, func(i, j int) rat {
		return sum(c.n+1, func(v int) rat { return mul(weights[v], c.metric(s.corners[v])[i][j]) })
	}), rate)
	return withOrbital(q, c.slopes(s), f).definite(-1, nil)
}

// decreasesInside tests ∇V·f < 0 itself at a random point.
func (c *cell) decreasesInside(random *rand.Rand) bool {
	s, _, x := c.sample(random)
	w := c.gradient(s)
	return sum(c.n, func(r int) rat { return mul(w[r], c.f[r].at(x)) }).Sign() < 0
}
