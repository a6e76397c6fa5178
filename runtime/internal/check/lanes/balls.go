package lanes

import "math"

func (b *Builder) point(x float64) Ball { return Ball{Mid: b.Const(x)} }

// BallDot encloses Σ xs[i]·ys[i].
func (b *Builder) BallDot(xs, ys []Ball) (sum Ball) {
	for i, x := range xs {
		sum = b.BallAdd(sum, b.BallMul(x, ys[i]))
	}
	return sum
}

// BallSum encloses Σ xs[i].
func (b *Builder) BallSum(xs ...Ball) (sum Ball) {
	for _, x := range xs {
		sum = b.BallAdd(sum, x)
	}
	return sum
}

// BallAdd encloses x + y.
func (b *Builder) BallAdd(x, y Ball) Ball {
	switch {
	case x == Ball{}:
		return y
	case y == Ball{}:
		return x
	}
	return pair(b.apply(opBallAdd, Parts(x, y)...))
}

// BallSub encloses x - y.
func (b *Builder) BallSub(x, y Ball) Ball {
	if x == (Ball{}) || y == (Ball{}) {
		return b.BallAdd(x, b.BallNeg(y))
	}
	return pair(b.apply(opBallSub, Parts(x, y)...))
}

// BallMul encloses x·y.
func (b *Builder) BallMul(x, y Ball) Ball {
	switch {
	case x == Ball{} || y == Ball{}:
		return Ball{}
	case x == b.point(1):
		return y
	case y == b.point(1):
		return x
	}
	return pair(b.apply(opBallMul, Parts(x, y)...))
}

// BallNeg is -x, exactly.
func (b *Builder) BallNeg(x Ball) Ball { return Ball{b.Neg(x.Mid), x.Rad} }

// Square encloses the range of x², up to rounding.
func (b *Builder) Square(x Ball) Ball {
	if x == (Ball{}) {
		return x
	}
	return pair(b.apply(opSquare, x.Mid, x.Rad))
}

// BallSelect is yes where the condition is positive, and no elsewhere.
func (b *Builder) BallSelect(condition Float, yes, no Ball) Ball {
	return Ball{b.Select(condition, yes.Mid, no.Mid), b.Select(condition, yes.Rad, no.Rad)}
}

// Valid is 1 where all the balls are valid, and 0 elsewhere.
func (b *Builder) Valid(xs ...Ball) Float {
	all := b.Const(1)
	for _, x := range xs {
		all = b.Mul(all, b.apply(opValid, x.Mid, x.Rad))
	}
	return all
}

// onlyIf is x where the condition is positive, and invalid elsewhere.
func (b *Builder) onlyIf(condition Float, x Ball) Ball {
	return Ball{b.Select(condition, x.Mid, b.Const(math.NaN())), x.Rad}
}

// Mag is at least |x|. It is NaN or +Inf if x is invalid.
func (b *Builder) Mag(x Ball) Float { return b.UpperSum(x.Mid, x.Rad) }

// Lower is at most x, and NaN if x is invalid.
func (b *Builder) Lower(x Ball) Float { return b.apply(opEnds, x.Mid, x.Rad) }

// Upper is at least x, and NaN if x is invalid.
func (b *Builder) Upper(x Ball) Float { return pair(b.Lower(x)).Rad }

// Hull holds x and y, in either order.
func (b *Builder) Hull(x, y Float) Ball { return pair(b.apply(opHull, x, y)) }
