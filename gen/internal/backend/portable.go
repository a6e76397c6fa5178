package backend

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dave/jennifer/jen"
)

// goPrinter prints one lane's steps: named and shared values as variables, and the rest in place.
type goPrinter struct {
	mayFuse bool
	// element gives the Go operand for a load, store or uniform value.
	element  func(v *Value) *jen.Statement
	declared map[*Value]string
	taken    map[string]bool
}

func printGo(body *jen.Group, k *Kernel, element func(v *Value) *jen.Statement) {
	p := goPrinter{k.MayFuse, element, map[*Value]string{}, map[string]bool{}}
	uses := countUses(k.steps)
	for _, v := range prune(k.steps) {
		p.step(body, v, uses[v])
	}
}

func (p *goPrinter) step(body *jen.Group, v *Value, uses int) {
	a, b := v.operands[0], v.operands[1]
	switch {
	case v.op == remark:
		body.Comment(v.name)
	case v.op == needAbove:
		holds := p.expression(a, 0).Op(">").Add(p.expression(b, 0))
		if a.op == literal {
			holds = p.expression(b, 0).Op("<").Add(p.expression(a, 0))
		}
		body.If(jen.Op("!").Parens(holds)).Block(jen.Continue())
	case v.op == store:
		body.Add(p.element(v).Op("=").Add(p.expression(a, 0)))
	case v.op == uniform || v.op == literal:
	case uses > 1 || v.name != "" && v.op != load:
		name := v.name
		if name == "" || p.taken[name] {
			name = fmt.Sprint("s", len(p.declared))
		}
		p.taken[name] = true
		value := p.expression(v, 0)
		if v.op == mul && p.mayFuse && uses > 1 {
			// All uses must see the same rounded product.
			value = jen.Float64().Call(value)
		}
		body.Id(name).Op(":=").Add(value)
		p.declared[v] = name
	}
}

type operator struct {
	symbol     string
	precedence int
}

var (
	operators    = map[op]operator{add: {"+", 1}, sub: {"-", 1}, mul: {"*", 2}, div: {"/", 2}}
	bitOperators = map[op]string{and: "&", or: "|", xor: "^", shiftLeft: "<<", shiftRight: ">>"}
)

// expression prints v, in parentheses if it binds less tightly than precedence.
func (p *goPrinter) expression(v *Value, precedence int) *jen.Statement {
	if name, ok := p.declared[v]; ok {
		return jen.Id(name)
	}
	operand := func(i int) *jen.Statement { return p.expression(v.operands[i], 0) }
	switch v.op {
	case load, uniform:
		return p.element(v)
	case literal:
		return goLiteral(v.bits)
	case abs:
		return jen.Qual("math", "Abs").Call(operand(0))
	case sqrt:
		return jen.Qual("math", "Sqrt").Call(operand(0))
	case larger:
		return jen.Max(operand(0), operand(1))
	case mulAdd:
		return jen.Qual("math", "FMA").Call(operand(0), operand(1), operand(2))
	case looseMulAdd:
		sum := p.expression(v.operands[2], 1).Op("+").Add(p.expression(v.operands[0], 2)).Op("*").Add(p.expression(v.operands[1], 3))
		if precedence > 1 {
			return jen.Parens(sum)
		}
		return sum
	case mulSub:
		return jen.Qual("math", "FMA").Call(jen.Op("-").Add(p.expression(v.operands[0], 3)), operand(1), operand(2))
	case choose:
		return jen.Id(chooseName).Call(operand(0).Op("<").Add(operand(1)), operand(2), operand(3))
	case and, or, xor, shiftLeft, shiftRight:
		return jen.Qual("math", "Float64frombits").Call(p.bitOperation(v))
	}
	operator := operators[v.op]
	code := p.expression(v.operands[0], operator.precedence).Op(operator.symbol).Add(p.expression(v.operands[1], operator.precedence+1))
	switch {
	case operator.precedence == 2 && !p.mayFuse:
		// The conversion forbids the compiler to fuse.
		return jen.Float64().Call(code)
	case operator.precedence < precedence:
		return jen.Parens(code)
	}
	return code
}

func (p *goPrinter) bitOperation(v *Value) *jen.Statement {
	bits := func(operand *Value) *jen.Statement {
		if operand.op == literal {
			return jen.Id(fmt.Sprintf("%#x", operand.bits))
		}
		return jen.Qual("math", "Float64bits").Call(p.expression(operand, 0))
	}
	left := bits(v.operands[0]).Op(bitOperators[v.op])
	if v.op == shiftLeft || v.op == shiftRight {
		return left.Lit(v.offset)
	}
	return left.Add(bits(v.operands[1]))
}

func goLiteral(bits uint64) *jen.Statement {
	x := math.Float64frombits(bits)
	if math.IsNaN(x) || math.IsInf(x, 0) || bits == signBit {
		return jen.Qual("math", "Float64frombits").Call(jen.Id(fmt.Sprintf("%#x", bits)))
	}
	decimal, hexadecimal := strconv.FormatFloat(x, 'g', -1, 64), strconv.FormatFloat(x, 'x', -1, 64)
	if len(hexadecimal) < len(decimal) {
		return jen.Id(hexadecimal)
	}
	return jen.Id(decimal)
}

const chooseName = "ifElse"

// declareChoose declares the function that IfLess is printed with.
func declareChoose(file *jen.File) {
	file.Line().Func().Id(chooseName).Params(jen.Id("condition").Bool(), jen.List(jen.Id("yes"), jen.Id("no")).Float64()).Float64().Block(
		jen.If(jen.Id("condition")).Block(jen.Return(jen.Id("yes"))),
		jen.Return(jen.Id("no")),
	)
}

// goFiles renders the Go files that the functions write, by name.
func goFiles(packageName string, writers map[string]func(*jen.File)) (map[string][]byte, error) {
	files := map[string][]byte{}
	for name, write := range writers {
		file := jen.NewFile(packageName)
		file.HeaderComment(Header)
		file.ImportName(systemPath, "system")
		write(file)
		var source bytes.Buffer
		if err := file.Render(&source); err != nil {
			return nil, fmt.Errorf("writing %s: %w", name, err)
		}
		files[name] = source.Bytes()
	}
	return files, nil
}

// document starts the comment of a function that computes k.
func document(file *jen.File, function string, k *Kernel) {
	file.Line().Comment(function + " " + k.Comment[0])
	for _, line := range k.Comment[1:] {
		file.Comment(strings.TrimSpace(strings.Replace("// "+line, " \t", "\t", 1)))
	}
}

const systemPath = "example.com/contragen/runtime/system"
