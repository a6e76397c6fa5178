package backend

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"
)

// Machine is an interpreter whose instructions are kernels.
//
// Its code is a list of 32-bit words. One holds an opcode, with a count in its
// upper half. That many records follow, each with a word for each row of the
// kernel: the byte offset of a plane of Width floats in memory, or for a uniform
// value that of a few floats among the scalars. Opcode 0 stops the machine.
//
// The accumulators start at zero. They must be zero again before a kernel that does not use them.
type Machine struct {
	Width, Accumulators int
	Kernels             []*Kernel
}

// The machine's frame: a kernel's rows are kept in rowRegisters.
const (
	machineComment = `// This is the interpreter of primitives.go, as threaded code: each primitive jumps to the next.
// DI is the code, SI the memory, DX the scalars, R9 the spilled values, R10 the table of
// primitives and CX the count. The last vector registers hold the accumulators and a mask.
`
	machineSpillBytes = 1024
	// shortKernel is the most steps with which a kernel is unrolled for speed alone.
	shortKernel = 6
)

var rowRegisters = []string{"AX", "BX", "R8", "R11", "R12", "R13", "R15"}

// Files returns the machine's source files by name. The package must declare
// the types primitive and state, and the constant Width.
func (m Machine) Files(packageName string) (map[string][]byte, error) {
	files, err := goFiles(packageName, map[string]func(*jen.File){"primitives.go": m.portable})
	if err != nil {
		return nil, err
	}
	l := newListing(machineComment)
	for _, t := range targets {
		if err := m.assemble(l, t); err != nil {
			return nil, err
		}
	}
	files["primitives_amd64.s"] = l.finish()
	return files, nil
}

// rowKinds says for each row whether it is loaded, uniform or stored.
func rowKinds(k *Kernel) (kinds []op) {
	for _, v := range k.steps {
		if v.op == load || v.op == uniform || v.op == store {
			kinds = append(kinds, make([]op, max(0, v.row+1-len(kinds)))...)
			kinds[v.row] = v.op
		}
	}
	return kinds
}

func count[T comparable](list []T, x T) int {
	return len(slices.DeleteFunc(slices.Clone(list), func(y T) bool { return y != x }))
}

// flops counts a multiply-add as two operations, and other arithmetic as one.
func flops(k *Kernel) (total int) {
	for _, v := range prune(k.steps) {
		total += map[op]int{add: 1, sub: 1, mul: 1, div: 1, sqrt: 1, mulAdd: 2, mulSub: 2}[v.op]
	}
	return total
}

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (m Machine) portable(file *jen.File) {
	file.Const().Id("spillBytes").Op("=").Lit(machineSpillBytes)
	file.Const().Id("accumulators").Op("=").Lit(m.Accumulators)
	file.Const().DefsFunc(func(names *jen.Group) {
		names.Id("opStop").Id("opcode").Op("=").Iota()
		for _, k := range m.Kernels {
			names.Id("op" + capitalized(k.Name))
		}
	})
	file.Var().Id("primitives").Op("=").Index(jen.Op("...")).Id("primitive").BlockFunc(func(table *jen.Group) {
		for _, k := range m.Kernels {
			kinds := rowKinds(k)
			table.Id("op"+capitalized(k.Name)).Op(":").Values(
				jen.Id("inputs").Op(":").Lit(count(kinds, load)), jen.Id("uniforms").Op(":").Lit(count(kinds, uniform)),
				jen.Id("outputs").Op(":").Lit(count(kinds, store)), jen.Id("flops").Op(":").Lit(flops(k)),
				jen.Id("run").Op(":").Id("run"+capitalized(k.Name)),
			).Op(",")
		}
	})
	for _, k := range m.Kernels {
		portablePrimitive(file, k)
	}
	declareChoose(file)
}

