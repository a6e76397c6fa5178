package tape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/interval"
)

const (
	precision = 600
	testOrder = 21
)

func exact(x float64) *big.Float          { return new(big.Float).SetPrec(precision).SetFloat64(x) }
func plus(a, b *big.Float) *big.Float     { return new(big.Float).Add(a, b) }
func times(a, b *big.Float) *big.Float    { return new(big.Float).Mul(a, b) }
func over(a *big.Float, k int) *big.Float { return new(big.Float).Quo(a, exact(float64(k))) }

// shift expands the entire function Σ sign(j)·xʲ/(j+offset)! about x, by repeated synthetic division.
func shift(x float64, offset int, signs [4]float64) []*big.Float {
	var c []*big.Float
	for j, term := 0, exact(1); j < 300; j, term = j+1, over(term, j+1+offset) {
		c = append(c, times(term, exact(signs[j%4])))
	}
	at := exact(x)
	for k := range testOrder {
		for j := len(c) - 2; j >= k; j-- {
			c[j].Add(c[j], times(at, c[j+1]))
		}
	}
	return c[:testOrder]
}

// divide returns the series a/b.
func divide(a, b []*big.Float) (q []*big.Float) {
	for k := range a {
		rest := a[k]
		for j := range k {
			rest = new(big.Float).Sub(rest, times(q[j], b[k-j]))
		}
		q = append(q, new(big.Float).Quo(rest, b[0]))
	}
	return q
}

func polynomial(leading ...*big.Float) []*big.Float {
	for len(leading) < testOrder {
		leading = append(leading, exact(0))
	}
	return leading
}

// integral leaves out the constant, which package interval's own tests cover.
func integral(a []*big.Float) []*big.Float {
	c := []*big.Float{nil}
	for k := 1; k < testOrder; k++ {
		c = append(c, over(a[k-1], k))
	}
	return c
}

// oracle computes the coefficients at x by other means than Expand. The exponent must be 2.5.
func oracle(kind Kind, x float64) []*big.Float {
	unit, line := polynomial(exact(1)), polynomial(exact(x), exact(1))
	switch {
	case kind == Reciprocal:
		return divide(unit, line)
	case kind == Log:
		return integral(divide(unit, line))
	case kind == Atan:
		return integral(divide(unit, polynomial(plus(exact(1), times(exact(x), exact(x))), exact(2*x), exact(1))))
	case kind == Tanh:
		return divide(shift(x, 0, [4]float64{0, 1, 0, 1}), shift(x, 0, [4]float64{1, 0, 1, 0}))
	case kind == Exp:
		return shift(x, 0, [4]float64{1, 1, 1, 1})
	case kind == Sin:
		return shift(x, 0, [4]float64{0, 1, 0, -1})
	case kind == Cos:
		return shift(x, 0, [4]float64{1, 0, -1, 0})
	case kind == Exprel:
		return shift(x, 1, [4]float64{1, 1, 1, 1})
	case kind == Sinc:
		return shift(x, 1, [4]float64{1, 0, -1, 0})
	case x > 0 && (kind == Abs || kind == Relu):
		return line
	case kind == Abs:
		return polynomial(exact(-x), exact(-1))
	case x <= 0:
		return polynomial()
	}
	c := []*big.Float{times(times(exact(x), exact(x)), new(big.Float).Sqrt(exact(x)))}
	for k := 1; k < testOrder; k++ {
		c = append(c, new(big.Float).Quo(over(times(c[k-1], exact(3.5-float64(k))), k), exact(x)))
	}
	return c
}

func holds(x interval.Interval, v *big.Float) bool {
	return x.Finite() && exact(x.Lo).Cmp(v) <= 0 && v.Cmp(exact(x.Hi)) <= 0
}

