package emit

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/runtime/system"
)

// scope says where in a tile kernel a value is computed: as far out as it can be.
type scope uint8

const (
	perTile   scope = 0 // a constant
	perRow    scope = 1 // depends on the variables before the last
	perColumn scope = 2 // depends on the last variable
	perVertex       = perRow | perColumn
)

// columnLength holds the longest row of vertices, in whole vectors.
const columnLength = system.Lanes + 8

// tile is FieldTile for the program Field, or MetricTile for Jacobian.
//
// What varies from vertex to vertex is computed by a vector kernel, one row at a time.
// Scalar code passes it the rest: in uniforms if that is the same along a row, else in columns.
type tile struct {
	printer
	scopes []scope
	// scalar marks the values that the vector kernel does not compute.
	scalar []bool
	kernel *backend.Kernel

	// passed lists the scalar values that the kernel reads.
	passed            []passedValue
	uniforms, columns int
	// slackColumns holds, for each output that is not zero, the offset in columns of each lane's slack.
	slackColumns map[int]int
}

// passedValue gives the offsets of an instruction's midpoint and, unless it is exact, of its radius.
type passedValue struct {
	instruction int
	offsets     []int
}

func (e *emitter) newTile(p system.Program, name, comment string) *tile {
	t := &tile{
		printer: printer{e, balls, p, e.coordinate}, scopes: make([]scope, len(p.Code)), scalar: make([]bool, len(p.Code)),
		kernel: &backend.Kernel{Name: name, Comment: []string{comment}, MayFuse: true}, slackColumns: map[int]int{},
	}
	for v, in := range p.Code {
		if in.Op == system.Variable {
			t.scopes[v] = perRow
			if in.A == e.n-1 {
				t.scopes[v] = perColumn
			}
		}
		for _, operand := range p.Arguments(v) {
			t.scopes[v] |= t.scopes[operand]
		}
	}
	for v, in := range slices.Backward(p.Code) {
		t.scalar[v] = t.scalar[v] || t.scopes[v] != perVertex || vectorOperations[in.Op] == nil
		for _, operand := range p.Arguments(v) {
			t.scalar[operand] = t.scalar[operand] || t.scalar[v]
		}
	}
	t.stateKernel()
	return t
}

func (e *emitter) newTiles() (field, metric *tile) {
	return e.newTile(e.Field, "fieldRow", "stores f at a row of vertices, and raises each lane's slack."),
		e.newTile(e.Jacobian, "metricRow", "stores f and Q at a row of vertices, and raises each lane's slack.")
}

func writeTiles(f *jen.File, field, metric *tile) {
	argument := jen.Id("tile").Op("*").Qual(systemPath, "Tile")
	method(f, "FieldTile", "stores f at each vertex of a tile, and covers its error in the tile's slack.").
		Params(argument).BlockFunc(func(g *jen.Group) { field.body(g, "FieldRow") })
	method(f, "MetricTile", "does the same for f and Df, and stores Q = P Df + Dfᵀ P.").
		Params(argument).BlockFunc(func(g *jen.Group) { metric.body(g, "MetricRow") })
}

// coordinate writes a vertex's coordinate, which is exact, as a ball.
func (e *emitter) coordinate(axis int) *jen.Statement {
	mid := jen.Id("inner").Index(jen.Id("i"))
	if axis < e.n-1 {
		index := jen.Id("row")
		if e.n > 2 {
			index.Op("*").Lit(e.n - 1)
		}
		mid = jen.Id("tile").Dot("Outer").Index(plus(index, axis))
	}
	return jen.Add(balls.typ).Values(jen.Id("Mid").Op(":").Add(mid))
}

func plus(s *jen.Statement, offset int) *jen.Statement {
	if offset == 0 {
		return s
	}
	return s.Op("+").Lit(offset)
}

func (t *tile) body(g *jen.Group, kernel string) {
	g.Id("inner").Op(":=").Id("tile").Dot("Inner")
	g.Var().Id("uniforms").Index(jen.Lit(t.uniforms)).Float64()
	g.Var().Id("columns").Index(jen.Lit(t.columns)).Float64()
	t.compute(g, perTile)
	t.computeColumns(g, perColumn)
	g.For(jen.Id("row").Op(":=").Range().Id("tile").Dot("Rows")).BlockFunc(func(g *jen.Group) {
		t.compute(g, perRow)
		t.computeColumns(g, perVertex)
		data := jen.Id("tile").Dot("Data").Index(jen.Id("row").Op("*").Len(jen.Id("inner")), jen.Empty())
		g.Id("k").Dot(kernel).Call(data, jen.Id("columns").Index(jen.Op(":")), jen.Id("uniforms").Index(jen.Op(":")), jen.Len(jen.Id("inner")))
	})
	for out := range t.program.Outputs {
		if offset, isCovered := t.slackColumns[out]; isCovered {
			slack := jen.Id("tile").Dot("Slack").Index(jen.Lit(out))
			lanes := jen.Id("columns").Index(jen.Lit(offset), jen.Lit(offset).Op("+").Len(jen.Id("inner")))
			annotate(g.Add(slack).Op("=").Max(slack, jen.Qual("slices", "Max").Call(lanes)), t.JacobianFormulas[out])
		}
	}
}

// compute defines the scalar values of one scope, and passes on those that others read.
func (t *tile) compute(g *jen.Group, s scope) {
	for v := range t.program.Code {
		if t.scalar[v] && t.scopes[v] == s {
			t.define(g, v)
		}
	}
	for _, p := range t.passed {
		if t.scopes[p.instruction] != s {
			continue
		}
		var places, parts []jen.Code
		for i, offset := range p.offsets {
			places, parts = append(places, t.place(p.instruction, offset)), append(parts, t.value(p.instruction).Dot(ballParts[i]))
		}
		g.List(places...).Op("=").List(parts...)
	}
}

var ballParts = [2]string{"Mid", "Rad"}

func (t *tile) place(v, offset int) *jen.Statement {
	if t.scopes[v]&perColumn == 0 {
		return element("uniforms", offset)
	}
	return jen.Id("columns").Index(plus(jen.Id("i"), offset))
}

// computeColumns writes a loop along the row, if the scope has scalar values.
func (t *tile) computeColumns(g *jen.Group, s scope) {
	if !slices.ContainsFunc(t.passed, func(p passedValue) bool { return t.scopes[p.instruction] == s }) {
		return
	}
	g.For(jen.Id("i").Op(":=").Range().Id("inner")).BlockFunc(func(g *jen.Group) {
		for _, p := range t.passed {
			if s != perVertex || !t.feedsScalarVertexValue(p.instruction) {
				continue
			}
			g.Id(t.name(p.instruction)).Op(":=").Add(balls.typ).ValuesFunc(func(parts *jen.Group) {
				for i, offset := range p.offsets {
					parts.Id(ballParts[i]).Op(":").Add(t.place(p.instruction, offset))
				}
			})
		}
		t.compute(g, s)
	})
}

// feedsScalarVertexValue reports whether the scalar loop over a row's vertices must fetch v from columns.
func (t *tile) feedsScalarVertexValue(v int) bool {
	for user := range t.program.Code {
		if t.scopes[v] == perColumn && t.scalar[user] && t.scopes[user] == perVertex && slices.Contains(t.program.Arguments(user), v) {
			return true
		}
	}
	return false
}
