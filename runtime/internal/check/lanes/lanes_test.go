package lanes_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// evaluator runs a program on every instruction set, and requires the same bits of all that round alike.
type evaluator struct {
	t               *testing.T
	inputs, outputs []lanes.Ball
	machines        []*lanes.Machine
	sums            bool
}

func newEvaluator(t *testing.T, inputs int, build func(b *lanes.Builder, x []lanes.Ball) []lanes.Ball) *evaluator {
	e, b := &evaluator{t: t}, lanes.NewBuilder()
	for range inputs {
		e.inputs = append(e.inputs, b.InputBall())
	}
	e.outputs = build(b, e.inputs)
	program := b.Compile(lanes.Parts(e.outputs...)...)
	for _, isa := range parallel.Levels() {
		m := program.NewMachine(isa)
		if m.Refusal() != nil {
			t.Fatal(m.Refusal())
		}
		e.machines = append(e.machines, m)
	}
	e.sums = program.Sums()
	return e
}

func same(x, y float64) bool {
	return math.Float64bits(x) == math.Float64bits(y) || math.IsNaN(x) && math.IsNaN(y)
}

// at uses one lane. The others keep what earlier calls left in them. The instruction sets take turns in giving the result.
func (e *evaluator) at(turn int, x ...interval.Ball) []interval.Ball {
	e.t.Helper()
	lane, ys := turn%lanes.Width, make([][]interval.Ball, len(e.machines))
	for level, m := range e.machines {
		for i, input := range e.inputs {
			m.SetBall(input, lane, x[i])
		}
		m.Run()
		alike := level > 0 && (!e.sums || fixture.Fuses(system.ISA(level-1)))
		for i, output := range e.outputs {
			got := m.Ball(output, lane)
			if alike && (!same(got.Mid, ys[level-1][i].Mid) || !same(got.Rad, ys[level-1][i].Rad)) {
				e.t.Fatalf("output %d at %x is %x with %v, and %x one level below", i, x, got, system.ISA(level), ys[level-1][i])
			}
			ys[level] = append(ys[level], got)
		}
	}
	return ys[turn%len(ys)]
}

func exact(x float64) *big.Float { return new(big.Float).SetPrec(4400).SetFloat64(x) }

// end is the lower (-1) or upper (1) end of a valid ball.
func end(x interval.Ball, side float64) *big.Float {
	y := exact(x.Mid)
	return y.Add(y, exact(side*x.Rad))
}

func holds(x interval.Ball, y *big.Float) bool {
	return end(x, -1).Cmp(y) <= 0 && y.Cmp(end(x, 1)) <= 0
}

// randomBall has a magnitude within 2^±spread, and is a point, narrow or wide.
func randomBall(random *rand.Rand, spread int) interval.Ball {
	mid := math.Ldexp(2*random.Float64()-1, random.IntN(2*spread+1)-spread)
	return interval.Ball{Mid: mid, Rad: math.Abs(mid) * random.Float64() * []float64{0, 0, 0x1p-50, 0x1p-20, 2}[random.IntN(5)]}
}

// productEnd is the end of x·y on one side.
func productEnd(x, y interval.Ball, side int) (extreme *big.Float) {
	for _, corner := range [][2]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}} {
		p := end(x, corner[0])
		if p.Mul(p, end(y, corner[1])); extreme == nil || p.Cmp(extreme) == side {
			extreme = p
		}
	}
	return extreme
}

// Each factor is a ball, a point or a constant, with either sign.
func TestSumsOfProductsHoldTheExactRange(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 1)), 0
	for trial := range 4000 {
		terms, spread := 1+random.IntN(1+trial%12), []int{0, 3, 60, 540, 1023}[trial%5]
		given, meant := make([]interval.Ball, 2*terms), make([]interval.Ball, 2*terms)
		e := newEvaluator(t, 2*terms, func(b *lanes.Builder, inputs []lanes.Ball) []lanes.Ball {
			var factors []lanes.Ball
			for i, x := range inputs {
				given[i] = randomBall(random, spread)
				meant[i] = given[i]
				switch random.IntN(4) {
				case 0:
					x.Rad, meant[i].Rad = lanes.Float{}, 0
				case 1:
					x = lanes.Ball{Mid: b.Const(given[i].Mid), Rad: b.Const(given[i].Rad)}
				}
				if random.IntN(2) == 0 {
					x, meant[i] = b.BallNeg(x), meant[i].Neg()
				}
				factors = append(factors, x)
			}
			return []lanes.Ball{b.BallDot(factors[:terms], factors[terms:])}
		})
		got := e.at(trial, given...)[0]
		if !got.Finite() && spread > 500 {
			continue
		}
		checked++
		lo, hi, size := exact(0), exact(0), 0.0
		for i, x := range meant[:terms] {
			lo.Add(lo, productEnd(x, meant[terms+i], -1))
			hi.Add(hi, productEnd(x, meant[terms+i], 1))
			size += x.Mag() * meant[terms+i].Mag()
		}
		if !holds(got, lo) || !holds(got, hi) {
			t.Fatalf("%x gives %x, which misses a part of [%g, %g]", meant, got, lo, hi)
		}
		// Midpoint-radius products overestimate by at most a half.
		width, _ := hi.Sub(hi, lo).Float64()
		if got.Rad > 0.75*width+0x1p-48*size+0x1p-494 {
			t.Fatalf("%x gives %x, for a width of %x", meant, got, width)
		}
	}
	if checked < 3000 {
		t.Errorf("only %d sums were finite", checked)
	}
}

