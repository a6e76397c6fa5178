package simulate

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/model"
)

const (
	// The list has at most maxSimple simple zeros and maxMultiple others, which may be samples of a continuum.
	maxSimple, maxMultiple = 1024, 16
	// Rounding smears a multiple zero over up to this many box widths.
	smear = 1e-3
)

// Equilibrium is an approximate zero of f.
type Equilibrium struct {
	Point []float64
	// Eigenvalues are those of Df, by descending real part. A real part that
	// cannot be told from rounding is exactly 0.
	Eigenvalues []complex128
	// Stable is true if every real part is negative.
	Stable bool
}

// Kind names the equilibrium by its eigenvalues.
func (e Equilibrium) Kind() string {
	var growing, decaying int
	shape := "node"
	for _, z := range e.Eigenvalues {
		if real(z) > 0 {
			growing++
		} else if real(z) < 0 {
			decaying++
		}
		if imag(z) != 0 {
			shape = "focus"
		}
	}
	switch {
	case growing+decaying < max(len(e.Eigenvalues), 1) && growing > 0:
		return "unstable and non-hyperbolic"
	case growing+decaying < max(len(e.Eigenvalues), 1):
		return "centre or non-hyperbolic"
	case growing == 0:
		return "stable " + shape
	case decaying == 0:
		return "unstable " + shape
	case shape == "focus":
		return "saddle-focus"
	}
	return "saddle"
}

// Equilibria returns the equilibria in the closed box that Newton's method finds
// from the hints and from many other starts, sorted by their coordinates.
func Equilibria(m *model.Model, box [][2]float64, hints ...[]float64) []Equilibrium {
	c := census{newton: newNewton(newFrame(m.Kernels(), box))}
	// The origin goes first, so that a multiple zero there is given exactly.
	centres := []vector{{}}
	for _, hint := range hints {
		if len(hint) == c.dim {
			centres = append(centres, toVector(hint))
		}
	}
	for _, x := range centres {
		c.try(x)
	}
	for k := range 64 << c.dim {
		c.try(c.sample(k))
	}
	// Equilibria may crowd into a speck of a generous box, so look closer around the first few.
	for i := 0; i < min(len(c.zeros), 8); i++ {
		c.tryAround(c.zeros[i].x)
	}
	for _, x := range centres {
		c.tryAround(x)
	}

	var list []Equilibrium
	for _, z := range c.zeros {
		list = append(list, z.Equilibrium)
	}
	slices.SortFunc(list, func(a, b Equilibrium) int { return slices.Compare(a.Point, b.Point) })
	return list
}

// census collects distinct zeros.
type census struct {
	*newton
	zeros    []zero
	multiple int
}

type zero struct {
	Equilibrium
	x vector
	// radius is that within which f is linear, or 0 at a multiple zero.
	radius float64
}

func (c *census) tryAround(x vector) {
	k := 0
	for size := 0.25; size > 1e-6; size /= 4 {
		for range 2 * c.dim {
			u := spread(c.dim, k)
			c.try(c.move(x, size, &u))
			k++
		}
	}
}

func (c *census) try(start vector) {
	x, found := c.zero(start)
	if !found || c.beyond(&x) > 1e-13+4*c.grain(&x) {
		return
	}
	for r, side := range c.box {
		if math.Abs(x[r]) < 16*epsilon*c.width[r] {
			x[r] = 0
		}
		x[r] = min(max(x[r], side[0]), side[1])
	}
	var f vector
	var df matrix
	if c.known(&x, 0) || !c.linearise(&x, &f, &df) || c.underflows(&x) && c.moves {
		return
	}
	radius := c.linearRadius(&x, &df)
	values := eigenvalues(c.dim, df, radius == 0)
	if radius == 0 || slices.Contains(values, 0) {
		if c.multiple == maxMultiple || c.known(&x, smear) {
			return
		}
		c.multiple++
	} else if len(c.zeros)-c.multiple == maxSimple {
		return
	}
	stable := len(values) > 0 && real(values[0]) < 0
	c.zeros = append(c.zeros, zero{Equilibrium{slices.Clone(x[:c.dim]), values, stable}, x, radius})
}

// known reports whether x is within a distance of a listed zero, or where f is linear around one.
func (c *census) known(x *vector, distance float64) bool {
	for i := range c.zeros {
		z := &c.zeros[i]
		if u := c.offset(x, &z.x); u.norm(c.dim) <= max(distance, z.radius, 1e-13) {
			return true
		}
	}
	return false
}

// eigenvalues returns those of a, with what is only rounding removed.
func eigenvalues(n int, a matrix, singular bool) []complex128 {
	a.balance(n)
	var eigen mat.Eigen
	if !eigen.Factorize(a.dense(n), mat.EigenNone) {
		return nil
	}
	values := eigen.Values(nil)
	least := math.Inf(1)
	for _, z := range values {
		least = min(least, cmplx.Abs(z))
	}
	for i, z := range values {
		switch size := cmplx.Abs(z); {
		case singular && size <= 2*least:
			values[i] = 0
		case math.Abs(real(z)) <= 1e-9*size+16*epsilon*a.norm(n):
			values[i] = complex(0, imag(z))
		case math.Abs(imag(z)) <= 1e-7*size: // A double eigenvalue splits by the root of the rounding.
			values[i] = complex(real(z), 0)
		}
	}
	slices.SortFunc(values, func(a, b complex128) int {
		return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a)))
	})
	return values
}
