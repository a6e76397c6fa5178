package ellipsoid

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// maxBoxes is the most boxes that are tried for one volume.
const maxBoxes = 1 << 13

// volume returns a lower bound for the part of a region that lies in the domain: the best that boxes
// or an ellipsoid inside both give.
func (t *ball) volume(region trap.Region, domain [][2]float64) float64 {
	box := make([]interval.Interval, len(domain))
	for k, side := range domain {
		box[k] = interval.Interval{Lo: side[0], Hi: side[1]}
	}
	radius := t.radius(region)
	middle := t.analyticCentre(radius, box)
	best := max(t.tile(region, box), t.inscribe(radius, box, t.Centre, 0))
	for _, wall := range []float64{0.25, 0.5, 1, 2} {
		best = max(best, t.inscribe(radius, box, middle, wall))
	}
	return best
}

// tile adds up the boxes that lie in the region, halving the others, the largest first.
func (t *ball) tile(region trap.Region, domain []interval.Interval) float64 {
	first, clipped := slices.Clone(domain), false
	for k, side := range first {
		reach := 1.001 * t.radius(region) * t.halfWidths[k]
		first[k] = interval.Interval{Lo: max(side.Lo, t.Centre[k]-reach), Hi: min(side.Hi, t.Centre[k]+reach)}
		if !(first[k].Lo < first[k].Hi) {
			return 0
		}
		clipped = clipped || first[k].Lo == side.Lo || first[k].Hi == side.Hi
	}
	// Clear of the walls, the inscribed ellipsoid is all of the region.
	if !clipped {
		return 0
	}
	// Beyond a few dimensions only the first box has a chance.
	budget := max(maxBoxes>>(2*max(len(domain)-4, 0)), 1)
	sum, queue := interval.Point(0), [][]interval.Interval{first}
	for next := 0; next < min(len(queue), budget); next++ {
		box := queue[next]
		share, whole := t.Fill(region, box)
		if whole {
			product := interval.Point(1)
			for _, side := range box {
				product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
			}
			sum = sum.Add(product)
		} else if share > 0 {
			axis, longest := 0, 0.0
			for k, side := range box {
				length := (side.Hi - side.Lo) * math.Sqrt(t.coupling[k][k])
				if length > longest {
					axis, longest = k, length
				}
			}
			lower, upper := box, slices.Clone(box)
			cut := box[axis].Mid()
			lower[axis].Hi, upper[axis].Lo = cut, cut
			queue = append(queue, lower, upper)
		}
	}
	return sum.Lo
}

// barrier returns rows whose squares add up to the Hessian, at x, of the logarithmic barrier of the
// ball and of the box's walls, the latter weighed by wall. It also returns the gradient. Nothing rests on either.
func (t *ball) barrier(radius float64, box []interval.Interval, x []float64, wall float64) (rows dense.Matrix, gradient []float64) {
	offset := slices.Clone(x)
	dense.AddTo(offset, -1, t.Centre)
	z := t.inverse.Apply(offset)
	room := radius*radius - dense.Dot(z, z)
	// The ball counts as much as all the walls, which keeps the centre well inside it.
	weight := float64(len(x)) / 2
	gradient = t.inverse.Transposed().Scaled(2 * weight / room).Apply(z)
	rows = append(t.inverse.Scaled(math.Sqrt(2*weight/room)), dense.Matrix{gradient}.Scaled(1/math.Sqrt(weight))...)
	walls := make([]float64, len(x))
	for k, side := range box {
		below, above := 1/(x[k]-side.Lo), 1/(side.Hi-x[k])
		gradient[k] += above - below
		if wall > 0 {
			walls[k] = wall * math.Hypot(above, below)
		}
	}
	return append(rows, dense.Diagonal(walls)...), gradient
}

// analyticCentre guesses a point deep inside both the ball and the box, by damped Newton steps on the barrier.
func (t *ball) analyticCentre(radius float64, box []interval.Interval) []float64 {
	x := make([]float64, len(box))
	for k, side := range box {
		inset := min(radius/math.Sqrt(t.coupling[k][k]), side.Hi-side.Lo) / float64(4*len(box))
		x[k] = min(max(t.Centre[k], side.Lo+inset), side.Hi-inset)
	}
	for range 50 {
		rows, gradient := t.barrier(radius, box, x, 1)
		axes := rows.Triangle().Inverse()
		step := axes.Transposed().Apply(gradient)
		decrement := dense.Length(step)
		if !(decrement > 1e-3) {
			break
		}
		dense.AddTo(x, -1/(1+decrement), axes.Apply(step))
	}
	return x
}

// inscribe returns the volume of an ellipsoid middle + scale·F·B that lies in the ball and in the box,
// where B is the unit ball. F is triangular, so its determinant is the product of its diagonal.
func (t *ball) inscribe(radius float64, box []interval.Interval, middle []float64, wall float64) float64 {
	rows, _ := t.barrier(radius, box, middle, wall)
	inverse := rows.Triangle().Inverse()
	axes := dense.Of(len(box), func(i, j int) float64 {
		if i > j {
			return 0
		}
		return inverse[i][j]
	})
	point := make([]interval.Interval, len(box))
	for k := range point {
		point[k] = interval.Point(middle[k])
	}
	_, off := t.span(point)
	scale := bound.Down((radius - off) / bound.Up(bound.Product(t.inverse, axes).Norm()*t.stretch))
	for k, side := range box {
		scale = min(scale, bound.Down(min(middle[k]-side.Lo, side.Hi-middle[k])/bound.Length(axes[k])))
	}
	// The unit ball's volume is 1 in no dimension and 2 in one, and each two more multiply it by 2π/n.
	volume := interval.Point(float64(1 + len(box)%2))
	for n := len(box); n > 1; n -= 2 {
		volume = volume.Mul(interval.Pi()).Div(interval.Point(float64(n) / 2))
	}
	for k := range box {
		volume = volume.Mul(interval.Point(scale).Mul(interval.Point(math.Abs(axes[k][k]))))
	}
	if scale > 0 && volume.Lo > 0 {
		return volume.Lo
	}
	return 0
}
