package theorem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/interval"
)

// Package soundness tests whole theorems, and forged certificates.

// With whole numbers as ends, pieces cover a box exactly if they hold all its multiples of ½.
func TestUncoveredAgreesWithCounting(t *testing.T) {
	random, covered := rand.New(rand.NewPCG(1, 2)), 0
	for range 5000 {
		box := make([]interval.Interval, 1+random.IntN(3))
		for r := range box {
			box[r].Hi = float64(random.IntN(4))
		}
		pieces := make([][]interval.Interval, random.IntN(12))
		for i := range pieces {
			for _, side := range box {
				a, b := min(float64(random.IntN(3)), side.Hi), min(float64(1+random.IntN(4)), side.Hi)
				pieces[i] = append(pieces[i], interval.Interval{Lo: min(a, b), Hi: max(a, b)})
			}
		}
		want := true
		for k := range 7 * 7 * 7 {
			x := []float64{float64(k%7) / 2, float64(k/7%7) / 2, float64(k/49) / 2}[:len(box)]
			holds := func(p []interval.Interval) bool { return slices.EqualFunc(p, x, interval.Interval.Contains) }
			want = want && (!holds(box) || slices.ContainsFunc(pieces, holds))
		}
		if gap := uncovered(box, pieces); (gap == nil) != want {
			t.Fatalf("%v in %v: the gap is %v", pieces, box, gap)
		} else if want {
			covered++
		}
	}
	if covered < 500 || covered > 4500 {
		t.Errorf("%d of the boxes were covered", covered)
	}
}

func TestFiguresAreTrueAsPrinted(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 4000 {
		x := math.Pow(10, float64(random.IntN(41)-20)) * []float64{1, 0.1, 3, random.Float64()}[i%4]
		if d := Down(x); comparePrinted(d, x) >= 0 || d < x*(1-2e-5) {
			t.Fatalf("Down(%v) = %v", x, d)
		}
		if d := decimalAbove(x, 3); comparePrinted(d, x) <= 0 || d > x*1.011 {
			t.Fatalf("decimalAbove(%v) = %v", x, d)
		}
		given := interval.Interval{Lo: -x, Hi: x * random.Float64()}
		for _, inner := range []interval.Interval{inward(given), Printable([]interval.Interval{given})[0]} {
			if comparePrinted(inner.Lo, given.Lo) < 0 || comparePrinted(inner.Hi, given.Hi) > 0 || inner.Hi-inner.Lo < 0.99*(given.Hi-given.Lo) {
				t.Fatalf("%v is printed inwards as %v", given, inner)
			}
		}
		side := interval.Interval{Lo: -x, Hi: -x + x*[]float64{0, 1e-15, 1, 7}[random.IntN(4)]}
		if wide := outward(side, 1e-15*x); comparePrinted(wide.Lo, side.Lo) > 0 || comparePrinted(wide.Hi, side.Hi) < 0 || wide.Hi-wide.Lo > 1.001*(side.Hi-side.Lo)+1e-12*x {
			t.Fatalf("outward(%v) = %v", side, wide)
		}
	}
	for _, x := range []float64{0, -1, 5e-324, math.NaN(), math.Inf(1)} {
		if Down(x) != 0 {
			t.Errorf("Down(%v) = %v", x, Down(x))
		}
	}
}

func TestANarrowSideIsPrintedInFull(t *testing.T) {
	for want, side := range map[string]interval.Interval{
		"[0.1, 0.1]": {Lo: math.Nextafter(0.1, 0), Hi: 0.1},
		"[0.5, 0.5]": interval.Point(0.5),
		"[0.1000000000000000055511151231257827021181583404541015625, 0.1000000000000000055511151231257827021181583404541015625]": interval.Point(0.1),
	} {
		if got := innerSpan(side); got != want {
			t.Errorf("%v is printed as %s, want %s", side, got, want)
		}
	}
}

func TestAShortSpanLiesInside(t *testing.T) {
	for want, side := range map[string]interval.Interval{
		"[-1, 3]":           {Lo: -1, Hi: 3},
		"[-1.9896, 2.0496]": {Lo: -1.989999999999, Hi: 2.049999999999},
		"[-1.99, 2.05]":     {Lo: -1.990000000001, Hi: 2.050000000001},
		"[0.5, 0.5]":        interval.Point(0.5),
	} {
		if got := ShortSpan(side); got != want {
			t.Errorf("%v is printed as %s, want %s", side, got, want)
		}
	}
}
