package chebyshev

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

func exact(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// value returns the polynomial of x exactly, plus a share of its radius.
func value(x Model, s float64, z []float64, share float64) *big.Rat {
	sum := new(big.Rat).Mul(exact(share), exact(x.rad))
	t, next := exact(1), exact(s)
	for k := range Degree + 1 {
		if k < len(x.time) {
			sum.Add(sum, new(big.Rat).Mul(exact(x.time[k]), t))
		}
		for j := 0; j < len(z) && k*len(z) < len(x.space); j++ {
			term := new(big.Rat).Mul(exact(x.space[k*len(z)+j]), exact(z[j]))
			sum.Add(sum, term.Mul(term, t))
		}
		after := new(big.Rat).Mul(exact(2*s), next)
		t, next = next, after.Sub(after, t)
	}
	return sum
}

func within(x, centre *big.Rat, radius float64) bool {
	apart := new(big.Rat).Sub(x, centre)
	return apart.Abs(apart).Cmp(exact(radius)) <= 0
}

// draw returns a model whose parts may each be absent, so that every term of an error bound is sometimes the only one.
func draw(random *rand.Rand, size float64) Model {
	time, space, rad := []float64{random.NormFloat64()}, []float64(nil), 0.0
	for k := range random.IntN(2) * random.IntN(Degree+1) {
		time = append(time, size*random.NormFloat64()/float64(k+1))
	}
	if random.IntN(2) == 0 {
		space = make([]float64, 2*spaceTerms)
		k := 2 * random.IntN(spaceTerms)
		space[k], space[k+1] = size*random.NormFloat64(), size*random.NormFloat64()
	}
	if random.IntN(3) == 0 {
		rad = size * random.Float64()
	}
	return newModel(time, space, rad)
}

// place returns s and z, mostly on the boundary, where errors are largest.
func place(random *rand.Rand) (s float64, z []float64) {
	sin, cos := math.Sincos(7 * random.Float64())
	return min(max(4*random.Float64()-2, -1), 1), []float64{0.999999 * sin, 0.999999 * cos}
}

func TestDotAgainstRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		var xs, ys []Model
		want := new(big.Rat)
		s, z := place(random)
		for range 1 + random.IntN(2) {
			x, y := draw(random, 1), draw(random, 1)
			xs, ys = append(xs, x), append(ys, y)
			want.Add(want, new(big.Rat).Mul(value(x, s, z, float64(2*random.IntN(2)-1)), value(y, s, z, 1)))
		}
		got, moment := Dot(xs, ys), At(s)
		all, now := got.Range(), got.At(&moment)
		if !within(want, value(got, s, z, 0), got.rad) || !within(want, exact(all.Mid), all.Rad) || !within(want, exact(now.Mid), now.Rad) {
			t.Fatalf("%v·%v at %g, %v is not in %v", xs, ys, s, z, got)
		}
		if now = xs[0].At(&moment); !within(value(xs[0], s, z, 1), exact(now.Mid), now.Rad) {
			t.Fatalf("%v at %g is not in %v", xs[0], s, now)
		}
	}
}

func TestApplyHoldsValuesAndSlopes(t *testing.T) {
	random, defined := rand.New(rand.NewPCG(2, 2)), 0
	for trial := range 4000 {
		f := tape.Function{Kind: tape.Kind(trial % int(tape.Sinc+1)), Exponent: interval.Point(2.5)}
		x := draw(random, math.Pow(10, -2*random.Float64()))
		y, slope := Apply(f, x)
		if !y.Range().Finite() {
			continue
		}
		defined++
		s, z := place(random)
		argument, _ := value(x, s, z, 0.999).Float64()
		want, wantSlope := f.At(argument)
		slack := 1e-13 * (1 + math.Abs(want) + math.Abs(wantSlope))
		if !within(exact(want), value(y, s, z, 0), y.rad+slack) || !within(exact(wantSlope), value(slope, s, z, 0), slope.rad+slack) {
			t.Fatalf("function %v of %v is %g with the slope %g, outside %v and %v", f, x, want, wantSlope, y, slope)
		}
	}
	if defined < 3000 {
		t.Errorf("only %d were defined", defined)
	}
	pole, _ := Apply(tape.Function{Kind: tape.Reciprocal}, Polynomial(1, 1))
	sharp, _ := Apply(tape.Function{Kind: tape.Exp}, Polynomial(1, 0.2))
	if pole.Range().Finite() || !(sharp.rad < 1e-13) {
		t.Errorf("1/(1+s) is %v and exp(1+s/5) is %v", pole, sharp)
	}
}

func TestIntegral(t *testing.T) {
	// 1 + 5s + 3(2s² - 1) has the integral 0.
	got := Polynomial(1, 5, 3).Widen(0.25).Integral().Interval()
	if got.Lo > -0.5 || got.Hi < 0.5 || got.Mag() > 0.501 {
		t.Errorf("the integral is %v", got)
	}
}

func TestCeilingIsAboveEveryEigenvalue(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		n := 1 + random.IntN(3)
		lower := make([][]Model, n)
		for i := range lower {
			for range i + 1 {
				lower[i] = append(lower[i], draw(random, 1))
				if x := &lower[i][len(lower[i])-1]; len(x.time) > 3 {
					*x = newModel(x.time[:3], x.space, x.rad)
				}
			}
		}
		ceiling := Ceiling(lower)
		for range 10 {
			s, z := place(random)
			a := mat.NewSymDense(n, nil)
			for i, row := range lower {
				for j, x := range row {
					entry, _ := value(x, s, z, 1).Float64()
					a.SetSym(i, j, entry)
				}
			}
			var eigen mat.EigenSym
			if !eigen.Factorize(a, false) || !(eigen.Values(nil)[n-1] <= ceiling+1e-14) {
				t.Fatalf("%v has the eigenvalues %v, above %g", lower, eigen.Values(nil), ceiling)
			}
		}
	}
}

func TestCeilingIgnoresAFastMode(t *testing.T) {
	// The eigenvalues are -1 and -1 - 2e8·(1 + s/2).
	diagonal, beside := Polynomial(-1-1e8, -5e7), Polynomial(1e8, 5e7)
	if got := Ceiling([][]Model{{diagonal}, {beside, diagonal}}); !(got >= -1 && got < -0.99) {
		t.Errorf("the ceiling is %g", got)
	}
	if got := Ceiling([][]Model{{diagonal}, {Polynomial(math.NaN()), diagonal}}); !math.IsNaN(got) {
		t.Errorf("NaN has the ceiling %g", got)
	}
}

func TestBernsteinCoefficientsGiveChebyshevPolynomials(t *testing.T) {
	const s = 0.3
	for k, want := range At(s) {
		sum := 0.0
		for j := range Degree + 1 {
			sum += bernstein[j][k].Mid * float64(choose(Degree, j)) * math.Pow((1+s)/2, float64(j)) * math.Pow((1-s)/2, float64(Degree-j))
		}
		if math.Abs(sum-want) > 1e-12 {
			t.Errorf("T%d is %g, want %g", k, sum, want)
		}
	}
}
