package simulate

import (
	"slices"

	"example.com/contragen/runtime/internal/check/model"
)

const (
	// The list has at most maxSimple simple zeros and maxMultiple others, which may be samples of a continuum.
	maxSimple, maxMultiple = 1024, 16
	// Rounding smears a multiple zero over up to this many box widths.
	smear = 1e-3
	// Up to this dimension the number of starts doubles with each variable.
	covered = 6
	// The starts from the box, times the dimension and the Size of f, stay below this.
	censusWork = 6e6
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
	starts := 64 << min(c.dim, covered)
	c.share = min(1, covered*covered/float64(c.dim*c.dim), censusWork/float64(starts*c.dim*Size(m)))
	// The origin goes first, so that a multiple zero there is given exactly.
	centres := [][]float64{c.vector()}
	for _, hint := range hints {
		if len(hint) == c.dim {
			centres = append(centres, hint)
		}
	}
	for _, x := range centres {
		c.try(slices.Clone(x))
	}
	for k := range c.afford(starts) {
		c.try(Sample(box, k))
	}
	// Equilibria may crowd into a speck of a generous box, so look closer around the first few.
	for i := 0; i < min(len(c.zeros), 8); i++ {
		c.tryAround(c.zeros[i].Point)
	}
	for _, x := range centres {
		c.tryAround(x)
	}
	// Newton's method may have a tiny basin where the flow has a large one.
	if c.dim > covered || !slices.ContainsFunc(c.zeros, func(z zero) bool { return z.Stable }) {
		follower := newFollower(c.newton)
		for _, x := range append(centres[1:], Sample(box, 0), Sample(box, 1), Sample(box, 2), Sample(box, 3)) {
			fate := follower.follow(x, briefSteps)
			if fate.Kind == Rests && fate.Equilibrium.Stable {
				c.try(fate.Point)
			}
		}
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
	// share is that of the starts which are tried. It is below 1 in high dimensions and for a large f, where each costs more.
	share float64
}

func (c *census) afford(starts int) int { return max(2, int(c.share*float64(starts))) }

// Size returns about how many operations f takes.
func Size(m *model.Model) int {
	size := 1 + len(m.Definition.Programs.Field.Code)
	for _, network := range m.Definition.Networks {
		size += len(network.Weights)
	}
	return size
}

func (c *census) tryAround(x []float64) {
	k := 0
	for size := 0.25; size > 1e-6; size /= 4 {
		for range c.afford(2 * min(c.dim, covered)) {
			start := spread(c.dim, k)
			c.move(start, x, size, start)
			c.try(start)
			k++
		}
	}
}

// try adds the zero to which Newton's method moves x.
func (c *census) try(x []float64) {
	length, found := c.zero(x, 1)
	if !found {
		return
	}
	c.tidy(x, length)
	if c.beyond(x) > 0 || c.known(x, 0) || c.moves && c.underflows(x) {
		return
	}
	z, defined := c.classify(x)
	if !defined {
		return
	}
	if z.radius == 0 || slices.Contains(z.Eigenvalues, 0) {
		if c.multiple == maxMultiple || c.known(x, smear) {
			return
		}
		c.multiple++
	} else if len(c.zeros)-c.multiple == maxSimple {
		return
	}
	c.zeros = append(c.zeros, z)
}

// known reports whether x is within a distance of a listed zero, or where f is linear around one.
func (c *census) known(x []float64, distance float64) bool {
	return slices.ContainsFunc(c.zeros, func(z zero) bool { return c.distance(x, z.Point) <= max(distance, z.radius, 1e-13) })
}
