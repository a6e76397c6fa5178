package lanes

// Add is x + y, rounded to nearest like all arithmetic on Floats.
func (b *Builder) Add(x, y Float) Float {
	switch {
	case x == Float{}:
		return y
	case y == Float{}:
		return x
	}
	return b.apply(opAdd, x, y)
}

// Sub is x - y.
func (b *Builder) Sub(x, y Float) Float {
	switch {
	case x == Float{}:
		return b.Neg(y)
	case y == Float{}:
		return x
	}
	return b.apply(opSub, x, y)
}

// Mul is x·y.
func (b *Builder) Mul(x, y Float) Float {
	x, y = b.ordered(x, y)
	factor, isConstant := b.constantOf(x)
	other, bothConstant := b.constantOf(y)
	switch {
	case x == Float{} || y == Float{}:
		return Float{}
	case bothConstant:
		return b.Const(factor * other)
	case isConstant && factor == 1:
		return y
	case isConstant && factor == -1:
		return b.Neg(y)
	}
	return b.apply(opDot1, x, y)
}

// ordered puts a constant first, and otherwise the older Float.
func (b *Builder) ordered(x, y Float) (first, second Float) {
	xConstant, yConstant := b.origins[x.id].kind == constant, b.origins[y.id].kind == constant
	if yConstant && !xConstant || xConstant == yConstant && y.id < x.id {
		return y, x
	}
	return x, y
}

// Div is x/y.
func (b *Builder) Div(x, y Float) Float { return b.apply(opDiv, x, y) }

// Neg is -x.
func (b *Builder) Neg(x Float) Float {
	if number, isConstant := b.constantOf(x); isConstant {
		return b.Const(-number)
	}
	if positive, negated := b.unsigned(x); negated {
		return positive
	}
	y := b.apply(opNeg, x)
	b.origins[y.id].negative = x
	return y
}

// unsigned looks through Neg.
func (b *Builder) unsigned(x Float) (y Float, negated bool) {
	y = b.origins[x.id].negative
	if y != (Float{}) {
		return y, true
	}
	return x, false
}

// Abs is |x|. It may leave -0 as it is.
func (b *Builder) Abs(x Float) Float {
	if number, isConstant := b.constantOf(x); isConstant {
		return b.Const(max(number, -number))
	}
	x, _ = b.unsigned(x)
	if b.origins[x.id].nonnegative {
		return x
	}
	return b.apply(opAbs, x)
}

// Sqrt is √x.
func (b *Builder) Sqrt(x Float) Float { return b.apply(opSqrt, x) }

// Min is the smaller of x and y, and NaN if either is.
func (b *Builder) Min(x, y Float) Float { return b.apply(opMin, x, y) }

// Max is the larger of x and y, and NaN if either is.
func (b *Builder) Max(x, y Float) Float { return b.apply(opMax, x, y) }

// Less is 1 where x < y, and 0 elsewhere, as where either is NaN.
func (b *Builder) Less(x, y Float) Float { return b.apply(opLess, x, y) }

// Select is yes where the condition is positive, and no elsewhere.
func (b *Builder) Select(condition, yes, no Float) Float {
	number, isConstant := b.constantOf(condition)
	switch {
	case yes == no || isConstant && number > 0:
		return yes
	case isConstant:
		return no
	}
	return b.apply(opSelect, condition, yes, no)
}
