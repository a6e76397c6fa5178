package emit

import (
	"fmt"
	"strconv"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// writeSystem writes the package comment, the Verifier and its definition.
func (e *emitter) writeSystem(f *jen.File, packageName string) {
	d := &e.Definition
	f.PackageComment(fmt.Sprintf("Package %s verifies the system", packageName))
	f.PackageComment("//")
	for i, variable := range d.Variables {
		f.PackageComment("//\t" + oneLine(variable+"' = "+d.Equations[i]))
	}
	for _, definition := range d.Definitions {
		f.PackageComment("//\t" + oneLine(definition.Name+" = "+definition.Formula))
	}

	f.Comment("Verifier proves and queries this system.")
	f.Var().Id("Verifier").Op("=").Qual(verifierPath, "New").Call(jen.Op("&").Id("definition"))
	f.Line()
	if d.Settings.Points != "" {
		f.Anon("embed")
		f.Comment("//go:embed " + pointsFile)
		f.Var().Id("points").String()
		f.Line()
	}
	var specialized *jen.Statement
	if d.NoGrid == "" {
		specialized = jen.Id("newKernels")
	}
	f.Var().Id("definition").Op("=").Qual(systemPath, "Definition").Add(record(
		field{"Name", text(d.Name)},
		field{"Hash", text(d.Hash)},
		field{"Generator", text(e.version)},
		field{"Variables", texts(d.Variables)},
		field{"Equations", slice(jen.String(), 1, each(d.Equations, quoted))},
		field{"Parameters", bindings(d.Parameters)},
		field{"Definitions", bindings(d.Definitions)},
		field{"Eliminated", texts(d.Eliminated)},
		field{"Filled", slice(jen.String(), 1, each(d.Filled, quoted))},
		field{"Derivatives", bindings(d.Derivatives)},
		field{"Settings", settings(&d.Settings)},
		field{"Constants", texts(d.Constants)},
		field{"NoGrid", text(d.NoGrid)},
		field{"Partials", slice(jen.Qual(systemPath, "Partial"), 1, each(d.Partials, partial))},
		field{"Programs", jen.Id("programs")},
		field{"Specialized", specialized},
		field{"Networks", networks(d.Networks)},
	))
}

func settings(s *system.Settings) *jen.Statement {
	var points *jen.Statement
	if s.Points != "" {
		points = jen.Id("points")
	}
	return jen.Qual(systemPath, "Settings").Add(record(
		field{"Near", reals(s.Near)},
		field{"Box", box(s.Box)},
		field{"Vertices", integers(s.Vertices)},
		field{"Scale", reals(s.Scale)},
		field{"Points", points},
		field{"Spacing", number(s.Spacing)},
		field{"Inside", slice(jen.String(), 1, each(s.Inside, quoted))},
		field{"Trend", flag(s.Trend)},
		field{"Metric", fit(s.Metric)},
		field{"Lyapunov", fit(s.Lyapunov)},
		field{"RHS", reals(s.RHS)},
		field{"Delta", number(s.Delta)},
		field{"GrowthSteps", integer(s.GrowthSteps)},
		field{"Require", require(s.Require)},
		field{"Rate", number(s.Rate)},
		field{"GrowMetric", flag(s.GrowMetric)},
	))
}

func require(r system.Require) *jen.Statement {
	if r.States == nil && r.Box == nil {
		return nil
	}
	row := func(formulas []string) *jen.Statement { return jen.Values(each(formulas, quoted)...) }
	return jen.Qual(systemPath, "Require").Add(record(
		field{"States", slice(jen.Index().String(), 1, each(r.States, row))},
		field{"Box", slice(jen.Index(jen.Lit(2)).String(), 1, each(r.Box, func(side [2]string) *jen.Statement { return row(side[:]) }))},
	))
}

func fit(f system.Fit) *jen.Statement {
	var wendland *jen.Statement
	if f.Wendland != [2]int{} {
		wendland = jen.Index(jen.Lit(2)).Int().Values(jen.Lit(f.Wendland[0]), jen.Lit(f.Wendland[1]))
	}
	return jen.Qual(systemPath, "Fit").Add(record(
		field{"Wendland", wendland},
		field{"C", number(f.C)},
		field{"Box", box(f.Box)},
		field{"Vertices", integers(f.Vertices)},
	))
}

func bindings(list []system.Binding) *jen.Statement {
	return slice(jen.Qual(systemPath, "Binding"), 1, each(list, func(b system.Binding) *jen.Statement {
		return jen.Values(jen.Id("Name").Op(":").Lit(b.Name), jen.Id("Formula").Op(":").Lit(b.Formula))
	}))
}

func partial(p system.Partial) *jen.Statement {
	return jen.Values(jen.Id("Component").Op(":").Lit(p.Component), jen.Id("Axes").Op(":").Add(integers(p.Axes)))
}

// field is one field of a struct literal. The functions below write a zero
// value as nil, and record leaves it out.
type field struct {
	name  string
	value *jen.Statement
}

func record(fields ...field) *jen.Statement {
	var set []jen.Code
	for _, f := range fields {
		if f.value != nil {
			set = append(set, jen.Id(f.name).Op(":").Add(f.value))
		}
	}
	return lines(set...)
}

func slice(element *jen.Statement, perLine int, items []jen.Code) *jen.Statement {
	if len(items) == 0 {
		return nil
	}
	return jen.Index().Add(element).Add(wrapped(perLine, items))
}

func box(ends [][2]float64) *jen.Statement {
	return slice(jen.Index(jen.Lit(2)).Float64(), system.MaxGridDimension, each(ends, func(e [2]float64) *jen.Statement {
		return jen.Values(decimal(e[0]), decimal(e[1]))
	}))
}

func reals(list []float64) *jen.Statement { return slice(jen.Float64(), 9, each(list, decimal)) }

func integers(list []int) *jen.Statement {
	return slice(jen.Int(), 16, each(list, func(i int) *jen.Statement { return jen.Lit(i) }))
}

func texts(list []string) *jen.Statement { return slice(jen.String(), 8, each(list, quoted)) }

func flag(set bool) *jen.Statement {
	if !set {
		return nil
	}
	return jen.True()
}

func text(s string) *jen.Statement {
	if s == "" {
		return nil
	}
	return quoted(s)
}

func integer(i int) *jen.Statement {
	if i == 0 {
		return nil
	}
	return jen.Lit(i)
}

func number(x float64) *jen.Statement {
	if x == 0 {
		return nil
	}
	return decimal(x)
}

func quoted(s string) *jen.Statement { return jen.Lit(s) }

// decimal writes the shortest literal that reads back as x. Adding 0 clears
// the sign of -0, which a Go constant cannot hold.
func decimal(x float64) *jen.Statement { return jen.Op(strconv.FormatFloat(x+0, 'g', -1, 64)) }
