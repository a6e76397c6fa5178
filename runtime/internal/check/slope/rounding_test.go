package slope

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/fixture/exact"
	"example.com/contragen/runtime/interval"
)

// rational lists the functions that exactField computes.
var rational = []tape.Function{{Kind: tape.Reciprocal}, {Kind: tape.Abs}, {Kind: tape.Relu}}

// exactField returns f(x), for weights that have no range.
func (c trial) exactField(x exact.Matrix) (f exact.Matrix) {
	values := make([]*big.Rat, len(c.tape.Nodes))
	for j, node := range c.tape.Nodes {
		v := new(big.Rat)
		switch a := values[node.A]; {
		case node.Op == tape.Variable:
			v = x[j][0]
		case node.Op == tape.Linear:
			v = exact.Number(node.Constant.Lo)
			for _, term := range node.Terms {
				v.Add(v, new(big.Rat).Mul(exact.Number(term.Weight.Lo), values[term.Node]))
			}
		case node.Op == tape.Product:
			v.Mul(a, values[node.B])
		case node.Function.Kind == tape.Reciprocal:
			v.Inv(a)
		case node.Function.Kind == tape.Abs || a.Sign() > 0:
			v.Abs(a)
		}
		values[j] = v
	}
	for _, output := range c.tape.Outputs {
		f = append(f, []*big.Rat{values[output]})
	}
	return f
}

// exactMotion returns G·dz/dτ on a still piece.
func (c trial) exactMotion(z exact.Matrix) exact.Matrix {
	x := exact.Of(c.path()[0]).Plus(exact.Number(1), exact.Of(c.piece.Axes[0]).Mul(z))
	return exact.Of(c.piece.Inverse[0]).Mul(c.exactField(x)).Scaled(exact.Number(c.piece.Pace))
}

func encloses(ball interval.Ball, x *big.Rat) bool {
	off := new(big.Rat).Sub(x, exact.Number(ball.Mid))
	return off.Abs(off).Cmp(exact.Number(ball.Rad)) <= 0
}

// A still, minute piece leaves only rounding to be bounded. Some outputs cancel to far less than their terms.
func TestRoundingIsCoveredInExactArithmetic(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 2)), 0
	for round := range 400 {
		n := []int{1, 1, 2, 3}[round%4]
		if round%200 == 0 {
			n = 16
		}
		c := newTrial(random, n, rational, 0x1p-70, 0)
		if round%3 == 0 {
			one := interval.Point(1)
			near := c.field(c.path()[0].Transposed()[0], 0)[0]
			c.tape.Nodes = append(c.tape.Nodes, tape.Node{Op: tape.Linear, Constant: interval.Point(-near), Terms: []tape.Term{{Weight: one, Node: c.tape.Outputs[0]}}})
			c.tape.Outputs[0] = len(c.tape.Nodes) - 1
		}
		field := New(c.tape).Bound(c.piece, 1, Rays, 0.1)
		if field == nil {
			continue
		}
		checked++
		axis, z := c.IntN(n), make([]float64, n)
		defect := c.exactMotion(exact.Column(z))
		z[axis] = 1
		column, slopes := c.exactMotion(exact.Column(z)).Plus(exact.Number(-1), defect), field.Slopes()
		for i := range n {
			if !encloses(field.Defect[i], defect[i][0]) || !encloses(slopes.At(i, axis), column[i][0]) {
				t.Fatalf("round %d: the field leaves its enclosure: %+v", round, c.tape)
			}
		}
	}
	if checked < 350 {
		t.Errorf("only %d systems were bounded", checked)
	}
}

// Two nodes that differ by little leave a slope that is far smaller than the rounding of either.
func TestRoundingOfSlopesThatCancel(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 100 {
		c, w := newTrial(random, 1, rational, 0x1p-70, 0), random.NormFloat64()
		times := func(weight float64, node int) tape.Term { return tape.Term{Weight: interval.Point(weight), Node: node} }
		c.tape = &tape.Tape{Dim: 1, Outputs: []int{1}, Nodes: []tape.Node{{}, {Op: tape.Linear, Terms: []tape.Term{times(w, 0), times(-w*(1+1e-9), 0)}}}}
		slope := c.exactMotion(exact.Column([]float64{1})).Plus(exact.Number(-1), c.exactMotion(exact.Column([]float64{0})))
		if !encloses(New(c.tape).Bound(c.piece, 1, Rays, 1).Slopes().At(0, 0), slope[0][0]) {
			t.Fatalf("the slope of %+v leaves its enclosure", c.tape)
		}
	}
}
