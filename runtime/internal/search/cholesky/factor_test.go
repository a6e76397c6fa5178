package cholesky

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// shapes give the first column of row i.
var shapes = map[string]func(rng *rand.Rand, i int) int{
	"dense":    func(*rand.Rand, int) int { return 0 },
	"diagonal": func(_ *rand.Rand, i int) int { return i },
	"banded":   func(rng *rand.Rand, i int) int { return max(0, i-100-rng.IntN(50)) },
	"blocks":   func(_ *rand.Rand, i int) int { return i - i%130 },
	"spikes": func(rng *rand.Rand, i int) int {
		if rng.IntN(30) == 0 {
			return rng.IntN(i + 1)
		}
		return max(0, i-rng.IntN(12))
	},
}

// randomMatrix returns a diagonally dominant matrix of the named shape.
func randomMatrix(rng *rand.Rand, shape string, n int) ([]int, *mat.SymDense) {
	first, m := make([]int, n), mat.NewSymDense(n, nil)
	for i := range first {
		first[i] = shapes[shape](rng, i)
		m.SetSym(i, i, 1)
		for j := first[i]; j < i; j++ {
			v := rng.NormFloat64()
			m.SetSym(i, j, v)
			m.SetSym(i, i, m.At(i, i)+math.Abs(v))
			m.SetSym(j, j, m.At(j, j)+math.Abs(v))
		}
	}
	return first, m
}

func randomValues(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// assemble sets whole rows in runs of uneven length, with NaN wherever SetRow must drop a value.
func assemble(a *Envelope, m *mat.SymDense) *Envelope {
	row := make([]float64, len(a.first))
	for i := range row {
		for j := range row {
			row[j] = m.At(j, i)
			if j < a.first[i] || j > i {
				row[j] = math.NaN()
			}
		}
		col := 0
		for run := range slices.Chunk(row, 1+i%70) {
			a.SetRow(i, col, run)
			col += len(run)
		}
	}
	return a
}

func solution(t *testing.T, a *Envelope, pool parallel.Pool, b []float64) []float64 {
	t.Helper()
	if err := a.Factor(t.Context(), pool); err != nil {
		t.Fatal(err)
	}
	x := slices.Clone(b)
	a.Solve(x)
	return x
}

func fastest(threads int) parallel.Pool {
	return parallel.Pool{Threads: threads, ISA: slices.Max(parallel.Levels())}
}

func TestSolveMatchesGonumAndRepeatsExactly(t *testing.T) {
	for shape := range shapes {
		for _, n := range []int{1, 2, 7, 8, 9, 23, 24, 25, 95, 96, 97, 200, 611} {
			t.Run(fmt.Sprint(shape, n), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(1, uint64(n)))
				first, m := randomMatrix(rng, shape, n)
				b := randomValues(rng, n)
				var reference mat.Cholesky
				var want mat.VecDense
				if !reference.Factorize(m) || reference.SolveVecTo(&want, mat.NewVecDense(n, b)) != nil {
					t.Fatal("gonum cannot solve the system")
				}
				byFusing := map[bool][]float64{}
				for _, isa := range parallel.Levels() {
					for _, threads := range []int{1, 2, 9} {
						x := solution(t, assemble(NewEnvelope(first), m), parallel.Pool{Threads: threads, ISA: isa}, b)
						if !floats.EqualApprox(x, want.RawVector().Data, 1e-13) {
							t.Errorf("%v, %d threads: solution differs from gonum's", isa, threads)
						}
						fused := isa != system.Portable
						if earlier, ok := byFusing[fused]; ok && !slices.Equal(x, earlier) {
							t.Errorf("%v, %d threads: solution differs from the run before", isa, threads)
						}
						byFusing[fused] = x
					}
				}
			})
		}
	}
}

