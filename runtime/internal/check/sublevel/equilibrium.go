package sublevel

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const (
	// maxSteps limits the Krawczyk steps on one box.
	maxSteps = 60
	// splitsPerAxis limits the bisection of a cell on which those steps stall.
	splitsPerAxis = 2
)

// EncloseZeros returns a box that holds every zero in a set of cells of each
// of several fields, or nil if there is none. They must be smooth on the cells.
func EncloseZeros(fields []system.Kernels, g grid.Grid, cells *grid.Mask) []interval.Interval {
	n := g.Dim
	z := zeros{n: n, f: make([]interval.Interval, n), df: make([]interval.Interval, n*n)}
	box := make([]interval.Interval, n)
	for cell := range cells.Offsets() {
		for _, z.kernels = range fields {
			g.Span(grid.Single(n, cells.Block.Index(cell)), box)
			z.add(box, splitsPerAxis*n)
		}
	}
	return z.hull
}

type zeros struct {
	kernels system.Kernels
	n       int
	f, df   []interval.Interval
	hull    []interval.Interval
}

// add widens the hull to cover the zeros in a box, which it may overwrite.
func (z *zeros) add(box []interval.Interval, splits int) {
	shrunk := false
	for range maxSteps {
		if z.hull != nil && slices.EqualFunc(z.hull, box, func(h, x interval.Interval) bool { return h.Lo <= x.Lo && x.Hi <= h.Hi }) {
			return
		}
		progress, empty := z.contract(box)
		if empty {
			return
		}
		if !progress {
			break
		}
		shrunk = true
	}
	if !shrunk && splits > 0 {
		r, upper := splits%z.n, slices.Clone(box)
		middle := box[r].Mid()
		box[r].Hi, upper[r].Lo = middle, middle
		z.add(box, splits-1)
		z.add(upper, splits-1)
		return
	}
	if z.hull == nil {
		z.hull = slices.Clone(box)
	}
	for r := range box {
		z.hull[r] = z.hull[r].Hull(box[r])
	}
}

// contract is one Krawczyk step. For any matrix Y and point c of the box, the
// mean value theorem puts every zero in c - Y f(c) + (I - Y Df(box)) (box - c).
// Progress means that some side lost a quarter of its length.
func (z *zeros) contract(box []interval.Interval) (progress, empty bool) {
	n := z.n
	z.kernels.Enclose(box, z.f, z.df)
	if slices.ContainsFunc(z.f, func(f interval.Interval) bool { return f.Lo > 0 || f.Hi < 0 }) {
		return false, true
	}
	df, centre, offset := slices.Clone(z.df), make([]interval.Interval, n), make([]interval.Interval, n)
	for r := range n {
		centre[r] = interval.Point(box[r].Mid())
		offset[r] = box[r].Sub(centre[r])
	}
	z.kernels.Enclose(centre, z.f, z.df)
	y := roughInverse(n, df)
	for i := range n {
		image := centre[i]
		for j := range n {
			entry := interval.Point(0)
			if i == j {
				entry = interval.Point(1)
			}
			for k := range n {
				entry = entry.Sub(interval.Point(y.At(i, k)).Mul(df[k*n+j]))
			}
			image = image.Sub(interval.Point(y.At(i, j)).Mul(z.f[j])).Add(entry.Mul(offset[j]))
		}
		if !image.Finite() {
			continue
		}
		narrow := interval.Interval{Lo: max(image.Lo, box[i].Lo), Hi: min(image.Hi, box[i].Hi)}
		if narrow.Lo > narrow.Hi {
			return false, true
		}
		progress = progress || narrow.Hi-narrow.Lo < 0.75*(box[i].Hi-box[i].Lo)
		box[i] = narrow
	}
	return progress, false
}

// roughInverse inverts the midpoint of a matrix. Its accuracy affects only how far a step gets.
func roughInverse(n int, a []interval.Interval) *mat.Dense {
	middle, inverse := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i, entry := range a {
		if !entry.Finite() {
			return inverse
		}
		middle.Set(i/n, i%n, entry.Mid())
	}
	_ = inverse.Inverse(middle) // An ill-conditioned or singular matrix leaves a Y that is as valid as any.
	return inverse
}
