package oval

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/search/modes"
	"example.com/contragen/runtime/internal/support/dense"
)

// strain measures the errors in the slopes on K, and those in f, against the decay that they may use.
// The first grows about as the radius does, and the second as its inverse.
func strain(field *slope.Field, rate float64) (curvature, push float64) {
	errors, room := field.Slopes().Rad, make([]float64, len(field.Defect))
	for i := range room {
		room[i] = math.Sqrt(max(field.Decay.Mid[i][i]-rate, rate/1000))
	}
	for i, row := range errors {
		for j, entry := range row {
			curvature = math.Hypot(curvature, entry/(room[i]*room[j]))
		}
		push = math.Hypot(push, field.Defect[i].Mag()/(room[i]*slices.Min(room)))
	}
	return curvature, push
}

// byModes returns the decay beyond a rate in a Schur basis, and that basis. It drops what joins modes of
// very different speeds: a fast mode's forcing would otherwise widen the slow ones far more than their own.
func byModes(field *slope.Field, rate float64) (decay, turn dense.Matrix) {
	form, turn, _ := modes.Sort(field.Linear.Mid, func(decay, _ float64) float64 { return decay })
	whole := magnitude(form.Symmetric().Shifted(rate))
	return dense.Of(len(whole), func(i, j int) float64 {
		sum := whole[i][i] + whole[j][j]
		return whole[i][j] * (2 * whole[i][i] / sum) * (2 * whole[j][j] / sum)
	}), turn
}

// climb returns a shape up the gradient of a guess of the score, and false at its top. The unknowns are
// the logarithms of the forcing of each mode.
func (o *search) climb(e *ellipsoid.Evidence, aim float64) (dense.Matrix, bool) {
	field := o.Field(e, 1, slope.Everywhere)
	if field == nil {
		return nil, false
	}
	n := len(e.Axes)
	present, turn := byModes(field, aim)
	size := logVolume(e.Axes)
	limit, _ := strain(field, e.Rate)
	// try returns the shape for a step, and guesses the score of the ball of it that has the present strain.
	try := func(step []float64) (dense.Matrix, float64) {
		gains := make([]float64, n)
		for i := range gains {
			gains[i] = math.Exp(step[i])
		}
		axes, ok := solve(e.Axes, field.Linear.Mid, aim, turn.Mul(dense.Diagonal(gains)).Around(present))
		if !ok {
			return nil, math.Inf(-1)
		}
		axes = axes.Scaled(math.Exp((size - logVolume(axes)) / float64(n)))
		trial := o.Field(o.scaled(axes, 1, e.Rate), 1, slope.Everywhere)
		if trial == nil {
			return nil, math.Inf(-1)
		}
		curvature, push := strain(trial, e.Rate)
		axes = axes.Scaled(min(limit/curvature, 1e3))
		squeeze := 8 * curvature * push
		return axes, o.score(axes) - float64(n)*math.Log1p(squeeze*squeeze)
	}
	const nudge = 0.1
	step, gradient := make([]float64, n), make([]float64, n)
	_, here := try(step)
	for i := range step {
		step[i] = nudge
		_, there := try(step)
		// The root lets an axis that matters little still move far.
		step[i], gradient[i] = 0, math.Copysign(math.Sqrt(math.Abs(there-here)/nudge), there-here)
	}
	var best dense.Matrix
	for length, top := 0.1, here+0.02; length < 20; length *= 2 {
		clear(step)
		dense.AddTo(step, length/dense.Matrix{gradient}.Largest(), gradient)
		axes, there := try(step)
		if there > top {
			best, top = axes, there
		} else if best != nil {
			break
		}
	}
	return best, best != nil
}

// logVolume returns the logarithm of the magnitude of a determinant.
func logVolume(rows dense.Matrix) (sum float64) {
	for k, row := range rows.Triangle() {
		sum += math.Log(math.Abs(row[k]))
	}
	return sum
}
