package shell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// findings are what a program says of a box in z that lies in the cube.
type findings[T any] struct {
	// V is between least and most, which are NaN unless it is defined on the box. The share filled has V ≤ 1.
	least, most, filled T
	// V′ is at most rise, which is NaN unless V and f are defined on the box.
	rise T
	// The box lies in the layer before if beyond is at most 1.
	beyond T
	// The rest only steers. It has about V, V′ and beyond at the centre, and for each the axis whose halving most
	// improves its bound. Where wrong is 1, the centre has V < 1 and V′ > 0, and is not in the layer before.
	value, rate, inner, valueAxis, rateAxis, innerAxis, wrong T
}

func (f *findings[T]) all() []*T {
	return []*T{&f.least, &f.most, &f.filled, &f.rise, &f.beyond, &f.value, &f.rate, &f.inner, &f.valueAxis, &f.rateAxis, &f.innerAxis, &f.wrong}
}

// program computes findings for a box in each lane.
type program struct {
	*lanes.Program
	findings[lanes.Float]
	box []lanes.Ball
}

// newProgram bounds V and, unless they are nil, V′ along a field and the V of an inner layer.
func (l *layer) newProgram(field *tape.Tape, inner *layer) *program {
	g, p := newGraph(len(l.centre)), &program{}
	for range g.dim {
		p.box = append(p.box, g.InputBall())
	}
	z, x := l.coordinates(g, p.box)
	v, rate := l.quantities(g, z, x)
	p.describeValue(g, v)
	p.beyond, p.inner = g.Const(math.Inf(1)), g.Const(math.Inf(1))
	if inner != nil {
		p.describeInner(g, inner, x)
	}
	if field != nil {
		p.describeRate(g, rate(field))
	}
	var kept []lanes.Float
	for _, output := range p.all() {
		kept = append(kept, *output)
	}
	p.Program = g.Compile(kept...)
	return p
}

// coordinates returns the nodes of z and x on a box.
func (f *frame) coordinates(g *graph, box []lanes.Ball) (z, x []*node) {
	for j, side := range box {
		line := g.constant(side.Mid)
		line[1+j] = side.Rad
		z = append(z, g.add(line, zero))
	}
	for i, row := range f.axes {
		x = append(x, g.combine(interval.Ball{Mid: f.centre[i], Rad: f.slip[i]}.Interval(), row, z))
	}
	return z, x
}

// quantities returns the node of V, and a function that makes the node of V′ along a field.
func (l *layer) quantities(g *graph, z, x []*node) (v *node, rate func(field *tape.Tape) *node) {
	values := g.run(l.features, x)
	local := g.expand(l.v, slices.Concat(z, outputs(l.features, values)))
	return local.value(), func(field *tape.Tape) *node {
		velocity := outputs(field, g.run(field, x))
		var slopes, rates []*node
		for _, row := range l.rows {
			rates = append(rates, g.combine(interval.Interval{}, row, velocity))
		}
		rates = append(rates, outputs(l.features, g.rates(l.features, values, velocity))...)
		for j := range rates {
			slopes = append(slopes, local.slope(j))
		}
		return g.dot(slopes, rates)
	}
}

// describeValue sets the findings on V.
//
// Where V ≤ 1 - room + l·s with room > 0, at least ½ + room/2‖l‖₁ of a box has V ≤ 1, up to all of it:
// l·s is symmetric and unimodal, so its distribution function is concave from 0 to ‖l‖₁.
func (p *program) describeValue(g *graph, v *node) {
	p.least, p.most = g.ifDefined(g.lower(v.form, v.loose)), g.ifDefined(g.upper(v.form, v.loose))
	level := slices.Clone(v.form)
	clear(level[1 : 1+g.dim])
	room := g.Sub(g.one, g.ifDefined(g.upper(level, v.loose)))
	p.filled = g.Select(g.Less(zero, room), g.Mul(g.Const(0.5-0x1p-40), g.Add(g.one, g.Min(g.Div(room, v.linear), g.one))), zero)

	p.value, p.valueAxis, p.wrong = v.form[0], g.axisFor(v), g.Less(g.Add(v.form[0], v.loose), g.one)
}

// describeInner sets the findings on the layer before.
func (p *program) describeInner(g *graph, inner *layer, x []*node) {
	var offsets, z []*node
	var squares lanes.Float
	for i, middle := range inner.centre {
		offsets = append(offsets, g.combine(interval.Point(-middle), []float64{1}, x[i:]))
	}
	for j, row := range inner.rows {
		z = append(z, g.combine(interval.Interval{}, row, offsets))
		squares = g.upperDot(squares, g.one, g.magnitude(z[j]), g.magnitude(z[j]))
	}
	v, _ := inner.quantities(g, z, x)
	p.beyond = g.ifDefined(g.Max(g.upper(v.form, v.loose), squares))

	distance := g.dot(z, z).form[0]
	p.inner, p.innerAxis = g.Max(v.form[0], distance), g.axisFor(v)
	p.wrong = g.Mul(p.wrong, g.Less(g.one, g.Max(g.Sub(v.form[0], v.loose), distance)))
}

// describeRate sets the findings on V′.
func (p *program) describeRate(g *graph, rate *node) {
	ceiling, rest, blame := g.ceiling(rate)
	p.rise = g.ifDefined(g.upper(ceiling, rest))

	// The linear terms are bounded exactly, so they count for less.
	const linearBlame = 0.15
	for j, variation := range g.variations(ceiling, g.Const(linearBlame)) {
		blame[j] = g.Add(blame[j], variation)
	}
	p.rate, p.rateAxis = rate.form[0], g.worst(blame)
	p.wrong = g.Mul(p.wrong, g.Less(rate.loose, p.rate))
}

func (g *graph) ifDefined(x lanes.Float) lanes.Float {
	return g.Select(g.defined, x, g.Const(math.NaN()))
}

type row = *[lanes.Width]float64

// machine runs a program, on one goroutine.
type machine struct {
	*lanes.Machine
	findings[row]
	centre, radii []row
}

func (p *program) newMachine(isa system.ISA) *machine {
	m := &machine{Machine: p.NewMachine(isa)}
	for i, output := range p.all() {
		*m.all()[i] = m.At(*output)
	}
	for _, side := range p.box {
		m.centre, m.radii = append(m.centre, m.At(side.Mid)), append(m.radii, m.At(side.Rad))
	}
	return m
}

// run computes the findings of a cell for each lane, or fewer.
func (m *machine) run(cells []Cell) {
	for lane := range cells {
		for axis := range m.centre {
			m.centre[axis][lane], m.radii[axis][lane] = cells[lane].centre[axis], cells[lane].radius(axis)
		}
	}
	m.Run()
}
