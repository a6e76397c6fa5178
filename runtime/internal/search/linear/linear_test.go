package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLyapunovOfAFocus(t *testing.T) {
	p, ok := Lyapunov([]float64{0, 1, -1, -1}, nil, 2)
	if !ok || !slices.EqualFunc(p, []float64{1.5, 0.5, 0.5, 1}, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
		t.Errorf("P = %v", p)
	}
	for _, a := range [][]float64{{0, 1, -1, 0}, {1, 0, 0, -2}, {1, 0, 0, -1}, {1, 0, 0, 1}, {0, 0, 0, 0}, {math.NaN(), 0, 0, -1}, {-1}} {
		if _, ok := Lyapunov(a, nil, 2); ok {
			t.Errorf("%v is not Hurwitz", a)
		}
	}
}

// cascade returns a shuffled triangular matrix in wild units, with the eigenvalues -1 to -stiffness.
func cascade(n int, stiffness float64) (a, unit []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	a, place := make([]float64, n*n), random.Perm(n)
	for r := range n {
		rate := math.Pow(stiffness, float64(r)/float64(n-1))
		for c := range r {
			a[place[r]*n+place[c]] = rate * (random.Float64() - 0.5) / 2
		}
		a[place[r]*n+place[r]] = -rate
		unit = append(unit, math.Pow(10, 12*random.Float64()-6))
	}
	return InUnits(a, unit), unit
}

func TestLyapunovIsAccurateEntryByEntry(t *testing.T) {
	const n = 32
	a, unit := cascade(n, 1e8)
	c := Identity(n)
	for r := range n {
		c[r*n+r] = unit[r] * unit[r]
	}
	p, ok := Lyapunov(a, c, n)
	if !ok {
		t.Fatal("a Hurwitz matrix is refused")
	}
	for at := range p {
		i, j := at/n, at%n
		sum := c[at]
		for k := range n {
			sum += a[k*n+i]*p[k*n+j] + p[i*n+k]*a[k*n+j]
		}
		if !(math.Abs(sum) < 1e-9*unit[i]*unit[j]) {
			t.Fatalf("entry %d, %d is off by %g", i, j, sum/unit[i]/unit[j])
		}
	}
}

func TestASlowEigenvalueBesideAFastOne(t *testing.T) {
	// The determinant is 1 and the trace -1e9 - 2e-9.
	values := Eigenvalues([]float64{-1e9, 1e9, 1e-9, -2e-9}, 2)
	if math.Abs(real(values[0])/-1e-9-1) > 1e-12 || math.Abs(real(values[1])/-1e9-1) > 1e-12 {
		t.Errorf("eigenvalues %v", values)
	}
	a, _ := cascade(16, 1e15)
	values = Eigenvalues(a, 16)
	for k := range 16 {
		if math.Abs(real(values[k])/-math.Pow(10, float64(k))-1) > 1e-2 {
			t.Errorf("eigenvalue %d is %v", k, values[k])
		}
	}
	if values = Eigenvalues([]float64{-0.3, 0.7, 0.3, -0.7}, 2); values[0] != 0 {
		t.Errorf("a singular matrix has the eigenvalues %v", values)
	}
}

func TestBalance(t *testing.T) {
	a := []float64{0, 1e8, 0, -1e-8, 0, 0, 0, 0, 0}
	b := InUnits(a, Balance(a, []float64{1, 1, 1}))
	if math.Abs(b[1]-1) > 0.5 || math.Abs(b[3]+1) > 0.5 || Norm(b) > 1.5 {
		t.Errorf("balanced to %v", b)
	}
}
