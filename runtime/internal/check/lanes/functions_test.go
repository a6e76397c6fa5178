package lanes_test

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
)

var functions = map[string]tape.Function{
	"recip": {Kind: tape.Reciprocal}, "exp": {Kind: tape.Exp}, "log": {Kind: tape.Log},
	"sin": {Kind: tape.Sin}, "cos": {Kind: tape.Cos}, "tanh": {Kind: tape.Tanh}, "atan": {Kind: tape.Atan},
	"abs": {Kind: tape.Abs}, "relu": {Kind: tape.Relu}, "exprel": {Kind: tape.Exprel}, "sinc": {Kind: tape.Sinc},
	"sqrt":         {Kind: tape.Power, Exponent: interval.Point(0.5)},
	"power":        {Kind: tape.Power, Exponent: interval.Point(-1.75)},
	"positivePart": {Kind: tape.PositivePart, Exponent: interval.Point(2.5)},
	"ramp":         {Kind: tape.PositivePart, Exponent: interval.Point(1)},
}

// function gives a function's range, its slopes, its smoothness, and its plain value and slope at the midpoint.
func function(t *testing.T, f tape.Function) *evaluator {
	return newEvaluator(t, 1, func(b *lanes.Builder, x []lanes.Ball) []lanes.Ball {
		value, slope := b.Approximate(f, x[0].Mid)
		return []lanes.Ball{b.Apply(f, x[0]), b.Slope(f, x[0]), {Mid: b.Smooth(f, x[0])}, {Mid: value, Rad: slope}}
	})
}

// meets allows for the width of the scalar enclosure y of a value that x must hold.
func meets(x interval.Ball, y interval.Interval) bool {
	return end(x, -1).Cmp(exact(y.Hi)) <= 0 && exact(y.Lo).Cmp(end(x, 1)) <= 0
}

func TestFunctionsAgreeWithTheScalarOnes(t *testing.T) {
	for name, f := range functions {
		e, random, defined := function(t, f), rand.New(rand.NewPCG(4, 4)), 0
		for trial := range 3000 {
			x := randomBall(random, []int{1, 4, 7}[trial%3])
			got := e.at(trial, x)
			var whole, at [2]interval.Interval
			regularity := f.Expand(x.Interval(), whole[:])
			if got[0].Finite() != (regularity != tape.Undefined) || (got[2].Mid == 1) != (regularity == tape.Smooth) {
				t.Fatalf("%s on %v is %v, but has regularity %d", name, x, got, regularity)
			}
			if regularity == tape.Undefined {
				continue
			}
			defined++
			for _, share := range []float64{-0.999, -0.5, 0.4, 0.999, 0} {
				point := x.Mid + share*x.Rad
				if !holds(x, exact(point)) {
					continue
				}
				f.Expand(interval.Point(point), at[:])
				if !meets(got[0], at[0]) || !meets(got[1], at[1]) {
					t.Fatalf("%s on %x gives %x, which misses %x at %x", name, x, got[:2], at, point)
				}
			}
			for k, plain := range []float64{got[3].Mid, got[3].Rad} {
				slack := 1e-12 * (1 + whole[k].Mag()) * (1 + x.Mag())
				if !(math.Abs(plain-at[k].Mid()) <= slack) {
					t.Fatalf("derivative %d of %s at %v is about %v, want %v", k, name, x.Mid, plain, at[k])
				}
				if f.Kind < tape.Exprel && !(got[k].Rad <= whole[k].Ball().Rad*(1+1e-9)+slack) {
					t.Fatalf("derivative %d of %s on %v is %v, wider than %v", k, name, x, got[k], whole[k])
				}
			}
		}
		if defined < 1000 {
			t.Errorf("%s was defined on only %d balls", name, defined)
		}
	}
}

func TestExpansionsAgreeWithTheScalarOnes(t *testing.T) {
	for name, f := range functions {
		e := newEvaluator(t, 1, func(b *lanes.Builder, x []lanes.Ball) []lanes.Ball {
			return append(b.Expand(f, x[0], lanes.MaxCoefficients), b.Expand(f, lanes.Ball{Mid: x[0].Mid}, 3)...)
		})
		random := rand.New(rand.NewPCG(6, 6))
		for trial := range 1000 {
			x := randomBall(random, 1+trial%2*4)
			var want [lanes.MaxCoefficients]interval.Interval
			got, smooth := e.at(trial, x), f.Expand(x.Interval(), want[:]) == tape.Smooth
			if got[lanes.MaxCoefficients-1].Finite() != smooth {
				t.Fatalf("%s on %v gives %v, want %v", name, x, got, want)
			}
			for _, share := range []float64{-0.999, -0.3, 0.6, 0.999, 0} {
				point := x.Mid + share*x.Rad
				if !smooth || !holds(x, exact(point)) {
					continue
				}
				f.Expand(interval.Point(point), want[:])
				for k, c := range got[:len(want)+3*int(1-math.Ceil(math.Abs(share)))] {
					if !meets(c, want[k%len(want)]) || x.Rad == 0 && c.Rad > 1e-12*(1+c.Mag()) {
						t.Fatalf("coefficient %d of %s on %x is %x, but %x at %x", k%len(want), name, x, c, want, point)
					}
				}
			}
		}
	}
}

