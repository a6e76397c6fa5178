package slope

import (
	"math/rand/v2"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// trial is a random system on a random piece.
type trial struct {
	*rand.Rand
	tape  *tape.Tape
	piece *Piece
}

func (c trial) pick(values ...float64) float64 { return values[c.IntN(len(values))] }

// seldom is mostly 0. So each term of an error bound is at times the only one, and no other hides its loss.
func (c trial) seldom(x float64) float64 { return c.pick(0, 0, 0, x) }

// newTrial gives some weights a range, and lets a piece of a width move. Both are in proportion to wildness.
func newTrial(random *rand.Rand, n int, functions []tape.Function, width, wildness float64) trial {
	c := trial{Rand: random}
	c.tape, c.piece = c.system(n, functions, wildness), c.ellipsoid(n, width, wildness)
	return c
}

func (c trial) system(n int, functions []tape.Function, wildness float64) *tape.Tape {
	t := &tape.Tape{Dim: n}
	weight := func() interval.Interval {
		w := c.NormFloat64()
		return interval.Interval{Lo: w, Hi: w + c.seldom(wildness)}
	}
	for k := range n {
		t.Nodes = append(t.Nodes, tape.Node{Op: tape.Variable, A: k})
	}
	for range 1 + c.IntN(2*n+1) {
		// Recent nodes are likelier, so that functions nest.
		earlier := func() int { return max(c.IntN(len(t.Nodes)), c.IntN(len(t.Nodes))) }
		node := tape.Node{Op: tape.Op(1 + c.IntN(3)), A: earlier(), B: earlier(), Function: functions[c.IntN(len(functions))]}
		if node.Op == tape.Linear {
			node.Constant, node.Terms = weight(), []tape.Term{{Weight: weight(), Node: node.A}, {Weight: weight(), Node: node.B}}
		}
		t.Nodes = append(t.Nodes, node)
	}
	for k := range n {
		t.Outputs = append(t.Outputs, len(t.Nodes)-1-min(k, c.IntN(len(t.Nodes))))
	}
	return t
}

func (c trial) ellipsoid(n int, width, wildness float64) *Piece {
	noise := func(scale float64) dense.Matrix {
		return dense.Of(n, func(_, _ int) float64 { return scale * c.NormFloat64() / float64(n) })
	}
	axes := noise(0.3).Shifted(1).Scaled(width)
	p := &Piece{Pace: 0.1 + c.Float64(), Centre: make([]Polynomial, n), Axes: []dense.Matrix{axes}, Inverse: []dense.Matrix{axes.Inverse()}}
	p.Inverse[0] = noise(c.seldom(wildness)).Shifted(1).Mul(p.Inverse[0])
	frame, path := c.pick(0, wildness/2), c.pick(0, wildness, wildness)
	for range FrameDegree {
		p.Axes, p.Inverse = append(p.Axes, noise(c.seldom(frame)*width)), append(p.Inverse, noise(c.seldom(frame)/width))
	}
	for i := range p.Centre {
		p.Centre[i][0] = c.NormFloat64()
		for range 1 + c.IntN(2) {
			p.Centre[i][1+c.IntN(1+c.IntN(PathDegree))] = path * c.NormFloat64()
		}
	}
	return p
}

// time returns a τ, mostly at an end.
func (c trial) time() float64 { return max(-1, min(1, float64(c.IntN(97)-48)/16)) }

// point returns a z just inside the sphere of a radius.
func (c trial) point(radius float64) []float64 {
	z := make([]float64, c.tape.Dim)
	for i := range z {
		z[i] = c.NormFloat64()
	}
	return dense.Matrix{z}.Scaled(radius * (1 - 1e-12) / dense.Length(z))[0]
}

// path returns the coefficients of the centre, as columns.
func (c trial) path() (columns []dense.Matrix) {
	for k := range PathDegree + 1 {
		columns = append(columns, dense.New(c.tape.Dim, 1))
		for i, p := range c.piece.Centre {
			columns[k][i][0] = p[k]
		}
	}
	return columns
}

// ends returns a function that takes one end of each range, as the bits of choices say.
func ends(choices uint64) func(interval.Interval) float64 {
	return func(w interval.Interval) float64 {
		choices = choices>>1 | choices<<63
		return [2]float64{w.Lo, w.Hi}[choices&1]
	}
}
