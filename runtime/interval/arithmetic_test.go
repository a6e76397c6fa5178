package interval

import (
	"math"
	"math/big"
	"testing"
)

var binaries = []struct {
	name     string
	interval func(x, y Interval) Interval
	ball     func(x, y Ball) Ball
	oracle   func(x, y *big.Float) *big.Float
}{
	{"add", Interval.Add, Ball.Add, add},
	{"sub", Interval.Sub, Ball.Sub, sub},
	{"mul", Interval.Mul, Ball.Mul, mul},
	{"div", Interval.Div, Ball.Div, quo},
}

func TestIntervalArithmeticEncloses(t *testing.T) {
	for _, op := range binaries {
		s := newSampler()
		for range 10000 {
			x, y := s.interval(), s.interval()
			got := op.interval(x, y)
			if op.name == "div" && y.Contains(0) {
				if got.defined() {
					t.Fatalf("%v / %v = %v", x, y, got)
				}
				continue
			}
			for _, a := range []float64{x.Lo, x.Hi} {
				for _, b := range []float64{y.Lo, y.Hi} {
					if !got.holds(op.oracle(exact(a), exact(b))) {
						t.Fatalf("%s(%x, %x) = %x misses the value at %x, %x", op.name, x, y, got, a, b)
					}
				}
			}
		}
	}
}

func TestBallArithmeticEncloses(t *testing.T) {
	for _, op := range binaries {
		s := newSampler()
		for range 10000 {
			x, y := s.ball(), s.ball()
			got := op.ball(x, y)
			if !got.Finite() {
				if want := op.interval(x.Interval(), y.Interval()); want.Mag() < 1e300 {
					t.Fatalf("%s(%x, %x) is invalid, want about %v", op.name, x, y, want)
				}
				continue
			}
			if op.name == "div" && y.holds(num(0)) {
				t.Fatalf("%v / %v = %v", x, y, got)
			}
			for _, a := range x.ends() {
				for _, b := range y.ends() {
					if !got.holds(op.oracle(a, b)) {
						t.Fatalf("%s(%x, %x) = %x misses a corner", op.name, x, y, got)
					}
				}
			}
		}
	}
}

func TestConversionsEnclose(t *testing.T) {
	s := newSampler()
	for range 10000 {
		x, b := s.interval(), s.ball()
		if got := x.Ball(); !got.holds(exact(x.Lo)) || !got.holds(exact(x.Hi)) || !x.Contains(x.Mid()) {
			t.Fatalf("%x has ball %x and midpoint %x", x, got, x.Mid())
		}
		if got := Point(x.Lo).Ball(); got != (Ball{x.Lo, 0}) {
			t.Fatalf("point %x has ball %x", x.Lo, got)
		}
		for _, end := range b.ends() {
			if !b.Interval().holds(end) || !(Interval{0, b.Mag()}).holds(abs(end)) {
				t.Fatalf("%x has interval %x and magnitude %x", b, b.Interval(), b.Mag())
			}
		}
	}
}

func TestFromRatIsTightest(t *testing.T) {
	s := newSampler()
	for range 5000 {
		a, b := s.float(), s.float()
		if b == 0 {
			continue
		}
		got := FromRat(new(big.Rat).Quo(new(big.Rat).SetFloat64(a), new(big.Rat).SetFloat64(b)))
		want := quo(exact(a), exact(b))
		_, accuracy := want.Float64()
		if !got.holds(want) || below(got.Hi) > got.Lo || (accuracy == big.Exact) != (got.Lo == got.Hi) {
			t.Fatalf("%x / %x gives %x", a, b, got)
		}
	}
}

func TestExactResults(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string][2]Interval{
		"4-1":       {Point(4).Sub(Point(1)), Point(3)},
		"0·x":       {Point(0).Mul(Interval{-inf, inf}), Point(0)},
		"3·5/4":     {Point(3).Mul(Point(5)).Div(Point(4)), Point(3.75)},
		"√9":        {Point(9).Sqrt(), Point(3)},
		"even":      {Interval{-2, 3}.PowInt(2), {0, 9}},
		"odd":       {Interval{-2, 3}.Pow(Point(3)), {-8, 27}},
		"inverse":   {Point(-2).Pow(Point(-3)), Point(-0.125)},
		"huge":      {Point(-1).Pow(Point(-1e300)), Point(1)},
		"most":      {Point(-1).PowInt(math.MaxInt), Point(-1)},
		"least":     {Point(-1).PowInt(math.MinInt), Point(1)},
		"overflow":  {Point(1e300).Mul(Point(1e300)), {math.MaxFloat64, inf}},
		"hull":      {Point(2).Hull(Point(-1)), {-1, 2}},
		"sin 0":     {Point(0).Sin(), Point(0)},
		"cos 0":     {Point(0).Cos(), Point(1)},
		"exp 0":     {Point(0).Exp(), Point(1)},
		"log 1":     {Point(1).Log(), Point(0)},
		"sin, huge": {Point(1e300).Sin(), {-1, 1}},
	} {
		if c[0] != c[1] {
			t.Errorf("%s = %v, want %v", name, c[0], c[1])
		}
	}
}

func TestUndefinedPropagates(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, bad := range []Interval{Undefined(), Point(inf), {nan, 1}, {1, nan}, {2, 1}, {inf, inf}} {
		results := []Interval{bad.Ball().Interval()}
		for _, f := range unaries {
			results = append(results, f.interval(bad))
		}
		for _, y := range []Interval{Point(0), Point(1), {-inf, inf}} {
			results = append(results, bad.Pow(y), y.Pow(bad), bad.Hull(y), y.Hull(bad))
			for _, op := range binaries {
				results = append(results, op.interval(bad, y), op.interval(y, bad))
			}
		}
		for i, got := range results {
			if !math.IsNaN(got.Lo) || !math.IsNaN(got.Hi) {
				t.Errorf("operation %d on %v gives %v", i, bad, got)
			}
		}
		if bad.Finite() || bad.Contains(1) || !math.IsNaN(bad.Mag()) || !math.IsNaN(bad.Mid()) {
			t.Errorf("%v passes for defined", bad)
		}
	}
}

func TestInvalidPropagates(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, bad := range []Ball{{nan, 0}, {inf, 0}, {-inf, 0}, {0, inf}, {1, inf}, {1, nan}, {inf, inf}} {
		results := []Ball{bad, bad.Interval().Ball()}
		for _, f := range unaries {
			results = append(results, f.ball(bad))
		}
		for _, y := range []Ball{{0, 0}, {1, 0}, {2, 1}} {
			results = append(results, bad.Pow(y), y.Pow(bad))
			for _, op := range binaries {
				results = append(results, op.ball(bad, y), op.ball(y, bad))
			}
		}
		for i, got := range results {
			if got.Finite() || got.Mag() < inf {
				t.Errorf("operation %d on %v gives %v", i, bad, got)
			}
		}
	}
}

// Where the compiler fuses, an inlined method must still see the rounded product.
func TestCallersProductIsNotFused(t *testing.T) {
	s := newSampler()
	for range 100 {
		a, b := s.uniform(1, 2), s.uniform(1, 2)
		x, rounded := Ball{a * b, 0}, Ball{float64(a * b), 0}
		if !Point(a*b).Finite() || !x.Finite() || x.Sub(rounded).Mid != 0 || x.Add(rounded.Neg()).Mid != 0 {
			t.Fatalf("%x · %x was fused", a, b)
		}
	}
}
