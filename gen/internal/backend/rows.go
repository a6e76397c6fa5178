package backend

import (
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// Frame is the signature of a function that runs a kernel on a row of count lanes.
// Up to the next multiple of 8, further lanes may be read and written.
// Uniform values are k[offset], and NoRow is data[offset+lane].
type Frame uint8

const (
	// Test is func(data, at, k, count) uint64, with a bit for each lane that passes. Row r is data[at[r]+offset+lane].
	Test Frame = iota
	// InPlace is func(data, k, count).
	InPlace
	// WithColumns is func(data, columns, k, count), where count may be system.Lanes+1. Row Columns is columns[offset+lane].
	WithColumns
)

// Columns is the row of the argument columns.
const Columns = -2

// Method is a kernel that becomes a method of the type kernels, whose field isa chooses its version.
type Method struct {
	*Kernel
	Frame Frame
}

const rowsComment = `// These are the kernels of vector.go, with one cell or point in each lane.
// SI is data at the current lane, DI is at or columns, DX is k, CX the lane and R8 the count.
// R9 points to spilled values, R10 holds the result and R11 an entry of at.
`

// Rows returns the source files of the methods, by name.
func Rows(packageName string, methods []Method) (map[string][]byte, error) {
	each := func(write func(Method, *jen.File)) func(*jen.File) {
		return func(file *jen.File) {
			for _, m := range methods {
				write(m, file)
			}
		}
	}
	files, err := goFiles(packageName, map[string]func(*jen.File){
		"vector.go": func(file *jen.File) {
			each(Method.portable)(file)
			if slices.ContainsFunc(methods, Method.chooses) {
				declareChoose(file)
			}
		},
		"vector_amd64.go": each(Method.dispatch),
		"vector_other.go": func(file *jen.File) {
			file.HeaderComment("//go:build !amd64")
			each(func(m Method, file *jen.File) { m.declare(file, jen.Null(), m.call("Portable")) })(file)
		},
	})
	if err != nil {
		return nil, err
	}
	l := newListing(rowsComment)
	for _, m := range methods {
		for _, t := range targets {
			if err := m.assemble(l, t); err != nil {
				return nil, err
			}
		}
	}
	files["vector_amd64.s"] = l.finish()
	return files, nil
}

func (m Method) chooses() bool {
	return slices.ContainsFunc(prune(m.steps), func(v *Value) bool { return v.op == choose })
}

// sliceArguments lists the arguments before count, each with the register that holds its base.
func (m Method) sliceArguments() [][2]string {
	return map[Frame][][2]string{
		Test:        {{"data", "SI"}, {"at", "DI"}, {"k", "DX"}},
		InPlace:     {{"data", "SI"}, {"k", "DX"}},
		WithColumns: {{"data", "SI"}, {"columns", "DI"}, {"k", "DX"}},
	}[m.Frame]
}

func (m Method) signature(name *jen.Statement) *jen.Statement {
	name.ParamsFunc(func(g *jen.Group) {
		for _, argument := range m.sliceArguments() {
			if argument[0] == "at" {
				g.Id("at").Index().Int()
			} else {
				g.Id(argument[0]).Index().Float64()
			}
		}
		g.Id("count").Int()
	})
	if m.Frame == Test {
		name.Uint64()
	}
	return name
}

// call passes the arguments on to one version of the kernel.
func (m Method) call(version string) *jen.Statement {
	call := jen.Id(m.Name + version).CallFunc(func(g *jen.Group) {
		for _, argument := range m.sliceArguments() {
			g.Id(argument[0])
		}
		g.Id("count")
	})
	if m.Frame == Test {
		return jen.Return(call)
	}
	return call
}

func (m Method) declare(file *jen.File, receiver *jen.Statement, body jen.Code) {
	m.signature(file.Line().Func().Params(receiver.Op("*").Id("kernels")).Id(capitalized(m.Name))).Block(body)
}

func (m Method) dispatch(file *jen.File) {
	m.declare(file, jen.Id("s"), jen.Switch(jen.Id("s").Dot("isa")).BlockFunc(func(cases *jen.Group) {
		for _, t := range targets {
			cases.Case(jen.Qual(systemPath, t.name)).Block(m.call(t.name))
		}
		cases.Default().Block(m.call("Portable"))
	}))
	for _, t := range targets {
		file.Line().Comment("//go:noescape")
		m.signature(file.Func().Id(m.Name + t.name))
	}
}

func (m Method) portable(file *jen.File) {
	longest := system.Lanes
	if m.Frame == WithColumns {
		longest++
	}
	document(file, m.Name+"Portable", m.Kernel)
	m.signature(file.Func().Id(m.Name + "Portable")).BlockFunc(func(body *jen.Group) {
		m.declareRows(body, longest)
		if m.Frame == Test {
			body.Var().Id("passed").Uint64()
		}
		body.For(jen.Id("lane").Op(":=").Range().Min(jen.Id("count"), jen.Lit(longest))).BlockFunc(func(loop *jen.Group) {
			printGo(loop, m.Kernel, rowElement)
			if m.Frame == Test {
				loop.Id("passed").Op("|=").Lit(1).Op("<<").Id("lane")
			}
		})
		if m.Frame == Test {
			body.Return(jen.Id("passed"))
		}
	})
}

// declareRows names the uniform values, and makes each row an array, whose known length spares the loop its bounds checks.
func (m Method) declareRows(body *jen.Group, longest int) {
	var rows []int
	reach := map[int]int{}
	for _, v := range prune(m.steps) {
		switch v.op {
		case uniform:
			body.Id(v.name).Op(":=").Id("k").Index(jen.Lit(v.offset))
		case load, store:
			rows, reach[v.row] = append(rows, v.row), max(reach[v.row], v.offset)
		}
	}
	slices.Sort(rows)
	for _, row := range slices.Compact(rows) {
		source := jen.Id("data")
		if row == Columns {
			source = jen.Id("columns")
		} else if row != NoRow {
			source.Index(jen.Id("at").Index(jen.Lit(row)).Op(":"))
		}
		body.Id(rowName(row)).Op(":=").Parens(jen.Op("*").Index(jen.Lit(reach[row] + longest)).Float64()).Call(source)
	}
}

func rowElement(v *Value) *jen.Statement {
	switch {
	case v.op == uniform:
		return jen.Id(v.name)
	case v.offset == 0:
		return jen.Id(rowName(v.row)).Index(jen.Id("lane"))
	}
	return jen.Id(rowName(v.row)).Index(jen.Lit(v.offset).Op("+").Id("lane"))
}

// assemble wraps the kernel in the loop over lanes. It is printed directly
// because these kernels need spills, which avo's allocator does not make.
func (m Method) assemble(l *listing, t target) error {
	code, err := compile(m.Kernel, t, 1)
	if err != nil {
		return err
	}
	countOffset, frameBytes := 24*len(m.sliceArguments()), 0
	if spills := spillBytes(code, t); spills > 0 {
		frameBytes = 64 + spills
	}
	argumentBytes := countOffset + 8
	if m.Frame == Test {
		argumentBytes += 8
	}
	l.printf("\nTEXT ·%s%s(SB), 0, $%d-%d\n", m.Name, t.name, frameBytes, argumentBytes)
	for i, argument := range m.sliceArguments() {
		l.line("MOVQ %s_base+%d(FP), %s", argument[0], 24*i, argument[1])
	}
	l.line("MOVQ count+%d(FP), R8", countOffset)
	if frameBytes > 0 {
		l.lines("MOVQ SP, R9", "ADDQ $63, R9", "ANDQ $-64, R9")
	}
	var before, first, last, after []string
	switch m.Frame {
	case Test:
		before, after = []string{"XORL R10, R10"}, []string{fmt.Sprintf("MOVQ R10, ret+%d(FP)", countOffset+8)}
		first, last = []string{"MOVL $15, AX"}, []string{"SHLQ CX, AX", "ORQ AX, R10"}
		if t.extended {
			first, last = []string{"KXNORB K0, K0, K1"}, append([]string{"KMOVB K1, AX"}, last...)
		}
	case WithColumns:
		last = []string{fmt.Sprintf("ADDQ $%d, DI", 8*t.lanes)}
	}
	l.lines(append(before, "XORL CX, CX")...)
	l.WriteString("\nloop:\n")
	l.lines(first...)
	l.print(code, t, l.rowAddresser())
	l.lines(last...)
	l.lines(fmt.Sprintf("ADDQ $%d, SI", 8*t.lanes), fmt.Sprintf("ADDQ $%d, CX", t.lanes), "CMPQ CX, R8", "JLT loop", "VZEROUPPER")
	l.lines(append(after, "RET")...)
	return nil
}

func (l *listing) rowAddresser() addresser {
	inR11 := NoRow
	return func(v *Value) string {
		switch {
		case v.op == uniform:
			return fmt.Sprintf("%d(DX)", 8*v.offset)
		case v.row == NoRow:
			return fmt.Sprintf("%d(SI)", 8*v.offset)
		case v.row == Columns:
			return fmt.Sprintf("%d(DI)", 8*v.offset)
		case v.row != inR11:
			inR11 = v.row
			l.line("MOVQ %d(DI), R11", 8*v.row)
		}
		return fmt.Sprintf("%d(SI)(R11*8)", 8*v.offset)
	}
}
