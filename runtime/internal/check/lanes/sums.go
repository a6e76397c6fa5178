package lanes

import "slices"

// longestSum is the most terms that a primitive sums. The opcodes for 1 to longestSum terms are consecutive.
const longestSum = int(opUpperDot1 - opDot1)

// terms counts those of a sum, and is 1 for any other primitive.
func (op opcode) terms() int {
	if op < opUpperSum1+opcode(longestSum) {
		return 1 + int(op-opDot1)%longestSum
	}
	return 1
}

// sum cuts a long sum into parts, and then sums those likewise. A term has as many factors as the first opcode has inputs.
func (b *Builder) sum(first opcode, factors []Float) Float {
	width := primitives[first].inputs
	for len(factors) > longestSum*width {
		part := b.apply(first+opcode(longestSum-1), factors[:longestSum*width]...)
		factors = append(factors[longestSum*width:], []Float{part, b.Const(1)}[:width]...)
	}
	if len(factors) == 0 {
		return Float{}
	}
	return b.apply(first+opcode(len(factors)/width-1), factors...)
}

// products lists the factors in pairs, and leaves out the pairs in which one is the constant 0.
func (b *Builder) products(xs, ys []Float) (factors []Float) {
	if len(xs) != len(ys) {
		panic("lanes: a sum of products has lists of different lengths")
	}
	for i := range xs {
		if x, y := b.ordered(xs[i], ys[i]); x != (Float{}) && y != (Float{}) {
			factors = append(factors, x, y)
		}
	}
	return factors
}

// Dot is Σ xs[i]·ys[i], in some order. With n terms, none is rounded more than n times.
func (b *Builder) Dot(xs, ys []Float) Float {
	factors := b.products(xs, ys)
	if len(factors) == 2 {
		return b.Mul(factors[0], factors[1])
	}
	for i := 0; i < len(factors); i += 2 {
		factors[i], factors[i+1] = b.withCheapSigns(factors[i], factors[i+1])
	}
	if one := b.Const(1); len(factors) == 4 && factors[0] == one && factors[2] == one {
		return b.Add(factors[1], factors[3])
	}
	return b.sum(opDot1, factors)
}

// withCheapSigns moves the sign of y to x, if that is a constant or a negative too.
func (b *Builder) withCheapSigns(x, y Float) (Float, Float) {
	_, xNegated := b.unsigned(x)
	if positive, yNegated := b.unsigned(y); yNegated && (xNegated || b.origins[x.id].kind == constant) {
		return b.Neg(x), positive
	}
	return x, y
}

// Sum is Σ xs[i], in some order.
func (b *Builder) Sum(xs ...Float) Float {
	return b.Dot(xs, slices.Repeat([]Float{b.Const(1)}, len(xs)))
}

// UpperDot is at least Σ |xs[i]·ys[i]|, and at least 2⁻⁵⁰⁰, unless every term has the constant 0 in it.
func (b *Builder) UpperDot(xs, ys []Float) Float {
	factors := b.products(xs, ys)
	for i := 0; i < len(factors); i += 2 {
		if factors[i] != factors[i+1] {
			factors[i], factors[i+1] = b.Abs(factors[i]), b.Abs(factors[i+1])
		}
	}
	return b.sum(opUpperDot1, factors)
}

// UpperSum is at least Σ |xs[i]|, and at least 2⁻⁵⁰⁰, unless every term is the constant 0.
func (b *Builder) UpperSum(xs ...Float) Float {
	var terms []Float
	for _, x := range xs {
		x, _ = b.unsigned(x)
		if x != (Float{}) {
			terms = append(terms, x)
		}
	}
	if len(terms) == 1 && b.origins[terms[0].id].raised {
		return terms[0]
	}
	return b.sum(opUpperSum1, terms)
}
