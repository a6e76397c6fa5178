// Package elementary states the elementary functions and ball arithmetic as straight-line code for the back end.
//
// A function of a float gives NaN, an infinity, or a result that is off by at most 10u of
// itself plus 2⁻¹⁰⁰⁰, with u = 2⁻⁵³, as its comment shows. A NaN argument gives NaN.
package elementary

import (
	"math"
	"math/big"

	"example.com/contragen/gen/internal/backend"
)

type (
	kernel = backend.Kernel
	value  = backend.Value
)

const (
	// ln 2 and π/2 are within 2⁻¹⁰⁸ of the sums of their parts.
	ln2Hi, ln2Lo       = 0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56
	halfPiHi, halfPiLo = 0x1.921fb54442d18p0, 0x1.1a62633145c07p-54

	// rounder, added to a number below 2⁵¹, rounds it to an integer and leaves that in the low bits.
	rounder = 0x1.8p52
	signBit = 1 << 63
)

// horner evaluates Σ_{i<terms} coefficient(i)·zⁱ. Term i is rounded i+2 times
// at most, once in its coefficient, and i times more if z is a rounded square.
func horner(k *kernel, z *value, terms int, coefficient func(i int) float64) *value {
	sum := k.Literal(coefficient(terms - 1))
	for i := terms - 2; i >= 0; i-- {
		sum = k.MulAdd(sum, z, k.Literal(coefficient(i)))
		if i%3 == 0 {
			backend.Named("tail"+string(rune('A'+i/3)), sum)
		}
	}
	return sum
}

// oddSeries is r + r³·Σ_{i<terms} coefficient(i)·r²ⁱ.
func oddSeries(k *kernel, r *value, terms int, coefficient func(i int) float64) *value {
	z := k.Mul(r, r)
	return k.MulAdd(k.Mul(r, z), horner(k, z, terms, coefficient), r)
}

func inverseFactorial(n int) float64 {
	x, _ := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).MulRange(1, int64(n))).Float64()
	return x
}

// alternating is -1, 1, -1, …
func alternating(i int) float64 { return float64(i%2*2 - 1) }

// reduceExp gives 2ⁿ and p with eˣ = 2ⁿ(1+p), for -708 ≤ x ≤ 710. For n = 1024 the power is +Inf.
//
// r = x - n·ln 2 is at most 0.347. Its first step is exact, so it is off by
// u·|r| + 2⁻¹⁰⁸|n|, which costs p 1.2u. The tail of the series is below 0.2|p| and
// off by 4.4u, truncation included. With the last rounding p is off by 3.1u·|p| + 2⁻¹⁰⁷|n|.
func reduceExp(k *kernel, x *value) (scale, p *value) {
	biased := k.MulAdd(x, k.Literal(math.Log2E), k.Literal(rounder+1023))
	n := k.Sub(biased, k.Literal(rounder+1023))
	r := k.MulSub(n, k.Literal(ln2Lo), k.MulSub(n, k.Literal(ln2Hi), x))
	tail := horner(k, r, 12, func(i int) float64 { return inverseFactorial(i + 2) })
	return k.ShiftLeft(biased, 52), k.MulAdd(k.Mul(r, r), tail, r)
}

// Exp is eˣ, off by 2.4u. Below -708 both it and the true value are under 2⁻¹⁰⁰⁰.
func Exp(k *kernel, x *value) *value {
	scale, p := reduceExp(k, k.AtMost(k.AtLeast(x, k.Literal(-708)), k.Literal(710)))
	return k.Mul(scale, k.Add(p, k.Literal(1)))
}

// Tanh is ±t/(t+2) with t = e^(2|x|) - 1 = 2ⁿp + (2ⁿ-1). As 2ⁿ|p| ≤ 1.42t, t is off by
// 6.4u, and the quotient by 2u more. Beyond 20, tanh changes by less than 0.1u.
func Tanh(k *kernel, x *value) *value {
	size := k.AtMost(k.Abs(x), k.Literal(20))
	scale, p := reduceExp(k, k.Add(size, size))
	t := k.MulAdd(scale, p, k.Sub(scale, k.Literal(1)))
	return withSignOf(k, x, k.Div(t, k.Add(t, k.Literal(2))))
}

