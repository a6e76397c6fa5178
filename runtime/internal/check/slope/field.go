package slope

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// Field bounds the motion of z on a piece, for every τ and every value of the parameters. With G = T·S,
//
//	G·dz/dτ = d + X·z,   d = T·(Pace·f(p) - p′),   X = T·(Pace·A·S - S′),
//
// for an A in the scope. For v = G⁻ᵀ·z that gives d|z|²/dτ = 2·(v·d + vᵀ·X·Gᵀ·v).
type Field struct {
	// Defect encloses d. Avoidable estimates the part of it that a shorter piece would lose.
	Defect    []interval.Ball
	Avoidable []float64
	// Linear encloses the reference for X, and Decay the negated symmetric part of that.
	Linear, Decay bound.Matrix
	// Demand is what the larger errors in X take from Decay.
	Demand dense.Matrix
	// Form holds a symmetric N with vᵀ·X·Gᵀ·v ≤ -vᵀ·N·v, whichever X and G are.
	Form bound.Matrix
	// Skew bounds the norm of G - I, and mismatch its entries.
	Skew     float64
	mismatch dense.Matrix

	// X differs from its reference by at most loose + paired in each entry. Demand, which
	// is a sum of that many products, covers the second part as well.
	loose, paired dense.Matrix
	products      int
	// weights holds each direction's rate of decay, with the patience added.
	weights []float64
}

func newField(n int) *Field {
	zero := func() dense.Matrix { return dense.New(n, n) }
	return &Field{
		Defect: make([]interval.Ball, n), Avoidable: make([]float64, n), weights: make([]float64, n),
		Linear: bound.Exact(zero()), Decay: bound.Exact(zero()), Form: bound.Exact(zero()),
		Demand: zero(), mismatch: zero(), loose: zero(), paired: zero(),
	}
}

// finish forms N from X·Gᵀ = X + X·(G - I)ᵀ.
func (f *Field) finish() {
	bent := f.Slopes().Mag().Mul(f.mismatch.Transposed())
	for i := range f.Demand {
		for j := i; j < len(f.Demand); j++ {
			f.Demand[j][i] = f.Demand[i][j]
			// By Cauchy's inequality the diagonal bounds the magnitudes of the products in an entry.
			terms := math.Sqrt(bound.Up(f.Demand[i][i])) * math.Sqrt(bound.Up(f.Demand[j][j]))
			unsure := (f.loose[i][j]+f.loose[j][i]+bent[i][j]+bent[j][i])/2 + bound.Roundoff(2*f.products+4)*terms
			entry := f.Decay.At(i, j).Sub(interval.Ball{Mid: f.Demand[i][j], Rad: bound.Up(unsure)})
			f.Form.Set(i, j, entry)
			f.Form.Set(j, i, entry)
		}
	}
}

// Slopes encloses X.
func (f *Field) Slopes() bound.Matrix {
	return bound.Matrix{Mid: f.Linear.Mid, Rad: dense.Of(len(f.loose), func(i, j int) float64 {
		return bound.Up(f.Linear.Rad[i][j] + f.loose[i][j] + f.paired[i][j])
	})}
}

// maxSkew keeps G, and so S, invertible.
const maxSkew = 0.5

// Below reports whether vᵀ·X·Gᵀ·v < rate·|z|² is shown. For the scope Everywhere, the distance in z
// between two solutions then grows at less than that rate.
func (f *Field) Below(rate float64) bool {
	return f.Skew < maxSkew && f.Form.Shifted(f.allowance(rate)).Definite()
}

// allowance returns an a with a·|v|² ≤ rate·|z|², from (1 - Skew)·|v| ≤ |z| ≤ (1 + Skew)·|v|.
func (f *Field) allowance(rate float64) float64 {
	stretch := interval.Point(1).Add(interval.Interval{Lo: -f.Skew, Hi: f.Skew})
	return interval.Point(rate).Mul(stretch).Mul(stretch).Lo
}

// Push returns the diagonal of a matrix D with v·d ≤ vᵀ·D·v wherever |z| ≥ radius.
//
// For any k_i > 0, |d_i·v_i|·|v| ≤ k_i·v_i² + d_i²/(4k_i)·|v|². Here k grows with the weights, so
// that a defect in a fast mode is paid for by that mode's own decay.
func (f *Field) Push(radius float64) []float64 {
	n, scale := len(f.weights), bound.Up((1+f.Skew)/radius)
	defect, weighed, push := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, d := range f.Defect {
		defect[i] = bound.Up(d.Mag() * scale)
		weighed[i] = defect[i] / math.Sqrt(f.weights[i])
	}
	common := math.Sqrt(bound.Length(weighed)/slices.Min(f.weights)) / 2
	shared := 0.0
	for i, d := range defect {
		push[i] = bound.Up(common * math.Sqrt(weighed[i]) * f.weights[i])
		shared += d * bound.Up(d/(4*push[i]))
	}
	for i := range push {
		push[i] = bound.Up(push[i] + shared)
	}
	return push
}

// Confines returns the test of whether log|z| is shown to grow at less than a rate, wherever |z| ≥ radius.
func (f *Field) Confines(radius float64) func(rate float64) bool {
	pushed := *f
	pushed.Form = f.Form.Shifted(0)
	for i, push := range f.Push(radius) {
		pushed.Form.Set(i, i, f.Form.At(i, i).Sub(interval.Ball{Mid: push}))
	}
	return pushed.Below
}
