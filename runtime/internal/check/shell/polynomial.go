package shell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
)

// shiftError bounds the rounding of a shift, as a share of what the same steps make of the magnitudes. A term meets
// a step for each axis and degree, and one more for each degree that it loses. So it is rounded less than 2⁹ times.
const shiftError = 0x1p-43

// polynomial is V.
type polynomial struct {
	*Basis
	coefficients []float64
	// shift turns the coefficients of V(z) into those of V(centre + z), by Horner's rule along each axis.
	shift []step
	// errors[k] is shiftError times the magnitudes of the terms of degree k. So where each |centre_j| + |z_j| ≤ ζ,
	// the shift changes V by at most Σ errors[k]·ζᵏ, and its partial derivatives by at most that sum's derivative.
	errors []float64
}

// step adds centre[axis] times one coefficient to another.
type step struct{ to, from, axis int }

func newPolynomial(b *Basis, coefficients []float64) *polynomial {
	p := &polynomial{Basis: b, coefficients: slices.Clone(coefficients), errors: make([]float64, b.Degree+1)}
	for i, m := range b.Monomials {
		p.errors[m.Degree] += math.Abs(coefficients[i])
	}
	for k, sum := range p.errors {
		p.errors[k] = bound.Up(shiftError * sum)
	}
	for axis := range b.Dim {
		for pass := range b.Degree {
			for power := b.Degree - 1; power >= pass; power-- {
				for to, m := range b.Monomials {
					if int(m.Exponents[axis]) == power && m.Degree < b.Degree {
						p.shift = append(p.shift, step{to, b.places[m.times(axis)], axis})
					}
				}
			}
		}
	}
	return p
}

// near returns about V(z).
func (p *polynomial) near(z []float64) (sum float64) {
	var values [MaxTerms]float64
	p.Values(z, values[:])
	for i, coefficient := range p.coefficients {
		sum += coefficient * values[i]
	}
	return sum
}
