package rbf

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestWendlandClosedForms(t *testing.T) {
	for i := range 101 {
		r := float64(i) / 100
		psi0, psi1, psi2 := paperMetric.wendland().at(r * r)
		checkClose(t, "ψ(6,4)", []float64{psi0}, []float64{math.Pow(1-r, 10) * ((((2145*r+2250)*r+1050)*r+250)*r + 25) / 25}, 1e-12)
		checkClose(t, "its ψ1", []float64{psi1}, []float64{-26 * math.Pow(1-r, 9) * (((231*r+159)*r+45)*r + 5) / 5}, 1e-12)
		checkClose(t, "its ψ2", []float64{psi2}, []float64{3432 * math.Pow(1-r, 8) * ((21*r+8)*r + 1) / 5}, 1e-12)
		psi0, _, _ = paperLyapunov.wendland().at(r * r)
		checkClose(t, "ψ(5,3)", []float64{psi0}, []float64{math.Pow(1-r, 8) * (((32*r+25)*r+8)*r + 1)}, 1e-12)
	}
}

// With s = r², ψ(q+1) = 2 dψq/ds.
func TestWendlandDerivatives(t *testing.T) {
	const h = 1e-7
	for l := 3; l <= maxL; l++ {
		for k := 2; k < l; k += 1 + l/8 {
			psi := Shape{l, k, 1}.wendland()
			for _, s := range []float64{0.01, 0.2, 0.7} {
				_, psi1, psi2 := psi.at(s)
				above0, above1, _ := psi.at(s + h)
				below0, below1, _ := psi.at(s - h)
				checkClose(t, fmt.Sprint("ψ1 of ", l, k), []float64{psi1}, []float64{(above0 - below0) / h}, 1e-6)
				checkClose(t, fmt.Sprint("ψ2 of ", l, k), []float64{psi2}, []float64{(above1 - below1) / h}, 1e-6)
			}
		}
	}
}

func TestShapeValidate(t *testing.T) {
	for dim := 1; dim <= 6; dim++ {
		if err := DefaultShape(dim, 3-dim%2, 1).Validate(dim); err != nil {
			t.Errorf("dimension %d: %v", dim, err)
		}
	}
	for _, c := range []struct {
		shape Shape
		dim   int
		want  string
	}{
		{Shape{6, 2, 1}, 2, "k ≥ 3"}, {Shape{6, 1, 1}, 3, "k ≥ 2"}, {Shape{5, 4, 1}, 2, "l ≥ 6"},
		{Shape{33, 4, 1}, 2, "limit is 32"}, {Shape{6, math.MaxInt, 1}, 2, "limit is 32"}, {Shape{9, 4, 1}, 7, "dimension"},
		{Shape{6, 4, 0}, 2, "positive"}, {Shape{6, 4, math.NaN()}, 2, "positive"}, {Shape{6, 4, math.Inf(1)}, 2, "finite"},
	} {
		checkError(t, c.shape.Validate(c.dim), c.want)
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}
