package system

// BlockLayout is the dimension n, seen as the layout of Kernels.Block's data:
// planes of Lanes values each, one lane for each point k.
//
// Let l be the fixed point, d = x_k - x_l and L_k(β) = Df_k β + β Df_kᵀ. Let E_i
// run over the symmetric matrices e_μ e_μᵀ and (e_μ e_νᵀ + e_ν e_μᵀ)/2, in the
// order of Packed. The paper's coefficient c for row (l, i) and column (k, j) is
//
//	ψ0 ⟨L_l E_i, L_k E_j⟩ + a ⟨L_l E_i, E_j⟩ + b ⟨E_i, L_k E_j⟩ + t ⟨E_i, E_j⟩
//
// in the Frobenius product. Lanes from count up to the next multiple of 8 may
// be read and overwritten.
type BlockLayout int

// The planes of the radial factors.
const (
	BlockPsi0 = iota * Lanes // ψ0
	BlockA                   // a = ψ1 ⟨d, f_k⟩
	BlockB                   // b = -ψ1 ⟨d, f_l⟩
	BlockT                   // t = -ψ2 ⟨d, f_l⟩⟨d, f_k⟩ - ψ1 ⟨f_l, f_k⟩
)

// Df is the offset of the input plane for entry (i, j) of Df_k.
func (n BlockLayout) Df(i, j int) int { return (4 + i*int(n) + j) * Lanes }

// C is the offset of the output plane for row i and column j of the block.
func (n BlockLayout) C(i, j int) int { return (4 + int(n*n) + i*Entries(int(n)) + j) * Lanes }

// Size is the length of the data.
func (n BlockLayout) Size() int { return n.C(Entries(int(n)), 0) }

// Entries is the number of independent entries of a symmetric matrix of order n.
func Entries(n int) int { return n * (n + 1) / 2 }

// Packed is the position of entry (i, j) when the upper triangle of a
// symmetric matrix of order n is stored by rows.
func Packed(n, i, j int) int {
	i, j = min(i, j), max(i, j)
	return i*n - i*(i+1)/2 + j
}
