package flow_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/interval"
)

// Sums and products of a few floats are exact at this precision.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(4000).SetFloat64(x) }

func add(x, y *big.Float) *big.Float { return exact(0).Add(x, y) }
func mul(x, y *big.Float) *big.Float { return exact(0).Mul(x, y) }

func holds(x interval.Ball, y *big.Float) bool {
	distance := add(y, exact(-x.Mid))
	return distance.Abs(distance).Cmp(exact(x.Rad)) <= 0
}

// The solutions are straight lines, so rounding is the only error. In x′ the terms nearly cancel.
func TestRoundingIsPaidFor(t *testing.T) {
	t.Parallel()
	m := setting.Of(t, []string{"y*(y - 0.1*z)", "0", "0", "y"}, -2, 2, "").Model
	p, random, moved := &reckless{orders: [3]int{2, 1, 1}}, rand.New(rand.NewPCG(5, 6)), 0
	w, tenth := watch(m, p), exact(0).Quo(exact(-1), exact(10))
	for trial := range 20 {
		var starts [flow.Width][4]float64
		for lane := range starts {
			// With the least scale the product underflows.
			y := (1 + random.Float64()) * []float64{1, 1e20, 1e-20, 1e-160}[trial%4]
			starts[lane] = [4]float64{0, y, 10 * y, 1e9 * y}
			var box []interval.Interval
			for _, x := range starts[lane] {
				box = append(box, interval.Point(x))
			}
			w.Start(lane, box)
			p.plain(w.Fleet, lane, logUniform(random, 1e-3, 0.1)/max(y, 1))
		}
		w.Step()
		for lane, start := range starts {
			if !w.Moved(lane) {
				continue
			}
			moved++
			time, y, hull := exact(w.read(lane, w.time)[0][flow.Constant][0]), exact(start[1]), w.Set(lane).Hull()
			if !holds(hull[0], mul(mul(time, y), add(y, mul(tenth, exact(start[2]))))) || !holds(hull[3], add(exact(start[3]), mul(time, y))) {
				t.Fatalf("from %x the solution is not in %x", start, hull)
			}
		}
	}
	if moved < 200 {
		t.Errorf("only %d steps were taken", moved)
	}
}

// support returns |Lᵀv| for the ellipsoid of a set.
func support(set []polynomial, v []float64) *big.Float {
	squares := exact(0)
	for j := range set {
		sum := exact(0)
		for i, side := range set {
			sum = add(sum, mul(exact(v[i]), exact(side[flow.Drift][j])))
		}
		squares = add(squares, mul(sum, sum))
	}
	return squares.Sqrt(squares)
}

// Across a needle, the factorisation loses all its digits.
func TestThinEllipsoidsKeepTheirWidth(t *testing.T) {
	t.Parallel()
	p, random := &reckless{orders: [3]int{1, 1, -1}}, rand.New(rand.NewPCG(7, 8))
	w := watch(setting.Of(t, []string{"0", "0"}, -2, 2, "").Model, p)
	for trial := range 200 {
		const lane = 3
		length, lean := 1+random.Float64(), random.NormFloat64()
		w.Start(lane, make([]interval.Interval, 2))
		w.At(w.set[0][flow.Drift][0])[lane], w.At(w.set[1][flow.Drift][0])[lane] = length, lean*length
		w.At(w.set[1][flow.Drift][1])[lane] = logUniform(random, 1e-12, 1e-6)
		p.plain(w.Fleet, lane, 1)
		w.At(p.skews[1])[lane], w.At(p.skews[2])[lane] = 1e3, 1e3
		if w.Step(); !w.Moved(lane) {
			t.Fatalf("trial %d is refused", trial)
		}
		across, set := []float64{-lean, 1}, w.read(lane, w.set...)
		need := support(w.read(lane, w.image...), across)
		for i, v := range across {
			need = add(need, mul(exact(math.Abs(v)), exact(w.At(w.errors[i])[lane])))
		}
		have := support(set, across)
		if have.Cmp(need) < 0 {
			t.Fatalf("the ellipsoid %x has the width %g, and needs %g", set, have, need)
		}
	}
}

func TestProjectionsAcrossASegmentKeepItsWidth(t *testing.T) {
	t.Parallel()
	p, random := &reckless{orders: [3]int{1, 1, -1}}, rand.New(rand.NewPCG(9, 10))
	w := watch(setting.Of(t, []string{"0", "0"}, -2, 2, "").Model, p)
	for trial := range 50 {
		const lane = 12
		length, lean := 1+random.Float64(), random.NormFloat64()
		w.Start(lane, []interval.Interval{{Lo: -length, Hi: length}, {}})
		w.At(w.set[1][flow.Linear][0])[lane] = lean * length
		p.plain(w.Fleet, lane, 1)
		if w.Step(); !w.Moved(lane) {
			t.Fatalf("trial %d is refused", trial)
		}
		across, set := []float64{-lean, 1}, w.read(lane, w.set...)
		end := add(mul(exact(-lean), exact(set[0][flow.Linear][0])), exact(set[1][flow.Linear][0]))
		if got := w.Set(lane).Along(across, []float64{0, 0}); !holds(got, add(end.Abs(end), support(set, across))) {
			t.Fatalf("%x is wider than %x", set, got)
		}
	}
}
