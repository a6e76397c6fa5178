package shell

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/check/bound"
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// portion is what is known of a cell: a share that is in the sublevel set and the domain, and the axis to halve it along, if that may gain.
type portion struct {
	filled float64
	next   verdict
}

// volume returns a lower bound for the part of the sublevel set that lies in the domain. It halves
// all cells on the edge of that part until they are too many for an effort of 1 or 2, and adds up what is surely filled of each.
func (l *layer) volume(ctx context.Context, s trap.Setting, effort int) (float64, error) {
	n := len(s.Domain)
	most, sum := effort<<min(4*n+4, 19), 0.0
	for depth, cells := 0, []Cell{{}}; len(cells) > 0; depth++ {
		portions := make([]portion, len(cells))
		err := s.Pool.Quiet().Each(ctx, (len(cells)+lanes.Width-1)/lanes.Width, func(_, k int) {
			l.survey(s.Domain, cells[k*lanes.Width:min((k+1)*lanes.Width, len(cells))], portions[k*lanes.Width:])
		})
		if err != nil {
			return 0, err
		}
		var halves []Cell
		filled := 0.0
		for i, p := range portions {
			if p.next == passed || len(cells) > most || cells[i].halvings[p.next] == maxHalvings {
				filled += p.filled
			} else {
				lower, upper := cells[i].halves(int(p.next))
				halves = append(halves, lower, upper)
			}
		}
		sum, cells = sum+math.Ldexp(filled, n-depth), halves
	}
	// No term has been rounded four million times.
	if volume := interval.Point(bound.Down(sum)).Div(l.determinant()); volume.Lo > 0 {
		return volume.Lo, nil
	}
	return 0, nil
}

// survey gives the portions of a cell for each lane, or fewer.
func (l *layer) survey(domain [][2]float64, cells []Cell, portions []portion) {
	m, x := l.heights.Get().(*machine), states{frame: &l.frame}
	defer l.heights.Put(m)
	m.run(cells)
	for lane, c := range cells {
		x.cell = c
		near, far := c.distances(len(domain))
		p := portion{m.filled[lane], verdict(m.valueAxis[lane])}
		if m.most[lane] <= 1 {
			p = portion{1, passed}
		}
		if !(far < 1) {
			p = portion{0, verdict(c.longest(len(domain)))}
		}
		outside := near > 1 || m.least[lane] > 1
		for i, side := range x.Hull() {
			ends := side.Interval()
			outside = outside || ends.Hi < domain[i][0] || ends.Lo > domain[i][1]
			if !(domain[i][0] <= ends.Lo && ends.Hi <= domain[i][1]) {
				p.filled = 0
				if p.next == passed {
					p.next = c.widest(l.axes[i])
				}
			}
		}
		if outside {
			p = portion{0, passed}
		}
		portions[lane] = p
	}
}

// widest returns the axis along which a linear function varies the most on a cell.
func (c *Cell) widest(slopes []float64) (axis verdict) {
	for j, slope := range slopes {
		if math.Abs(slope)*c.radius(j) > math.Abs(slopes[axis])*c.radius(int(axis)) {
			axis = verdict(j)
		}
	}
	return axis
}

// determinant holds a number that is at least |det rows|. By Hadamard's inequality the product of the rows' lengths
// is one, also after multiples of each row are taken from the later ones to make them about orthogonal.
func (f *frame) determinant() interval.Interval {
	var done [][]interval.Interval
	dot := func(x, y []interval.Interval) (sum interval.Interval) {
		for k := range x {
			sum = sum.Add(x[k].Mul(y[k]))
		}
		return sum
	}
	product := interval.Point(1)
	for _, entries := range f.rows {
		var row []interval.Interval
		for _, entry := range entries {
			row = append(row, interval.Point(entry))
		}
		for _, earlier := range done {
			multiple := interval.Point(dot(row, earlier).Mid() / dot(earlier, earlier).Mid())
			for k := range row {
				row[k] = row[k].Sub(multiple.Mul(earlier[k]))
			}
		}
		done, product = append(done, row), product.Mul(interval.Point(dot(row, row).Hi).Sqrt())
	}
	return product
}
