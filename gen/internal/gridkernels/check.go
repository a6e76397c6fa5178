package gridkernels

import (
	"fmt"
	"slices"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/runtime/system"
)

// symmetric is a symmetric matrix of lane values, of which the upper triangle is used.
type symmetric [system.MaxGridDimension][system.MaxGridDimension]*value

func (m *symmetric) at(i, j int) *value { return m[min(i, j)][max(i, j)] }

func upper(n int, entry func(i, j int) *value) *symmetric {
	var m symmetric
	for i := range n {
		for j := i; j < n; j++ {
			m[i][j] = entry(i, j)
		}
	}
	return &m
}

// definite makes the lane fail unless m is positive (or negative) definite.
//
// The LDLᵀ factors that floating point computes are exact for a matrix within
// PivotError·diag(m) of m, so the diagonal gives that much up first. Written as
// a difference, this also turns an infinite diagonal entry into NaN, which fails.
func (k kernel) definite(n int, m *symmetric, positive bool, suffix string) {
	for i := range n {
		m[i][i] = k.Sub(m[i][i], k.Times(system.TileLayout(n).PivotError(), m[i][i]))
	}
	for c := range n {
		pivot := backend.Named(label("pivot", c)+suffix, m[c][c])
		if positive {
			k.NeedAbove(pivot, k.Literal(0))
		} else {
			k.NeedAbove(k.Literal(0), pivot)
		}
		for i := c + 1; i < n; i++ {
			factor := backend.Named(label("l", i, c)+suffix, k.Div(backend.Named(label("u", c, i)+suffix, m[c][i]), pivot))
			for j := i; j < n; j++ {
				m[i][j] = k.Sub(m[i][j], k.Mul(factor, m[c][j]))
			}
		}
	}
}

func positive(s Sparsity) kernel {
	n, layout := s.Dim, system.TileLayout(s.Dim)
	k := newKernel("positive", "tests P ≻ margin·I at a row of vertices.")
	k.definite(n, upper(n, func(i, j int) *value {
		p := k.Load(label("p", i, j), 0, layout.P(i, j))
		if i == j {
			return backend.Named(label("m", i, i), k.Sub(p, k.constant("margin", layout.Margin())))
		}
		return p
	}), true, "")
	return k
}

func contracts(s Sparsity) kernel {
	n, layout := s.Dim, system.TileLayout(s.Dim)
	k := newKernel("contracts",
		"tests that the metric contracts on one simplex in each of a row of cells:",
		"",
		"\tA + 2νP + diag(Σ_j H_ij σ_i/σ_j + shift + margin) ≺ 0",
		"",
		"at every vertex, where A = P Df + Dfᵀ P + Σ_r w^r f_r. H bounds the error of",
		"interpolating A and of computing it; see system.TileLayout.",
	)
	metric := func(v, i, j int) *value {
		return k.Load(fmt.Sprintf("%sv%d", label("p", i, j), v), layout.Vertex(v), layout.P(i, j))
	}

	k.Remark("The slopes w^r of P, its change ΔP and its largest magnitude |P|.")
	var slopes [system.MaxGridDimension]symmetric
	var change, size symmetric
	for i := range n {
		for j := i; j < n; j++ {
			for r := range n {
				rise := k.rise(layout, r, layout.P(i, j), label("p", i, j))
				slopes[r][i][j] = backend.Named(label(label("w", i, j)+"x", r), k.Mul(rise, k.inverseStep(layout, r)))
				change[i][j] = k.Add(change[i][j], k.Abs(rise))
			}
			for v := range n + 1 {
				size[i][j] = k.Larger(size[i][j], k.Abs(metric(v, i, j)))
			}
			backend.Named(label("change", i, j), change[i][j])
			backend.Named(label("size", i, j), size[i][j])
		}
	}

	k.Remark("The error bound H, and the diagonal matrix that dominates it.")
	g := func(i, j int) (sum *value) {
		for c := range n {
			// The diagonal always counts: it pays for rounding 2νP.
			if c == j || s.Jacobian[c*n+j] {
				sum = k.Add(sum, k.Mul(size.at(i, c), k.constant(label("valueWeight", c, j), layout.ValueWeight(c, j))))
			}
			if s.varies(c, j) {
				sum = k.Add(sum, k.Mul(change.at(i, c), k.constant(label("changeWeight", c, j), layout.ChangeWeight(c, j))))
			}
		}
		return sum
	}
	h := upper(n, func(i, j int) (sum *value) {
		if i == j {
			sum = k.Times(2, g(i, i))
		} else {
			sum = k.Add(g(i, j), g(j, i))
		}
		for r := range n {
			sum = k.Add(sum, k.Mul(k.Abs(slopes[r][i][j]), k.fieldWeight(layout, r)))
		}
		return backend.Named(label("h", i, j), sum)
	})
	floor := backend.Named("floor", k.Add(k.Load("shift", layout.Vertex(0), layout.Shift()), k.constant("margin", layout.Margin())))
	diagonal := make([]*value, n)
	for i := range n {
		diagonal[i] = k.Add(floor, h[i][i])
		for j := range n {
			if j != i {
				diagonal[i] = k.Add(diagonal[i], k.Mul(h.at(i, j), k.constant(label("ratio", i, j), layout.Ratio(i, j))))
			}
		}
		backend.Named(label("diagonal", i), diagonal[i])
	}

	for v := range n + 1 {
		k.Remark(fmt.Sprintf("Vertex %d.", v))
		suffix := fmt.Sprintf("v%d", v)
		k.definite(n, upper(n, func(i, j int) *value {
			a := k.Load(label("q", i, j)+suffix, layout.Vertex(v), layout.Q(i, j))
			a = k.Add(a, k.Mul(k.constant("twiceRate", layout.TwiceRate()), metric(v, i, j)))
			for r := range n {
				a = k.Add(a, k.Mul(slopes[r][i][j], k.field(layout, v, r)))
			}
			if i == j {
				a = k.Add(a, diagonal[i])
			}
			return backend.Named(label("a", i, j)+suffix, a)
		}), false, suffix)
	}
	return k
}

