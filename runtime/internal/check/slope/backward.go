package slope

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// negligible is the weighted size below which an error is not worth keeping as a product of two vectors.
const negligible = 1e-4

// project returns T(τ)·q(τ) and bounds of its errors, for a column q whose polynomials are within lost
// of the exact ones. The magnitudes bound those of T.
func project(inverse []dense.Matrix, magnitudes dense.Matrix, column []Polynomial, lost []float64) ([]Polynomial, []float64) {
	n := len(column)
	errors := make([]float64, n)
	for k := range column {
		errors[k] = bound.Up(lost[k] + bound.Roundoff(n*len(inverse))*size(column[k][:]))
	}
	errors = magnitudes.Apply(errors)
	sums := make([]Polynomial, n)
	for i := range sums {
		var sum [PathDegree + FrameDegree + 1]float64
		for power, t := range inverse {
			s := (*Polynomial)(sum[power:])
			for k, factor := range t[i] {
				s.addTimes(factor, &column[k])
			}
		}
		sums[i], errors[i] = Polynomial(sum[:]), bound.Up(errors[i]+size(sum[PathDegree+1:]))
	}
	return sums, errors
}

// velocity returns pace·rate - position′, and a bound of its rounding.
func velocity(pace float64, rate, position []float64) (v Polynomial, lost float64) {
	for k, c := range rate {
		v[k] = pace * c
	}
	lost = size(v[:])
	for k := 1; k < len(position); k++ {
		v[k-1] -= float64(k) * position[k]
		lost += float64(k) * math.Abs(position[k])
	}
	return v, bound.Roundoff(2) * lost
}

// within encloses the values of any function that is within lost of p.
func within(p *Polynomial, lost float64) interval.Ball {
	return p.closely().Add(interval.Ball{Rad: lost})
}

// reference returns the field as the references alone give it.
func (b *Bounder) reference(piece *Piece, patience float64) *Field {
	n := b.tape.Dim
	f := newField(n)
	magnitudes := dense.New(n, n)
	for _, t := range piece.Inverse {
		magnitudes = magnitudes.Plus(1, bound.Abs(t))
	}
	column, lost := make([]Polynomial, n), make([]float64, n)
	for i, output := range b.tape.Outputs {
		column[i], lost[i] = velocity(piece.Pace, b.nodes[output].value[:], piece.Centre[i][:])
	}
	defect, errors := project(piece.Inverse, magnitudes, column, lost)
	for i := range defect {
		f.Defect[i], f.Avoidable[i] = within(&defect[i], errors[i]), defect[i].closely().Mag()
	}

	linear, linearErrors := make([][]Polynomial, n), make([][]float64, n)
	for c := range n {
		for i, output := range b.tape.Outputs {
			column[i], lost[i] = velocity(piece.Pace, b.nodes[output].gradient[c][:], b.nodes[i].gradient[c][:])
		}
		linear[c], linearErrors[c] = project(piece.Inverse, magnitudes, column, lost)
		for i := range column {
			column[i], lost[i] = Polynomial{}, 0
			copy(column[i][:], b.nodes[i].gradient[c][:])
		}
		unit, errors := project(piece.Inverse, magnitudes, column, lost)
		for i := range unit {
			f.Linear.Set(i, c, within(&linear[c][i], linearErrors[c][i]))
			entry := within(&unit[i], errors[i])
			if i == c {
				entry = entry.Sub(interval.Ball{Mid: 1})
			}
			f.mismatch[i][c] = entry.Mag()
		}
	}
	// The skew part of Linear may vary freely, so the symmetric part is taken before the range.
	for i := range n {
		for c := i; c < n; c++ {
			var sum Polynomial
			sum.addTimes(-0.5, &linear[c][i])
			sum.addTimes(-0.5, &linear[i][c])
			entry := within(&sum, bound.Up((linearErrors[c][i]+linearErrors[i][c])/2+bound.Roundoff(1)*size(sum[:])))
			f.Decay.Set(i, c, entry)
			f.Decay.Set(c, i, entry)
		}
		f.weights[i] = max(f.Decay.Mid[i][i], 0) + patience
	}
	f.Skew = bound.Spread(f.mismatch)
	return f
}

