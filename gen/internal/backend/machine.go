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
// kernel: the byte offset of a plane of Width floats in memory. Opcode 0 stops the machine.
type Machine struct {
	Width   int
	Kernels []*Kernel
}

const (
	machineComment = `// This is the interpreter of primitives.go, as threaded code: each primitive jumps to the next.
// DI is the code, SI the memory, R9 the spilled values, R10 the table of primitives
// and CX the count. The other general registers hold words of the current record.
`
	machineSpillBytes = 1024
	// longestUnrolled is the most instructions that a kernel is unrolled to.
	longestUnrolled = 100
)

var rowRegisters = [][2]string{{"AX", "BX"}, {"DX", "R8"}, {"R11", "R12"}}

// Files returns the machine's source files by name. The package must declare
// the types opcode, primitive and memory, and the constant Width.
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
		total += map[op]int{add: 1, sub: 1, mul: 1, div: 1, sqrt: 1, mulAdd: 2, mulSub: 2}[v.op]
	}
	return total
}

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (m Machine) portable(file *jen.File) {
	file.Const().Id("spillBytes").Op("=").Lit(machineSpillBytes)
	file.Const().DefsFunc(func(names *jen.Group) {
		names.Id("opStop").Id("opcode").Op("=").Iota()
		for _, k := range m.Kernels {
			names.Id("op" + capitalized(k.Name))
		}
	})
	file.Var().Id("primitives").Op("=").Index(jen.Op("...")).Id("primitive").BlockFunc(func(table *jen.Group) {
		for _, k := range m.Kernels {
			inputs, outputs := countRows(k)
			table.Id("op"+capitalized(k.Name)).Op(":").Values(
				jen.Id("inputs").Op(":").Lit(inputs), jen.Id("outputs").Op(":").Lit(outputs), jen.Id("flops").Op(":").Lit(flops(k)),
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
	inputs, outputs := countRows(k)
	name, rows := "run"+capitalized(k.Name), inputs+outputs
	element := func(v *Value) *jen.Statement { return jen.Id(rowName(v.row)).Index(jen.Id("lane")) }
	next := jen.Id("code").Op("=").Id("code").Index(jen.Lit(rows).Op(":"))
	document(file, name, k)
	file.Func().Id(name).Params(jen.Id("m").Id("memory"), jen.Id("code").Index().Uint32()).Block(
		jen.For(jen.Empty(), jen.Len(jen.Id("code")).Op(">=").Lit(rows), next).BlockFunc(func(record *jen.Group) {
			var names, planes []jen.Code
			for row := range rows {
				names, planes = append(names, jen.Id(rowName(row))), append(planes, jen.Id("m").Dot("plane").Call(jen.Id("code").Index(jen.Lit(row))))
			}
			record.List(names...).Op(":=").List(planes...)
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

var dispatch = []string{"MOVWLZX (DI), AX", "MOVWLZX 2(DI), CX", "ADDQ $4, DI", "JMP (R10)(AX*8)"}

func (m Machine) assemble(l *listing, t target) error {
	l.printf("\nTEXT ·run%s(SB), NOSPLIT|NOFRAME, $0-24\n", t.name)
	l.lines("MOVQ code+0(FP), DI", "MOVQ planes+8(FP), SI", "MOVQ spills+16(FP), R9")
	l.line("LEAQ table%s<>(SB), R10", t.name)
	l.lines(dispatch...)

	handler := func(name string) { l.printf("\nTEXT %s%s<>(SB), NOSPLIT|NOFRAME, $0\n", name, t.name) }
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
		l.printf("DATA table%[1]s<>+%[2]d(SB)/8, $%[3]s%[1]s<>(SB)\n", t.name, 8*i, name)
	}
	l.printf("GLOBL table%s<>(SB), RODATA, $%d\n", t.name, 8*len(names))
	return nil
}

// widest compiles a kernel for as many vectors at once as stay short and need no spills.
func (m Machine) widest(k *Kernel, t target) (code []placed, vectors int, err error) {
	for vectors = m.Width / t.lanes; ; vectors /= 2 {
		code, err = compile(k, t, vectors)
		if err != nil || vectors == 1 || len(code) <= longestUnrolled && spillBytes(code, t) == 0 {
			return code, vectors, err
		}
	}
}

func (m Machine) assemblePrimitive(l *listing, k *Kernel, t target) error {
	code, vectors, err := m.widest(k, t)
	if err != nil {
		return err
	}
	if spillBytes(code, t) > machineSpillBytes {
		return fmt.Errorf("%s is too large for a primitive", k.Name)
	}

	l.WriteString("loop:\n")
	l.print(code, t, l.recordAddresser())
	if vectors*t.lanes < m.Width {
		// The memory is aligned to a plane, so the low bits of SI count the lanes.
		l.line("ADDQ $%d, SI", 8*vectors*t.lanes)
		l.line("TESTQ $%d, SI", 8*m.Width-1)
		l.line("JNE loop")
		l.line("SUBQ $%d, SI", 8*m.Width)
	}
	inputs, outputs := countRows(k)
	l.line("ADDQ $%d, DI", 4*(inputs+outputs))
	l.lines("DECL CX", "JNE loop")
	l.lines(dispatch...)
	return nil
}

// recordAddresser reads a record's words two at a time, because they compete with the planes for loads.
func (l *listing) recordAddresser() addresser {
	held := slices.Repeat([]int{-1}, len(rowRegisters))
	return func(v *Value) string {
		pair := v.row / 2
		i := pair % len(rowRegisters)
		low, high := rowRegisters[i][0], rowRegisters[i][1]
		if held[i] != pair {
			held[i] = pair
			l.line("MOVQ %d(DI), %s; MOVL %[2]s, %s; SHRQ $32, %[2]s", 8*pair, high, low)
		}
		return fmt.Sprintf("%d(SI)(%s*1)", 8*v.offset, rowRegisters[i][v.row%2])
	}
}