func TestIllConditionedSolveIsBackwardStable(t *testing.T) {
	const n = 400
	m := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			m.SetSym(i, j, math.Exp(-float64((i-j)*(i-j))/900))
		}
		m.SetSym(i, i, 1+3e-13)
	}
	if cond := mat.Cond(m, 2); cond < 1e14 {
		t.Fatalf("condition number is only %g", cond)
	}
	b := randomValues(rand.New(rand.NewPCG(2, 0)), n)
	for _, isa := range parallel.Levels() {
		x := mat.NewVecDense(n, solution(t, assemble(NewEnvelope(make([]int, n)), m), parallel.Pool{Threads: 2, ISA: isa}, b))
		var residual mat.VecDense
		residual.MulVec(m, x)
		residual.SubVec(&residual, mat.NewVecDense(n, b))
		if backward := residual.Norm(2) / (mat.Norm(m, 1) * x.Norm(2)); !(backward < 1e-15) {
			t.Errorf("%v: backward error %g", isa, backward)
		}
	}
}

func TestBreakdownNamesFirstRowAndClearRecovers(t *testing.T) {
	const n = 400
	for shape := range shapes {
		rng := rand.New(rand.NewPCG(3, 0))
		first, good := randomMatrix(rng, shape, n)
		b, bad := randomValues(rng, n), mat.NewSymDense(n, nil)
		for _, isa := range parallel.Levels() {
			pool := parallel.Pool{Threads: 5, ISA: isa}
			a := assemble(NewEnvelope(first), good)
			want := solution(t, a, pool, b)
			for _, value := range []float64{math.NaN(), math.Inf(1), -1e9} {
				row := rng.IntN(n)
				bad.CopySym(good)
				bad.SetSym(n-1, n-1, -1)
				bad.SetSym(row, first[row], value)
				a.Clear()
				err := assemble(a, bad).Factor(t.Context(), pool)
				if !errors.Is(err, ErrNotPositive) || !strings.Contains(err.Error(), fmt.Sprintf("row %d ", row)) {
					t.Errorf("%s, %v, %g in row %d: got %v", shape, isa, value, row, err)
				}
			}
			a.Clear()
			if !slices.Equal(solution(t, assemble(a, good), pool, b), want) {
				t.Errorf("%s, %v: solution differs after Clear", shape, isa)
			}
		}
	}
}

func TestClearLeavesZeroMatrix(t *testing.T) {
	first, m := randomMatrix(rand.New(rand.NewPCG(4, 0)), "dense", 30)
	a := assemble(NewEnvelope(first), m)
	a.Clear()
	if err := a.Factor(t.Context(), fastest(1)); !errors.Is(err, ErrNotPositive) {
		t.Errorf("got %v", err)
	}
}

func TestEmptyMatrix(t *testing.T) {
	if x := solution(t, NewEnvelope(nil), fastest(2), nil); len(x) != 0 {
		t.Errorf("got %v", x)
	}
}

func TestProgressAndCancellation(t *testing.T) {
	const tiles = 10
	first, m := randomMatrix(rand.New(rand.NewPCG(5, 0)), "dense", tiles*tileRows)
	enough := errors.New("enough")
	for _, threads := range []int{1, 4} {
		for _, stopAt := range []int{2, tiles + 1} {
			ctx, cancel := context.WithCancelCause(t.Context())
			var reports atomic.Int64
			pool := fastest(threads)
			pool.Progress = func(done, _ int) {
				reports.Add(1)
				if done >= stopAt {
					cancel(enough)
				}
			}
			err := assemble(NewEnvelope(first), m).Factor(ctx, pool)
			got := int(reports.Load())
			if stopAt > tiles && (err != nil || got != tiles) || stopAt <= tiles && (!errors.Is(err, enough) || got > stopAt+threads) {
				t.Errorf("%d threads, stopping at %d: %d reports and error %v", threads, stopAt, got, err)
			}
			cancel(nil)
		}
	}
}

func TestCostsMatchClosedForms(t *testing.T) {
	const n, band = 48000, 2000
	dense, banded := make([]int, n), make([]int, n)
	for i := range banded {
		banded[i] = max(0, i-band)
	}
	for name, ratio := range map[string]float64{
		"dense flops":  EnvelopeFlops(dense) / (n * n * n / 3),
		"dense bytes":  float64(EnvelopeBytes(dense)) / (4 * n * n),
		"banded flops": EnvelopeFlops(banded) / (band * band * (n - 2*band/3.0)),
		"banded bytes": float64(EnvelopeBytes(banded)) / (8 * band * (n - band/2)),
	} {
		if !(ratio > 0.999 && ratio < 1.02) {
			t.Errorf("%s: %g times the closed form", name, ratio)
		}
	}
}
