package cholesky

import (
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/support/parallel"
)

// smallIntegers returns values on which the kernels' arithmetic is exact, fused or not.
func smallIntegers(count int) []vector {
	rng := rand.New(rand.NewPCG(6, uint64(count)))
	data := make([]vector, count)
	for k := range data {
		for i := range stripRows {
			data[k][i] = float64(rng.IntN(9) - 4)
		}
	}
	return data
}

func TestEliminationMatchesPortableTwin(t *testing.T) {
	for _, isa := range parallel.Levels() {
		for _, depth := range []int{0, 8, 16, 104} {
			for _, solve := range []bool{false, true} {
				// Each operand has a margin that must stay as it is.
				stride := depth + 3*stripRows
				step := elimination{b: 1, a: stride, c: stride + depth, stride: stride, depth: depth, solve: solve}
				got := smallIntegers((1 + panelStrips) * stride)
				want := slices.Clone(got)
				step.run(isa, got)
				step.portable(want)
				if !slices.Equal(got, want) {
					t.Errorf("%v differs on %+v", isa, step)
				}
			}
		}
	}
}

func TestTranspose(t *testing.T) {
	const blocks = 3
	for _, isa := range parallel.Levels() {
		before := smallIntegers((blocks + 1) * stripRows)
		got, want := slices.Clone(before), slices.Clone(before)
		for k := range blocks * stripRows {
			for i := range stripRows {
				want[k][i] = before[k-k%stripRows+i][k%stripRows]
			}
		}
		if transpose(isa, got[:blocks*stripRows]); !slices.Equal(got, want) {
			t.Errorf("%v does not transpose", isa)
		}
	}
}

// Under pressure avo hands out registers that only AVX-512 has, and a processor
// that has them would pass every other test.
func TestAVX2KeepsToSixteenRegisters(t *testing.T) {
	assembly, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if high := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`).Find(assembly); high != nil {
		t.Errorf("kernels_amd64.s uses %s", high)
	}
}
