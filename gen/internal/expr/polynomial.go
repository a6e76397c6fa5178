package expr

import (
	"maps"
	"math/big"
	"slices"
)

// monomial is a product of atoms: their numbers as bytes, sorted, with repeats.
type monomial string

// polynomial holds nonzero coefficients. Neither it nor they change once built.
type polynomial map[monomial]*big.Rat

func constant(r *big.Rat) polynomial {
	p := polynomial{}
	p.accumulate("", r)
	return p
}

func whole(i int64) polynomial { return constant(big.NewRat(i, 1)) }

func (p polynomial) accumulate(m monomial, c *big.Rat) {
	if old := p[m]; old != nil {
		c = new(big.Rat).Add(old, c)
	}
	if c.Sign() == 0 {
		delete(p, m)
	} else {
		p[m] = c
	}
}

func (p polynomial) equal(q polynomial) bool {
	return maps.EqualFunc(p, q, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })
}

// ring does arithmetic on polynomials, within a budget. Once that is spent,
// results mean nothing.
type ring struct {
	// squares holds, for some atoms, their square as a polynomial in earlier atoms.
	squares map[byte]polynomial
	budget  int
}

func (r *ring) spent() bool { return r.budget < 0 }

// cost is the charge for making the term c·m. It is quadratic in the length
// of c, like the greatest common divisor.
func cost(m monomial, c *big.Rat) int {
	words := bitLen(c) / 256
	return 1 + len(m)/16 + words*words
}

func (r *ring) sum(p, q polynomial) polynomial {
	r.budget -= len(p) / 8
	if r.spent() {
		return nil
	}
	s := polynomial{}
	maps.Copy(s, p)
	for m, c := range q {
		r.budget -= cost(m, c)
		s.accumulate(m, c)
	}
	return s
}

func (r *ring) product(p, q polynomial) polynomial {
	s := polynomial{}
	for m, a := range p {
		for n, b := range q {
			if r.spent() {
				return nil
			}
			r.addProduct(s, m, n, new(big.Rat).Mul(a, b))
		}
	}
	return s
}

// addProduct adds c·m·n to p, replacing every square that is known.
func (r *ring) addProduct(p polynomial, m, n monomial, c *big.Rat) {
	r.budget -= cost(m+n, c)
	if r.spent() {
		return
	}
	atoms := []byte(m + n)
	slices.Sort(atoms)
	for i := 1; i < len(atoms); i++ {
		if atoms[i] != atoms[i-1] {
			continue
		}
		if square, ok := r.squares[atoms[i]]; ok {
			rest := monomial(slices.Delete(atoms, i-1, i+1))
			for s, b := range square {
				r.addProduct(p, rest, s, new(big.Rat).Mul(c, b))
			}
			return
		}
	}
	p.accumulate(monomial(atoms), c)
}

// fraction is a quotient of polynomials. Nothing is cancelled, so the
// denominator is nonzero wherever the expression that it came from is defined.
type fraction struct{ num, den polynomial }

func (r *ring) plus(a, b fraction) fraction {
	if a.den.equal(b.den) {
		return fraction{r.sum(a.num, b.num), a.den}
	}
	return fraction{r.sum(r.product(a.num, b.den), r.product(b.num, a.den)), r.product(a.den, b.den)}
}

func (r *ring) times(a, b fraction) fraction {
	return fraction{r.product(a.num, b.num), r.product(a.den, b.den)}
}

func (r *ring) power(a fraction, n int) fraction {
	switch {
	case n == 0:
		return fraction{whole(1), whole(1)}
	case n < 0:
		return r.power(fraction{a.den, a.num}, -n)
	case n%2 == 1:
		return r.times(a, r.power(a, n-1))
	}
	root := r.power(a, n/2)
	return r.times(root, root)
}

// difference returns the numerator of a - b.
func (r *ring) difference(a, b fraction) polynomial {
	return r.plus(a, fraction{r.product(whole(-1), b.num), b.den}).num
}