func TestBoundsHoldExactly(t *testing.T) {
	e := newEvaluator(t, 2, func(b *lanes.Builder, x []lanes.Ball) []lanes.Ball {
		return []lanes.Ball{
			{Mid: b.Lower(x[0]), Rad: b.Upper(x[0])},
			{Mid: b.Mag(x[0]), Rad: b.UpperDot(lanes.Parts(x[0]), lanes.Parts(b.BallNeg(x[1])))},
			b.Hull(x[0].Mid, x[1].Mid), b.Square(x[0]),
		}
	})
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 5000 {
		x, y := randomBall(random, 1+trial%2*500), randomBall(random, 1+trial%2*500)
		if trial%7 == 0 {
			x.Mid, x.Rad = x.Mid*0x1p-1040, x.Rad*0x1p-1040
		}
		got := e.at(trial, x, y)
		dot, other := exact(math.Abs(x.Mid)), exact(x.Rad)
		dot.Add(dot.Mul(dot, exact(math.Abs(y.Mid))), other.Mul(other, exact(y.Rad)))
		lo, hi := end(x, -1), end(x, 1)
		for name, ok := range map[string]bool{
			"Lower":    exact(got[0].Mid).Cmp(lo) <= 0,
			"Upper":    exact(got[0].Rad).Cmp(hi) >= 0,
			"Mag":      holds(interval.Ball{Rad: got[1].Mid}, lo) && holds(interval.Ball{Rad: got[1].Mid}, hi),
			"UpperDot": exact(got[1].Rad).Cmp(dot) >= 0,
			"Hull":     holds(got[2], exact(x.Mid)) && holds(got[2], exact(y.Mid)),
			"Square":   holds(got[3], exact(0).Mul(lo, lo)) && holds(got[3], exact(0).Mul(hi, hi)) && (x.Rad < math.Abs(x.Mid) || holds(got[3], exact(0))),
		} {
			if !ok {
				t.Fatalf("%s fails at %x, %x: %x", name, x, y, got)
			}
		}
	}
}

func TestFloatsAreThoseOfGo(t *testing.T) {
	e := newEvaluator(t, 1, func(b *lanes.Builder, in []lanes.Ball) (out []lanes.Ball) {
		x, y := in[0].Mid, in[0].Rad
		for _, z := range []lanes.Float{
			b.Add(x, y), b.Sub(x, y), b.Mul(x, y), b.Div(x, y), b.Neg(x), b.Abs(b.Neg(x)), b.Sqrt(x), b.Min(x, y), b.Max(x, y),
			b.Less(x, y), b.Select(x, y, b.Const(7)), b.Sum(x, b.Neg(y)),
		} {
			out = append(out, lanes.Ball{Mid: z})
		}
		return out
	})
	numbers := []float64{0, math.Copysign(0, -1), 1, -2.5, 0.1, 5e-324, 1e308, math.Inf(1), math.Inf(-1), math.NaN()}
	for i, x := range numbers {
		for j, y := range numbers {
			choose := func(condition bool, yes, no float64) float64 {
				return map[bool]float64{true: yes, false: no}[condition]
			}
			want := []float64{
				x + y, x - y, x * y, x / y, -x, math.Abs(x), math.Sqrt(x), min(x, y), max(x, y),
				choose(x < y, 1, 0), choose(x > 0, y, 7), x - y,
			}
			for k, got := range e.at(i+j, interval.Ball{Mid: x, Rad: y}) {
				if got.Mid != want[k] && !same(got.Mid, want[k]) {
					t.Errorf("operation %d gives %v at %v, %v, want %v", k, got.Mid, x, y, want[k])
				}
			}
		}
	}
}

