package lanes

import "example.com/contragen/runtime/internal/check/tape"

// Approximate returns about f(x) and f′(x), with no bound on the error. At a kink the slope is that on the left.
func (b *Builder) Approximate(f tape.Function, x Float) (value, slope Float) {
	one := b.Const(1)
	switch f.Kind {
	case tape.Reciprocal:
		value = b.Div(one, x)
		return value, b.Neg(b.Mul(value, value))
	case tape.Exp:
		value = b.apply(opExp, x)
		return value, value
	case tape.Log:
		return b.apply(opLog, x), b.Div(one, x)
	case tape.Sin:
		return b.apply(opSine, x, Float{}), b.apply(opSine, x, b.Const(phases[tape.Cos]))
	case tape.Cos:
		sine, cosine := b.Approximate(tape.Function{Kind: tape.Sin}, x)
		return cosine, b.Neg(sine)
	case tape.Tanh:
		value = b.apply(opTanh, x)
		return value, b.Sub(one, b.Mul(value, value))
	case tape.Atan:
		return b.apply(opAtan, x), b.Div(one, b.Add(one, b.Mul(x, x)))
	case tape.Power:
		exponent := b.Const(f.Exponent.Mid())
		value = b.apply(opExp, b.Mul(exponent, b.apply(opLog, x)))
		if f.Exponent.Mid() == 0.5 {
			value = b.Sqrt(x)
		}
		return value, b.Mul(exponent, b.Div(value, x))
	case tape.PositivePart:
		value, slope = b.Approximate(tape.Function{Kind: tape.Power, Exponent: f.Exponent}, x)
		flat := b.Less(x, b.Const(0x1p-1000))
		return b.Select(flat, Float{}, value), b.Select(flat, Float{}, slope)
	case tape.Abs:
		return b.Abs(x), b.Select(x, one, b.Const(-1))
	case tape.Relu:
		return b.Max(x, Float{}), b.Less(Float{}, x)
	}
	coefficients := b.Expand(f, Ball{Mid: x}, 2)
	return coefficients[0].Mid, coefficients[1].Mid
}

// Field returns about f(x) and Df(x), by rows, at the middle of each parameter's range.
func (b *Builder) Field(t *tape.Tape, x []Float) (f, jacobian []Float) {
	f, along := b.Linearise(t, x)
	jacobian = make([]Float, t.Dim*t.Dim)
	for j := range t.Dim {
		direction := make([]Float, t.Dim)
		direction[j] = b.Const(1)
		for i, derivative := range along(direction) {
			jacobian[i*t.Dim+j] = derivative
		}
	}
	return f, jacobian
}

// Linearise returns about a tape's outputs at x, and a function for their derivatives along a direction.
func (b *Builder) Linearise(t *tape.Tape, x []Float) (outputs []Float, along func(direction []Float) []Float) {
	values := make([]Float, len(t.Nodes))
	// Each node's derivative is the sum of its partials times its operands' derivatives.
	partials, operands := make([][]Float, len(t.Nodes)), make([][]int, len(t.Nodes))
	for i, node := range t.Nodes {
		switch node.Op {
		case tape.Variable:
			values[i] = x[node.A]
		case tape.Linear:
			for _, term := range node.Terms {
				partials[i], operands[i] = append(partials[i], b.Const(term.Weight.Mid())), append(operands[i], term.Node)
			}
			weights := append([]Float{b.Const(node.Constant.Mid())}, partials[i]...)
			values[i] = b.Dot(weights, append([]Float{b.Const(1)}, gather(values, operands[i])...))
		case tape.Product:
			values[i] = b.Mul(values[node.A], values[node.B])
			partials[i], operands[i] = []Float{values[node.B], values[node.A]}, []int{node.A, node.B}
		case tape.Apply:
			value, slope := b.Approximate(node.Function, values[node.A])
			values[i], partials[i], operands[i] = value, []Float{slope}, []int{node.A}
		}
	}
	return gather(values, t.Outputs), func(direction []Float) []Float {
		derivatives := make([]Float, len(t.Nodes))
		copy(derivatives, direction)
		for i := t.Dim; i < len(t.Nodes); i++ {
			derivatives[i] = b.Dot(partials[i], gather(derivatives, operands[i]))
		}
		return gather(derivatives, t.Outputs)
	}
}

func gather[T any](list []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = list[position]
	}
	return picked
}
