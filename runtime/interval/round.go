package interval

import "math"

// Directed rounding. Each function rounds to nearest, finds the sign of the
// error, and steps one float down if the result lies above the true value.
// Overflow to +Inf makes the error -Inf, so the result steps to MaxFloat64.
// An infinite argument makes the error NaN, so the exact limit stands.

// residualFloor is the size of a product above which its rounding error, a
// multiple of about 2⁻¹⁰⁶ of that size, cannot underflow to zero.
const residualFloor = 0x1p-960

func below(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

// belowKeepingSign is a lower bound of the nonzero a·b or a/b that rounded to x.
func belowKeepingSign(x, a, b float64) float64 {
	if x == 0 && (a > 0) == (b > 0) {
		return 0
	}
	return below(x)
}

// addDown is the largest float ≤ a+b. With |a| ≥ |b|, b-(s-a) is the exact
// error of s (Dekker's Fast2Sum).
func addDown(a, b float64) float64 {
	if math.Abs(a) < math.Abs(b) {
		a, b = b, a
	}
	s := a + b
	if b-(s-a) < 0 {
		return below(s)
	}
	return s
}

func addUp(a, b float64) float64 { return -addDown(-a, -b) }

// mulDown is a float ≤ a·b, the largest one away from underflow. An infinite
// end stands for finite numbers, so 0·Inf is 0.
func mulDown(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	p := float64(a * b)
	if math.Abs(p) < residualFloor {
		return belowKeepingSign(p, a, b)
	}
	if math.FMA(a, b, -p) < 0 {
		return below(p)
	}
	return p
}

func mulUp(a, b float64) float64 { return -mulDown(-a, b) }

// divDown is a float ≤ a/b, for b > 0 and a, b not both infinite. The error of
// q has the sign of a-q·b.
func divDown(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	q := float64(a / b)
	if math.Abs(a) < residualFloor {
		return belowKeepingSign(q, a, b)
	}
	if math.FMA(-q, b, a) < 0 {
		return below(q)
	}
	return q
}

func divUp(a, b float64) float64 { return -divDown(-a, b) }

// sqrtEnds brackets √x for x ≥ 0. IEEE 754 rounds the root s correctly, and
// its error has the sign of x-s².
func sqrtEnds(x float64) (lo, hi float64) {
	s := math.Sqrt(x)
	unknown := 0 < x && x < residualFloor
	residual := math.FMA(-s, s, x)
	lo, hi = s, s
	if unknown || residual < 0 {
		lo = below(s)
	}
	if unknown || residual > 0 {
		hi = -below(-s)
	}
	return lo, hi
}
