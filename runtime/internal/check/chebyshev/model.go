// Package chebyshev encloses functions of a time s in [-1, 1] and a point z of the
// Euclidean unit ball: Taylor models in Chebyshev's basis. Every product is
// wrapped in float64(), which forbids fusion, so every platform gives the same bits.
package chebyshev

import (
	"math"

	"example.com/contragen/runtime/interval"
)

// Degree is the highest degree in s. The terms in z have spaceTerms coefficients in s.
const Degree, spaceTerms = 10, 3

const (
	// u is the unit roundoff.
	u = 0x1p-53
	// A bound is made of sums, products and roots of nonnegative numbers. The factor grow
	// repays 2³⁰ roundings of them, and tiny all that underflows, in them or in a coefficient.
	grow, tiny = 1 + 0x1p-20, 0x1p-400
)

// Model is the set of functions within rad of Σ time[k]·Tₖ(s) + Σ space[k·dim+j]·Tₖ(s)·z[j].
// It is never changed. After an overflow, or outside a domain, its Range is invalid.
type Model struct {
	time, space []float64
	rad         float64
	// wave bounds the terms in T₁, T₂, … alone, tilts[k] those in Tₖ and z, and tilt all those in z.
	wave, tilt float64
	tilts      [spaceTerms]float64
}

func newModel(time, space []float64, rad float64) Model {
	x := Model{time: time, space: space, rad: rad}
	for _, c := range time[1:] {
		x.wave += math.Abs(c)
	}
	x.wave = float64(x.wave * grow)
	dim := len(space) / spaceTerms
	for k := 0; k < spaceTerms && dim > 0; k++ {
		square := 0.0
		for _, c := range space[k*dim:][:dim] {
			square += float64(c * c)
		}
		x.tilts[k] = float64(math.Sqrt(square)*grow) + tiny
		x.tilt += x.tilts[k]
	}
	return x
}

// Polynomial is Σ c[k]·Tₖ(s), for 1 to Degree+1 coefficients, which it keeps.
func Polynomial(c ...float64) Model { return newModel(c, nil, 0) }

// Constant holds every function with values in x.
func Constant(x interval.Ball) Model { return Model{time: []float64{x.Mid}, rad: x.Rad} }

// Coordinate is radius·z[j], for a z of dim entries.
func Coordinate(j, dim int, radius float64) Model {
	space := make([]float64, spaceTerms*dim)
	space[j] = radius
	return newModel([]float64{0}, space, 0)
}

// Range encloses all values, as |Tₖ| ≤ 1.
func (x Model) Range() interval.Ball {
	return interval.Ball{Mid: x.time[0], Rad: float64((x.wave + x.tilt + x.rad) * grow)}
}

// Remainder returns how far a function of the set may be from its polynomial.
func (x Model) Remainder() float64 { return x.rad }

// Widen returns the functions within rad of those of x.
func (x Model) Widen(rad float64) Model {
	x.rad = float64((x.rad + rad) * grow)
	return x
}

// Mul encloses x·y.
func (x Model) Mul(y Model) Model { return Dot([]Model{x}, []Model{y}) }

