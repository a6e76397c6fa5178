package flow

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
)

// Form is a polynomial in s ∈ [-1, 1]ᵐ and in η from the unit ball of ℝⁿ. Its
// coefficients are exact floats, by class. A class that is nil is zero.
type Form [classes][]lanes.Float

// The classes of a Form's terms.
const (
	Constant  = iota
	Linear    // s_j
	Drift     // η_j
	Quadratic // s_j·s_k for k ≤ j, at index j(j+1)/2 + k
	classes
)

// size bounds each class of a form, for all s and η.
type size [classes]lanes.Float

// zero is the exact 0.
var zero lanes.Float

// algebra computes with forms. What it returns for a form is rounded, and the
// caller pays for that with slack.
type algebra struct {
	*lanes.Builder
	one lanes.Float
	// length holds the number of terms in each class.
	length [classes]int
}

// slack bounds, relative to Σ|x||y|, the error of a rounded sum of count
// products x·y in which each x may be off by a share of inexact. It is more
// than twice what is needed, which pays for bounds on Σ|x||y| that were taken
// from the terms of earlier rounded sums.
func slack(count int) float64 { return 0x1p-50 * float64(count+64) }

const (
	// inexact is the relative radius up to which a weight is replaced by its midpoint.
	inexact = 0x1p-46
	// underflow is what each of the lanes' upper bounds adds. It also pays for the underflows
	// in a node's terms and slope, even times the longest step's powers or the widest room.
	underflow = 0x1p-500
)

func (a *algebra) constant(x lanes.Float) Form { return Form{Constant: {x}} }

// term returns one coefficient.
func (f Form) term(class, i int) lanes.Float {
	if f[class] == nil {
		return zero
	}
	return f[class][i]
}

// only returns the classes to keep.
func (f Form) only(keep [classes]bool) Form {
	for class, kept := range keep {
		if !kept {
			f[class] = nil
		}
	}
	return f
}

// clones keeps a pilot from writing into what the check reads.
func clones(forms ...Form) []Form {
	forms = slices.Clone(forms)
	for i := range forms {
		for class, terms := range forms[i] {
			forms[i][class] = slices.Clone(terms)
		}
	}
	return forms
}

// combine returns Σ weights[i]·forms[i].
func (a *algebra) combine(weights []lanes.Float, forms []Form) (sum Form) {
	column := make([]lanes.Float, len(forms))
	for class, length := range a.length {
		present := false
		for _, f := range forms {
			present = present || f[class] != nil
		}
		for j := 0; j < length && present; j++ {
			for i, f := range forms {
				column[i] = f.term(class, j)
			}
			sum[class] = append(sum[class], a.Dot(weights, column))
		}
	}
	return sum
}

// multiply returns the terms of Σ xs[i]·ys[i] that lie in the classes to keep. If mirrored, ys is
// xs backwards, as in a square. Each product of two different terms then comes twice, and is made once.
func (a *algebra) multiply(xs, ys []Form, keep [classes]bool, mirrored bool) (sum Form) {
	var left, right []lanes.Float
	add := func(x, y lanes.Float) { left, right = append(left, x), append(right, y) }
	addBothWays := func(x, y Form, c, j, d, k int) {
		if mirrored {
			add(a.Add(x.term(c, j), x.term(c, j)), y.term(d, k))
			return
		}
		add(x.term(c, j), y.term(d, k))
		add(x.term(d, k), y.term(c, j))
	}
	for class, length := range a.length {
		for t, j, k := 0, 0, 0; t < length && keep[class]; t++ {
			left, right = left[:0], right[:0]
			for i, x := range xs {
				if class == Constant {
					add(x.term(Constant, 0), ys[i].term(Constant, 0))
				} else {
					addBothWays(x, ys[i], Constant, 0, class, t)
				}
				if class == Quadratic && k == j {
					add(x.term(Linear, j), ys[i].term(Linear, j))
				} else if class == Quadratic {
					addBothWays(x, ys[i], Linear, j, Linear, k)
				}
			}
			sum[class] = append(sum[class], a.Dot(left, right))
			if k++; k > j {
				j, k = j+1, 0
			}
		}
	}
	return sum
}

// dropped bounds the terms that multiply leaves out, given the sizes of its arguments.
func (a *algebra) dropped(xs, ys []size, keep [classes]bool) lanes.Float {
	var left, right []lanes.Float
	for i, x := range xs {
		// Neighbouring classes that lose the same share one product.
		var factors []lanes.Float
		for c := range classes {
			factors = append(factors, x[c])
			if lost := lostWith(c, ys[i], keep); c == classes-1 || lost != lostWith(c+1, ys[i], keep) {
				left, right, factors = append(left, a.UpperSum(factors...)), append(right, a.UpperSum(lost[:]...)), nil
			}
		}
	}
	return a.UpperDot(left, right)
}

// lostWith returns the part of a size whose product with a term of class c is not kept.
func lostWith(c int, y size, keep [classes]bool) size {
	for d := range classes {
		if class, exists := productClass(c, d); exists && keep[class] {
			y[d] = zero
		}
	}
	return y
}

// productClass returns the class of a product of two terms, if forms have one for it.
func productClass(c, d int) (class int, exists bool) {
	if c == Linear && d == Linear {
		return Quadratic, true
	}
	return c + d, c == Constant || d == Constant
}

// size bounds a form by the 1-norm of the terms in s and, by the Cauchy–Schwarz inequality, the 2-norm of those in η.
func (a *algebra) size(f Form) size {
	return size{
		Constant:  a.Abs(f.term(Constant, 0)),
		Linear:    a.UpperSum(f[Linear]...),
		Drift:     a.euclid(f[Drift]),
		Quadratic: a.UpperSum(f[Quadratic]...),
	}
}

// euclid bounds a 2-norm. The factor makes up for the rounding of the root.
func (a *algebra) euclid(xs []lanes.Float) lanes.Float {
	squares := a.UpperDot(xs, xs)
	if squares == zero {
		return zero
	}
	return a.times(a.Sqrt(squares), a.Const(1+0x1p-50))
}

// spread bounds the distance of a form from its constant term.
func (a *algebra) spread(s size) lanes.Float { return a.UpperSum(s[Linear:]...) }

// Radius bounds the distance of a form from its constant term.
func (f Form) Radius(b *lanes.Builder) lanes.Float {
	a := algebra{Builder: b}
	return a.spread(a.size(f))
}

// times bounds |x·y|.
func (a *algebra) times(x, y lanes.Float) lanes.Float {
	return a.UpperDot([]lanes.Float{x}, []lanes.Float{y})
}
