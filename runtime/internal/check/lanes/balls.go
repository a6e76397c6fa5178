package lanes

import (
	"math"
	"slices"
)

func (b *Builder) point(x float64) Ball { return Ball{Mid: b.Const(x)} }

// BallSum encloses Σ xs[i].
func (b *Builder) BallSum(xs ...Ball) Ball {
	return b.BallDot(xs, slices.Repeat([]Ball{b.point(1)}, len(xs)))
}

// BallAdd encloses x + y.
func (b *Builder) BallAdd(x, y Ball) Ball { return b.BallSum(x, y) }

// BallSub encloses x - y.
func (b *Builder) BallSub(x, y Ball) Ball { return b.BallSum(x, b.BallNeg(y)) }

// BallMul encloses x·y.
func (b *Builder) BallMul(x, y Ball) Ball { return b.BallDot([]Ball{x}, []Ball{y}) }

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
