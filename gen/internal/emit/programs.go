package emit

import (
	"cmp"

	"github.com/dave/jennifer/jen"

	"example.com/contragen/runtime/system"
)

// opNames holds the name of each operation in package system, which is also
// its name as a method of Interval and Ball and, for a function, in package math.
var opNames = [...]string{
	system.Variable: "Variable", system.Constant: "Constant", system.Neg: "Neg",
	system.Add: "Add", system.Sub: "Sub", system.Mul: "Mul", system.Div: "Div",
	system.PowInt: "PowInt", system.Pow: "Pow",
	system.Sin: "Sin", system.Cos: "Cos", system.Tan: "Tan", system.Atan: "Atan",
	system.Sinh: "Sinh", system.Cosh: "Cosh", system.Tanh: "Tanh",
	system.Exp: "Exp", system.Log: "Log", system.Sqrt: "Sqrt",
	system.Positive: "Positive", system.Nonzero: "Nonzero",
	system.Abs: "Abs", system.Max: "Max", system.Step: "Step",
	system.Exprel: "Exprel", system.Sinc: "Sinc", system.Output: "Output",
}

// operands lists the instructions whose values in reads. It is for kernels, which have no networks.
func operands(in system.Instruction) []int {
	return (&system.Program{Code: []system.Instruction{in}}).Arguments(0)
}

func (e *emitter) writePrograms(f *jen.File) {
	f.Comment("programs is what the generic kernels interpret. In the specialized kernels,")
	f.Comment("the local t7 is the value of instruction 7.")
	f.Var().Id("programs").Op("=").Qual(systemPath, "Programs").Add(record(
		field{"System", program(e.System)},
		field{"Field", program(e.Field)},
		field{"Jacobian", program(e.Jacobian)},
		field{"Bounds", program(e.Bounds)},
	))
}

func program(p system.Program) *jen.Statement {
	if len(p.Code) == 0 && len(p.Outputs) == 0 {
		return nil
	}
	return jen.Qual(systemPath, "Program").Add(record(
		field{"Code", slice(jen.Qual(systemPath, "Instruction"), 4, each(p.Code, instruction))},
		field{"Outputs", integers(p.Outputs)},
		field{"Guards", integers(p.Guards)},
		field{"Inputs", slice(jen.Index().Int(), 1, each(p.Inputs, func(inputs []int) *jen.Statement { return cmp.Or(integers(inputs), jen.Nil()) }))},
	))
}

func instruction(in system.Instruction) *jen.Statement {
	return jen.ValuesFunc(func(g *jen.Group) {
		g.Id("Op").Op(":").Qual(systemPath, opNames[in.Op])
		g.Id("A").Op(":").Lit(in.A)
		if in.B != 0 {
			g.Id("B").Op(":").Lit(in.B)
		}
	})
}
