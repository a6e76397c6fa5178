package rbf

import (
	"fmt"
	"math"

	"example.com/contragen/runtime/system"
)

const (
	// MaxPoints is the most collocation points.
	MaxPoints = 1_000_000
	// maxScan is the most lattice points that are offered to a filter.
	maxScan = 16 * MaxPoints
)

// Lattice returns the points of a hexagonal lattice (A_n in n dimensions) that
// lie in box and that keep, unless it is nil, accepts. In x/scale, neighbours are
// spacing apart. The lattice holds the origin and its rows run along the first axis.
func Lattice(box [][2]float64, scale []float64, spacing float64, keep func(x []float64) bool) ([]float64, error) {
	l, err := newLattice(box, scale, spacing)
	if err != nil {
		return nil, err
	}
	estimate, limit := l.estimate(), float64(maxScan)
	if keep == nil {
		limit = 2 * MaxPoints
	}
	if estimate > limit {
		return nil, fmt.Errorf("spacing %g puts about %.3g lattice points in the box, and the limit is %d: raise the spacing or shrink the box", spacing, estimate, MaxPoints)
	}
	var points []float64
	count := 0
	l.scan(len(box)-1, 0, make([]float64, len(box)), func(x []float64) {
		if keep == nil || keep(x) {
			if count++; count <= MaxPoints {
				points = append(points, x...)
			}
		}
	})
	if count > MaxPoints {
		return nil, fmt.Errorf("spacing %g gives %d collocation points, and the limit is %d: raise the spacing", spacing, count, MaxPoints)
	}
	return points, nil
}

// lattice is spanned by the edges of a regular simplex. Edge r rises by step[r]
// along axis r, from the centroid of the face before it, so it moves each earlier
// axis s by step[s]/(s+2).
type lattice struct {
	box  [][2]float64
	step []float64
}

func newLattice(box [][2]float64, scale []float64, spacing float64) (lattice, error) {
	l := lattice{box: box}
	if len(box) < 1 || len(box) > system.MaxGridDimension {
		return l, fmt.Errorf("a lattice has 1 to %d axes, not %d", system.MaxGridDimension, len(box))
	}
	if err := checkScale(scale, len(box)); err != nil {
		return l, err
	}
	if !(spacing > 0) || math.IsInf(spacing, 0) {
		return l, fmt.Errorf("the spacing must be positive and finite, not %g", spacing)
	}
	for r, side := range box {
		if !moderate(side[:]) || side[0] > side[1] {
			return l, fmt.Errorf("side %d of the box is [%g, %g]: it must be finite, with the lower end first", r+1, side[0], side[1])
		}
		l.step = append(l.step, spacing*scale[r]*math.Sqrt(float64(r+2)/float64(2*r+2)))
	}
	if !moderate(l.step) {
		return l, fmt.Errorf("spacing %g is too large", spacing)
	}
	if l.estimate() <= maxScan {
		for r, side := range box {
			if !(max(-side[0], side[1])/l.step[r] < 0x1p48) {
				return l, fmt.Errorf("spacing %g is too fine for double precision in [%g, %g]", spacing, side[0], side[1])
			}
		}
	}
	return l, nil
}

// estimate returns about how many points the box holds.
func (l lattice) estimate() float64 {
	count := 1.0
	for r, side := range l.box {
		count *= max((side[1]-side[0])/l.step[r], 1)
	}
	return count
}

// scan visits the points that share x past the given axis, where their indices add up to later.
func (l lattice) scan(axis, later int, x []float64, visit func(x []float64)) {
	if axis < 0 {
		visit(x)
		return
	}
	const slack = 1e-9 // keeps points that rounding moves off a face
	side, step, offset := l.box[axis], l.step[axis], float64(later)/float64(axis+2)
	for i := math.Ceil(side[0]/step - offset - slack); i <= side[1]/step-offset+slack; i++ {
		x[axis] = min(max((i+offset)*step, side[0]), side[1])
		l.scan(axis-1, later+int(i), x, visit)
	}
}
