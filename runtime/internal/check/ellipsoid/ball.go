package ellipsoid

import (
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// ball is established evidence.
type ball struct {
	*Evidence
	// inverse is a matrix T near Axes⁻¹, and |z| ≤ stretch·|T·(x - Centre)|.
	inverse dense.Matrix
	stretch float64
	// metric encloses TᵀT, and coupling bounds the magnitudes of its entries.
	metric   bound.Matrix
	coupling dense.Matrix
	// halfWidths holds those of K's hull, roughly.
	halfWidths []float64
	facts      trap.Facts
}

func newTrap(e *Evidence) *ball {
	t := &ball{Evidence: e, inverse: e.Axes.Inverse(), stretch: math.Inf(1)}
	skew := bound.Spread(bound.Product(t.inverse, e.Axes).Shifted(-1).Mag())
	if skew < 1 {
		t.stretch = bound.Up(1 / (1 - skew))
	}
	t.metric = bound.Product(t.inverse.Transposed(), t.inverse)
	t.coupling = t.metric.Mag()
	for _, row := range e.Axes {
		t.halfWidths = append(t.halfWidths, dense.Length(row))
	}
	return t
}

func (t *ball) Facts() trap.Facts { return t.facts }

func (t *ball) radius(region trap.Region) float64 {
	if region == trap.Outer {
		return t.Outer
	}
	return 1
}

func (t *ball) Holds(set shape.Set) bool {
	hull := set.Hull()
	for k, side := range hull {
		// A hull is allowed to be loose.
		if !(math.Abs(side.Mid-t.Centre[k])+side.Rad/2 <= t.Outer*t.halfWidths[k]) {
			return false
		}
	}
	// The first rows are those of the fastest modes, which are the last to fail.
	sum := 0.0
	for i := len(t.inverse) - 1; i >= 0 && !(sum > 2*t.Outer*t.Outer); i-- {
		z := set.Along(t.inverse[i], t.Centre).Mag()
		sum += z * z
	}
	if bound.Up(bound.Up(math.Sqrt(sum))*t.stretch) <= t.Outer {
		return true
	}
	_, far := t.spanOfBalls(hull)
	return far <= t.Outer
}

func (t *ball) span(box []interval.Interval) (near, far float64) { return t.spanOfBalls(shape.Of(box)) }

// spanOfBalls guesses a lower bound of |z| on a box, and proves an upper one.
//
// With y = T·(middle - Centre), |y + T·e|² ≤ |y|² + 2·|Tᵀy|·|e| + |e|ᵀ·|TᵀT|·|e|. Here y is a float, and slip bounds its error.
func (t *ball) spanOfBalls(box []interval.Ball) (near, far float64) {
	n := len(box)
	// Up to eight variables these stay on the stack.
	v := append(make([]float64, 0, 48), make([]float64, 6*n)...)
	offset, radii, y, slip, pull, pullSize := v[:n], v[n:2*n], v[2*n:3*n], v[3*n:4*n], v[4*n:5*n], v[5*n:]
	for k, side := range box {
		difference := side.Sub(interval.Ball{Mid: t.Centre[k]})
		offset[k], radii[k] = difference.Mid, difference.Rad
	}
	for i, row := range t.inverse {
		y[i] = dense.Dot(row, offset)
		for k, entry := range row {
			slip[i] += bound.Roundoff(n) * math.Abs(entry*offset[k])
			pull[k] += entry * y[i]
			pullSize[k] += math.Abs(entry * y[i])
		}
	}
	var cross, square float64
	for k, radius := range radii {
		cross += bound.Up(math.Abs(pull[k])+bound.Roundoff(n)*pullSize[k]) * radius
		square += bound.Up(dense.Dot(t.coupling[k], radii)) * radius
	}
	length := dense.Length(y)
	far = bound.Up(math.Sqrt(length*length+2*cross+square) + bound.Length(slip))
	if length*length > cross {
		near = length - cross/length
	}
	return near, bound.Up(far * t.stretch)
}

func (t *ball) Fill(region trap.Region, box []interval.Interval) (share float64, whole bool) {
	near, far := t.span(box)
	radius := t.radius(region)
	switch {
	case far <= radius:
		return 1, true
	case near < radius && far < math.MaxFloat64:
		return (radius - near) / (far - near), false
	}
	return 0, false
}

func (t *ball) Contains(region trap.Region, x []float64) bool {
	point := make([]interval.Ball, len(x))
	for k := range x {
		point[k].Mid = x[k]
	}
	_, far := t.spanOfBalls(point)
	return far <= t.radius(region)
}

// Metric returns (Axes·Axesᵀ)⁻¹, to working precision.
func (t *ball) Metric(x []float64) [][]float64 {
	if !t.Contains(trap.Invariant, x) {
		return nil
	}
	return t.metric.Mid.Clone()
}
