package slope

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

var functions = slices.Concat(rational, []tape.Function{
	{Kind: tape.Exp}, {Kind: tape.Log}, {Kind: tape.Sin}, {Kind: tape.Cos}, {Kind: tape.Tanh}, {Kind: tape.Atan}, {Kind: tape.Exprel}, {Kind: tape.Sinc},
	{Kind: tape.Power, Exponent: interval.Point(0.5)}, {Kind: tape.PositivePart, Exponent: interval.Point(1.5)},
})

// field returns f(x), with each weight at an end of its range.
func (c trial) field(x []float64, choices uint64) (f []float64) {
	values, end := slices.Clone(x), ends(choices)
	for _, node := range c.tape.Nodes[len(x):] {
		var v float64
		switch node.Op {
		case tape.Linear:
			v = end(node.Constant)
			for _, term := range node.Terms {
				v += end(term.Weight) * values[term.Node]
			}
		case tape.Product:
			v = values[node.A] * values[node.B]
		default:
			v, _ = node.Function.At(values[node.A])
		}
		values = append(values, v)
	}
	for _, output := range c.tape.Outputs {
		f = append(f, values[output])
	}
	return f
}

// at returns a polynomial of matrices and its derivative.
func at(coefficients []dense.Matrix, tau float64) (value, slope dense.Matrix) {
	value, slope = coefficients[0].Scaled(0), coefficients[0].Scaled(0)
	for _, coefficient := range slices.Backward(coefficients) {
		for i, row := range coefficient {
			for j, x := range row {
				slope[i][j], value[i][j] = value[i][j]+tau*slope[i][j], x+tau*value[i][j]
			}
		}
	}
	return value, slope
}

// moment returns G·dz/dτ as a function of z, and G⁻ᵀ, at a random time and for random values of the weights.
func (c trial) moment() (motion func(z []float64) []float64, dual dense.Matrix) {
	tau, choices := c.time(), c.Uint64()
	p, velocity := at(c.path(), tau)
	axes, turning := at(c.piece.Axes, tau)
	inverse, _ := at(c.piece.Inverse, tau)
	return func(z []float64) []float64 {
		x, rest := axes.Apply(z), turning.Apply(z)
		for i := range x {
			x[i] += p[i][0]
		}
		for i, f := range c.field(x, choices) {
			rest[i] = c.piece.Pace*f - velocity[i][0] - rest[i]
		}
		return inverse.Apply(rest)
	}, inverse.Mul(axes).Inverse().Transposed()
}

// verdict counts what trials saw, so that a test cannot pass empty.
type verdict struct{ bounded, sharp int }

// check holds the bounds of both scopes against the field, in floating point. The allowance is for the test's own rounding.
func (c trial) check(t *testing.T, radius float64, seen *verdict) {
	t.Helper()
	bounder, centre := New(c.tape), make([]float64, c.tape.Dim)
	rays, everywhere := bounder.Bound(c.piece, radius, Rays, 0.1), bounder.Bound(c.piece, radius, Everywhere, 0.1)
	if rays == nil || everywhere == nil || !(everywhere.Slopes().Mag().Largest() < 1e3) {
		return
	}
	inner, growth, parting, allowance := radius*c.pick(1, 1, 0.3), math.Inf(-1), math.Inf(-1), 0.0
	for range 6 {
		motion, dual := c.moment()
		defect := motion(centre)
		allowance = max(allowance, 1e-10*(1+dense.Length(defect)+c.piece.Inverse[0].Largest()))
		for i, d := range defect {
			if !(math.Abs(d-rays.Defect[i].Mid) <= rays.Defect[i].Rad+allowance) {
				t.Fatalf("the defect %g is not in %v: %+v on %+v", d, rays.Defect[i], c.tape, c.piece)
			}
		}
		// chord returns the rate at which the distance from one point to another grows.
		chord := func(field *Field, from, to []float64) float64 {
			step, change, slopes := slices.Clone(to), motion(to), field.Slopes()
			dense.AddTo(step, -1, from)
			dense.AddTo(change, -1, motion(from))
			for i := range change {
				room := allowance
				for j, s := range step {
					room += slopes.Rad[i][j] * math.Abs(s)
				}
				if !(math.Abs(change[i]-dense.Dot(slopes.Mid[i], step)) <= room) {
					t.Fatalf("the chord from %v to %v leaves the enclosure of the slopes: %+v on %+v", from, to, c.tape, c.piece)
				}
			}
			return dense.Dot(dual.Apply(step), change) / dense.Dot(step, step)
		}
		for _, length := range []float64{radius, inner * (1 + 1e-11)} {
			z := c.point(min(length, radius))
			chord(rays, centre, z)
			growth = max(growth, dense.Dot(dual.Apply(z), motion(z))/dense.Dot(z, z))
		}
		// A short chord near the boundary sees the steepest slopes.
		from, to := c.point(radius*63/64), c.point(radius/64)
		dense.AddTo(to, 1, from)
		parting = max(parting, chord(everywhere, from, to))
	}
	confines := rays.Confines(inner * (1 - 1e-11))
	if confines(growth-10*allowance) || everywhere.Below(parting-100*allowance) {
		t.Fatalf("|z| grows at %g and solutions part at %g, but less is proved: %+v on %+v", growth, parting, c.tape, c.piece)
	}
	seen.bounded++
	if confines(growth+0.01*math.Abs(growth)) && everywhere.Below(parting+0.01*math.Abs(parting)) {
		seen.sharp++
	}
}

func TestBoundsHoldForEveryFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for k, function := range functions {
		var seen verdict
		for round := range 500 {
			width, wildness := []float64{1e-3, 1e-3, 0.1, 0.5}[random.IntN(4)], []float64{0, 0.1, 0.4}[random.IntN(3)]
			newTrial(random, 1+round%3/2, functions[k:k+1], width, wildness).check(t, []float64{1, 2}[round%2], &seen)
		}
		if seen.bounded < 250 || seen.sharp < 50 {
			t.Errorf("systems with %v test little: %+v", function, seen)
		}
	}
}

func TestBoundsHoldInManyDimensions(t *testing.T) {
	random, total := rand.New(rand.NewPCG(7, 8)), slices.DeleteFunc(slices.Clone(functions), func(f tape.Function) bool { return !f.Total() })
	for _, n := range []int{3, 6, 16, 32} {
		var seen verdict
		for range 2 + 200/n {
			newTrial(random, n, total, 0.05, 0.1).check(t, 1, &seen)
		}
		if seen.bounded < 100/n {
			t.Errorf("only %d systems of %d states were bounded", seen.bounded, n)
		}
	}
}

func TestASingularFrameProvesNothing(t *testing.T) {
	// For x′ = x, T = -1 makes the motion look inward. Only the skew gives it away.
	growing := &tape.Tape{Dim: 1, Outputs: []int{0}, Nodes: []tape.Node{{}}}
	for _, inverse := range []float64{-1, -0.01, 0, 0.3, 3} {
		field := New(growing).Bound(Still([]float64{0}, dense.Identity(1), dense.Matrix{{inverse}}), 1, Everywhere, 1)
		if field.Below(0.99) || field.Below(100) {
			t.Errorf("with T = %g a rate is proved", inverse)
		}
	}
}

func TestAFalseInverseHidesNoGrowth(t *testing.T) {
	// T turns this field into a rotation, but |z| grows at up to (1/0.8 - 1/1.25)/2 = 0.225.
	times := func(weight float64, node int) tape.Node {
		return tape.Node{Op: tape.Linear, Terms: []tape.Term{{Weight: interval.Point(weight), Node: node}}}
	}
	oval := &tape.Tape{Dim: 2, Outputs: []int{2, 3}, Nodes: []tape.Node{{}, {A: 1}, times(1/0.8, 1), times(-1/1.25, 0)}}
	field := New(oval).Bound(Still([]float64{0, 0}, dense.Identity(2), dense.Diagonal([]float64{0.8, 1.25})), 1, Everywhere, 1)
	if field.Below(0.2249) || !field.Below(0.5) {
		t.Error("the least rate that is proved must lie between 0.225 and 0.5")
	}
}

func TestAnUnusedNodeStillGuardsTheDomain(t *testing.T) {
	guarded := &tape.Tape{Dim: 1, Outputs: []int{0}, Nodes: []tape.Node{{}, {Op: tape.Apply, Function: tape.Function{Kind: tape.Log}}}}
	piece := Still([]float64{1}, dense.Identity(1), dense.Identity(1))
	if New(guarded).Bound(piece, 0.9, Rays, 1) == nil || New(guarded).Bound(piece, 1, Rays, 1) != nil {
		t.Error("log x must be defined on [0.1, 1.9], and not on [0, 2]")
	}
}
