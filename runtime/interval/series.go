package interval

import "math"

// series holds the coefficients of q in a Taylor series lead + tail, where the
// tail is r²·q(r), r²·q(r²) or r³·q(r²).
//
// In at, term i is rounded at most 5+i times: once in its coefficient, 4 times
// in sums and i times in products. If z is a rounded r², that becomes 5+2i. So
// the error of q is at most u·Σ(5+2i)|cᵢzⁱ|, to first order. Forming the tail
// takes 2 or 3 more roundings. With truncation, the error relative to the tail is:
//
//	series  range of r   q      tail  truncation
//	expm1   ±0.347       6.5u   2u    0.8u
//	sin     ±0.786       5.4u   3u    0.1u
//	cos     ±0.786       5.7u   2u    0.1u
//	atanh   ±0.172       5.3u   3u    0.1u
//	atan    ±0.126       5.2u   3u    0.1u
type series [12]float64

const (
	// tailError exceeds each row's sum by more than higher orders of u can add.
	tailError = 10 * u
	// underflowError covers all underflow in a series and in its error bound.
	underflowError = 0x1p-1022
)

// at evaluates the polynomial by Estrin's scheme, for its short dependency chain.
func (c *series) at(z float64) float64 {
	z2 := float64(z * z)
	z4 := float64(z2 * z2)
	low := c[0] + float64(c[1]*z) + float64(z2*(c[2]+float64(c[3]*z)))
	middle := c[4] + float64(c[5]*z) + float64(z2*(c[6]+float64(c[7]*z)))
	high := c[8] + float64(c[9]*z) + float64(z2*(c[10]+float64(c[11]*z)))
	return low + float64(z4*(middle+float64(z4*high)))
}

// sumSeries encloses an exact lead plus a computed tail, widened by extra, the
// effect of an error in r. That may fall short by 10 roundings.
func sumSeries(lead, tail, extra float64) Ball {
	m := lead + tail
	return Ball{m, float64((float64(u*math.Abs(m)) + float64(tailError*math.Abs(tail)) + (extra + underflowError)) * grow)}
}

// odd encloses r + r³·q(r²), widened by extra.
func (c *series) odd(r, extra float64) Ball {
	z := float64(r * r)
	return sumSeries(r, float64(r*z*c.at(z)), extra)
}

// Constant expressions are exact, so each coefficient is rounded once.
var (
	// 1/(i+2)!
	expm1Series = series{
		1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120,
		1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880,
		1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
	}
	// ∓1/(2i+3)!
	sinSeries = series{
		-1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880,
		-1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000,
		-1.0 / 121645100408832000, 1.0 / 51090942171709440000, -1.0 / 25852016738884976640000, 1.0 / 15511210043330985984000000,
	}
	// ∓1/(2i+2)!
	cosSeries = series{
		-1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320,
		-1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000,
		-1.0 / 6402373705728000, 1.0 / 2432902008176640000, -1.0 / 1124000727777607680000, 1.0 / 620448401733239439360000,
	}
	// 1/(2i+3)
	atanhSeries = series{
		1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 9,
		1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17,
		1.0 / 19, 1.0 / 21, 1.0 / 23, 1.0 / 25,
	}
	// ∓1/(2i+3)
	atanSeries = series{
		-1.0 / 3, 1.0 / 5, -1.0 / 7, 1.0 / 9,
		-1.0 / 11, 1.0 / 13, -1.0 / 15, 1.0 / 17,
		-1.0 / 19, 1.0 / 21, -1.0 / 23, 1.0 / 25,
	}
)
