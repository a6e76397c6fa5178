package rows

import (
	"fmt"
	"strings"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// signature declares a function with the kernel's arguments and result.
func (k *kernel) signature(name *jen.Statement) *jen.Statement {
	data, constants, count := jen.Id("data").Index().Float64(), jen.Id("k").Index().Float64(), jen.Id("count").Int()
	if k.test {
		return name.Params(data, jen.Id("at").Index().Int(), constants, count).Uint64()
	}
	return name.Params(data, constants, count)
}

// call passes the arguments on to one version of the kernel.
func (k *kernel) call(version string) *jen.Statement {
	if k.test {
		return jen.Return(jen.Id(k.name+version).Call(jen.Id("data"), jen.Id("at"), jen.Id("k"), jen.Id("count")))
	}
	return jen.Id(k.name+version).Call(jen.Id("data"), jen.Id("k"), jen.Id("count"))
}

func (k *kernel) method(file *jen.File, receiver *jen.Statement, body ...jen.Code) {
	name := strings.ToUpper(k.name[:1]) + k.name[1:]
	file.Comment(name + " implements system.Kernels.")
	k.signature(file.Func().Params(receiver.Op("*").Id("kernels")).Id(name)).Block(body...)
}

func portableMethods(file *jen.File, kernels []*kernel) {
	file.HeaderComment("//go:build !amd64")
	for _, k := range kernels {
		k.method(file, jen.Null(), k.call("Portable"))
	}
}

func vectorMethods(file *jen.File, kernels []*kernel) {
	for _, k := range kernels {
		k.method(file, jen.Id("s"), jen.Switch(jen.Id("s").Dot("isa")).BlockFunc(func(cases *jen.Group) {
			for _, target := range targets {
				cases.Case(jen.Qual(systemPath, target.name)).Block(k.call(target.name))
			}
			cases.Default().Block(k.call("Portable"))
		}))
		for _, target := range targets {
			file.Line().Comment("//go:noescape")
			k.signature(file.Func().Id(k.name + target.name))
		}
	}
}

func portableFile(file *jen.File, kernels []*kernel) {
	for _, k := range kernels {
		file.Comment(k.name + "Portable " + k.comment[0])
		for _, line := range k.comment[1:] {
			file.Comment(strings.TrimSpace("// " + line))
		}
		k.signature(file.Func().Id(k.name + "Portable")).BlockFunc(k.printGo)
	}
}

// goPrinter prints named and shared values as variables, and the rest in place.
type goPrinter struct {
	loop     *jen.Group
	declared map[*value]string
}

func (k *kernel) printGo(body *jen.Group) {
	steps, uses := k.live()
	p := goPrinter{declared: map[*value]string{}}
	rows := map[int]bool{noRow: true}
	for _, v := range steps {
		if v.op == constant {
			body.Id(v.name).Op(":=").Id("k").Index(jen.Lit(v.offset))
			p.declared[v] = v.name
		}
	}
	for _, v := range steps {
		if v.op == load && !rows[v.row] {
			rows[v.row] = true
			// An array of known length spares the loop its bounds checks.
			array := jen.Op("*").Index(jen.Lit(k.reach + system.Lanes)).Float64()
			body.Id(rowName(v.row)).Op(":=").Parens(array).Call(jen.Id("data").Index(jen.Id("at").Index(jen.Lit(v.row)).Op(":")))
		}
	}
	if k.test {
		body.Var().Id("passed").Uint64()
	} else {
		body.Id(rowName(noRow)).Op(":=").Parens(jen.Op("*").Index(jen.Lit(k.reach + system.Lanes)).Float64()).Call(jen.Id("data"))
	}
	lanes := jen.Min(jen.Id("count"), jen.Qual(systemPath, "Lanes"))
	body.For(jen.Id("lane").Op(":=").Range().Add(lanes)).BlockFunc(func(loop *jen.Group) {
		p.loop = loop
		for _, v := range steps {
			p.step(v, uses[v])
		}
		if k.test {
			loop.Id("passed").Op("|=").Lit(1).Op("<<").Id("lane")
		}
	})
	if k.test {
		body.Return(jen.Id("passed"))
	}
}

func rowName(row int) string {
	if row == noRow {
		return "planes"
	}
	return fmt.Sprint("row", row)
}

func (p *goPrinter) step(v *value, uses int) {
	switch {
	case v.op == remark:
		p.loop.Comment(v.name)
	case v.op == needAbove:
		holds := p.expression(v.a, 0).Op(">").Add(p.expression(v.b, 0))
		if v.a.op == literal {
			holds = p.expression(v.b, 0).Op("<").Add(p.expression(v.a, 0))
		}
		p.loop.If(jen.Op("!").Parens(holds)).Block(jen.Continue())
	case v.op == store:
		p.loop.Add(element(v).Op("=").Add(p.expression(v.a, 0)))
	case v.op != constant && v.op != literal && (v.name != "" || uses > 1):
		name := v.name
		if name == "" {
			name = fmt.Sprint("s", len(p.declared))
		}
		p.loop.Id(name).Op(":=").Add(p.expression(v, 0))
		p.declared[v] = name
	}
}

func element(v *value) *jen.Statement {
	if v.offset == 0 {
		return jen.Id(rowName(v.row)).Index(jen.Id("lane"))
	}
	return jen.Id(rowName(v.row)).Index(jen.Lit(v.offset).Op("+").Id("lane"))
}

var operators = map[op]struct {
	symbol     string
	precedence int
}{add: {"+", 1}, sub: {"-", 1}, mul: {"*", 2}, div: {"/", 2}}

// expression prints v, in parentheses if it binds less tightly than precedence.
func (p *goPrinter) expression(v *value, precedence int) *jen.Statement {
	if name, ok := p.declared[v]; ok {
		return jen.Id(name)
	}
	switch v.op {
	case load:
		return element(v)
	case literal:
		if v.number == system.PivotError {
			return jen.Qual(systemPath, "PivotError")
		}
		return jen.Id(fmt.Sprint(v.number))
	case abs:
		return jen.Qual("math", "Abs").Call(p.expression(v.a, 0))
	case larger:
		return jen.Max(p.expression(v.a, 0), p.expression(v.b, 0))
	}
	operator := operators[v.op]
	code := p.expression(v.a, operator.precedence).Op(operator.symbol).Add(p.expression(v.b, operator.precedence+1))
	if operator.precedence < precedence {
		return jen.Parens(code)
	}
	return code
}