func TestExpansionsHoldTheCoefficientsTightly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for kind := Reciprocal; kind <= Sinc; kind++ {
		f, smooth := Function{Kind: kind, Exponent: interval.Point(2.5)}, 0
		for trial := range 24 {
			radius := []float64{0, 1e-9, 0.01, 0.1, 0.5, 2}[trial%6]
			ball := interval.Ball{Mid: (2*random.Float64() - 0.7) * []float64{1e-3, 1, 4, 16}[trial/6], Rad: radius}
			x, count := ball.Interval(), []int{testOrder, testOrder, testOrder, 2, 3}[trial%5]
			c, balls := make([]interval.Interval, count), make([]interval.Ball, count)
			regularity, want := f.Expand(x, c), Smooth
			switch {
			case !f.Total() && x.Contains(0), (kind == Log || kind == Power) && x.Lo < 0:
				want = Undefined
			case f.Kinked() && x.Contains(0):
				want, count = Lipschitz, 2
			}
			if other := f.ExpandBall(ball, balls); regularity != want || other != want {
				t.Fatalf("kind %d on %v: regularities %d and %d, want %d", kind, x, regularity, other, want)
			}
			if want == Undefined {
				continue
			}
			smooth++
			largest := make([]float64, testOrder)
			for _, share := range []float64{-0.999, -0.6, -0.2, 0.1, 0.5, 0.999} {
				at := ball.Mid + share*radius
				value, slope := f.At(at)
				for k, v := range oracle(kind, at)[:count] {
					if v == nil {
						continue
					}
					if !holds(c[k], v) || !holds(balls[k].Interval(), v) {
						t.Fatalf("kind %d on %v: coefficient %d at %v is %.17g, outside %v or %v", kind, x, k, at, v, c[k], balls[k])
					}
					if derivative := map[Kind]func(int) interval.Interval{Exprel: x.Exprel, Sinc: x.Sinc}[kind]; derivative != nil && k <= 3 {
						if !holds(derivative(k), times(v, exact([]float64{1, 1, 2, 6}[k]))) {
							t.Fatalf("kind %d on %v: derivative %d is not in %v", kind, x, k, derivative(k))
						}
					}
					near, _ := v.Float64()
					largest[k] = max(largest[k], math.Abs(near))
					if k < 2 && math.Abs([]float64{value, slope}[k]-near) > 1e-10*(1+math.Abs(near)) {
						t.Errorf("kind %d at %v: At gives %v, %v, but coefficient %d is %v", kind, at, value, slope, k, near)
					}
				}
			}
			for k := 1; k < count && want == Smooth; k++ {
				if c[k].Mag() > 20*largest[k]+1e-14 && radius <= 0.5 {
					t.Errorf("kind %d on %v: coefficient %d is %v, but reaches only %g", kind, x, k, c[k], largest[k])
				}
			}
		}
		if smooth < 6 {
			t.Errorf("kind %d was compared only %d times", kind, smooth)
		}
	}
}

func TestTouchingAKinkIsNotSmooth(t *testing.T) {
	for _, f := range []Function{{Kind: Abs}, {Kind: Relu}, {Kind: PositivePart, Exponent: interval.Interval{Lo: 1, Hi: 2}}} {
		for _, x := range []interval.Interval{{}, {Hi: 1}, {Lo: -1}} {
			c, balls := make([]interval.Interval, 3), make([]interval.Ball, 3)
			if f.Expand(x, c) != Lipschitz || f.ExpandBall(x.Ball(), balls) != Lipschitz || !c[1].Contains(0) || !c[1].Contains(1) || c[2].Finite() {
				t.Errorf("%v on %v gives %v", f, x, c)
			}
		}
	}
}

func TestAnUnknownKindIsUndefined(t *testing.T) {
	f := Function{Kind: Sinc + 1}
	if f.Expand(one, make([]interval.Interval, 2)) != Undefined || f.ExpandBall(one.Ball(), make([]interval.Ball, 2)) != Undefined || f.Enclose(one).Finite() {
		t.Error("it was computed")
	}
}
