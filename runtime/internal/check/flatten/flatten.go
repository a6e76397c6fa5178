// Package flatten turns a program and the values of its constants into a tape.
//
// It folds constants, merges sums and shares equal nodes. Every node whose
// function is not total is kept, used or not, so the tape's domain is no wider
// than the program's.
package flatten

import (
	"fmt"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Source is a function of Dim variables.
type Source struct {
	Dim       int
	Program   system.Program
	Constants []interval.Interval
	// Extended marks the constants p ≥ 1 for which xᵖ means max(x, 0)ᵖ.
	Extended map[int]bool
	Networks []system.Network
}

type builder struct {
	Source
	nodes  []tape.Node
	shared map[string]int
	// values holds the form of each instruction that was needed so far, and uses how often it is an argument.
	values []*form
	uses   []int
	// outputs holds those of each network that was needed so far.
	outputs [][]*form
}

var functions = map[system.Op]tape.Kind{
	system.Sin: tape.Sin, system.Cos: tape.Cos, system.Exp: tape.Exp, system.Log: tape.Log, system.Tanh: tape.Tanh,
	system.Atan: tape.Atan, system.Abs: tape.Abs, system.Exprel: tape.Exprel, system.Sinc: tape.Sinc,
}

// Tape returns the tape of the program's outputs and guards.
func Tape(s Source) *tape.Tape {
	code := s.Program.Code
	b := &builder{Source: s, shared: map[string]int{}, values: make([]*form, len(code)), uses: make([]int, len(code))}
	b.outputs = make([][]*form, len(s.Networks))
	for axis := range s.Dim {
		b.nodes = append(b.nodes, tape.Node{Op: tape.Variable, A: axis})
	}
	for _, i := range s.Program.Outputs {
		b.count(i)
	}
	var outputs []int
	for _, i := range s.Program.Outputs {
		outputs = append(outputs, b.node(b.value(i)))
	}
	for _, i := range s.Program.Guards {
		b.value(i)
	}
	return b.prune(s.Dim, outputs)
}

// count notes one use of an instruction.
func (b *builder) count(i int) {
	if i == system.Zero {
		return
	}
	b.uses[i]++
	if b.uses[i] == 1 {
		for _, argument := range b.Program.Arguments(i) {
			b.count(argument)
		}
	}
}

func (b *builder) value(i int) *form {
	if i == system.Zero {
		return b.constant(zero)
	}
	if b.values[i] == nil {
		b.values[i] = b.compute(b.Program.Code[i])
		if b.uses[i] > 1 {
			b.values[i] = b.reusable(b.values[i])
		}
	}
	return b.values[i]
}

func (b *builder) compute(in system.Instruction) *form {
	switch in.Op {
	case system.Variable:
		return single(one, in.A)
	case system.Constant:
		return b.constant(b.Constants[in.A])
	case system.Output:
		return b.network(in.A)[in.B]
	}
	f := b.value(in.A)
	switch in.Op {
	case system.Neg:
		return b.scale(one.Neg(), f)
	case system.Add:
		return b.add(f, b.value(in.B))
	case system.Sub:
		return b.sub(f, b.value(in.B))
	case system.Mul:
		return b.mul(f, b.value(in.B))
	case system.Div:
		return b.div(f, b.value(in.B))
	case system.Max:
		return b.larger(f, b.value(in.B))
	case system.PowInt:
		return b.powInt(f, in.B)
	case system.Pow:
		exponent := b.Program.Code[in.B]
		return b.pow(f, b.value(in.B), exponent.Op == system.Constant && b.Extended[exponent.A])
	case system.Sqrt:
		return b.sqrt(f)
	case system.Tan:
		return b.div(b.apply(tape.Sin, f), b.apply(tape.Cos, f))
	case system.Sinh:
		return b.hyperbolic(f, -1)
	case system.Cosh:
		return b.hyperbolic(f, 1)
	case system.Positive:
		b.requirePositive(f)
		return f
	case system.Nonzero:
		b.requireNonzero(f)
		return f
	}
	kind, known := functions[in.Op]
	if !known || in.B != 0 {
		panic(fmt.Sprintf("flatten: f has the unknown operation %v", in))
	}
	return b.apply(kind, f)
}
