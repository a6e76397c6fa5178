package slope

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/fixture/exact"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// rational lists the functions that evaluate computes exactly, and analytic those that it computes to working precision.
var (
	rational = []tape.Function{{Kind: tape.Reciprocal}, {Kind: tape.Abs}, {Kind: tape.Relu}}
	analytic = []tape.Function{
		{Kind: tape.Exp}, {Kind: tape.Log}, {Kind: tape.Sin}, {Kind: tape.Cos}, {Kind: tape.Tanh}, {Kind: tape.Atan}, {Kind: tape.Exprel}, {Kind: tape.Sinc},
		{Kind: tape.Power, Exponent: interval.Point(0.5)}, {Kind: tape.PositivePart, Exponent: interval.Point(1.5)},
	}
)

// trial is a random system on a random piece.
type trial struct {
	*rand.Rand
	tape  *tape.Tape
	piece *Piece
}

// newTrial gives each weight a range of the given width, and lets the piece move by about motion.
func newTrial(random *rand.Rand, n int, functions []tape.Function, ranges, width, motion float64) trial {
	t := &tape.Tape{Dim: n}
	weight := func() interval.Interval { w := random.NormFloat64(); return interval.Interval{Lo: w, Hi: w + ranges} }
	for k := range n {
		t.Nodes = append(t.Nodes, tape.Node{Op: tape.Variable, A: k})
	}
	for range 1 + random.IntN(3*n+2) {
		// Recent nodes are likelier, so that functions nest.
		earlier := func() int { return max(random.IntN(len(t.Nodes)), random.IntN(len(t.Nodes))) }
		node := tape.Node{Op: tape.Op(1 + random.IntN(3)), A: earlier(), B: earlier(), Function: functions[random.IntN(len(functions))]}
		if node.Op == tape.Linear {
			node.Constant, node.Terms = weight(), []tape.Term{{Weight: weight(), Node: node.A}, {Weight: weight(), Node: node.B}}
		}
		t.Nodes = append(t.Nodes, node)
	}
	for k := range n {
		t.Outputs = append(t.Outputs, len(t.Nodes)-1-min(k, random.IntN(len(t.Nodes))))
	}
	noise := func(scale float64) dense.Matrix {
		return dense.Of(n, func(_, _ int) float64 { return scale * random.NormFloat64() })
	}
	axes := noise(0.3 / float64(n)).Shifted(1).Scaled(width)
	p := &Piece{Pace: 0.1 + random.Float64(), Centre: make([]Polynomial, n), Axes: []dense.Matrix{axes}, Inverse: []dense.Matrix{axes.Inverse()}}
	for k := 1; k <= FrameDegree; k++ {
		scale := math.Pow(motion/2, float64(k)) / float64(n)
		p.Axes, p.Inverse = append(p.Axes, noise(scale*width)), append(p.Inverse, noise(scale/width))
	}
	for i := range p.Centre {
		for k := range p.Centre[i] {
			p.Centre[i][k] = math.Pow(motion, float64(k)) * random.NormFloat64()
		}
	}
	return trial{random, t, p}
}

// evaluate returns f(x), with each weight at the end of its range that the seed chooses.
func (c trial) evaluate(x exact.Matrix, seed uint64) (f exact.Matrix) {
	choices := rand.New(rand.NewPCG(seed, 0))
	end := func(w interval.Interval) *big.Rat { return exact.Number([]float64{w.Lo, w.Hi}[choices.IntN(2)]) }
	values := make([]*big.Rat, len(c.tape.Nodes))
	for j, node := range c.tape.Nodes {
		v := new(big.Rat)
		switch a := values[node.A]; {
		case node.Op == tape.Variable:
			v = x[j][0]
		case node.Op == tape.Linear:
			v = end(node.Constant)
			for _, term := range node.Terms {
				v.Add(v, new(big.Rat).Mul(end(term.Weight), values[term.Node]))
			}
		case node.Op == tape.Product:
			v.Mul(a, values[node.B])
		case node.Function.Kind == tape.Reciprocal:
			v.Inv(a)
		case node.Function.Kind == tape.Abs || node.Function.Kind == tape.Relu && a.Sign() > 0:
			v.Abs(a)
		case node.Function.Kind != tape.Relu:
			near, _ := a.Float64()
			value, _ := node.Function.At(near)
			v.SetFloat64(value)
		}
		values[j] = v
	}
	for _, output := range c.tape.Outputs {
		f = append(f, []*big.Rat{values[output]})
	}
	return f
}

// at returns a polynomial of matrices and its derivative.
func at(coefficients []dense.Matrix, tau float64) (value, slope exact.Matrix) {
	value = exact.Of(coefficients[0].Scaled(0))
	slope = value
	for k := len(coefficients) - 1; k >= 0; k-- {
		slope, value = value.Plus(exact.Number(tau), slope), exact.Of(coefficients[k]).Plus(exact.Number(tau), value)
	}
	return value, slope
}

// motion returns G·dz/dτ.
func (c trial) motion(tau float64, z exact.Matrix, seed uint64) exact.Matrix {
	var path []dense.Matrix
	for k := range PathDegree + 1 {
		path = append(path, dense.New(len(z), 1))
		for i := range z {
			path[k][i][0] = c.piece.Centre[i][k]
		}
	}
	p, velocity := at(path, tau)
	axes, turning := at(c.piece.Axes, tau)
	inverse, _ := at(c.piece.Inverse, tau)
	one, minus := exact.Number(1), exact.Number(-1)
	f := c.evaluate(p.Plus(one, axes.Mul(z)), seed)
	return inverse.Mul(f.Scaled(exact.Number(c.piece.Pace)).Plus(minus, velocity).Plus(minus, turning.Mul(z)))
}