// backward encloses the influence of each node by reverse differentiation, and adds the node's errors to the field.
func (b *Bounder) backward(piece *Piece, scope Scope, f *Field) {
	n, stretches := b.tape.Dim, make([]float64, len(b.nodes))
	for j := range b.nodes {
		clear(b.nodes[j].influence)
		clear(b.nodes[j].doubt)
		for c, steepness := range b.nodes[j].steepness {
			stretches[j] += steepness * steepness / f.weights[c]
		}
	}
	b.seed(piece)
	sizes, magnitudes, disturbance := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := len(b.nodes) - 1; j >= n; j-- {
		v, push := &b.nodes[j], 0.0
		for i := range n {
			v.doubt[i], sizes[i] = bound.Up(v.doubt[i]), size(v.influence[i][:])
			magnitudes[i] = sizes[i] + v.doubt[i]
			push += v.influence[i][0] * v.influence[i][0] / f.weights[i]
		}
		if b.tape.Nodes[j].Op == tape.Product {
			v.share(scope, stretches)
		}
		for k := range v.links {
			link := &v.links[k]
			a := &b.nodes[link.argument]
			if link.argument >= n {
				a.gain(link, v, sizes)
			}
			switch {
			case link.drift == 0:
			case link.drift*link.drift*push*stretches[link.argument] > negligible*negligible:
				f.addProduct(v, a, link.drift, math.Sqrt(stretches[link.argument]/push))
			default:
				dense.AddTo(v.lost, link.drift, a.steepness)
			}
		}
		for c := range v.lost {
			v.lost[c] = bound.Up(v.lost[c])
		}
		for i, magnitude := range magnitudes {
			dense.AddTo(f.loose[i], magnitude, v.lost)
		}
		dense.AddTo(disturbance, v.residual, magnitudes)
		dense.AddTo(f.Avoidable, v.truncation, magnitudes)
	}
	for i := range disturbance {
		f.Defect[i] = f.Defect[i].Add(interval.Ball{Rad: bound.Up(disturbance[i])})
	}
	f.finish()
}

// share sets the drifts of a product. From the centre y, a(x)·b(x) - a(y)·b(y) = b(x)·δa + a(y)·δb, so one
// factor may be taken at the centre. The other is to be the one that moves with a faster mode, which can pay for it.
func (v *node) share(scope Scope, stretches []float64) {
	first, second := &v.links[0], &v.links[1]
	if first.stray*first.stray*stretches[first.argument] > second.stray*second.stray*stretches[second.argument] {
		first, second = second, first
	}
	first.drift = first.stray
	if scope != Rays {
		second.drift = second.stray
	}
}

// seed gives each output the influence of its column of Pace·T.
func (b *Bounder) seed(piece *Piece) {
	n := b.tape.Dim
	column, sizes := node{influence: make([]short, n), doubt: make([]float64, n)}, make([]float64, n)
	for k, output := range b.tape.Outputs {
		for i := range n {
			for power, t := range piece.Inverse {
				column.influence[i][power] = t[i][k]
			}
			sizes[i] = size(column.influence[i][:])
		}
		b.nodes[output].gain(&link{partial: short{piece.Pace}}, &column, sizes)
	}
}

// gain adds to the node's influence that through a link of a later node, whose polynomials have the given
// sizes. The doubts are left to be rounded up.
func (v *node) gain(through *link, user *node, sizes []float64) {
	if size(through.partial[1:]) == 0 {
		addMultiples(v.influence, through.partial[0], user.influence)
	} else {
		addProducts(v.influence, v.doubt, &through.partial, user.influence)
	}
	partial := size(through.partial[:])
	dense.AddTo(v.doubt, partial+through.stray, user.doubt)
	dense.AddTo(v.doubt, bound.Up(through.stray+bound.Roundoff(v.uses+1)*partial), sizes)
}

// addProduct adds the error δ·l·gᵀ, where |δ| ≤ drift, l is the influence of v and g the gradient of a.
// For any balance > 0, its symmetric part is ⪯ drift/2·(balance·l·lᵀ + g·gᵀ/balance).
// That is used for the midpoints of l and g, and the rest is bounded entry by entry.
func (f *Field) addProduct(v, a *node, drift, balance float64) {
	n := len(v.influence)
	vectors := dense.New(3, n)
	left, right, weighed := vectors[0], vectors[1], vectors[2]
	// first·second ≥ drift, so the scaled vectors' product covers the error.
	first := math.Sqrt(drift) * math.Sqrt(balance)
	second := bound.Up(drift / first)
	for c := range n {
		left[c], right[c] = first*v.influence[c][0], second*a.gradient[c][0]
		weighed[c] = bound.Up(drift * math.Abs(a.gradient[c][0]))
		v.lost[c] += drift * bound.Up(size(a.gradient[c][1:]))
	}
	for i := range n {
		dense.AddTo(f.loose[i], v.doubt[i]+size(v.influence[i][1:]), weighed)
		dense.AddTo(f.paired[i], math.Abs(v.influence[i][0]), weighed)
		dense.AddTo(f.Demand[i][i:], left[i]/2, left[i:])
		dense.AddTo(f.Demand[i][i:], right[i]/2, right[i:])
	}
	f.products += 2
}
