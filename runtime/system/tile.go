package system

import (
	"math"

	"example.com/contragen/runtime/interval"
)

const (
	// Lanes is the longest row that one call of a row kernel takes. Bit i of
	// its result answers for lane i. Bits from count up mean nothing, and lanes
	// up to the next multiple of 8 may be read.
	Lanes = 64
	// Plane is the distance between the planes of a tile. It is an odd number
	// of cache lines, so that the planes fall into different cache sets.
	Plane = 6152
)

// The rounding allowances of the row kernels, with u = 2⁻⁵³.
// docs/soundness.md derives them.
const (
	// SumError = 64u is at least TileLayout.SumError, up to MaxGridDimension.
	SumError = 0x1p-47
	// PivotError = 128u is at least TileLayout.PivotError, up to MaxGridDimension.
	PivotError = 0x1p-46
	// Underflow is the absolute amount that pays for every underflow.
	Underflow = 0x1p-500
)

// Tile holds values at a box of grid vertices. Each quantity has a plane, in
// which the vertices lie in rows along the last axis.
type Tile struct {
	// Outer holds, for each row, the n-1 coordinates that its vertices share.
	Outer []float64
	// Inner holds the last coordinate along a row: at most Lanes+1 values.
	Inner []float64
	Rows  int
	// Data holds the planes, as TileLayout places them. The kernels may overwrite
	// 7 values beyond the last vertex, for which each plane must have room.
	Data []float64
	// Slack has an entry for each of f, then of Df. The kernels raise it to
	// cover each value that they use, or to NaN or +Inf. See TileLayout.Cover.
	Slack []float64
}

// Cover is TileLayout.Cover for any dimension up to MaxGridDimension.
func Cover(slack *float64, b interval.Ball) float64 { return cover(slack, b, SumError) }

func cover(slack *float64, b interval.Ball, sumError float64) float64 {
	// The branch is rarely taken, and keeps max's latency out of the callers' loops.
	if need := b.Rad + sumError*math.Abs(b.Mid); !(need <= *slack) {
		*slack = max(*slack, need)
	}
	return b.Mid
}

// TileLayout is the dimension n, seen as the layout of the arguments of the
// row kernels.
type TileLayout int

// SumError bounds the error of an entry of A, or of ∇V·f, relative to the sum of its terms'
// magnitudes. Each term is rounded at most 3n+6 times, and one more u covers the higher orders.
func (n TileLayout) SumError() float64 { return float64(3*n+7) * 0x1p-53 }

// PivotError is the share of the diagonal that pays for the rounding of an LDLᵀ factorisation.
// Its factors are exact for M + Δ with |Δ_ij| ≤ (n+3)u √(M_ii M_jj), so that Δ ⪯ n(n+3)u diag(M).
// One more u covers the rounding of taking the share, and another the higher orders.
func (n TileLayout) PivotError() float64 { return float64(n*(n+3)+2) * 0x1p-53 }

// Cover returns the midpoint of b, and raises slack to b's radius plus the
// rounding error that a sum may take from this factor. NaN sticks.
func (n TileLayout) Cover(slack *float64, b interval.Ball) float64 {
	return cover(slack, b, n.SumError())
}

// P is the offset in data of the plane for entry (i, j) of the metric.
func (n TileLayout) P(i, j int) int { return Packed(int(n), i, j) * Plane }

// V is the offset of the plane for the Lyapunov-like function, which takes P's place.
func (TileLayout) V() int { return 0 }

// Q is the offset of the plane for entry (i, j) of P Df + Dfᵀ P.
func (n TileLayout) Q(i, j int) int { return n.P(i, j) + Entries(int(n))*Plane }

// F is the offset of the plane for f_r.
func (n TileLayout) F(r int) int { return (2*Entries(int(n)) + r) * Plane }

// Shift is the offset of a plane whose value at a simplex's first vertex is
// added to the diagonal of A. It carries the paper's h²E.
func (n TileLayout) Shift() int { return n.F(int(n)) }

// DataSize is the length of data.
func (n TileLayout) DataSize() int { return n.Shift() + Plane }

// Vertex is the index in at of the position of a simplex's v-th vertex, 0 ≤ v ≤ n.
func (TileLayout) Vertex(v int) int { return v }

// EdgeStart is the index in at of the lower end of the simplex's edge along axis r.
func (n TileLayout) EdgeStart(r int) int { return int(n) + 1 + 2*r }

// EdgeEnd is the index in at of the upper end of that edge.
func (n TileLayout) EdgeEnd(r int) int { return n.EdgeStart(r) + 1 }

// AtSize is the length of at.
func (n TileLayout) AtSize() int { return n.EdgeStart(int(n)) }

// The constants k begin with three groups of weights. With w^r = ∂P/∂x_r, |P| the
// largest magnitude at the simplex's vertices and ΔP = Σ_r h_r |w^r|, they bound
// the error of A by
//
//	H_ij = G_ij + G_ji + Σ_r |w^r_ij| FieldWeight(r)
//	G_ij = Σ_c |P_ic| ValueWeight(c, j) + ΔP_ic ChangeWeight(c, j).

// FieldWeight is the index in k of the bound on the error of f_r.
func (TileLayout) FieldWeight(r int) int { return r }

// ValueWeight is the index in k of the bound on the error of Df_cj.
func (n TileLayout) ValueWeight(c, j int) int { return int(n)*(1+c) + j }

// ChangeWeight is the index in k of the bound on a quarter of the change of Df_cj over a cell.
func (n TileLayout) ChangeWeight(c, j int) int { return n.ValueWeight(int(n)+c, j) }

// Weights is the number of weights.
func (n TileLayout) Weights() int { return n.ChangeWeight(int(n), 0) }

// InverseStep is the index in k of 1/h_r.
func (n TileLayout) InverseStep(r int) int { return n.Weights() + r }

// Ratio is the index in k of σ_i/σ_j. For any σ > 0, a symmetric matrix
// bounded entrywise by H is ⪯ diag(Σ_j H_ij σ_i/σ_j).
func (n TileLayout) Ratio(i, j int) int { return n.InverseStep(int(n)*(1+i) + j) }

// TwiceRate is the index in k of 2ν: the kernel tests A + 2νP in place of A.
func (n TileLayout) TwiceRate() int { return n.Ratio(int(n), 0) }

// Margin is the index in k of ε0 plus Underflow, by which each inequality must hold.
func (n TileLayout) Margin() int { return n.TwiceRate() + 1 }

// ConstantsSize is the length of k.
func (n TileLayout) ConstantsSize() int { return n.Margin() + 1 }