// sample returns a time, often an end, and a v whose z = Gᵀ·v lies just inside the unit sphere.
func (c trial) sample() (tau float64, v, z exact.Matrix) {
	tau = max(-1, min(1, float64(c.IntN(65)-32)/16))
	axes, _ := at(c.piece.Axes, tau)
	inverse, _ := at(c.piece.Inverse, tau)
	direction := make([]float64, c.tape.Dim)
	for i := range direction {
		direction[i] = c.NormFloat64()
	}
	v = exact.Column(direction)
	z = inverse.Mul(axes).Transposed().Mul(v)
	scale := exact.Number(float64(float32((1 - 1e-6) / math.Sqrt(number(z.Transposed().Mul(z)[0][0])))))
	return tau, v.Scaled(scale), z.Scaled(scale)
}

func number(x *big.Rat) float64 { f, _ := x.Float64(); return f }

// holds reports whether each entry of motion lies in defect + slopes·z, in exact arithmetic.
func holds(motion, z exact.Matrix, defect []interval.Ball, f *Field, allowance float64) bool {
	slopes := f.Slopes()
	miss := motion.Plus(exact.Number(-1), exact.Of(slopes.Mid).Mul(z))
	for i := range miss {
		room := exact.Number(defect[i].Rad + allowance)
		for j := range z {
			room.Add(room, new(big.Rat).Mul(exact.Number(slopes.Rad[i][j]), new(big.Rat).Abs(z[j][0])))
		}
		off := new(big.Rat).Sub(miss[i][0], exact.Number(defect[i].Mid))
		if off.Abs(off).Cmp(room) > 0 {
			return false
		}
	}
	return true
}

// check holds the bounds of both scopes against the field at a few points, and reports whether there were bounds.
func (c trial) check(t *testing.T, allowance float64) bool {
	t.Helper()
	bounder := New(c.tape)
	rays, everywhere := bounder.Bound(c.piece, 1, Rays, 0.1), bounder.Bound(c.piece, 1, Everywhere, 0.1)
	if rays == nil || everywhere == nil || !(everywhere.Slopes().Mag().Largest() < 1e6) {
		return false
	}
	const none = 1e30
	growth, parting := exact.Threshold(none, -1e3, rays.Confines(1-1e-5)), exact.Threshold(none, -1e3, everywhere.Below)
	for range 4 {
		tau, v, z := c.sample()
		seed := c.Uint64()
		motion := c.motion(tau, z, seed)
		if !holds(motion, z, rays.Defect, rays, allowance) {
			t.Fatalf("the field leaves its enclosure: %+v", c.tape)
		}
		// A short chord near the boundary sees the steepest slopes.
		_, v2, step := c.sample()
		short := exact.Number(0x1p-6)
		base := z.Scaled(exact.Number(1 - 0x1p-6))
		change := c.motion(tau, base.Plus(short, step), seed).Plus(exact.Number(-1), c.motion(tau, base, seed)).Scaled(exact.Number(0x1p6))
		still := c.piece.Axes[1].Largest() == 0
		if still && !holds(change, step, make([]interval.Ball, len(z)), everywhere, 128*allowance) {
			t.Fatalf("a chord leaves the enclosure of the slopes: %+v", c.tape)
		}
		exceeds := func(v, z, motion exact.Matrix, rate float64) bool {
			return rate < none && number(new(big.Rat).Quo(v.Transposed().Mul(motion)[0][0], z.Transposed().Mul(z)[0][0])) > rate+1e3*allowance
		}
		if exceeds(v, z, motion, growth) || still && exceeds(v2, step, change, parting) {
			t.Fatalf("z grows faster than %g, or solutions part faster than %g: %+v", growth, parting, c.tape)
		}
	}
	return true
}

func TestBoundsHoldInExactArithmetic(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 2)), 0
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for round := range 900 {
		n := []int{1, 1, 1, 2, 2, 3}[round%6]
		if round%300 == 0 {
			n = 12
		}
		// A still, tiny piece leaves only rounding to be bounded.
		c := newTrial(random, n, rational, pick(0, 0, 0.05), pick(1e-18, 1e-3, 0.1, 0.6), pick(0, 0, 0.02, 0.4))
		if c.check(t, 0) {
			checked++
		}
	}
	if checked < 600 {
		t.Errorf("only %d systems were bounded", checked)
	}
}

func TestBoundsHoldForEveryFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, function := range analytic {
		checked := 0
		for round := range 60 {
			width := []float64{1e-3, 0.1, 1}[round%3]
			c := newTrial(random, 1+round%2, []tape.Function{function}, 0, width, []float64{0, 0.03, 0.2, 0.5, 0}[round%5])
			if c.check(t, 1e-12/width) {
				checked++
			}
		}
		if checked < 20 {
			t.Errorf("only %d systems with %v were bounded", checked, function)
		}
	}
}

func TestAnUnusedNodeStillGuardsTheDomain(t *testing.T) {
	guarded := &tape.Tape{Dim: 1, Outputs: []int{0}, Nodes: []tape.Node{{}, {Op: tape.Apply, Function: tape.Function{Kind: tape.Log}}}}
	piece := Still([]float64{1}, dense.Identity(1), dense.Identity(1))
	if New(guarded).Bound(piece, 0.9, Rays, 1) == nil || New(guarded).Bound(piece, 1, Rays, 1) != nil {
		t.Error("log x must be defined on [0.1, 1.9], and not on [0, 2]")
	}
}
