package shell

// Exponents are those of one monomial.
type Exponents [MaxDim]uint8

// Monomial is the product of an earlier monomial, its Parent, and the variable Axis. The first one is 1, and has neither.
type Monomial struct {
	Exponents
	Degree, Parent, Axis int
}

// Basis lists all monomials up to a degree, in the lexicographic order of their exponents.
type Basis struct {
	Dim, Degree int
	Monomials   []Monomial
	places      map[Exponents]int
}

// Terms counts the monomials of at most a degree.
func Terms(dim, degree int) int {
	count := 1
	for k := 1; k <= dim; k++ {
		count = count * (degree + k) / k
	}
	return count
}

// Allowed reports whether a shell may have a degree in so many variables.
func Allowed(dim, degree int) bool {
	return dim <= MaxDim && 2 <= degree && degree <= MaxDegree && Terms(dim, degree) <= MaxTerms
}

// NewBasis needs a degree that is Allowed.
func NewBasis(dim, degree int) *Basis {
	b := &Basis{Dim: dim, Degree: degree, places: map[Exponents]int{}}
	var extend func(m Monomial)
	extend = func(m Monomial) {
		place := len(b.Monomials)
		b.Monomials, b.places[m.Exponents] = append(b.Monomials, m), place
		for axis := dim - 1; axis >= m.Axis && m.Degree < degree; axis-- {
			extend(Monomial{m.times(axis), m.Degree + 1, place, axis})
		}
	}
	extend(Monomial{})
	return b
}

// times returns the exponents of a monomial times some variables.
func (e Exponents) times(axes ...int) Exponents {
	for _, axis := range axes {
		e[axis]++
	}
	return e
}

// Place returns the position of the product of some variables, which must be no more than the degree.
func (b *Basis) Place(axes ...int) int { return b.places[Exponents{}.times(axes...)] }

// Values writes the value of each monomial at z.
func (b *Basis) Values(z, values []float64) {
	values[0] = 1
	for i := 1; i < len(b.Monomials); i++ {
		m := &b.Monomials[i]
		values[i] = values[m.Parent] * z[m.Axis]
	}
}