func portablePrimitive(file *jen.File, k *Kernel) {
	name, kinds := "run"+capitalized(k.Name), rowKinds(k)
	element := func(v *Value) *jen.Statement {
		switch v.op {
		case uniform:
			return jen.Id(v.name)
		case accumulator, accumulate:
			return jen.Id("s").Dot("accumulators").Index(jen.Lit(v.row)).Index(jen.Id("lane"))
		}
		return jen.Id(rowName(v.row)).Index(jen.Id("lane"))
	}
	word := func(row int) *jen.Statement { return jen.Id("code").Index(jen.Lit(row)) }
	document(file, name, k)
	file.Func().Id(name).Params(jen.Id("s").Op("*").Id("state"), jen.Id("code").Index().Uint32()).Block(
		jen.For(jen.Empty(), jen.Len(jen.Id("code")).Op(">=").Lit(len(kinds)), jen.Id("code").Op("=").Id("code").Index(jen.Lit(len(kinds)).Op(":"))).BlockFunc(func(record *jen.Group) {
			var names, values []jen.Code
			for row, kind := range kinds {
				if kind != uniform {
					names, values = append(names, jen.Id(rowName(row))), append(values, jen.Id("s").Dot("plane").Call(word(row)))
				}
			}
			record.List(names...).Op(":=").List(values...)
			for _, v := range k.steps {
				if v.op == uniform {
					record.Id(v.name).Op(":=").Id("s").Dot("scalar").Call(word(v.row), jen.Lit(v.offset))
				}
			}
			record.For(jen.Id("lane").Op(":=").Range().Id("Width")).BlockFunc(func(lane *jen.Group) { printGo(lane, k, element) })
		}),
	)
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

// residents lists what stays in registers from one primitive to the next.
func (m Machine) residents(t target) (values []Value) {
	for number := range m.Accumulators {
		for lane := 0; lane < m.Width; lane += t.lanes {
			values = append(values, Value{op: accumulator, row: number, offset: lane})
		}
	}
	return append(values, magnitudeBits)
}

var dispatch = []string{"MOVWLZX (DI), AX", "MOVWLZX 2(DI), CX", "ADDQ $4, DI", "JMP (R10)(AX*8)"}

func (m Machine) assemble(l *listing, t target) error {
	fmt.Fprintf(l, "\nTEXT ·run%s(SB), NOSPLIT|NOFRAME, $0-32\n", t.name)
	l.lines("MOVQ code+0(FP), DI", "MOVQ memory+8(FP), SI", "MOVQ scalars+16(FP), DX", "MOVQ spills+24(FP), R9")
	l.line("LEAQ table%s<>(SB), R10", t.name)
	l.line("JMP reset%s<>(SB)", t.name)

	handler := func(name string) { fmt.Fprintf(l, "\nTEXT %s%s<>(SB), NOSPLIT|NOFRAME, $0\n", name, t.name) }
	handler("reset")
	residents := m.residents(t)
	for i, v := range residents {
		initial := &Value{op: literal, bits: v.bits}
		r := location{kind: register, number: t.registers - len(residents) + i}
		l.print([]placed{{sources: []location{{kind: home, leaf: initial}}, destination: r}}, t, nil)
	}
	l.lines(dispatch...)
	handler("stop")
	l.lines("VZEROUPPER", "RET")

	names := []string{"stop"}
	for _, k := range m.Kernels {
		names = append(names, k.Name)
		handler(k.Name)
		if err := m.assemblePrimitive(l, k, t); err != nil {
			return err
		}
	}
	l.WriteString("\n")
	for i, name := range names {
		fmt.Fprintf(l, "DATA table%[1]s<>+%[2]d(SB)/8, $%[3]s%[1]s<>(SB)\n", t.name, 8*i, name)
	}
	fmt.Fprintf(l, "GLOBL table%s<>(SB), RODATA, $%d\n", t.name, 8*len(names))
	return nil
}

// assemblePrimitive unrolls a kernel over the lanes if it is short or accumulates.
// Any other loops over them, may use all registers, and ends by resetting the residents.
func (m Machine) assemblePrimitive(l *listing, k *Kernel, t target) error {
	unrolled := len(k.steps) <= shortKernel || slices.ContainsFunc(k.steps, func(v *Value) bool { return v.op == accumulate })
	vectors, residents := 1, []Value(nil)
	if unrolled {
		vectors, residents = m.Width/t.lanes, m.residents(t)
	}
	code, err := compile(k, t, vectors, residents)
	if err != nil {
		return err
	}
	rows := len(rowKinds(k))
	if spillBytes(code, t) > machineSpillBytes || rows > len(rowRegisters) {
		return fmt.Errorf("%s is too large for a primitive", k.Name)
	}

	l.WriteString("record:\n")
	for row := range rows {
		l.line("MOVL %d(DI), %s", 4*row, rowRegisters[row])
	}
	if !unrolled {
		l.WriteString("vector:\n")
	}
	l.print(code, t, func(v *Value) string {
		if v.op == uniform {
			return fmt.Sprintf("%d(DX)(%s*1)", 8*v.offset, rowRegisters[v.row])
		}
		return fmt.Sprintf("%d(SI)(%s*1)", 8*v.offset, rowRegisters[v.row])
	})
	if !unrolled {
		// The memory is aligned to a plane, so the low bits of SI count the lanes.
		l.line("ADDQ $%d, SI", 8*t.lanes)
		l.line("TESTQ $%d, SI", 8*m.Width-1)
		l.line("JNE vector")
		l.line("SUBQ $%d, SI", 8*m.Width)
	}
	l.line("ADDQ $%d, DI", 4*rows)
	l.lines("DECL CX", "JNE record")
	if unrolled {
		l.lines(dispatch...)
	} else {
		l.line("JMP reset%s<>(SB)", t.name)
	}
	return nil
}
