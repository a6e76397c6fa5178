package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
)

// The oracle sums series in big.Float, with reductions unlike those under test.
const (
	oracleBits = 192
	// exactBits holds any sum of two floats exactly.
	exactBits = 2200
)

func exact(x float64) *big.Float { return new(big.Float).SetPrec(exactBits).SetFloat64(x) }
func work() *big.Float           { return new(big.Float).SetPrec(oracleBits) }
func num(x float64) *big.Float   { return work().SetFloat64(x) }

// These operations keep the larger precision of their arguments.
func add(a, b *big.Float) *big.Float { return new(big.Float).Add(a, b) }
func sub(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func mul(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func quo(a, b *big.Float) *big.Float { return new(big.Float).Quo(a, b) }
func neg(a *big.Float) *big.Float    { return new(big.Float).Neg(a) }
func abs(a *big.Float) *big.Float    { return new(big.Float).Abs(a) }

func toFloat(a *big.Float) float64 {
	f, _ := a.Float64()
	return f
}

// hypergeometric sums the series whose term i is term i-1 times z·ratio(i).
func hypergeometric(first, z *big.Float, ratio func(i float64) (above, under float64)) *big.Float {
	sum, term := first, first
	for i := 1.0; term.Sign() != 0 && term.MantExp(nil) > sum.MantExp(nil)-int(sum.Prec()); i++ {
		above, under := ratio(i)
		term = quo(mul(mul(term, z), big.NewFloat(above)), big.NewFloat(under))
		sum = add(sum, term)
	}
	return sum
}

func oddRatio(i float64) (above, under float64) { return 2*i - 1, 2*i + 1 }
func smallAtan(x *big.Float) *big.Float         { return hypergeometric(x, neg(mul(x, x)), oddRatio) }
func smallAtanh(x *big.Float) *big.Float        { return hypergeometric(x, mul(x, x), oddRatio) }

var (
	// Machin's formula.
	bigPi  = sub(mul(num(16), smallAtan(quo(num(1), exact(5)))), mul(num(4), smallAtan(quo(num(1), exact(239)))))
	bigLn2 = mul(num(2), smallAtanh(quo(num(1), exact(3))))
)

// bigExpm1 is for |x| ≤ 1.
func bigExpm1(x *big.Float) *big.Float {
	x = work().Set(x)
	return hypergeometric(x, x, func(i float64) (float64, float64) { return 1, i + 1 })
}

// bigExp saturates at ±2000, far outside the range of float64.
func bigExp(x *big.Float) *big.Float {
	if abs(x).Cmp(num(2000)) > 0 {
		x = num(2000 * float64(x.Sign()))
	}
	y := add(num(1), bigExpm1(quo(x, num(4096))))
	for range 12 {
		y = mul(y, y)
	}
	return y
}

func bigLog(x *big.Float) *big.Float {
	m := new(big.Float)
	k := x.MantExp(m)
	if k == 1 {
		m, k = x, 0
	}
	s := work().Quo(sub(m, num(1)), add(m, num(1)))
	return work().Add(mul(num(2), smallAtanh(s)), mul(num(float64(k)), bigLn2))
}

func bigSin(x *big.Float) *big.Float {
	turn := mul(num(2), bigPi)
	turns, _ := quo(x, turn).Int(nil)
	r := work().Sub(x, mul(turn, new(big.Float).SetInt(turns)))
	y := hypergeometric(r, neg(mul(r, r)), func(i float64) (float64, float64) { return 1, 2 * i * (2*i + 1) })
	return new(big.Float).SetPrec(oracleBits - 32).Set(y) // so that noise cannot exceed 1
}

func bigCos(x *big.Float) *big.Float { return bigSin(add(x, quo(bigPi, num(2)))) }
func bigTan(x *big.Float) *big.Float { return quo(bigSin(x), bigCos(x)) }

func bigSinh(x *big.Float) *big.Float {
	if abs(x).Cmp(num(1)) < 0 {
		return quo(sub(bigExpm1(x), bigExpm1(neg(x))), num(2))
	}
	return quo(sub(bigExp(x), bigExp(neg(x))), num(2))
}

func bigCosh(x *big.Float) *big.Float {
	s := bigSinh(x)
	return work().Sqrt(add(num(1), mul(s, s)))
}

func bigTanh(x *big.Float) *big.Float {
	return new(big.Float).SetPrec(oracleBits - 32).Set(quo(bigSinh(x), bigCosh(x)))
}

// bigAtan halves the angle three times.
func bigAtan(x *big.Float) *big.Float {
	x = work().Set(x)
	for range 3 {
		x = quo(x, add(num(1), work().Sqrt(add(num(1), mul(x, x)))))
	}
	return mul(num(8), smallAtan(x))
}

func bigSqrt(x *big.Float) *big.Float { return work().Sqrt(x) }

func bigPowInt(x *big.Float, n int) *big.Float {
	if n < 0 {
		return quo(num(1), bigPowInt(x, -n))
	}
	y := num(1)
	for range n {
		y = mul(y, x)
	}
	return y
}

func (x Interval) holds(v *big.Float) bool {
	return x.defined() && big.NewFloat(x.Lo).Cmp(v) <= 0 && v.Cmp(big.NewFloat(x.Hi)) <= 0
}

func (x Ball) ends() []*big.Float {
	return []*big.Float{sub(exact(x.Mid), exact(x.Rad)), add(exact(x.Mid), exact(x.Rad))}
}

func (x Ball) holds(v *big.Float) bool {
	return x.Finite() && x.ends()[0].Cmp(v) <= 0 && v.Cmp(x.ends()[1]) <= 0
}

// sampler draws seeded arguments that favour the places where rounding goes wrong.
type sampler struct{ *rand.Rand }

func newSampler() sampler { return sampler{rand.New(rand.NewPCG(1788, 754))} }

func (s sampler) uniform(lo, hi float64) float64 { return lo + float64((hi-lo)*s.Float64()) }

func (s sampler) float() float64 {
	edges := []float64{0, 5e-324, 0x1p-1022, residualFloor, tiny, 0.125, math.Ln2 / 2, math.Sqrt2 / 2,
		1, math.Sqrt2, saturation, 600, 709.782712893384, 710.4758600739439, 745.13, maxAngle, math.MaxFloat64}
	var x float64
	switch s.IntN(8) {
	case 0:
		x = math.Ldexp(s.Float64(), s.IntN(2099)-1074)
	case 1:
		x = math.Ldexp(s.Float64(), s.IntN(60)-1074)
	case 2:
		x = math.Ldexp(s.Float64(), s.IntN(100)-55)
	case 3:
		x = edges[s.IntN(len(edges))]
		for range s.IntN(3) {
			x = math.Nextafter(x, math.MaxFloat64*float64(s.IntN(2)))
		}
	case 4:
		x = float64(s.Int64N(2<<s.IntN(40))) * (math.Pi / 4)
	case 5:
		x = s.uniform(0, 760)
	default:
		x = s.uniform(0, 4)
	}
	return math.Copysign(x, s.Float64()-0.5)
}

func (s sampler) radius(x float64) float64 {
	switch s.IntN(5) {
	case 0:
		return math.Abs(s.float())
	case 1:
		return math.Ldexp(math.Abs(x)*s.Float64(), -s.IntN(55))
	case 2:
		return s.uniform(0, 0.6)
	}
	return 0
}

func (s sampler) ball() Ball {
	x := s.float()
	return Ball{x, s.radius(x)}
}

func (s sampler) interval() Interval {
	x := s.float()
	return Interval{x, min(x+s.radius(x), math.MaxFloat64)}
}
