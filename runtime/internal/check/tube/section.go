package tube

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// Section is a cross-section of a tube, and a shape.Set. It holds every c + A·z with |z| ≤ radius, for one c in centre and one A in axes.
type Section struct {
	centre []interval.Ball
	axes   bound.Matrix
	radius float64
	// Time encloses the time at which the solutions are in the section.
	Time interval.Interval
}

// around returns a section that holds a box. An ellipsoid with the half-axes r_k/√θ_k holds the box with
// the radii r_k if Σθ_k ≤ 1. Sides that are thin for the domain get a small θ.
func around(box []interval.Interval, domain [][2]float64) *Section {
	const thin = 1e-3
	n := len(box)
	s := &Section{centre: make([]interval.Ball, n), axes: bound.Exact(dense.New(n, n)), radius: 1}
	shares, widest, total := make([]float64, n), 0.0, 0.0
	for k, side := range box {
		shares[k] = side.Ball().Rad / (domain[k][1] - domain[k][0])
		widest = max(widest, shares[k])
	}
	for k, share := range shares {
		shares[k] = 1
		if share < thin*widest {
			shares[k] = thin
		}
		total += shares[k]
	}
	for k, side := range box {
		ball := side.Ball()
		s.centre[k].Mid, s.axes.Mid[k][k] = ball.Mid, bound.Up(ball.Rad*math.Sqrt(total/shares[k]))
	}
	return s
}

// cut returns the section of a piece at τ = ±1.
func cut(piece *slope.Piece, tau, radius float64) *Section {
	s := &Section{axes: value(piece.Axes, tau), radius: radius}
	for _, p := range piece.Centre {
		var sum interval.Ball
		for k := len(p) - 1; k >= 0; k-- {
			sum.Mid *= tau
			sum = sum.Add(interval.Ball{Mid: p[k]})
		}
		s.centre = append(s.centre, sum)
	}
	return s
}

// value encloses a polynomial of matrices at τ = ±1.
func value(coefficients []dense.Matrix, tau float64) bound.Matrix {
	n := len(coefficients[0])
	sum := bound.Exact(dense.New(n, n))
	for i := range n {
		for j := range n {
			var entry interval.Ball
			for k := len(coefficients) - 1; k >= 0; k-- {
				entry.Mid *= tau
				entry = entry.Add(interval.Ball{Mid: coefficients[k][i][j]})
			}
			sum.Set(i, j, entry)
		}
	}
	return sum
}

// entry returns a radius at which the start of a piece holds the section, or NaN.
//
// For any T with ‖T·S - I‖ ≤ skew < 1, |S⁻¹·y| ≤ |T·y|/(1 - skew).
func (s *Section) entry(piece *slope.Piece) float64 {
	start, inverse := cut(piece, -1, 1), value(piece.Inverse, -1).Mid
	skew := bound.Spread(start.axes.After(inverse).Shifted(-1).Mag())
	if !(skew < 0.5) {
		return math.NaN()
	}
	jump := make([]float64, len(inverse))
	for i, row := range inverse {
		var sum interval.Ball
		for k, entry := range row {
			sum = sum.Add(s.centre[k].Sub(start.centre[k]).Mul(interval.Ball{Mid: entry}))
		}
		jump[i] = sum.Mag()
	}
	return bound.Up(bound.Up(s.radius*s.axes.After(inverse).Norm()+bound.Length(jump)) / (1 - skew))
}

// Hull returns a box that holds the section.
func (s *Section) Hull() []interval.Ball {
	hull := make([]interval.Ball, len(s.centre))
	for k, row := range s.axes.Mag() {
		hull[k] = s.centre[k].Add(interval.Ball{Rad: bound.Up(s.radius * bound.Length(row))})
	}
	return hull
}

// Along encloses direction·(x - origin) for every x in the section.
func (s *Section) Along(direction, origin []float64) (sum interval.Ball) {
	image := make([]interval.Ball, len(direction))
	for k, entry := range direction {
		factor := interval.Ball{Mid: entry}
		sum = sum.Add(s.centre[k].Sub(interval.Ball{Mid: origin[k]}).Mul(factor))
		for j := range image {
			image[j] = image[j].Add(s.axes.At(k, j).Mul(factor))
		}
	}
	magnitudes := make([]float64, len(image))
	for j := range image {
		magnitudes[j] = image[j].Mag()
	}
	return sum.Add(interval.Ball{Rad: bound.Up(s.radius * bound.Length(magnitudes))})
}
