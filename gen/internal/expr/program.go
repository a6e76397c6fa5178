package expr

import (
	"math/bits"
	"slices"

	"example.com/contragen/runtime/system"
)

// maxConstantSize keeps the formula of a constant within what the parser
// reads. Larger ones are computed by instructions from their parts.
const maxConstantSize = 60

// Constants numbers the constants that several programs share.
type Constants struct {
	Formulas []string
	index    map[string]int
}

func (c *Constants) number(text string) int {
	if c.index == nil {
		c.index = map[string]int{}
	}
	if _, ok := c.index[text]; !ok {
		c.index[text] = len(c.Formulas)
		c.Formulas = append(c.Formulas, text)
	}
	return c.index[text]
}

// Program flattens outputs and guards into code that computes nothing twice
// and nothing unused, and adds the constants that it needs to constants.
func (g *Graph) Program(outputs, guards []*Node, constants *Constants) system.Program {
	t := tape{Graph: g, constants: constants, values: map[*Node]int{}, written: map[system.Instruction]int{}}
	var p system.Program
	for _, n := range outputs {
		if n.IsZero() {
			p.Outputs = append(p.Outputs, system.Zero)
		} else {
			p.Outputs = append(p.Outputs, t.value(n))
		}
	}
	for _, n := range guards {
		if v := t.value(n); !slices.Contains(p.Guards, v) {
			p.Guards = append(p.Guards, v)
		}
	}
	p.Code, p.Inputs = t.code, t.inputs
	return p
}

// tape is a program being written. Its methods return instruction numbers.
type tape struct {
	*Graph
	constants *Constants
	code      []system.Instruction
	inputs    [][]int
	values    map[*Node]int
	written   map[system.Instruction]int
}

func (t *tape) write(op system.Op, a, b int) int {
	in := system.Instruction{Op: op, A: a, B: b}
	if _, ok := t.written[in]; !ok {
		t.written[in] = len(t.code)
		t.code = append(t.code, in)
	}
	return t.written[in]
}

func (t *tape) value(n *Node) int {
	v, ok := t.values[n]
	if !ok {
		v = t.compute(n)
		t.values[n] = v
	}
	return v
}

func (t *tape) compute(n *Node) int {
	isGuard := n.op == system.Positive || n.op == system.Nonzero
	switch {
	case n.axes == 0 && n.size <= maxConstantSize && !isGuard:
		return t.write(system.Constant, t.constants.number(t.Text(n, maxConstantSize)), 0)
	case n.op == system.Variable:
		return t.write(system.Variable, n.n, 0)
	case n.negative():
		return t.write(system.Neg, t.value(t.neg(n)), 0)
	case n.op == system.Add:
		return t.sum(n.args)
	case n.op == system.Mul:
		return t.product(n.args[0], n.args[1])
	case n.op == system.Pow, n.op == system.Max:
		return t.write(n.op, t.value(n.args[0]), t.value(n.args[1]))
	case n.op == system.Output:
		return t.output(n)
	case n.op != system.PowInt:
		return t.write(n.op, t.value(n.args[0]), n.n)
	case n.n > 0:
		return t.write(system.PowInt, t.value(n.args[0]), n.n)
	}
	// All negative powers of one base share a division.
	reciprocal := t.write(system.Div, t.value(t.one), t.value(n.args[0]))
	if n.n == -1 {
		return reciprocal
	}
	return t.write(system.PowInt, reciprocal, -n.n)
}

func (t *tape) output(n *Node) int {
	var inputs []int
	for _, arg := range n.args {
		inputs = append(inputs, t.value(arg))
	}
	for len(t.inputs) <= n.network {
		t.inputs = append(t.inputs, nil)
	}
	t.inputs[n.network] = inputs
	return t.write(system.Output, n.network, n.n)
}

// sum subtracts the negative terms in place of negating them.
func (t *tape) sum(terms []*Node) int {
	// The sum so far is the value of total, negated if minus is set.
	total, minus := t.signed(terms[0])
	for _, term := range terms[1:] {
		switch v, negative := t.signed(term); {
		case negative == minus:
			total = t.write(system.Add, total, v)
		case negative:
			total = t.write(system.Sub, total, v)
		default:
			total, minus = t.write(system.Sub, v, total), false
		}
	}
	if minus {
		return t.write(system.Neg, total, 0)
	}
	return total
}

func (t *tape) signed(n *Node) (v int, negative bool) {
	if n.negative() {
		return t.value(t.neg(n)), true
	}
	return t.value(n), false
}

// product computes c·(u·v) as (c·u)·v where v alone has the latest variable,
// so that c·u can leave the loop over it.
func (t *tape) product(a, b *Node) int {
	if a.axes == 0 && b.op == system.Mul && bits.Len(b.args[0].axes) < bits.Len(b.args[1].axes) {
		return t.write(system.Mul, t.product(a, b.args[0]), t.value(b.args[1]))
	}
	return t.write(system.Mul, t.value(a), t.value(b))
}