func decreases(s Sparsity) kernel {
	n, layout := s.Dim, system.TileLayout(s.Dim)
	k := newKernel("decreases",
		"tests that V decreases on one simplex in each of a row of cells:",
		"",
		"\t∇V·f + Σ_r |∂_r V| fieldWeight_r + margin < 0",
		"",
		"at every vertex.",
	)
	slopes, bound := make([]*value, n), k.constant("margin", layout.Margin())
	for r := range n {
		slopes[r] = backend.Named(label("w", r), k.Mul(k.rise(layout, r, layout.V(), "v"), k.inverseStep(layout, r)))
		bound = k.Add(bound, k.Mul(k.Abs(slopes[r]), k.fieldWeight(layout, r)))
	}
	backend.Named("bound", bound)
	for v := range n + 1 {
		var derivative *value
		for r := range n {
			derivative = k.Add(derivative, k.Mul(slopes[r], k.field(layout, v, r)))
		}
		suffix := fmt.Sprintf("v%d", v)
		k.definite(1, &symmetric{{backend.Named("a"+suffix, k.Add(derivative, bound))}}, false, suffix)
	}
	return k
}

// rise is the difference of a plane along the simplex's edge on axis r.
func (k kernel) rise(layout system.TileLayout, r, plane int, stem string) *value {
	end := k.Load(label(stem+"End", r), layout.EdgeEnd(r), plane)
	start := k.Load(label(stem+"Start", r), layout.EdgeStart(r), plane)
	return backend.Named(label(stem+"Rise", r), k.Sub(end, start))
}

func (k kernel) field(layout system.TileLayout, v, r int) *value {
	return k.Load(fmt.Sprintf("%sv%d", label("f", r), v), layout.Vertex(v), layout.F(r))
}

func (k kernel) inverseStep(layout system.TileLayout, r int) *value {
	return k.constant(label("inverseStep", r), layout.InverseStep(r))
}

func (k kernel) fieldWeight(layout system.TileLayout, r int) *value {
	return k.constant(label("fieldWeight", r), layout.FieldWeight(r))
}

// varies reports whether Df_cj may depend on x.
func (s Sparsity) varies(c, j int) bool {
	return slices.ContainsFunc(s.Partials, func(p system.Partial) bool {
		return p.Component == c && slices.Contains(p.Axes, j)
	})
}
