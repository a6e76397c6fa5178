package slope

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/interval"
)

// closely, addProducts and addMultiples are written out for these degrees, and must change with them.
const (
	// PathDegree is the degree of a piece's centre and of each node's reference value.
	PathDegree = 8
	// FrameDegree is the degree of a piece's axes and of their inverse.
	FrameDegree = 3
	// slopeDegree is the degree of each node's reference gradient.
	slopeDegree = 5
)

// Polynomial holds the coefficients of a polynomial in τ ∈ [-1, 1], from the constant one up.
type Polynomial [PathDegree + 1]float64

// short is a polynomial of lower degree.
type short [slopeDegree + 1]float64

// size returns the sum of the coefficients' magnitudes, which bounds the polynomial. It is not rounded up.
func size(coefficients []float64) (sum float64) {
	for _, c := range coefficients {
		sum += math.Abs(c)
	}
	return sum
}

// roughly encloses the values of a polynomial.
func roughly(coefficients []float64) interval.Ball {
	return interval.Ball{Mid: coefficients[0], Rad: bound.Up(size(coefficients[1:]))}
}

// closely encloses the values of a polynomial by its coefficients in Chebyshev's basis. The residual of
// an interpolation is small only by cancellation, which roughly would lose.
//
// Each of those is a sum of at most five products, with weights that add up to 1 for each power.
func (p *Polynomial) closely() interval.Ball {
	waves := [PathDegree]float64{
		p[1] + p[3]*(3.0/4) + p[5]*(10.0/16) + p[7]*(35.0/64),
		p[2]*(1.0/2) + p[4]*(4.0/8) + p[6]*(15.0/32) + p[8]*(56.0/128),
		p[3]*(1.0/4) + p[5]*(5.0/16) + p[7]*(21.0/64),
		p[4]*(1.0/8) + p[6]*(6.0/32) + p[8]*(28.0/128),
		p[5]*(1.0/16) + p[7]*(7.0/64),
		p[6]*(1.0/32) + p[8]*(8.0/128),
		p[7] * (1.0 / 64),
		p[8] * (1.0 / 128),
	}
	return interval.Ball{
		Mid: p[0] + p[2]*(1.0/2) + p[4]*(3.0/8) + p[6]*(10.0/32) + p[8]*(35.0/128),
		Rad: bound.Up(size(waves[:]) + bound.Roundoff(5)*size(p[:])),
	}
}

// addTimes adds factor·q to p. Here and in multiply the conversion forbids fusing: the value of f that
// centres an equilibrium's enclosure must round alike on every processor.
func (p *Polynomial) addTimes(factor float64, q *Polynomial) {
	for k := range p {
		p[k] += float64(factor * q[k])
	}
}

// multiply returns p·q without its terms beyond PathDegree, and a bound of what they and rounding leave out.
func multiply(p, q *Polynomial) (product Polynomial, lost float64) {
	tail := 0.0
	for i := range p {
		for j, c := range q[:len(q)-i] {
			product[i+j] += float64(p[i] * c)
		}
		lost += math.Abs(p[i]) * tail
		tail += math.Abs(q[PathDegree-i])
	}
	return product, bound.Up(lost + bound.Roundoff(len(p))*(size(p[:])*tail))
}

// addProducts adds d·g[c] to sum[c] for each c, without the terms beyond slopeDegree. It adds to lost[c]
// a bound of what they and rounding leave out, if at most two such products go into a sum. That is not rounded up.
func addProducts(sum []short, lost []float64, d *short, g []short) {
	// w[k] weighs coefficient k of g by the coefficients of d whose products with it are dropped.
	w := short{bound.Up(bound.Roundoff(len(d)+1) * size(d[:]))}
	for k := 1; k < len(w); k++ {
		w[k] = w[k-1] + math.Abs(d[len(d)-k])
	}
	for c := range sum {
		s, g := &sum[c], &g[c]
		s[0] += d[0] * g[0]
		s[1] += d[0]*g[1] + d[1]*g[0]
		s[2] += d[0]*g[2] + d[1]*g[1] + d[2]*g[0]
		s[3] += d[0]*g[3] + d[1]*g[2] + d[2]*g[1] + d[3]*g[0]
		s[4] += d[0]*g[4] + d[1]*g[3] + d[2]*g[2] + d[3]*g[1] + d[4]*g[0]
		s[5] += d[0]*g[5] + d[1]*g[4] + d[2]*g[3] + d[3]*g[2] + d[4]*g[1] + d[5]*g[0]
		lost[c] += w[0]*math.Abs(g[0]) + w[1]*math.Abs(g[1]) + w[2]*math.Abs(g[2]) +
			w[3]*math.Abs(g[3]) + w[4]*math.Abs(g[4]) + w[5]*math.Abs(g[5])
	}
}

// addMultiples adds factor·g[c] to sum[c] for each c.
func addMultiples(sum []short, factor float64, g []short) {
	g = g[:len(sum)]
	for c := range sum {
		s, g := &sum[c], &g[c]
		s[0] += factor * g[0]
		s[1] += factor * g[1]
		s[2] += factor * g[2]
		s[3] += factor * g[3]
		s[4] += factor * g[4]
		s[5] += factor * g[5]
	}
}
