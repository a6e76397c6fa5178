package shell

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// cellAround returns the cell that holds z after so many halvings of each side.
func cellAround(z []dual, halvings int) (c Cell, inCube bool) {
	for axis := range z {
		if math.Abs(short(z[axis].value)) >= 1 {
			return c, false
		}
		for range halvings {
			lower, upper := c.halves(axis)
			if z[axis].value.Cmp(long(c.centre[axis])) < 0 {
				c = lower
			} else {
				c = upper
			}
		}
	}
	return c, true
}

// still returns a field that is defined everywhere.
func still(dim int) *tape.Tape {
	t := (&Features{}).Tape(dim)
	t.Outputs = make([]int, dim)
	return t
}

// draw returns a state of a layer's cube, and a cell that holds it.
func (m maker) draw(l *layer, halvings int) ([]float64, Cell) {
	n := len(l.centre)
	bare := &layer{frame: l.frame, features: still(n), v: &polynomial{Basis: &Basis{}}}
	for {
		x := l.state(dense.Of(n, func(int, int) float64 { return 2*m.Float64() - 1 })[0])
		z, _, _ := truth(bare, still(n), x, m.Rand)
		if c, inCube := cellAround(z, halvings); inCube {
			return x, c
		}
	}
}

// The program that judges cells is tried whole, with a layer before that has its own frame and features.
func TestFindingsHoldOrAreNaN(t *testing.T) {
	m, compared, undefined := maker{rand.New(rand.NewPCG(6, 6)), []tape.Function{{Kind: tape.Log}, {Kind: tape.Abs}}, nil}, 0, 0
	for range 150 {
		l, field := m.system()
		inner, _ := m.system()
		for len(inner.centre) != field.Dim {
			inner, _ = m.system()
		}
		inner.centre = l.centre
		machine, states, cells := l.newProgram(field, inner).newMachine(fastest()), make([][]float64, lanes.Width), make([]Cell, lanes.Width)
		for lane := range cells {
			states[lane], cells[lane] = m.draw(l, m.IntN(6))
		}
		machine.run(cells)
		for lane, x := range states {
			for name, b := range map[string]struct {
				layer *layer
				field *tape.Tape
				bound float64
				truth func(z []dual, v dual) float64
			}{
				"least": {l, still(field.Dim), -machine.least[lane], func(_ []dual, v dual) float64 { return -short(v.value) }},
				"most":  {l, still(field.Dim), machine.most[lane], func(_ []dual, v dual) float64 { return short(v.value) }},
				"rise":  {l, field, machine.rise[lane], func(_ []dual, v dual) float64 { return short(v.rate) }},
				"beyond": {inner, still(field.Dim), machine.beyond[lane], func(z []dual, v dual) (squares float64) {
					for _, entry := range z {
						squares += short(entry.mul(entry).value)
					}
					return max(squares, short(v.value))
				}},
			} {
				z, v, defined := truth(b.layer, b.field, x, rand.New(rand.NewPCG(0, uint64(lane))))
				switch {
				case !defined && math.IsNaN(b.bound):
					undefined++
				case !defined || b.truth(z, v) > b.bound+1e-9*(1+math.Abs(b.bound)):
					t.Fatalf("%s is %g at %v, where it is defined: %t", name, b.bound, x, defined)
				case !math.IsNaN(b.bound):
					compared++
				}
			}
		}
	}
	if compared < 4000 || undefined < 400 {
		t.Errorf("only %d bounds were compared, and %d undefined", compared, undefined)
	}
}

func TestACellHoldsItsStates(t *testing.T) {
	m := maker{rand.New(rand.NewPCG(7, 7)), []tape.Function{{}}, nil}
	for range 500 {
		l, _ := m.system()
		x, c := m.draw(l, []int{0, 3, maxHalvings}[m.IntN(3)])
		set, z := states{frame: &l.frame, cell: c}, 0.0
		for i, side := range set.Hull() {
			along := set.Along(dense.Identity(len(x))[i], x)
			if !side.Interval().Contains(x[i]) || !along.Interval().Contains(0) {
				t.Fatalf("%v is not in %v, or 0 not in %v", x[i], side, along)
			}
			z += math.Pow(dense.Dot(l.rows[i], x)-dense.Dot(l.rows[i], l.centre), 2)
		}
		if near, far := c.distances(len(x)); !(near-1e-6 <= z && z <= far+1e-6) {
			t.Fatalf("|z|² = %g is not between %g and %g", z, near, far)
		}
	}
	if _, far := (&Cell{}).distances(1); far < 1 {
		t.Error("the cube is inside the ball")
	}
	if _, regular := newFrame([]float64{0, 0}, dense.Matrix{{1, 1}, {1, 1 + 0x1p-52}}); regular {
		t.Error("a frame whose inverse is not known is regular")
	}
}