func withSignOf(k *kernel, x, magnitude *value) *value {
	return k.Xor(magnitude, k.And(x, k.Bits(signBit)))
}

// Log is NaN unless 2⁻¹⁰²² < x < +Inf.
//
// With x = 2ⁿm and m within √2 of 1, log x = n·ln 2 + 2·atanh s, where
// s = (m-1)/(m+1) is at most 0.172 and is rounded twice. The series is off by 3.3u.
// It is at most 1.01 times the result, which two more roundings leave off by 5.4u.
func Log(k *kernel, x *value) *value {
	const fractionBits = 1<<52 - 1
	one, root := k.Literal(1), k.Literal(math.Sqrt2)
	fraction := k.Or(k.And(x, k.Bits(fractionBits)), one)
	exponent := k.Sub(k.Or(k.ShiftRight(x, 52), k.Literal(0x1p52)), k.Literal(0x1p52+1023))
	m := k.IfLess(fraction, root, fraction, k.Times(0.5, fraction))
	n := k.IfLess(fraction, root, exponent, k.Add(exponent, one))
	half := oddSeries(k, k.Div(k.Sub(m, one), k.Add(m, one)), 10, func(i int) float64 { return 1 / float64(2*i+3) })
	y := backend.Named("y", k.MulAdd(n, k.Literal(ln2Hi), k.MulAdd(n, k.Literal(ln2Lo), k.Add(half, half))))
	return k.IfLess(k.Literal(0x1p-1022), x, k.Add(y, k.Sub(x, x)), k.Literal(math.NaN()))
}

// Atan is ±(base + atan t), where t is |x|, (|x|-1)/(|x|+1) or -1/|x|, whichever is
// within 0.415 of 0. As t is rounded 3 times at most, the series is off by 4.5u. It is at
// most 1.01 times the result, and the base, at most twice the result, is off by 0.4u: 6.4u in all.
func Atan(k *kernel, x *value) *value {
	size, one := k.Abs(x), k.Literal(1)
	byRange := func(name string, small, middle, large *value) *value {
		return backend.Named(name, k.IfLess(size, k.Literal(math.Sqrt2-1), small, k.IfLess(size, k.Literal(math.Sqrt2+1), middle, large)))
	}
	t := k.Div(byRange("above", size, k.Sub(size, one), k.Literal(-1)), byRange("below", one, k.Add(size, one), size))
	series := oddSeries(k, t, 20, func(i int) float64 { return alternating(i) / float64(2*i+3) })
	return withSignOf(k, x, k.Add(byRange("base", k.Literal(0), k.Literal(halfPiHi/2), k.Literal(halfPiHi)), series))
}

// sineLimit bounds the arguments for which Sine is accurate.
const sineLimit = 0x1p43

// sineError, times |x|, is what the reduction of x adds to Sine's error.
const sineError = 0x1p-100

// Sine is sin(x + 2π·phase), for a phase of 0 or 1/4. Its error has the further term sineError·|x|.
//
// It is (-1)ⁿ sin r, with r = x - (n - 2·phase)π at most 1.574. Rounding r twice costs 2u, as
// r·cot r ≤ 1. The tail of the series is at most 0.58 times the result and off by 6.5u: 6.8u in all.
func Sine(k *kernel, x, phase *value) *value {
	shift := k.Add(phase, phase)
	biased := k.Add(k.MulAdd(x, k.Literal(1/math.Pi), shift), k.Literal(rounder))
	halfTurns := k.Sub(k.Sub(biased, k.Literal(rounder)), shift)
	r := k.MulSub(halfTurns, k.Literal(2*halfPiLo), k.MulSub(halfTurns, k.Literal(2*halfPiHi), x))
	series := oddSeries(k, r, 10, func(i int) float64 { return alternating(i) * inverseFactorial(2*i+3) })
	return k.Xor(series, k.ShiftLeft(biased, 63))
}
