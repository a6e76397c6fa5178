package backend

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"
)

// Machine is a set of kernels from which the runtime puts programs together. Each is printed
// twice: as a loop over records and lanes, and as calls that add it to a block of machine code.
//
// A record has a 32-bit word for each row of the kernel: the byte offset of a plane of floats in memory.
type Machine struct{ Kernels []*Kernel }

const nativePath = "example.com/contragen/runtime/internal/check/native"

// Files returns the machine's source files by name. The package must declare
// the types opcode, primitive and memory, and the constant Width.
func (m Machine) Files(packageName string) (map[string][]byte, error) {
	return goFiles(packageName, map[string]func(*jen.File){"primitives.go": m.portable, "primitives_native.go": m.native})
}

// countRows returns how many rows a kernel loads, and how many it then stores.
func countRows(k *Kernel) (inputs, outputs int) {
	for _, v := range k.steps {
		switch v.op {
		case load:
			inputs++
		case store:
			outputs++
		}
	}
	return inputs, outputs
}

// flops counts a multiply-add as two operations, and other arithmetic as one.
func flops(k *Kernel) (total int) {
	for _, v := range prune(k.steps) {
		total += map[op]int{add: 1, sub: 1, mul: 1, div: 1, sqrt: 1, mulAdd: 2, looseMulAdd: 2, mulSub: 2}[v.op]
	}
	return total
}

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (m Machine) portable(file *jen.File) {
	file.Const().DefsFunc(func(names *jen.Group) {
		names.Id("op" + capitalized(m.Kernels[0].Name)).Id("opcode").Op("=").Iota()
		for _, k := range m.Kernels[1:] {
			names.Id("op" + capitalized(k.Name))
		}
	})
	file.Var().Id("primitives").Op("=").Index(jen.Op("...")).Id("primitive").BlockFunc(func(table *jen.Group) {
		for _, k := range m.Kernels {
			inputs, outputs := countRows(k)
			table.Id("op"+capitalized(k.Name)).Op(":").Values(
				jen.Id("inputs").Op(":").Lit(inputs), jen.Id("outputs").Op(":").Lit(outputs), jen.Id("flops").Op(":").Lit(flops(k)),
				jen.Id("run").Op(":").Id("run"+capitalized(k.Name)), jen.Id("emit").Op(":").Id("emit"+capitalized(k.Name)),
			).Op(",")
		}
	})
	for _, k := range m.Kernels {
		portablePrimitive(file, k)
	}
	declareChoose(file)
}

func portablePrimitive(file *jen.File, k *Kernel) {
	inputs, outputs := countRows(k)
	name, rows := "run"+capitalized(k.Name), inputs+outputs
	next := jen.Id("code").Op("=").Id("code").Index(jen.Lit(rows).Op(":"))
	document(file, name, k)
	file.Func().Id(name).Params(jen.Id("m").Id("memory"), jen.Id("code").Index().Uint32()).Block(
		jen.For(jen.Empty(), jen.Len(jen.Id("code")).Op(">=").Lit(rows), next).BlockFunc(func(record *jen.Group) {
			var names, planes []jen.Code
			for row := range rows {
				names, planes = append(names, jen.Id(rowName(row))), append(planes, jen.Id("m").Dot("plane").Call(jen.Id("code").Index(jen.Lit(row))))
			}
			record.List(names...).Op(":=").List(planes...)
			record.Add(overLanes(k))
		}),
	)
}

// overLanes prints the loop over the lanes. Go does not unroll, so a kernel of one statement is repeated in it.
func overLanes(k *Kernel) *jen.Statement {
	const unrolled = 4
	lane, uses := jen.Id("lane"), countUses(k.steps)
	body := func(group *jen.Group, index jen.Code) {
		printGo(group, k, func(v *Value) *jen.Statement { return jen.Id(rowName(v.row)).Index(index) })
	}
	if slices.ContainsFunc(k.steps, func(v *Value) bool { return v.op != literal && uses[v] > 1 }) {
		return jen.For(lane.Clone().Op(":=").Range().Id("Width")).BlockFunc(func(group *jen.Group) { body(group, lane) })
	}
	last := jen.Id("Width").Op("-").Lit(unrolled)
	return jen.For(lane.Clone().Op(":=").Lit(0), lane.Clone().Op("<=").Add(last), lane.Clone().Op("+=").Lit(unrolled)).BlockFunc(func(group *jen.Group) {
		body(group, lane)
		for i := 1; i < unrolled; i++ {
			body(group, lane.Clone().Op("+").Lit(i))
		}
	})
}

func rowName(row int) string {
	switch row {
	case NoRow:
		return "planes"
	case Columns:
		return "column"
	}
	return fmt.Sprint("row", row)
}

func (m Machine) native(file *jen.File) {
	file.ImportName(nativePath, "native")
	for _, k := range m.Kernels {
		name, values := "emit"+capitalized(k.Name), jen.Index().Qual(nativePath, "Value")
		document(file, name, k)
		file.Func().Id(name).Params(jen.Id("c").Op("*").Qual(nativePath, "Code"), jen.Id("rows").Add(values)).BlockFunc(func(body *jen.Group) {
			printNative(body, k)
		})
	}
}

var nativeNames = map[op]string{
	add: "Add", sub: "Sub", mul: "Mul", div: "Div", mulAdd: "MulAdd", looseMulAdd: "MulAdd", mulSub: "MulSub", sqrt: "Sqrt",
	and: "And", or: "Or", xor: "Xor", shiftLeft: "ShiftLeft", shiftRight: "ShiftRight",
}

// printNative prints one call for each step, in order.
func printNative(body *jen.Group, k *Kernel) {
	names := map[*Value]jen.Code{}
	call := func(method string, arguments ...jen.Code) jen.Code { return jen.Id("c").Dot(method).Call(arguments...) }
	apply := func(name string, operands ...jen.Code) jen.Code {
		return call("Apply", append([]jen.Code{jen.Qual(nativePath, name)}, operands...)...)
	}
	for i, v := range prune(k.steps) {
		var operands []jen.Code
		for _, operand := range v.operands {
			if operand != nil {
				operands = append(operands, names[operand])
			}
		}
		var value jen.Code
		switch a, b, c, d := v.operands[0], v.operands[1], v.operands[2], v.operands[3]; {
		case v.op == load:
			names[v] = jen.Id("rows").Index(jen.Lit(v.row))
		case v.op == literal:
			names[v] = call("Const", goLiteral(v.bits))
		case v.op == store:
			body.Id("rows").Index(jen.Lit(v.row)).Op("=").Add(operands[0])
		case v.op == abs:
			value = call("Abs", operands...)
		case v.op == choose && c == a && d == b:
			value = apply("Min", operands[2:]...)
		case v.op == choose && c == b && d == a:
			value = apply("Max", operands[2:]...)
		case v.op == choose:
			value = call("IfLess", operands...)
		case v.op == shiftLeft || v.op == shiftRight:
			value = apply(nativeNames[v.op], operands[0], call("Bits", jen.Lit(v.offset)))
		default:
			value = apply(nativeNames[v.op], operands...)
		}
		if value != nil {
			names[v] = jen.Id(fmt.Sprint("v", i))
			body.Add(names[v]).Op(":=").Add(value)
		}
	}
}
