package cpa

import (
	"math"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// paperBound computes the paper's error term h²E on each simplex, where
//
//	E = n²(1 + 4√n) B D + 2n³ B3 C,
//
// where C bounds P and D its slopes. Every operation is on
// non-negative numbers, so inflation pays for rounding.
type paperBound struct {
	grid   grid.Grid
	layout system.TileLayout
	// slopeFactor multiplies D in h²E, and sizeFactor multiplies C.
	slopeFactor, sizeFactor float64
	// norms bounds ‖P‖₂ at each vertex of the patch.
	norms [system.Plane]float64
}

func newPaperBound(g grid.Grid) *paperBound {
	return &paperBound{grid: g, layout: system.TileLayout(g.Dim)}
}

func (b *paperBound) prepare(data []float64, vertices int, b2, b3 float64) {
	n, diameterSquared := float64(b.grid.Dim), 0.0
	for _, h := range b.grid.Step[:b.grid.Dim] {
		diameterSquared += h * h
	}
	b.slopeFactor = diameterSquared*n*n*(1+4*math.Sqrt(n))*b2 + system.Underflow
	b.sizeFactor = diameterSquared*2*n*n*n*b3 + system.Underflow
	if max(b.slopeFactor, b.sizeFactor) > largestWeight {
		b.slopeFactor = math.NaN()
	}
	for v := range vertices {
		b.norms[v] = b.norm(data[v:])
	}
}

// norm bounds ‖P‖₂ from above, within 0.1%, at the vertex that data starts with.
//
// For symmetric M, ‖M‖₂ = ‖M‖_F √‖(M/‖M‖_F)²‖₂, and the last factor is at most
// 1. Each round unfolds this once more. Its rounding is below 2⁻⁴⁶ of the norm.
func (b *paperBound) norm(data []float64) float64 {
	const rounds = 10
	n := b.grid.Dim
	var m, square [system.MaxGridDimension][system.MaxGridDimension]float64
	for i := range n {
		for j := range n {
			square[i][j] = data[b.layout.P(i, j)]
		}
	}
	var factors [rounds]float64
	count := 0
	for ; count < rounds && (count < 2 || factors[count-1] < 0.999); count++ {
		// The first addend stands for squares that underflow.
		sum := system.Underflow * system.Underflow
		for i := range n {
			for j := range n {
				sum += square[i][j] * square[i][j]
			}
		}
		factors[count] = math.Sqrt(sum) * inflation
		inverse := 1 / factors[count]
		for i := range n {
			for j := range n {
				m[i][j] = square[i][j] * inverse
			}
		}
		for i := range n {
			for j := i; j < n; j++ {
				product := 0.0
				for c := range n {
					product += m[i][c] * m[j][c]
				}
				square[i][j], square[j][i] = product, product
			}
		}
	}
	bound := 1.0
	for count--; count >= 0; count-- {
		bound = factors[count] * math.Sqrt(bound) * inflation
	}
	return bound
}

// shift fills the plane Shift for a row of simplices: with h²E if rigorous, else with 0.
func (b *paperBound) shift(data []float64, at []int, count int, rigorous bool) {
	n, shifts := b.grid.Dim, data[b.layout.Shift()+at[0]:][:count]
	if !rigorous {
		clear(shifts)
		return
	}
	var slopes, steepest [system.Lanes]float64
	for plane := 0; plane < system.Entries(n)*system.Plane; plane += system.Plane {
		clear(slopes[:count])
		for r := range n {
			start, end := data[plane+at[b.layout.EdgeStart(r)]:][:count], data[plane+at[b.layout.EdgeEnd(r)]:][:count]
			inverse := 1 / b.grid.Step[r]
			for lane := range shifts {
				slopes[lane] += math.Abs(end[lane]-start[lane]) * inverse
			}
		}
		for lane := range shifts {
			steepest[lane] = max(steepest[lane], slopes[lane])
		}
	}
	for lane := range shifts {
		size := 0.0
		for _, vertex := range at[:n+1] {
			size = max(size, b.norms[vertex+lane])
		}
		shifts[lane] = (b.slopeFactor*steepest[lane] + b.sizeFactor*size) * inflation
	}
}
