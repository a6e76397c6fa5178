package lanes

import (
	"cmp"
	"slices"

	"example.com/contragen/runtime/interval"
)

// u is the unit roundoff.
const u = 0x1p-53

// growth exceeds (1+u)^(2n+14) for n < 2²⁵. It repays the roundings of a sum of n
// nonnegative terms, those within a term, and the difference between nu and nu/(1-nu).
func growth(n int) float64 { return 1 + float64(n+8)*2*u }

// finish sorts the terms by kind, so that each kind is dispatched once, and stores their sum.
func (b *Builder) finish(terms []step, op opcode, scalars ...float64) Float {
	slices.SortStableFunc(terms, func(s, t step) int { return cmp.Compare(s.op, t.op) })
	return b.emit(append(terms, step{op: op, scalars: b.intern(scalars...)})...)
}

// signedTerm is a step of the given kind, or of the next one, which subtracts, if one factor is a negative.
func (b *Builder) signedTerm(op opcode, x, y Float, radii ...Float) step {
	x, xNegated := b.unsigned(x)
	y, yNegated := b.unsigned(y)
	if xNegated != yNegated {
		op++
	}
	return newStep(op, append([]Float{x, y}, radii...)...)
}

// weightedTerm is a step that multiplies y by the first scalar.
func (b *Builder) weightedTerm(op opcode, y Ball, scalars ...float64) step {
	mid, negated := b.unsigned(y.Mid)
	if negated {
		scalars[0] = -scalars[0]
	}
	s := newStep(op, mid, y.Rad)
	s.scalars = b.intern(scalars...)
	return s
}

// products pairs the factors, and leaves out the pairs in which one is the constant 0.
func products[T comparable](xs, ys []T) (pairs [][2]T) {
	if len(xs) != len(ys) {
		panic("lanes: a sum of products has lists of different lengths")
	}
	var zero T
	for i, x := range xs {
		if x != zero && ys[i] != zero {
			pairs = append(pairs, [2]T{x, ys[i]})
		}
	}
	return pairs
}

// Dot is Σ xs[i]·ys[i], in some order, with one rounding for each term.
func (b *Builder) Dot(xs, ys []Float) Float {
	pairs := products(xs, ys)
	switch len(pairs) {
	case 0:
		return Float{}
	case 1:
		return b.Mul(pairs[0][0], pairs[0][1])
	}
	terms := make([]step, 0, len(pairs)+1)
	for _, p := range pairs {
		x, y := b.ordered(p[0], p[1])
		if weight, isConstant := b.constantOf(x); isConstant {
			terms = append(terms, b.weightedTerm(opAddWeightedFloat, Ball{Mid: y}, weight))
		} else {
			terms = append(terms, b.signedTerm(opAddFloats, x, y))
		}
	}
	return b.finish(terms, opFinishFloat)
}

// Sum is Σ xs[i], in some order.
func (b *Builder) Sum(xs ...Float) Float {
	return b.Dot(xs, slices.Repeat([]Float{b.Const(1)}, len(xs)))
}

// UpperDot is at least Σ |xs[i]·ys[i]|. It adds 2⁻⁵⁰⁰ for underflow, unless there are no terms.
func (b *Builder) UpperDot(xs, ys []Float) Float {
	var terms []step
	for _, p := range products(xs, ys) {
		x, _ := b.unsigned(p[0])
		y, _ := b.unsigned(p[1])
		terms = append(terms, newStep(opAddMagnitudes, x, y))
	}
	if len(terms) == 0 {
		return Float{}
	}
	return b.finish(terms, opFinishBound, growth(len(terms)))
}

// UpperSum is at least Σ |xs[i]|.
func (b *Builder) UpperSum(xs ...Float) Float {
	return b.UpperDot(xs, slices.Repeat([]Float{b.Const(1)}, len(xs)))
}

// BallDot encloses Σ xs[i]·ys[i].
//
// A product (a±r)(b±s) is within |a|s + r(|b|+s) of ab, and n fused multiply-adds
// leave Σ ab within nu/(1-nu)·Σ|a||b| of its true value. The machine sums both
// bounds, rounding no term more than n+5 times, which growth repays. No product that
// may underflow is multiplied again by more than 2, so the 2⁻⁵⁰⁰ that it adds repays underflow.
func (b *Builder) BallDot(xs, ys []Ball) Ball {
	pairs := products(xs, ys)
	for i, p := range pairs {
		if b.rank(p[1]) < b.rank(p[0]) || b.rank(p[1]) == b.rank(p[0]) && p[1].Mid.id < p[0].Mid.id {
			pairs[i] = [2]Ball{p[1], p[0]}
		}
	}
	if sum, folded := b.fold(pairs); folded {
		return sum
	}
	rounding := float64(len(pairs)) * u
	terms := make([]step, 0, len(pairs)+1)
	for _, p := range pairs {
		terms = append(terms, b.ballTerm(p[0], p[1], rounding))
	}
	return pair(b.finish(terms, opFinishBall, growth(len(pairs)), rounding))
}

// The ranks of factors, from the cheapest.
const (
	constantRank = iota
	pointRank
	ballRank
)

func (b *Builder) rank(x Ball) int {
	switch {
	case b.origins[x.Mid.id].kind == constant && b.origins[x.Rad.id].kind == constant:
		return constantRank
	case x.Rad == Float{}:
		return pointRank
	}
	return ballRank
}

func (b *Builder) constantBall(x Ball) interval.Ball {
	return interval.Ball{Mid: b.origins[x.Mid.id].number, Rad: b.origins[x.Rad.id].number}
}

// fold finds the sums that need no instruction: those of constants, and ±1 times a ball.
func (b *Builder) fold(pairs [][2]Ball) (sum Ball, folded bool) {
	if len(pairs) == 1 && b.rank(pairs[0][0]) == constantRank {
		switch b.constantBall(pairs[0][0]) {
		case interval.Ball{Mid: 1}:
			return pairs[0][1], true
		case interval.Ball{Mid: -1}:
			return b.BallNeg(pairs[0][1]), true
		}
	}
	total := interval.Point(0)
	for _, p := range pairs {
		if b.rank(p[1]) != constantRank {
			return Ball{}, false
		}
		total = total.Add(b.constantBall(p[0]).Interval().Mul(b.constantBall(p[1]).Interval()))
	}
	return b.Enclose(total), true
}

// ballTerm is the cheapest step for x·y, where x does not outrank y.
func (b *Builder) ballTerm(x, y Ball, rounding float64) step {
	switch {
	case b.rank(x) == constantRank:
		// With x = a±r, the term r|b| joins the magnitudes, which are multiplied by rounding.
		weight := b.constantBall(x)
		size, radius := interval.Point(max(weight.Mid, -weight.Mid)), interval.Point(weight.Rad)
		return b.weightedTerm(opAddWeightedBall, y, weight.Mid, size.Add(radius.Div(interval.Point(rounding))).Hi, size.Add(radius).Hi)
	case b.rank(y) == pointRank:
		return b.signedTerm(opAddPoints, x.Mid, y.Mid)
	case b.rank(x) == pointRank:
		return b.signedTerm(opAddMixed, x.Mid, y.Mid, y.Rad)
	}
	return b.signedTerm(opAddBalls, x.Mid, y.Mid, x.Rad, y.Rad)
}
