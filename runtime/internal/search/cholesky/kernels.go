package cholesky

//go:generate go run ../../../../gen/internal/asm/cholesky -out kernels_amd64.s -stubs kernels_amd64.go -pkg cholesky

// elimination is one call of the inner kernel, which sets C -= A Bᵀ for a panel
// A and a strip B. All positions index the matrix's vectors.
type elimination struct {
	c, a, b int
	stride  int // from one strip of A or C to the next
	depth   int // columns of A and B, a multiple of stripRows
	// solve also sets C = C D⁻ᵀ. Then C directly follows A, and D is the
	// factored diagonal block that directly follows B.
	solve bool
	// ahead is where to prefetch depth/4 vectors for a later call.
	ahead int
}

// portable is the twin of the assembly kernels.
func (e *elimination) portable(data []vector) {
	b := data[e.b:][:e.depth]
	for s := range panelStrips {
		c := (*[stripRows]vector)(data[e.c+s*e.stride:])
		subtractProduct(c, data[e.a+s*e.stride:], b)
		if e.solve {
			solveBlock(c, (*[stripRows]vector)(data[e.b+e.depth:]))
		}
	}
}

// subtractProduct sets C -= A Bᵀ, four rows by two columns at a time: more
// sums than that would not stay in the registers of every processor. The slice a
// must be longer than b, as it is whenever C lies to its right.
func subtractProduct(c *[stripRows]vector, a, b []vector) {
	for i := 0; i < stripRows-3; i += 4 {
		for j := 0; j < stripRows-1; j += 2 {
			u, v := &c[j], &c[j+1]
			u0, u1, u2, u3 := u[i], u[i+1], u[i+2], u[i+3]
			v0, v1, v2, v3 := v[i], v[i+1], v[i+2], v[i+3]
			for k := range b {
				x, y := &a[k], &b[k]
				u0 -= x[i] * y[j]
				v0 -= x[i] * y[j+1]
				u1 -= x[i+1] * y[j]
				v1 -= x[i+1] * y[j+1]
				// This bounds check keeps the compiler from forming all eight
				// products first, which spills a sum and halves the speed on amd64.
				_ = a[k+1]
				u2 -= x[i+2] * y[j]
				v2 -= x[i+2] * y[j+1]
				u3 -= x[i+3] * y[j]
				v3 -= x[i+3] * y[j+1]
			}
			u[i], u[i+1], u[i+2], u[i+3] = u0, u1, u2, u3
			v[i], v[i+1], v[i+2], v[i+3] = v0, v1, v2, v3
		}
	}
}

// solveBlock sets C = C D⁻ᵀ by substitution. D is lower triangular, with
// reciprocals on its diagonal.
func solveBlock(c, d *[stripRows]vector) {
	for j := range stripRows {
		var row vector
		for k := range j {
			row[k] = d[k][j]
		}
		subtractColumns(&c[j], c[:j], row[:j])
		for i := range stripRows {
			c[j][i] *= d[j][j]
		}
	}
}

// transposePortable transposes each of a sequence of blocks in place.
func transposePortable(blocks []vector) {
	for ; len(blocks) >= stripRows; blocks = blocks[stripRows:] {
		block := (*[stripRows]vector)(blocks)
		for i := range stripRows {
			for j := range i {
				block[i][j], block[j][i] = block[j][i], block[i][j]
			}
		}
	}
}
