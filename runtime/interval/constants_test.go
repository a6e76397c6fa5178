package interval

import (
	"math"
	"math/big"
	"testing"
)

func TestConstants(t *testing.T) {
	if p := Pi(); !p.holds(bigPi) || below(p.Hi) != p.Lo {
		t.Errorf("Pi() = %x", p)
	}
	if !(Ball{halfPiLo, splitError}).holds(sub(quo(bigPi, num(2)), num(halfPiHi))) {
		t.Error("the pieces of π/2 are wrong")
	}
	if !(Ball{ln2Lo, splitError}).holds(sub(bigLn2, num(ln2Hi))) {
		t.Error("the pieces of ln 2 are wrong")
	}
	for j, got := range atanEighths {
		if want := toFloat(bigAtan(num(float64(j) / 8))); got != want {
			t.Errorf("atan(%d/8) = %x, want %x", j, got, want)
		}
	}
}

// TestSeries checks each coefficient, and repeats the error analysis behind
// tailError. Its terms grow with |z|, so the ends of the range are the worst case.
func TestSeries(t *testing.T) {
	factorial := func(n int) *big.Float { return work().SetInt(new(big.Int).MulRange(1, int64(n))) }
	sign := func(i int) *big.Float { return num(float64(2*(i%2) - 1)) }
	for _, c := range []struct {
		name           string
		series         *series
		coefficient    func(i int) *big.Float
		z              float64
		perTerm, after float64 // roundings
	}{
		{"expm1", &expm1Series, func(i int) *big.Float { return quo(num(1), factorial(i+2)) }, 0.347, 1, 2},
		{"sin", &sinSeries, func(i int) *big.Float { return quo(sign(i), factorial(2*i+3)) }, 0.786 * 0.786, 2, 3},
		{"cos", &cosSeries, func(i int) *big.Float { return quo(sign(i), factorial(2*i+2)) }, 0.786 * 0.786, 2, 2},
		{"atanh", &atanhSeries, func(i int) *big.Float { return quo(num(1), num(float64(2*i+3))) }, 0.172 * 0.172, 2, 3},
		{"atan", &atanSeries, func(i int) *big.Float { return quo(sign(i), num(float64(2*i+3))) }, 0.126 * 0.126, 2, 3},
	} {
		var rounding float64
		for i, got := range c.series {
			if want := toFloat(c.coefficient(i)); got != want {
				t.Errorf("%s: coefficient %d is %x, want %x", c.name, i, got, want)
			}
			rounding += u * (5 + c.perTerm*float64(i)) * math.Abs(got) * math.Pow(c.z, float64(i))
		}
		// Each omitted term is less than a twentieth of the one before.
		truncation := math.Abs(toFloat(c.coefficient(12))) * math.Pow(c.z, 12) / 0.95
		q := min(math.Abs(c.series.at(c.z)), math.Abs(c.series.at(-c.z)))
		bound := (rounding+truncation)/q + c.after*u
		t.Logf("%s: q %.2fu, truncation %.2fu", c.name, rounding/q/u, truncation/q/u)
		if bound > 0.99*tailError {
			t.Errorf("%s: the tail may be off by %.2fu", c.name, bound/u)
		}
	}
}
