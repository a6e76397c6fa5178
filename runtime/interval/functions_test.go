package interval

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"math/big"
	"testing"
)

type unary struct {
	name     string
	interval func(Interval) Interval
	ball     func(Ball) Ball
	oracle   func(*big.Float) *big.Float
	domain   func(Interval) bool
	// ulps bounds the distance from each end to the true value at ordinary points.
	ulps float64
}

func anywhere(Interval) bool      { return true }
func positive(x Interval) bool    { return x.Lo > 0 }
func nonnegative(x Interval) bool { return x.Lo >= 0 }
func nonzero(x Interval) bool     { return !x.Contains(0) }

func betweenPoles(x Interval) bool {
	if x.Mag() > maxAngle {
		return x.Lo == x.Hi
	}
	return x.Hi-x.Lo <= math.Pi && bigCos(exact(x.Lo)).Sign() == bigCos(exact(x.Hi)).Sign()
}

func power(n int) unary {
	f := unary{
		fmt.Sprint("power", n),
		func(x Interval) Interval { return x.PowInt(n) },
		func(x Ball) Ball { return x.PowInt(n) },
		func(x *big.Float) *big.Float { return bigPowInt(x, n) },
		anywhere, 2 * math.Abs(float64(n)),
	}
	if n < 0 {
		f.domain = nonzero
	}
	return f
}

func identity(x *big.Float) *big.Float { return x }

var unaries = []unary{
	{"neg", Interval.Neg, Ball.Neg, neg, anywhere, 0},
	{"positive", Interval.Positive, Ball.Positive, identity, positive, 0},
	{"nonzero", Interval.Nonzero, Ball.Nonzero, identity, nonzero, 0},
	{"sqr", power(2).interval, Ball.Sqr, power(2).oracle, anywhere, 1},
	{"sqrt", Interval.Sqrt, Ball.Sqrt, bigSqrt, nonnegative, 1},
	{"exp", Interval.Exp, Ball.Exp, bigExp, anywhere, 4},
	{"log", Interval.Log, Ball.Log, bigLog, positive, 9},
	{"sin", Interval.Sin, Ball.Sin, bigSin, anywhere, 7},
	{"cos", Interval.Cos, Ball.Cos, bigCos, anywhere, 7},
	{"tan", Interval.Tan, Ball.Tan, bigTan, betweenPoles, 18},
	{"sinh", Interval.Sinh, Ball.Sinh, bigSinh, anywhere, 12},
	{"cosh", Interval.Cosh, Ball.Cosh, bigCosh, anywhere, 4},
	{"tanh", Interval.Tanh, Ball.Tanh, bigTanh, anywhere, 10},
	{"atan", Interval.Atan, Ball.Atan, bigAtan, anywhere, 7},
	power(0), power(3), power(6), power(-1), power(-4),
	{
		"pow",
		func(x Interval) Interval { return x.Pow(Point(-0.75)) },
		func(x Ball) Ball { return x.Pow(Ball{-0.75, 0}) },
		func(x *big.Float) *big.Float { return bigExp(mul(num(-0.75), bigLog(x))) },
		positive, 48,
	},
}

func TestIntervalFunctionsEnclose(t *testing.T) {
	for _, f := range unaries {
		s := newSampler()
		for range 800 {
			x := s.interval()
			got := f.interval(x)
			if got.defined() != f.domain(x) {
				t.Fatalf("%s(%x) = %x breaks the domain rule", f.name, x, got)
			}
			if !got.defined() {
				continue
			}
			for _, v := range []float64{x.Lo, x.Mid(), x.Hi} {
				if !got.holds(f.oracle(exact(v))) {
					t.Fatalf("%s(%x) = %x misses the value at %x", f.name, x, got, v)
				}
				if x.Lo == x.Hi {
					break
				}
			}
		}
	}
}

func TestBallFunctionsEnclose(t *testing.T) {
	for _, f := range unaries {
		s := newSampler()
		for range 800 {
			x := s.ball()
			got := f.ball(x)
			if !got.Finite() {
				if want := f.interval(x.Interval()); x.Rad == 0 && want.Mag() < 1e300 {
					t.Fatalf("%s(%x) is invalid, want about %v", f.name, x, want)
				}
				continue
			}
			if f.name != "tan" && !f.domain(x.Interval()) {
				t.Fatalf("%s(%x) = %x breaks the domain rule", f.name, x, got)
			}
			for _, v := range x.ends() {
				if !got.holds(f.oracle(v)) {
					t.Fatalf("%s(%x) = %x misses the value at %.20g", f.name, x, got, v)
				}
				if x.Rad == 0 {
					break
				}
			}
		}
	}
}

func TestWithinFewUlps(t *testing.T) {
	for _, f := range unaries {
		s := newSampler()
		scales := []float64{0.3, 1, 2, 20}
		if f.name == "sin" || f.name == "cos" || f.name == "tan" {
			scales = append(scales, 1e6)
		}
		var worst float64
		for i := range 1000 {
			x := Point(scales[i%len(scales)] * s.uniform(-1, 1))
			got, ball := f.interval(x), f.ball(x.Ball())
			if !got.defined() {
				continue
			}
			want := f.oracle(exact(x.Lo))
			size := math.Abs(toFloat(want))
			ulp := math.Nextafter(size, math.Inf(1)) - size
			ulps := max(toFloat(sub(want, num(got.Lo))), toFloat(sub(num(got.Hi), want))) / ulp
			worst = max(worst, ulps)
			if !got.holds(want) || !ball.holds(want) || ulps > f.ulps || ball.Rad > (f.ulps+2)*ulp {
				t.Fatalf("%s(%v) = %x and %x: %.1f ulps", f.name, x.Lo, got, ball, ulps)
			}
		}
		t.Logf("%s: %.1f ulps", f.name, worst)
	}
}

// The excess of a ball's radius over that of the true range is of second order.
func TestBallRadiusIsSharp(t *testing.T) {
	for _, f := range unaries {
		s := newSampler()
		for range 300 {
			x := Ball{s.uniform(2, 4), math.Ldexp(0.1, -s.IntN(15))}
			got, want := f.ball(x), f.interval(x.Interval()).Ball()
			if !(got.Rad <= want.Rad+8*x.Rad*x.Rad*(1+math.Abs(want.Mid))) {
				t.Fatalf("%s(%v) = %v, want about %v", f.name, x, got, want)
			}
		}
	}
}

// The digest changes with any formula. It must not depend on the platform.
func TestSameBitsOnEveryPlatform(t *testing.T) {
	digest := fnv.New64a()
	record := func(x Interval, b Ball) {
		for _, v := range []float64{x.Lo, x.Hi, b.Mid, b.Rad} {
			if !math.IsNaN(v) {
				digest.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(v)))
			}
		}
	}
	s := newSampler()
	for range 2000 {
		b := Ball{s.uniform(-9, 9), math.Ldexp(s.Float64(), -s.IntN(70))}
		x := b.Interval()
		record(x.Mul(x).Add(x).Div(Pi()), b.Mul(b).Add(b.Sqr()).Sub(b).Div(Pi().Ball()))
		for _, f := range unaries {
			record(f.interval(x), f.ball(b))
		}
	}
	if got := digest.Sum64(); got != 0x5ba7bc36b283873e {
		t.Errorf("digest %#x", got)
	}
}
