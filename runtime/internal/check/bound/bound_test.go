package bound

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/fixture/exact"
	"example.com/contragen/runtime/internal/support/dense"
)

// graded returns a positive definite matrix whose rows differ in scale by up to a factor.
func graded(random *rand.Rand, n int, factor float64) dense.Matrix {
	root := dense.Of(n, func(_, _ int) float64 { return random.NormFloat64() })
	for _, row := range root {
		scale := math.Pow(factor, random.Float64())
		for j := range row {
			row[j] *= scale
		}
	}
	return root.Mul(root.Transposed()).Symmetric()
}

// lowered takes a share off the diagonal.
func lowered(m dense.Matrix, share float64) dense.Matrix {
	m = m.Clone()
	for i := range m {
		m[i][i] *= 1 - share
	}
	return m
}

func TestMatricesAtTheThresholdAreDefiniteInExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 3, 5, 10, 16, 32} {
		for range 2 + 200/(n*n) {
			m := graded(random, n, 1e6)
			share := exact.Threshold(-1, 1, func(share float64) bool { return Exact(lowered(m, share)).Definite() })
			if !exact.Of(lowered(m, share)).Definite() {
				t.Fatalf("an indefinite matrix of order %d passed", n)
			}
			if exact.Of(lowered(m, share+3*PivotError(n))).Definite() {
				t.Fatalf("order %d: the test gives away more than its allowance", n)
			}
		}
	}
}

func TestRadiiAreCoveredWhateverTheirSigns(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{2, 4, 16} {
		// With a diagonal midpoint, the worst matrix takes every radius with a minus.
		mid, shape := dense.New(n, n), Abs(graded(random, n, 10))
		for i := range mid {
			mid[i][i] = math.Pow(1e8, random.Float64())
		}
		worst := func(scale float64) exact.Matrix {
			return exact.Of(mid).Plus(exact.Number(-1), exact.Of(shape.Scaled(scale)))
		}
		scale := exact.Threshold(0, 1e9, func(scale float64) bool { return Matrix{mid, shape.Scaled(scale)}.Definite() })
		if !worst(scale).Definite() || worst(1.2*scale).Definite() {
			t.Errorf("order %d: radii of scale %g are wrongly accepted, or far from the limit", n, scale)
		}
	}
}

func TestWhatIsNotANumberIsNotDefinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range [][2]int{{0, 0}, {0, 2}, {2, 2}} {
			for _, inRadius := range []bool{false, true} {
				m := Exact(dense.Identity(3))
				if inRadius {
					m.Rad[at[0]][at[1]] = math.Abs(bad)
				} else {
					m.Mid[at[0]][at[1]] = bad
				}
				if m.Definite() || m.Norm() < 1e300 {
					t.Errorf("%v at %v passed", bad, at)
				}
			}
		}
	}
}

func TestNormIsAnUpperBoundAndClose(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{1, 2, 7, 16} {
		m := dense.Of(n, func(_, _ int) float64 { return random.NormFloat64() })
		gram, unit := exact.Of(m).Transposed().Mul(exact.Of(m)), exact.Of(dense.Identity(n))
		exceeds := func(norm float64) bool {
			return unit.Scaled(exact.Number(norm*norm)).Plus(exact.Number(-1), gram).Definite()
		}
		norm := Exact(m).Norm()
		if !exceeds(norm) || exceeds(norm*(1-1e-4)) {
			t.Errorf("order %d: the norm is not just below %g", n, norm)
		}
	}
}

func TestNormCoversTheRadii(t *testing.T) {
	// All of the radius is in one column or one row, where its norm is 2, and it points along the midpoint.
	column := dense.Of(4, func(_, j int) float64 { return float64(1 - min(j, 1)) })
	for _, m := range []dense.Matrix{column, column.Transposed()} {
		if norm := (Matrix{m, m}).Norm(); norm < 4 || norm > 4.001 {
			t.Errorf("the norm of %v, give or take as much, is %g", m, norm)
		}
	}
}

func TestProductsHoldInExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{1, 2, 5, 16} {
		// Products of the least entries underflow, and a matrix cancels with its inverse.
		for _, scale := range []float64{1, 1e-160} {
			a := graded(random, n, 1e3)
			b, rad := a.Inverse().Scaled(scale), Abs(graded(random, n, 1)).Scaled(scale)
			a = a.Scaled(scale)
			for got, factor := range map[*Matrix]exact.Matrix{
				new(Product(a, b)):           exact.Of(b),
				new(Matrix{b, rad}.After(a)): exact.Of(b).Plus(exact.Number(1), exact.Of(rad)),
			} {
				for i, row := range exact.Of(a).Mul(factor).Plus(exact.Number(-1), exact.Of(got.Mid)) {
					for j, off := range row {
						if new(big.Rat).Abs(off).Cmp(exact.Number(got.Rad[i][j])) > 0 {
							t.Fatalf("order %d, scale %g: entry %d, %d is not in %v", n, scale, i, j, got.At(i, j))
						}
					}
				}
			}
		}
	}
}
