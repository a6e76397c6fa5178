package emit

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// writeKernels writes the type kernels, and its methods for one point or box.
func (e *emitter) writeKernels(f *jen.File) {
	e.writeType(f)
	e.writeField(f)
	e.writeJacobian(f, "Jacobian", "approximates f and Df at a point.", floats, "point")
	e.writeJacobian(f, "Enclose", "encloses f and Df on a box where f is smooth.", intervals, "box")
	e.writeBounds(f)
	isHighPower := func(in system.Instruction) bool { return in.Op == system.PowInt && in.B != 2 }
	if slices.ContainsFunc(e.Jacobian.Code, isHighPower) {
		writePower(f)
	}
}

func (e *emitter) writeType(f *jen.File) {
	f.Comment("kernels holds the values of definition.Constants in each arithmetic.")
	f.Type().Id("kernels").StructFunc(func(g *jen.Group) {
		g.Qual(systemPath, "NoSeries")
		for _, a := range []arithmetic{floats, intervals, balls} {
			g.Id(a.constants).Index(jen.Lit(len(e.Definition.Constants))).Add(a.typ)
		}
		g.Id("isa").Qual(systemPath, "ISA")
	})
	f.Line()
	set := func(a arithmetic) *jen.Statement { return jen.Id("k").Dot(a.constants).Index(jen.Id("i")).Op("=") }
	f.Func().Id("newKernels").Params(
		jen.Id("constants").Index().Add(intervals.typ), jen.Id("isa").Qual(systemPath, "ISA"),
	).Qual(systemPath, "Kernels").Block(
		jen.Id("k").Op(":=").Op("&").Id("kernels").Values(jen.Id("isa").Op(":").Id("isa")),
		jen.For(jen.Id("i").Op(":=").Range().Id("k").Dot(intervals.constants)).Block(
			jen.Id("c").Op(":=").Id("constants").Index(jen.Id("i")),
			set(floats).Id("c").Dot("Mid").Call(),
			set(intervals).Id("c"),
			set(balls).Id("c").Dot("Ball").Call(),
		),
		jen.Return(jen.Id("k")),
	)
}

func (e *emitter) writeField(f *jen.File) {
	p := e.printer(e.Field, floats, "point")
	method(f, "Field", "approximates f at a point.").
		Params(p.input("point"), jen.Id("f").Index().Add(p.typ)).
		BlockFunc(func(g *jen.Group) {
			p.defineAll(g)
			p.store(g, "f", 0, e.n, e.JacobianFormulas)
		})
}

func (e *emitter) writeJacobian(f *jen.File, name, comment string, a arithmetic, input string) {
	p := e.printer(e.Jacobian, a, input)
	method(f, name, comment).
		Params(p.input(input), jen.Id("f"), jen.Id("df").Index().Add(p.typ)).
		BlockFunc(func(g *jen.Group) {
			p.defineAll(g)
			p.store(g, "f", 0, e.n, e.JacobianFormulas)
			p.store(g, "df", e.n, e.n*e.n, e.JacobianFormulas)
		})
}

func (e *emitter) writeBounds(f *jen.File) {
	p := e.printer(e.Bounds, intervals, "box")
	partials := jen.Id("partials")
	if len(e.Bounds.Outputs) == 0 {
		partials = jen.Id("_")
	}
	method(f, "Bounds", "bounds the second and third derivatives of f on a box, if f is smooth there.").
		Params(p.input("box").Index().Add(p.typ), partials.Index().Float64()).
		Params(jen.Id("b2"), jen.Id("b3").Float64(), jen.Id("smooth").Bool()).
		BlockFunc(func(g *jen.Group) {
			p.defineAll(g)
			for i, v := range e.Bounds.Outputs {
				annotate(g.Add(element("partials", i)).Op("=").Add(p.value(v)).Dot("Mag").Call(), magnitude(e.PartialFormulas[i]))
			}
			for i, partial := range e.Definition.Partials {
				bound := "b2"
				if len(partial.Axes) == 3 {
					bound = "b3"
				}
				g.Id(bound).Op("=").Max(jen.Id(bound), element("partials", i))
			}
			g.Return(jen.Id("b2"), jen.Id("b3"), p.finite(slices.Concat(e.Bounds.Guards, e.Bounds.Outputs)))
		})
}

func magnitude(formula string) string {
	if formula == "" {
		return ""
	}
	return "max |" + formula + "|"
}

func writePower(f *jen.File) {
	x, n, result := jen.Id("x"), jen.Id("n"), jen.Id("result")
	f.Line()
	f.Comment("power returns xⁿ for n ≥ 0, by repeated squaring.")
	f.Func().Id("power").Params(jen.Add(x).Float64(), jen.Add(n).Int()).Float64().Block(
		jen.Add(result).Op(":=").Lit(1.0),
		jen.For(jen.Empty(), jen.Add(n).Op(">").Lit(0), jen.Add(n).Op("/=").Lit(2)).Block(
			jen.If(jen.Add(n).Op("%").Lit(2).Op("==").Lit(1)).Block(jen.Add(result).Op("=").Add(product(result, x))),
			jen.Add(x).Op("*=").Add(x),
		),
		jen.Return(result),
	)
}