// Random programs reuse planes in every pattern. Small integers keep their arithmetic exact.
func TestPlanesAreReusedSafely(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for trial := range 30 {
		var want []float64
		e := newEvaluator(t, 1, func(b *lanes.Builder, in []lanes.Ball) (out []lanes.Ball) {
			floats, numbers := lanes.Parts(in...), []float64{3, -2}
			for len(floats) < 3000 {
				i, j := len(floats)-1-random.IntN(min(len(floats), 9)), random.IntN(len(floats))
				z, number := b.Sum(floats[i], b.Neg(floats[j]), b.Const(1)), numbers[i]-numbers[j]+1
				if math.Abs(number) > 1e6 || random.IntN(3) == 0 {
					z, number = b.Min(b.Abs(floats[i]), b.Const(5)), min(math.Abs(numbers[i]), 5)
				}
				floats, numbers = append(floats, z), append(numbers, number)
				if random.IntN(30) == 0 {
					out, want = append(out, lanes.Ball{Mid: z}), append(want, number)
				}
			}
			want = append(want, numbers[len(numbers)-1])
			return append(out, lanes.Ball{Mid: floats[len(floats)-1]})
		})
		for i, got := range e.at(trial, interval.Ball{Mid: 3, Rad: -2}) {
			if got.Mid != want[i] {
				t.Fatalf("output %d of program %d is %v, want %v", i, trial, got.Mid, want[i])
			}
		}
	}
}

func TestAssignmentsHappenAtOnce(t *testing.T) {
	b := lanes.NewBuilder()
	x, y := b.Input(), b.Input()
	b.Assign(x, b.Add(x, y))
	b.Assign(y, x)
	program := b.Compile()
	for _, isa := range parallel.Levels() {
		m := program.NewMachine(isa)
		m.At(x)[5] = 1
		for range 10 {
			m.Run()
		}
		if m.At(x)[5] != 89 || m.At(y)[5] != 55 || m.At(x)[4] != 0 {
			t.Errorf("%v: Fibonacci's recurrence gives %v and %v", isa, m.At(x), m.At(y))
		}
	}
}

// Sums of every length, with signs and repeated factors.
func TestLongSumsMeetTheirBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, terms := range []int{1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 40, 1000} {
		given := make([]interval.Ball, 8)
		dot, sizes, sum := exact(0), exact(0), exact(0)
		e := newEvaluator(t, len(given), func(b *lanes.Builder, in []lanes.Ball) []lanes.Ball {
			floats, numbers := []lanes.Float{b.Const(-3)}, []float64{-3}
			for i, x := range in {
				given[i].Mid = random.NormFloat64()
				floats = append(floats, x.Mid, b.Neg(x.Mid), b.Max(x.Mid, b.Const(0.5)), b.Min(x.Mid, b.Const(0.5)))
				numbers = append(numbers, given[i].Mid, -given[i].Mid, max(given[i].Mid, 0.5), min(given[i].Mid, 0.5))
			}
			var xs, ys []lanes.Float
			var x, y big.Float
			for range terms {
				i, j := random.IntN(len(floats)), random.IntN(len(floats))
				xs, ys = append(xs, floats[i]), append(ys, floats[j])
				x.SetPrec(200).SetFloat64(numbers[i])
				sum.Add(sum, y.Abs(&x))
				dot.Add(dot, x.Mul(&x, y.SetFloat64(numbers[j])))
				sizes.Add(sizes, x.Abs(&x))
			}
			return []lanes.Ball{{Mid: b.Dot(xs, ys), Rad: b.UpperDot(xs, ys)}, {Mid: b.UpperSum(xs...)}}
		})
		got, rounding := e.at(terms, given...), float64(terms)*0x1p-53
		tight := func(bound float64, want *big.Float) bool {
			return exact(bound).Cmp(want) >= 0 && exact(bound*(1-24*rounding)).Cmp(want) <= 0
		}
		if !holds(interval.Ball{Mid: got[0].Mid, Rad: rounding * got[0].Rad}, dot) || !tight(got[0].Rad, sizes) || !tight(got[1].Mid, sum) {
			t.Errorf("%d terms give %v, want %.20g, %.20g and %.20g", terms, got, dot, sizes, sum)
		}
	}
}

func TestARunMayOutgrowTheCountOfAnOpcode(t *testing.T) {
	const steps = 70000
	e := newEvaluator(t, 1, func(b *lanes.Builder, in []lanes.Ball) []lanes.Ball {
		sum := in[0]
		for range steps {
			sum.Mid = b.Add(sum.Mid, sum.Rad)
		}
		return []lanes.Ball{sum}
	})
	if got := e.at(0, interval.Ball{Mid: 1, Rad: 2})[0]; got.Mid != 1+2*steps {
		t.Errorf("got %v", got)
	}
}
