package emit

import (
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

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

// tilePrinter writes FieldTile from the program Field, or MetricTile from Jacobian.
type tilePrinter struct {
	printer
	layout system.TileLayout
	scopes []scope
	metric bool
}

func (e *emitter) writeTiles(f *jen.File) {
	tile := jen.Id("tile").Op("*").Qual(systemPath, "Tile")
	method(f, "FieldTile", "stores f at each vertex of a tile, and covers its error in the tile's slack.").
		Params(tile).BlockFunc(e.tilePrinter(e.Field).body)
	method(f, "MetricTile", "does the same for f and Df, and stores Q = P Df + Dfᵀ P.").
		Params(tile).BlockFunc(e.tilePrinter(e.Jacobian).body)
}

func (e *emitter) tilePrinter(p system.Program) tilePrinter {
	t := tilePrinter{printer{e, balls, p, e.coordinate}, system.TileLayout(e.n), make([]scope, len(p.Code)), len(p.Outputs) > e.n}
	for v, in := range p.Code {
		if in.Op == system.Variable {
			t.scopes[v] = perRow
			if in.A == e.n-1 {
				t.scopes[v] = perColumn
			}
		}
		for _, operand := range operands(in) {
			t.scopes[v] |= t.scopes[operand]
		}
	}
	return t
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

func (t tilePrinter) body(g *jen.Group) {
	g.Id("inner").Op(":=").Id("tile").Dot("Inner")
	for out := range t.outputs {
		g.Id(t.slack(out)).Op(":=").Id("tile").Dot("Slack").Index(jen.Lit(out))
	}
	t.compute(g, perTile)
	t.columns(g)
	g.For(jen.Id("row").Op(":=").Range().Id("tile").Dot("Rows")).BlockFunc(func(g *jen.Group) {
		t.compute(g, perRow)
		t.slicePlanes(g)
		g.For(jen.Id("i").Op(":=").Range().Id("inner")).BlockFunc(t.vertex)
	})
	for out := range t.outputs {
		g.Id("tile").Dot("Slack").Index(jen.Lit(out)).Op("=").Id(t.slack(out))
	}
}

// outputs yields the number and the instruction of each output that is not
// identically zero. The number is also its index in Tile.Slack.
func (t tilePrinter) outputs(yield func(out, v int) bool) {
	for out, v := range t.program.Outputs {
		if v != system.Zero && !yield(out, v) {
			return
		}
	}
}

// midpoint is the local that holds an output as a float: f1 for f₁, df12 for Df₁₂.
func (t tilePrinter) midpoint(out int) string {
	if out < t.n {
		return fmt.Sprint("f", out+1)
	}
	return fmt.Sprintf("df%d%d", out/t.n, out%t.n+1)
}

func (t tilePrinter) slack(out int) string { return t.midpoint(out) + "Slack" }

// compute defines the values of one scope, and the midpoints of its outputs.
func (t tilePrinter) compute(g *jen.Group, s scope) {
	for v := range t.program.Code {
		if t.scopes[v] == s {
			t.define(g, v)
		}
	}
	for out, v := range t.outputs {
		if t.scopes[v] == s {
			cover := jen.Qual(systemPath, "Cover").Call(jen.Op("&").Id(t.slack(out)), t.value(v))
			annotate(g.Id(t.midpoint(out)).Op(":=").Add(cover), t.JacobianFormulas[out])
		}
	}
}

// saved is a local that is computed once per column, and kept for every row.
type saved struct {
	name string
	typ  jen.Code
}

func (s saved) column() *jen.Statement { return jen.Id(s.name + "Column") }

// neededPerVertex lists the values of scope perColumn that those of scope perVertex read.
func (t tilePrinter) neededPerVertex() []int {
	var needed []int
	for v, in := range t.program.Code {
		for _, operand := range operands(in) {
			if t.scopes[v] == perVertex && t.scopes[operand] == perColumn {
				needed = append(needed, operand)
			}
		}
	}
	slices.Sort(needed)
	return slices.Compact(needed)
}

// saved lists what the loop over columns keeps. The last variable itself is in inner.
func (t tilePrinter) saved() []saved {
	var list []saved
	for _, v := range t.neededPerVertex() {
		if t.program.Code[v].Op != system.Variable {
			list = append(list, saved{t.name(v), balls.typ})
		}
	}
	for out, v := range t.outputs {
		if t.scopes[v] == perColumn {
			list = append(list, saved{t.midpoint(out), floats.typ})
		}
	}
	return list
}

// columns writes the loop that computes what depends on the last variable alone.
func (t tilePrinter) columns(g *jen.Group) {
	list := t.saved()
	if len(list) == 0 {
		return
	}
	for _, s := range list {
		// A constant length keeps the array on the stack.
		array := jen.Make(jen.Index().Add(s.typ), jen.Qual(systemPath, "Lanes").Op("+").Lit(1))
		g.Add(s.column()).Op(":=").Add(array).Add(rowLength())
	}
	g.For(jen.Id("i").Op(":=").Range().Id("inner")).BlockFunc(func(g *jen.Group) {
		t.compute(g, perColumn)
		for _, s := range list {
			g.Add(s.column()).Index(jen.Id("i")).Op("=").Id(s.name)
		}
	})
}

// rowLength cuts a slice to the length of inner, which spares the loops their bounds checks.
func rowLength() *jen.Statement { return jen.Index(jen.Empty(), jen.Len(jen.Id("inner"))) }

func entryName(matrix string, i, j int) string {
	return fmt.Sprintf("%s%d%d", matrix, min(i, j)+1, max(i, j)+1)
}

// triangle yields the entries of Q, of which FieldTile has none.
func (t tilePrinter) triangle(yield func(i, j int) bool) {
	for i := 0; t.metric && i < t.n; i++ {
		for j := i; j < t.n; j++ {
			if !yield(i, j) {
				return
			}
		}
	}
}

// readsP reports whether Q depends on P_ij, which meets rows i and j of Df.
func (t tilePrinter) readsP(i, j int) bool {
	for out := range t.outputs {
		if row := out/t.n - 1; row == i || row == j {
			return true
		}
	}
	return false
}

func (t tilePrinter) slicePlanes(g *jen.Group) {
	g.Id("start").Op(":=").Id("row").Op("*").Len(jen.Id("inner"))
	plane := func(name string, offset int) {
		g.Id(name+"Row").Op(":=").Id("tile").Dot("Data").Index(plus(jen.Id("start"), offset), jen.Empty()).Add(rowLength())
	}
	for i, j := range t.triangle {
		if t.readsP(i, j) {
			plane(entryName("p", i, j), t.layout.P(i, j))
		}
	}
	for i, j := range t.triangle {
		plane(entryName("q", i, j), t.layout.Q(i, j))
	}
	for r := range t.n {
		plane(t.midpoint(r), t.layout.F(r))
	}
}

// vertex writes the body of the innermost loop.
func (t tilePrinter) vertex(g *jen.Group) {
	lane := func(name string) *jen.Statement { return jen.Id(name + "Row").Index(jen.Id("i")) }
	for _, v := range t.neededPerVertex() {
		if t.program.Code[v].Op == system.Variable {
			t.define(g, v)
		}
	}
	for _, s := range t.saved() {
		g.Id(s.name).Op(":=").Add(s.column()).Index(jen.Id("i"))
	}
	t.compute(g, perVertex)
	for r, v := range t.program.Outputs[:t.n] {
		if v == system.Zero {
			g.Add(lane(t.midpoint(r))).Op("=").Lit(0)
		} else {
			g.Add(lane(t.midpoint(r))).Op("=").Id(t.midpoint(r))
		}
	}
	for i, j := range t.triangle {
		if t.readsP(i, j) {
			g.Id(entryName("p", i, j)).Op(":=").Add(lane(entryName("p", i, j)))
		}
	}
	for i, j := range t.triangle {
		g.Add(lane(entryName("q", i, j))).Op("=").Add(t.q(i, j))
	}
}

// q writes Q_ij = Σ_c (P_ic Df_cj + P_jc Df_ci), less its zero terms.
func (t tilePrinter) q(i, j int) *jen.Statement {
	var terms []jen.Code
	addTerm := func(i, c, j int) {
		if out := t.n + c*t.n + j; t.program.Outputs[out] != system.Zero {
			terms = append(terms, product(jen.Id(entryName("p", i, c)), jen.Id(t.midpoint(out))))
		}
	}
	for c := range t.n {
		addTerm(i, c, j)
		if i != j {
			addTerm(j, c, i)
		}
	}
	sum := jen.Custom(jen.Options{Separator: "+"}, terms...)
	switch {
	case len(terms) == 0:
		return jen.Lit(0)
	case i != j:
		return sum
	case len(terms) == 1:
		return jen.Lit(2).Op("*").Add(sum)
	}
	return jen.Lit(2).Op("*").Parens(sum)
}
