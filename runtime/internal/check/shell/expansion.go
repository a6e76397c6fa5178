package shell

import "example.com/contragen/runtime/internal/check/lanes"

// expansion is V as a polynomial in its arguments' distances from the middle of a cell. So its terms
// cancel before they are bounded, however large its coefficients are.
type expansion struct {
	*graph
	v     *polynomial
	terms []lanes.Float
	// offsets holds the distances, radii bounds them, and sizes bounds each term.
	offsets      []*node
	radii, sizes []lanes.Float
	// monomials holds the nodes of degree 1 and 2, and factors the arguments of which each is the product.
	monomials []*node
	factors   [][]int
	// valueError and slopeError bound the effect of rounding on V, and on each of its partial derivatives.
	valueError, slopeError lanes.Float
	// blame is that of the terms of higher degree.
	blame []lanes.Float
}

func (g *graph) expand(v *polynomial, arguments []*node) *expansion {
	e := &expansion{graph: g, v: v, blame: make([]lanes.Float, g.dim)}
	var reach lanes.Float
	for j, argument := range arguments {
		offset := g.centred(argument)
		e.offsets, e.radii = append(e.offsets, offset), append(e.radii, g.magnitude(offset))
		reach = g.Max(reach, g.UpperSum(argument.form[0], e.radii[j]))
		e.monomials, e.factors = append(e.monomials, offset), append(e.factors, []int{j})
		for k, other := range e.offsets {
			e.monomials, e.factors = append(e.monomials, g.product(offset, other)), append(e.factors, []int{j, k})
		}
	}
	for _, coefficient := range v.coefficients {
		e.terms = append(e.terms, g.Const(coefficient))
	}
	for _, s := range v.shift {
		e.terms[s.to] = g.Dot([]lanes.Float{g.one, arguments[s.axis].form[0]}, []lanes.Float{e.terms[s.to], e.terms[s.from]})
	}
	powers := []lanes.Float{g.one}
	e.sizes = []lanes.Float{zero}
	for i, m := range v.Monomials[1:] {
		powers = append(powers, g.times(powers[m.Parent], e.radii[m.Axis]))
		e.sizes = append(e.sizes, g.times(e.terms[i+1], powers[i+1]))
	}
	for k := v.Degree; k >= 0; k-- {
		e.slopeError = g.upperDot(e.slopeError, reach, e.valueError, g.one)
		e.valueError = g.upperDot(e.valueError, reach, g.Const(v.errors[k]), g.one)
	}
	for j, offset := range e.offsets {
		g.share(e.blame, e.beyond(j), g.variations(offset.form, g.one))
	}
	return e
}

// truncate returns the node of a polynomial within rest of its terms up to degree 2.
func (e *expansion) truncate(term func(factors ...int) lanes.Float, rest lanes.Float) *node {
	var weights []lanes.Float
	for _, factors := range e.factors {
		weights = append(weights, term(factors...))
	}
	n := e.sum(term(), weights, e.monomials, rest)
	n.blame = e.blame
	return n
}

// beyond bounds the terms above degree 3, each times its exponent of an argument.
func (e *expansion) beyond(argument int) lanes.Float {
	var factors []lanes.Float
	for i, m := range e.v.Monomials {
		if m.Degree > 3 {
			factors = append(factors, e.Const(float64(m.Exponents[argument])), e.sizes[i])
		}
	}
	return e.upperDot(factors...)
}

// value returns the node of V.
func (e *expansion) value() *node {
	dropped := []lanes.Float{e.valueError}
	for i, m := range e.v.Monomials {
		if m.Degree > 2 {
			dropped = append(dropped, e.sizes[i])
		}
	}
	return e.truncate(func(factors ...int) lanes.Float { return e.terms[e.v.Place(factors...)] }, e.UpperSum(dropped...))
}

// slope returns the node of V's partial derivative by an argument.
func (e *expansion) slope(argument int) *node {
	term := func(factors ...int) lanes.Float {
		if len(factors) >= e.v.Degree {
			return zero
		}
		place := e.v.Place(append([]int{argument}, factors...)...)
		return e.Mul(e.Const(float64(e.v.Monomials[place].Exponents[argument])), e.terms[place])
	}
	inverse := e.Div(e.Const(1+0x1p-50), e.radii[argument])
	return e.truncate(term, e.upperDot(inverse, e.beyond(argument), e.one, e.slopeError))
}