// V = 0 with the feature log x, in the unit disc around (0.2, 3).
func TestALayerHoldsOnlyItsBallWhereItIsDefined(t *testing.T) {
	e := &Layer{Frame: dense.Identity(2), Features: Features{Count: 1}, Degree: 2, Coefficients: make([]float64, 10)}
	e.Features.Add(tape.Node{Op: tape.Apply, Function: tape.Function{Kind: tape.Log}})
	s := trap.Setting{Model: &model.Model{Dim: 2}, Domain: [][2]float64{{-5, 5}, {-5, 3}}}
	l, err := newLayer(s, []float64{0.2, 3}, e)
	if err != nil {
		t.Fatal(err)
	}
	// The layer keeps its own frame.
	e.Frame[1][1] = 0
	want := (math.Pi/2 + math.Asin(0.2) + 0.2*math.Sqrt(0.96)) / 2
	if volume, err := l.volume(t.Context(), s, 1); err != nil || !(0.95*want < volume && volume < want) {
		t.Errorf("the volume is %v, of %v: %v", volume, want, err)
	}
	for _, c := range []struct {
		box  shape.Box
		want bool
	}{
		{shape.Box{{Mid: 0.3, Rad: 0.29}, {Mid: 3, Rad: 0.5}}, true},
		{shape.Box{{Mid: 0.3, Rad: 0.31}, {Mid: 3, Rad: 0.5}}, false},
		{shape.Box{{Mid: 0.8, Rad: 0.2}, {Mid: 3.6, Rad: 0.2}}, false},
	} {
		if l.holds(c.box) != c.want {
			t.Errorf("%v: want %t", c.box, c.want)
		}
	}
}

func TestOnlyEqualStepsAreShared(t *testing.T) {
	power := func(lo, hi float64) tape.Node {
		return tape.Node{Op: tape.Apply, Function: tape.Function{Kind: tape.Power, Exponent: interval.Interval{Lo: lo, Hi: hi}}}
	}
	sum := func(constant float64, node int) tape.Node {
		return tape.Node{Op: tape.Linear, Constant: interval.Point(constant), Terms: []tape.Term{{Weight: interval.Point(1), Node: node}}}
	}
	g := newGraph(1)
	x := []*node{g.add(g.constant(g.Input()), zero)}
	// The last two steps of each tape look alike, but read other values.
	alike := []tape.Node{sum(0, 1), {Op: tape.Product, B: 1}}
	one := g.run(&tape.Tape{Dim: 1, Nodes: append([]tape.Node{{}, sum(1, 0), power(1, 2), power(1.5, 1.5)}, alike...)}, x)
	other := g.run(&tape.Tape{Dim: 1, Nodes: append([]tape.Node{{}, sum(2, 0), power(1, 2), power(2.5, 2.5)}, alike...)}, x)
	for i := 1; i < len(one); i++ {
		if one[i] == other[i] {
			t.Errorf("step %d is shared", i)
		}
	}
}

func TestTheCodesOfFunctionsAreThoseOfTheFormat(t *testing.T) {
	const x = -0.5
	for code, want := range []float64{2: 1 / x, math.Exp(x), math.NaN(), math.Sin(x), math.Cos(x), math.Tanh(x), math.Atan(x), -x, 0} {
		if code < firstFunction {
			continue
		}
		got := approximate((&Features{Count: 1, Steps: []int64{int64(code), 0, 0}}).Tape(1), []float64{x})
		if slices.Compare(got, []float64{want}) != 0 {
			t.Errorf("code %d gives %v, want %v", code, got, want)
		}
	}
}
