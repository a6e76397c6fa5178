package chebyshev

import (
	"math"

	"example.com/contragen/runtime/interval"
)

// bernstein[j][k] is coefficient j of Tₖ in Bernstein's basis of the degree Degree on [-1, 1].
var bernstein = func() (table [Degree + 1][Degree + 1]interval.Ball) {
	for j := range table {
		for k := range table[j] {
			sum := 0
			for i := range k + 1 {
				sum += (1 - (k-i)%2*2) * choose(2*k, 2*i) * choose(Degree-k, j-i)
			}
			table[j][k] = interval.Ball{Mid: float64(sum)}.Div(interval.Ball{Mid: float64(choose(Degree, j))})
		}
	}
	return table
}()

func choose(n, k int) int {
	if k < 0 {
		return 0
	}
	result := 1
	for i := range k {
		result = result * (n - i) / (i + 1)
	}
	return result
}

// Ceiling returns an upper bound, for all s and z, of the eigenvalues of the symmetric
// matrix whose lower triangle is given by rows. It is NaN if it finds none.
//
// The largest eigenvalue is convex in the matrix. Each polynomial lies in the convex hull of its
// Bernstein coefficients, and the ball in that of ±√dim times the axes, so only these corners
// are tested. The remainders are below the diagonal matrix of their row sums (Gershgorin).
// So a large negative eigenvalue does no harm, as it would in a bound by norms.
func Ceiling(lower [][]Model) float64 {
	n, dim, ceiling := len(lower), 0, math.Inf(-1)
	remainders := make([]interval.Ball, n)
	for i, row := range lower {
		for j, x := range row {
			dim = max(dim, len(x.space)/spaceTerms)
			remainders[i] = remainders[i].Add(interval.Ball{Mid: x.rad})
			if j < i {
				remainders[j] = remainders[j].Add(interval.Ball{Mid: x.rad})
			}
		}
		ceiling = max(ceiling, row[i].time[0])
	}
	reach := interval.Ball{Mid: float64(dim)}.Sqrt()
	base, corner, scratch := make([]interval.Ball, n*n), make([]interval.Ball, n*n), make([]interval.Ball, n*n)
	for _, weights := range &bernstein {
		for i, row := range lower {
			clear(base[i*n : i*n+i])
			base[i*n+i] = remainders[i]
			for j, x := range row {
				for k, c := range x.time {
					base[i*n+j] = base[i*n+j].Add(weights[k].Mul(interval.Ball{Mid: c}))
				}
			}
		}
		var reaches [spaceTerms]interval.Ball
		for k := range reaches {
			reaches[k] = reach.Mul(weights[k])
		}
		for side := range max(2*dim, 1) {
			copy(corner, base)
			for i, row := range lower {
				for j, x := range row {
					for k := 0; k < spaceTerms && len(x.space) > 0; k++ {
						corner[i*n+j] = corner[i*n+j].Add(reaches[k].Mul(interval.Ball{Mid: x.space[k*dim+side/2] * float64(1-side%2*2)}))
					}
				}
			}
			ceiling = raise(ceiling, func(bound float64) bool { return exceeds(bound, corner, scratch, n) })
		}
	}
	return ceiling
}

// raise returns a value of at least low that passes the test, and is within a thousandth of one that does not.
func raise(low float64, passes func(float64) bool) float64 {
	high := low
	for step := float64(1e-3*math.Abs(low)) + 1e-10; !passes(high); step *= 8 {
		if !(step < 1e30) {
			return math.NaN()
		}
		low, high = high, high+step
	}
	for high-low > float64(1e-3*math.Abs(high))+1e-10 {
		middle := (low + high) / 2
		if passes(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// exceeds reports whether bound·I - A is positive definite, by elimination on the lower triangle in balls.
func exceeds(bound float64, a, scratch []interval.Ball, n int) bool {
	copy(scratch, a)
	for k := range n {
		pivot := interval.Ball{Mid: bound}.Sub(scratch[k*n+k]).Positive()
		if !pivot.Finite() {
			return false
		}
		for i := k + 1; i < n; i++ {
			factor := scratch[i*n+k].Div(pivot)
			for j := k + 1; j <= i; j++ {
				scratch[i*n+j] = scratch[i*n+j].Add(factor.Mul(scratch[j*n+k]))
			}
		}
	}
	return true
}
