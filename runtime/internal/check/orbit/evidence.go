// Package orbit proves that a tube around a closed path is a trap, which holds one
// exponentially stable periodic orbit. It follows no solution, so stiffness costs no steps.
//
// The path has pieces, each with a time s in [-1, 1]. States near it are written as
// x = γ(s) + E(s)z, where the columns of E span a section across the path (Hale's
// moving coordinates). With s as the clock, dz/ds = G(s, z). On each piece the check bounds
// |G(s, 0)| and the logarithmic norm of ∂G/∂z. The rest is a scalar inequality for |z|.
package orbit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/support/npz"
)

// Kind names this kind of trap in a certificate.
const Kind = "orbit"

// The degrees of γ and E on a piece.
const (
	PathDegree  = chebyshev.Degree
	FrameDegree = 6
)

// MaxPieces returns the most pieces that a path may have in a dimension.
func MaxPieces(dim int) int { return min(1<<14, 1<<20/max(dim*dim, 1)) }

// Evidence is a closed path with its sections.
//
// On a piece, a polynomial of degree d is stored as d numbers: its value at s = -1, and its
// coefficients of T₂ to T_d. Its value at s = 1 is the next piece's first, so it is continuous.
type Evidence struct {
	Dim int
	// Durations holds roughly the time that each piece takes, and Radii the |z| up to which it is examined.
	Durations, Radii []float64
	// Path is indexed by piece, variable and number. Frames is indexed by piece, variable, column and number.
	Path, Frames []float64
}

// Kind returns Kind.
func (e *Evidence) Kind() string { return Kind }

// Store writes the evidence as entries whose names start with prefix.
func (e *Evidence) Store(w *npz.Writer, prefix string) {
	count := len(e.Durations)
	npz.Put(w, prefix+"durations", e.Durations, count)
	npz.Put(w, prefix+"radii", e.Radii, count)
	npz.Put(w, prefix+"path", e.Path, count, e.Dim, PathDegree)
	npz.Put(w, prefix+"frames", e.Frames, count, e.Dim, e.Dim-1, FrameDegree)
}

// Load is the inverse of Store. The reader keeps any error.
func Load(r *npz.Reader, prefix string, dim int) *Evidence {
	e := &Evidence{Dim: dim, Durations: npz.GetAtMost[float64](r, prefix+"durations", MaxPieces(dim), npz.Any)}
	count := len(e.Durations)
	e.Radii = npz.Get[float64](r, prefix+"radii", count)
	e.Path = npz.Get[float64](r, prefix+"path", count, dim, PathDegree)
	e.Frames = npz.Get[float64](r, prefix+"frames", count, dim, dim-1, FrameDegree)
	r.Reject(prefix+"path", e.validate(dim))
	return e
}

func (e *Evidence) validate(dim int) error {
	count := len(e.Durations)
	infinite := func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }
	unusable := func(x float64) bool { return x <= 0 || infinite(x) }
	switch {
	case dim < 2:
		return errors.New("a periodic orbit needs at least two variables")
	case count < 1 || count > MaxPieces(dim):
		return fmt.Errorf("an orbit in %d variables has from 1 to %d pieces, not %d", dim, MaxPieces(dim), count)
	case e.Dim != dim || len(e.Radii) != count || len(e.Path) != count*dim*PathDegree || len(e.Frames) != count*dim*(dim-1)*FrameDegree:
		return errors.New("the sizes of the orbit's arrays do not fit the system")
	case slices.ContainsFunc(e.Durations, unusable) || slices.ContainsFunc(e.Radii, unusable):
		return errors.New("the orbit's durations and radii must be positive and finite")
	case slices.ContainsFunc(e.Path, infinite) || slices.ContainsFunc(e.Frames, infinite):
		return errors.New("the orbit's path and frames must be finite")
	}
	return nil
}

// basis[d] holds the d-th derivatives of (1+s)/2 and Tₖ - T_(k mod 2) for k from 2 on.
// The last ones vanish at both ends. All coefficients are small dyadic numbers, and so exact.
var basis = func() (table [3][PathDegree]chebyshev.Model) {
	for k := 1; k <= PathDegree; k++ {
		c := make([]float64, k+1)
		if k == 1 {
			c[0], c[1] = 0.5, 0.5
		} else {
			c[k], c[k%2] = 1, -1
		}
		for d := range table {
			table[d][k-1] = chebyshev.Polynomial(c...)
			// Tⱼ′ = 2j(Tⱼ₋₁ + Tⱼ₋₃ + …), with T₀ halved.
			derivative := make([]float64, max(len(c)-1, 1))
			for j := range c {
				for i := j - 1; i >= 0; i -= 2 {
					derivative[i] += float64(j*min(i+1, 2)) * c[j]
				}
			}
			c = derivative
		}
	}
	return table
}()

// Spline encloses a polynomial and its first two derivatives, from its stored numbers and its value at s = 1.
func Spline(numbers []float64, end float64) (derivatives [3]chebyshev.Model) {
	// The start is added last, so that its size does not round the rest.
	weights := []model{chebyshev.Constant(ball{Mid: end}.Sub(ball{Mid: numbers[0]}))}
	for _, number := range numbers[1:] {
		weights = append(weights, chebyshev.Polynomial(number))
	}
	for d := range derivatives {
		derivatives[d] = chebyshev.Dot(weights, basis[d][:len(weights)])
	}
	derivatives[0] = chebyshev.Dot([]model{derivatives[0], chebyshev.Polynomial(numbers[0])}, []model{one, one})
	return derivatives
}

// spline encloses polynomial k of a piece, in an array of polynomials of one degree.
func (e *Evidence) spline(array []float64, degree, piece, k int) [3]chebyshev.Model {
	stride := len(array) / len(e.Durations)
	at := piece*stride + k*degree
	return Spline(array[at:at+degree], array[(at+stride)%len(array)])
}
