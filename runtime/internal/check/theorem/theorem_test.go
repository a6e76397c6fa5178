package theorem

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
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
		pieces := make([]certificate.Piece, random.IntN(12))
		for i := range pieces {
			for _, side := range box {
				a, b := min(float64(random.IntN(3)), side.Hi), min(float64(1+random.IntN(4)), side.Hi)
				pieces[i].Ranges = append(pieces[i].Ranges, interval.Interval{Lo: min(a, b), Hi: max(a, b)})
			}
		}
		want := true
		for k := range 7 * 7 * 7 {
			x := []float64{float64(k%7) / 2, float64(k/7%7) / 2, float64(k/49) / 2}[:len(box)]
			holds := func(p certificate.Piece) bool { return slices.EqualFunc(p.Ranges, x, interval.Interval.Contains) }
			want = want && (!holds(certificate.Piece{Ranges: box}) || slices.ContainsFunc(pieces, holds))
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

// comparePrinted compares the shortest decimal of printed with x, exactly.
func comparePrinted(printed, x float64) int {
	decimal, _ := new(big.Rat).SetString(strconv.FormatFloat(printed, 'g', -1, 64))
	return decimal.Cmp(new(big.Rat).SetFloat64(x))
}

func TestFiguresAreTrueAsPrinted(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 4000 {
		x := math.Pow(10, float64(random.IntN(41)-20)) * []float64{1, 0.1, 3, random.Float64()}[i%4]
		if d := Down(x); comparePrinted(d, x) >= 0 || d < x*(1-2e-5) {
			t.Fatalf("Down(%v) = %v", x, d)
		}
		side := interval.Interval{Lo: -x, Hi: -x + x*[]float64{0, 1e-15, 1, 7}[random.IntN(4)]}
		if wide := outward(side, 1e-3*x); comparePrinted(wide.Lo, side.Lo) > 0 || comparePrinted(wide.Hi, side.Hi) < 0 || wide.Hi-wide.Lo > 1.001*(side.Hi-side.Lo)+1e-12*x {
			t.Fatalf("outward(%v) = %v", side, wide)
		}
	}
	for _, x := range []float64{0, -1, 5e-324, math.NaN(), math.Inf(1)} {
		if Down(x) != 0 {
			t.Errorf("Down(%v) = %v", x, Down(x))
		}
	}
}