// Dot encloses Σ xs[i]·ys[i], by 2TᵢTⱼ = Tᵢ₊ⱼ + T|ᵢ₋ⱼ|. Terms of too high a degree in s,
// or twice in z, go to the radius. No product in a coefficient is rounded more than
// roundings times, so all coefficients together err by at most roundings·u·Σ size(x)·size(y).
func Dot(xs, ys []Model) Model {
	// sums[i+j] and differences[Degree+j-i] collect the products of coefficients.
	var sums, differences [2*Degree + 1]float64
	var space []float64
	degree, roundings, rad, size := 0, 3, 0.0, 0.0
	for term := range xs {
		x, y := &xs[term], &ys[term]
		for i, a := range x.time {
			sum, difference := sums[i:][:len(y.time)], differences[Degree-i:][:len(y.time)]
			for j, b := range y.time {
				product := float64(a * b)
				sum[j] += product
				difference[j] += product
			}
		}
		if len(x.space)+len(y.space) > 0 {
			if space == nil {
				space = make([]float64, max(len(x.space), len(y.space)))
			}
			rad += addMixed(space, x.time, y) + addMixed(space, y.time, x) + float64(x.tilt*y.tilt)
			roundings += 2 * spaceTerms
		}
		degree = max(degree, len(x.time)+len(y.time)-2)
		roundings += min(len(x.time), len(y.time))
		sizeX, sizeY := math.Abs(x.time[0])+x.wave+x.tilt, math.Abs(y.time[0])+y.wave+y.tilt
		size += float64(sizeX * sizeY)
		rad += float64(x.rad*(sizeY+y.rad)) + float64(sizeX*y.rad)
	}
	time := make([]float64, min(degree, Degree)+1)
	time[0] = (sums[0] + differences[Degree]) / 2
	for k := 1; k < len(time); k++ {
		time[k] = (sums[k] + differences[Degree+k] + differences[Degree-k]) / 2
	}
	for _, dropped := range sums[Degree+1:] {
		rad += float64(math.Abs(dropped) / 2)
	}
	return newModel(time, space, float64((rad+float64(float64(roundings)*u*size)+tiny)*grow))
}

// addMixed adds to sum the product of a polynomial with y's terms in z, and returns a bound of what does not fit.
func addMixed(sum, time []float64, y *Model) (dropped float64) {
	dim := len(y.space) / spaceTerms
	for k := 0; k < spaceTerms && dim > 0; k++ {
		var weights [spaceTerms]float64
		for i, c := range time {
			for _, degree := range [2]int{i + k, max(i-k, k-i)} {
				if degree < spaceTerms {
					weights[degree] += c
				} else {
					dropped += float64(math.Abs(c) * y.tilts[k])
				}
			}
		}
		for degree, weight := range weights {
			if weight != 0 {
				target := sum[degree*dim:][:dim]
				for j, c := range y.space[k*dim:][:dim] {
					target[j] += float64(weight * c / 2)
				}
			}
		}
	}
	return float64(dropped / 2)
}

// Moment holds T₀(s) to T_Degree(s), each to within 2⁻⁴⁵.
type Moment [Degree + 1]float64

// At returns the Moment of an s in [-1, 1]. Each step of the recurrence errs by
// at most 4u, and j steps later that has grown at most j+1 times: 180u in all.
func At(s float64) (t Moment) {
	t[0], t[1] = 1, s
	for k := 2; k <= Degree; k++ {
		t[k] = float64(2*s*t[k-1]) - t[k-2]
	}
	return t
}

// Near returns the polynomial in s at one time. It errs by less than 2⁻⁴⁵·wave + 2u·|sum|.
func (x *Model) Near(t *Moment) (sum float64) {
	for k := 1; k < len(x.time); k++ {
		sum += float64(x.time[k] * t[k])
	}
	return sum + x.time[0]
}

// At encloses the values at one time.
func (x Model) At(t *Moment) interval.Ball {
	sum := x.Near(t)
	return interval.Ball{Mid: sum, Rad: float64((x.rad + x.tilt + float64(0x1p-44*x.wave) + float64(2*u*math.Abs(sum)) + tiny) * grow)}
}

// Integral encloses the integral over s. That of Tₖ is 2/(1-k²) for even k, and 0 for odd k.
func (x Model) Integral() interval.Ball {
	sum := interval.Ball{Rad: float64(2 * (x.rad + x.tilt) * grow)}
	for k := 0; k < len(x.time); k += 2 {
		sum = sum.Add(interval.Ball{Mid: 2 * x.time[k]}.Div(interval.Ball{Mid: float64(1 - k*k)}))
	}
	return sum
}