// The enclosures rest on a relative error of at most 12u in the plain functions.
// Here it is measured from the far end of the scalar enclosures, whose own width counts against it.
func TestPlainFunctionsMeetTheirErrorBound(t *testing.T) {
	for name, spread := range map[string]int{"exp": 9, "log": 1000, "tanh": 30, "atan": 60, "sin": 39, "cos": 39} {
		f, random, worst := functions[name], rand.New(rand.NewPCG(5, 5)), 0.0
		e := function(t, f)
		for trial := range 10000 {
			x := randomBall(random, []int{2, spread}[trial%2]).Mid
			if name == "log" {
				x = math.Abs(x)
			}
			got, want := e.at(trial, interval.Ball{Mid: x})[3].Mid, f.Enclose(interval.Point(x))
			worst = max(worst, max(want.Hi-got, got-want.Lo)/math.Abs(got)/0x1p-53)
		}
		if t.Logf("%s: %.1fu", name, worst); !(worst <= 12) {
			t.Errorf("%s may be off by %.1fu", name, worst)
		}
	}
}

func TestInvalidBallsStayInvalid(t *testing.T) {
	e := newEvaluator(t, 2, func(b *lanes.Builder, in []lanes.Ball) []lanes.Ball {
		x, zero := in[0], in[1]
		out := []lanes.Ball{
			b.BallMul(x, zero), b.BallMul(lanes.Ball{Mid: zero.Mid}, x), b.BallMul(b.Enclose(interval.Point(1e-300)), x), b.BallSub(x, x), b.Square(x),
			{Mid: b.Lower(x)}, {Mid: b.Upper(x)}, {Mid: b.Mag(x)}, b.Hull(x.Mid, x.Rad), {Mid: b.Div(b.Const(1), b.Valid(zero, x))},
		}
		for _, f := range functions {
			out = append(out, b.Expand(f, x, lanes.MaxCoefficients)...)
			out = append(out, b.Apply(f, x), b.Slope(f, x), lanes.Ball{Mid: b.Div(b.Const(1), b.Smooth(f, x))})
		}
		return out
	})
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		for _, x := range []interval.Ball{{Mid: bad}, {Mid: -bad, Rad: 1}, {Mid: 2, Rad: bad}, {Mid: -2, Rad: bad}, {Rad: bad}, {Mid: bad, Rad: bad}} {
			for i, got := range e.at(0, x, interval.Ball{}) {
				if got.Finite() {
					t.Errorf("output %d at %v is %v", i, x, got)
				}
			}
		}
	}
}

var (
	vectorLine = regexp.MustCompile(`(?m)^\s*(\w+) (\[[^=;]*)=\s*(\[[^;]*);`)
	bracketed  = regexp.MustCompile(`\[([^\]]*)\]`)
)

// parseIntervals reads decimals as the nearest floats. The empty set and the whole line become undefined.
func parseIntervals(text string) (xs []interval.Interval) {
	for _, match := range bracketed.FindAllStringSubmatch(text, -1) {
		var ends []float64
		for field := range strings.SplitSeq(match[1], ",") {
			x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				x = math.NaN()
			}
			ends = append(ends, x)
		}
		xs = append(xs, interval.Interval{Lo: ends[0], Hi: ends[len(ends)-1]})
	}
	return xs
}

// A ball need not hold the float beyond an extreme value, which is what the vectors give.
// So each end may be missed by less than one float.
func TestIEEE1788Vectors(t *testing.T) {
	evaluators := map[string]*evaluator{}
	for name, f := range functions {
		evaluators[name] = function(t, f)
	}
	for name, operation := range map[string]func(b *lanes.Builder, x, y lanes.Ball) lanes.Ball{
		"add": (*lanes.Builder).BallAdd, "sub": (*lanes.Builder).BallSub, "mul": (*lanes.Builder).BallMul,
		"sqr": func(b *lanes.Builder, x, _ lanes.Ball) lanes.Ball { return b.Square(x) },
	} {
		evaluators[name] = newEvaluator(t, 2, func(b *lanes.Builder, x []lanes.Ball) []lanes.Ball { return []lanes.Ball{operation(b, x[0], x[1])} })
	}
	for file, least := range map[string]int{"libieeep1788_elem.itl": 200, "mpfi.itl": 350, "fi_lib.itl": 260} {
		text, err := os.ReadFile(fixture.Shared(t, "interval-vectors/"+file))
		if err != nil {
			t.Fatal(err)
		}
		enclosed := 0
		for i, match := range vectorLine.FindAllStringSubmatch(string(text), -1) {
			if e := evaluators[match[1]]; e != nil && meetsVector(t, e, i, match) {
				enclosed++
			}
		}
		if t.Logf("%s: %d cases enclosed", file, enclosed); enclosed < least {
			t.Errorf("%s has only %d cases that are enclosed", file, enclosed)
		}
	}
}

func meetsVector(t *testing.T, e *evaluator, lane int, match []string) (enclosed bool) {
	line, name, arguments, want := strings.TrimSpace(match[0]), match[1], parseIntervals(match[2]), parseIntervals(match[3])[0]
	x, y := arguments[0], arguments[len(arguments)-1]
	got := e.at(lane, x.Ball(), y.Ball())[0]
	inDomain := func(x interval.Interval) bool {
		return x.Finite() && y.Finite() && (functions[name].Total() || len(e.inputs) == 2 || x.Lo > 0 || name == "recip" && x.Hi < 0)
	}
	if !got.Finite() {
		// Only near the edge of the domain or of the floats may a ball be lost.
		wider := interval.Ball{Mid: x.Ball().Mid, Rad: x.Ball().Rad + 0x1p-50*x.Mag() + 0x1p-1021}.Interval()
		if inDomain(wider) && max(want.Mag(), x.Mag(), y.Mag()) < 0x1p1022 {
			t.Errorf("%s: invalid", line)
		}
		return false
	}
	lo, hi := math.Nextafter(want.Lo, math.Inf(1)), math.Nextafter(want.Hi, math.Inf(-1))
	if !inDomain(x) || math.IsNaN(lo) || end(got, -1).Cmp(exact(lo)) >= 0 || end(got, 1).Cmp(exact(hi)) <= 0 {
		t.Errorf("%s: got %x", line, got)
	}
	return true
}
