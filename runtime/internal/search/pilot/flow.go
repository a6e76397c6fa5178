package pilot

import (
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// maxQuadratic is the most variables for which a set's quadratic terms pay.
const maxQuadratic = 16

// Flow returns a pilot for one flow.Stepper.
func Flow(m *model.Model) flow.Pilot {
	kinked := slices.ContainsFunc(m.Tape().Nodes, func(n tape.Node) bool { return n.Op == tape.Apply && n.Function.Kinked() })
	return &flowPilot{dim: m.Dim, kinked: kinked}
}

// flowPilot states its choices as formulas of the lanes. None of them is rigorous.
type flowPilot struct {
	*lanes.Builder
	flow.Course
	dim    int
	kinked bool
	one    lanes.Float

	// unit holds the first box's radii, in which lengths along different axes are compared.
	// The others hold inverses: of those, of the domain's widths, and of the set's present widths.
	unit, perUnit, perScale, perWidth []lanes.Float
	// size is the set's radius in units, and tries counts the steps before this one.
	size, tries lanes.Float
	// length is this step's. Next is the one to try after it, which planned remembers.
	length, next, planned lanes.Float
	// wild is 1 where the set is so wide that errors grow faster than any decay, however short the step.
	wild lanes.Float
}

func (p *flowPilot) Orders() (constant, linear, quadratic int) {
	if p.dim > maxQuadratic {
		return constantOrder, linearOrder, -1
	}
	return constantOrder, linearOrder, quadraticOrder
}

// recall returns a value that starts as initial with each box, and the input to assign its next value to.
func (p *flowPilot) recall(initial lanes.Float) (value, memory lanes.Float) {
	memory = p.Input()
	return p.Select(p.First, initial, memory), memory
}

// update applies change at every step to a value that starts as 0 with each box, and returns the result.
func (p *flowPilot) update(change func(lanes.Float) lanes.Float) lanes.Float {
	value, memory := p.recall(lanes.Float{})
	value = change(value)
	p.Assign(memory, value)
	return value
}

// total returns the sum of x over a box's steps so far.
func (p *flowPilot) total(x lanes.Float) lanes.Float {
	return p.update(func(sum lanes.Float) lanes.Float { return p.Add(sum, x) })
}

// streak returns the number of steps in a row in which a condition has held.
func (p *flowPilot) streak(condition lanes.Float) lanes.Float {
	return p.update(func(count lanes.Float) lanes.Float { return p.Mul(condition, p.Add(count, p.one)) })
}

func (p *flowPilot) scaled(factor float64, x lanes.Float) lanes.Float {
	return p.Mul(p.Const(factor), x)
}

func (p *flowPilot) not(condition lanes.Float) lanes.Float { return p.Sub(p.one, condition) }

// largest returns the largest product xs[i]·ys[i].
func (p *flowPilot) largest(xs, ys []lanes.Float) lanes.Float {
	result := p.Mul(xs[0], ys[0])
	for i := 1; i < len(xs); i++ {
		result = p.Max(result, p.Mul(xs[i], ys[i]))
	}
	return result
}

// each returns a value for every variable.
func (p *flowPilot) each(value func(i int) lanes.Float) []lanes.Float {
	values := make([]lanes.Float, p.dim)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// norm returns the Euclidean length of the vector xs[i]·weights[i].
func (p *flowPilot) norm(xs, weights []lanes.Float) lanes.Float {
	weighted := p.each(func(i int) lanes.Float { return p.Mul(xs[i], weights[i]) })
	return p.Sqrt(p.Dot(weighted, weighted))
}

// radius returns how far a form strays from its constant term. The check computes the same, so it costs nothing.
func (p *flowPilot) radius(x flow.Form) lanes.Float { return x.Radius(p.Builder) }

func (p *flowPilot) root(x lanes.Float, k int) lanes.Float {
	switch k {
	case 2:
		return p.Sqrt(x)
	case 4:
		return p.Sqrt(p.Sqrt(x))
	}
	root, _ := p.Approximate(tape.Function{Kind: tape.Power, Exponent: interval.Point(1 / float64(k))}, x)
	return root
}
