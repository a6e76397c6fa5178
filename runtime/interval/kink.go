package interval

// Abs is |x|, exactly.
func (x Interval) Abs() Interval { return Interval{x.mig(), x.Mag()}.definedIf(x.defined()) }

// Max is the larger of x and y, exactly.
func (x Interval) Max(y Interval) Interval {
	return Interval{max(x.Lo, y.Lo), max(x.Hi, y.Hi)}.definedIf(x.defined() && y.defined())
}

// Step encloses the slopes of max(x, 0): 0 below 0, 1 above it, and all between if x holds 0.
func (x Interval) Step() Interval {
	switch {
	case !x.defined():
		return Undefined()
	case x.Lo > 0:
		return Point(1)
	case x.Hi < 0:
		return Point(0)
	}
	return Interval{0, 1}
}

// Abs encloses |x|, by way of the ends of x.
func (x Ball) Abs() Ball { return x.Interval().Abs().Ball() }

// Max encloses the larger of x and y, by way of their ends.
func (x Ball) Max(y Ball) Ball { return x.Interval().Max(y.Interval()).Ball() }

// Step encloses the slopes of max(x, 0), by way of the ends of x.
func (x Ball) Step() Ball { return x.Interval().Step().Ball() }
