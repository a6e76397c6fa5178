package shell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// frame is the coordinates z = rows·(x - centre). In the cube |z_j| ≤ 1, each x_i is within slip[i] of centre + axes·z.
type frame struct {
	centre, slip []float64
	rows, axes   dense.Matrix
}

// newFrame inverts T = rows roughly, to S. If ‖TS - I‖ ≤ κ < 1, then T⁻¹z = S·(TS)⁻¹z is within |S_i|·|z|·κ/(1 - κ) of Sz in row i.
func newFrame(centre []float64, rows dense.Matrix) (f frame, regular bool) {
	f = frame{centre: slices.Clone(centre), rows: rows.Clone(), axes: rows.Inverse()}
	skew := bound.Spread(bound.Product(f.rows, f.axes).Shifted(-1).Mag())
	for _, row := range f.axes {
		f.slip = append(f.slip, bound.Up(bound.Up(2*skew*math.Sqrt(float64(len(row))))*bound.Length(row)))
	}
	return f, skew < 0.5
}

// states is the shape.Set of the states in a cell.
type states struct {
	*frame
	cell Cell
	hull [MaxDim]interval.Ball
}

// Hull implements shape.Set.
func (s *states) Hull() []interval.Ball {
	for i, row := range s.axes {
		side := interval.Ball{Mid: s.centre[i], Rad: s.slip[i]}
		for j, entry := range row {
			side = side.Add(s.cell.side(j).Mul(interval.Ball{Mid: entry}))
		}
		s.hull[i] = side
	}
	return s.hull[:len(s.axes)]
}

// Along implements shape.Set.
func (s *states) Along(direction, origin []float64) (sum interval.Ball) {
	for j := range s.axes {
		var slope interval.Ball
		for i, row := range s.axes {
			slope = slope.Add(interval.Ball{Mid: direction[i]}.Mul(interval.Ball{Mid: row[j]}))
		}
		offset := interval.Ball{Mid: s.centre[j], Rad: s.slip[j]}.Sub(interval.Ball{Mid: origin[j]})
		sum = sum.Add(slope.Mul(s.cell.side(j))).Add(offset.Mul(interval.Ball{Mid: direction[j]}))
	}
	return sum
}

// state returns about the x that has the coordinates z.
func (f *frame) state(z []float64) []float64 {
	x := f.axes.Apply(z)
	dense.AddTo(x, 1, f.centre)
	return x
}
