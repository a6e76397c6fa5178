package shell

import "example.com/contragen/runtime/internal/check/lanes"

// form is a polynomial of degree 2 in s ∈ [-1, 1]ⁿ, with exact floats as coefficients:
// the constant, the terms in s_j, and those in s_j·s_k for k ≤ j, by rows.
type form []lanes.Float

// size bounds the parts of a form, for all s.
type size struct{ linear, quadratic, total lanes.Float }

// zero is the exact 0.
var zero lanes.Float

// algebra computes with forms. The forms that it returns are rounded, and the caller pays for that with slack.
type algebra struct {
	*lanes.Builder
	dim int
	one lanes.Float
}

// slack bounds the rounding of a sum of count products, as a share of the sum of their magnitudes, several times over.
func slack(count int) float64 { return 0x1p-50 * float64(count+8) }

// pair returns the place of s_j·s_k.
func (a *algebra) pair(j, k int) int { return 1 + a.dim + max(j, k)*(max(j, k)+1)/2 + min(j, k) }

func (a *algebra) constant(x lanes.Float) form {
	f := make(form, a.pair(a.dim, 0))
	f[0] = x
	return f
}

// affine returns a form without its quadratic terms.
func (a *algebra) affine(f form) form {
	g := a.constant(zero)
	copy(g, f[:1+a.dim])
	return g
}

func (a *algebra) size(f form) size {
	linear, quadratic := a.UpperSum(f[1:1+a.dim]...), a.UpperSum(f[1+a.dim:]...)
	return size{linear, quadratic, a.UpperSum(f[0], linear, quadratic)}
}

// multiply returns Σ xs[i]·ys[i], without the terms above a degree of 1 or 2.
func (a *algebra) multiply(xs, ys []form, degree int) form {
	term := func(places ...[2]int) lanes.Float {
		var left, right []lanes.Float
		for i, x := range xs {
			for _, place := range places {
				left, right = append(left, x[place[0]]), append(right, ys[i][place[1]])
			}
		}
		return a.Dot(left, right)
	}
	sum := a.constant(term([2]int{0, 0}))
	for j := range a.dim {
		sum[1+j] = term([2]int{0, 1 + j}, [2]int{1 + j, 0})
		for k := 0; k <= j && degree == 2; k++ {
			at := a.pair(j, k)
			places := [][2]int{{0, at}, {at, 0}, {1 + j, 1 + k}}
			if k != j {
				places = append(places, [2]int{1 + k, 1 + j})
			}
			sum[at] = term(places...)
		}
	}
	return sum
}

// upper is at least a form plus a rest, for all s, and NaN if either is not finite.
//
// The largest value of l·s + q·s² is at the vertex or at an end. A vertex that is off by a rounding lowers it by far less than slack.
func (a *algebra) upper(f form, rest lanes.Float) lanes.Float {
	terms := []lanes.Float{f[0]}
	for j := range a.dim {
		slope, bend := a.Abs(f[1+j]), f[a.pair(j, j)]
		// Twice the bend could overflow, and a quotient would hide that.
		half, fall := a.Mul(a.Const(0.5), slope), a.Neg(bend)
		best := a.Select(a.Less(half, fall), a.Div(half, fall), a.one)
		terms = append(terms, a.Mul(best, a.Add(slope, a.Mul(best, bend))))
		for k := range j {
			terms = append(terms, a.Abs(f[a.pair(j, k)]))
		}
	}
	rounding := a.times(a.Const(slack(len(f))), a.size(f).total)
	return a.Upper(lanes.Ball{Mid: a.Sum(terms...), Rad: a.UpperSum(rest, rounding)})
}

// lower is the counterpart of upper.
func (a *algebra) lower(f form, rest lanes.Float) lanes.Float {
	negative := make(form, len(f))
	for i, term := range f {
		negative[i] = a.Neg(term)
	}
	return a.Neg(a.upper(negative, rest))
}

// times bounds |x·y|.
func (a *algebra) times(x, y lanes.Float) lanes.Float { return a.upperDot(x, y) }

// upperDot bounds the sum of the magnitudes of products, whose factors follow each other.
func (a *algebra) upperDot(factors ...lanes.Float) lanes.Float {
	var left, right []lanes.Float
	for i := 0; i < len(factors); i += 2 {
		left, right = append(left, factors[i]), append(right, factors[i+1])
	}
	return a.UpperDot(left, right)
}
