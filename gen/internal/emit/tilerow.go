package emit

import (
	"fmt"
	"math"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
	"example.com/contragen/runtime/system"
)

type ball = elementary.Ball

// vectorOperation states an instruction, given its operands. Only a variable has no radius.
type vectorOperation func(k *backend.Kernel, in system.Instruction, x, y ball) ball

// vectorOperations lists what the row kernel can compute. The rest is left to scalar code.
var vectorOperations = map[system.Op]vectorOperation{
	system.Add: binaryOperation(elementary.Add),
	system.Sub: binaryOperation(elementary.Sub),
	system.Mul: binaryOperation(elementary.Mul),
	system.Div: binaryOperation(func(k *backend.Kernel, x, y ball) ball {
		return elementary.Mul(k, x, elementary.Reciprocal(k, withRadius(k, y)))
	}),
	system.Neg: func(k *backend.Kernel, _ system.Instruction, x, _ ball) ball {
		return ball{Mid: k.Neg(x.Mid), Rad: x.Rad}
	},
	system.Abs: func(k *backend.Kernel, _ system.Instruction, x, _ ball) ball {
		return ball{Mid: k.Abs(x.Mid), Rad: x.Rad}
	},

	system.PowInt: integerPower,
	system.Sin:    wave(0),
	system.Cos:    wave(0.25),
	system.Exp:    increasing(elementary.Exp),
	system.Log:    increasing(elementary.Log),
	system.Tanh:   increasing(elementary.Tanh),
	system.Atan:   increasing(elementary.Atan),
	system.Sqrt:   increasing((*backend.Kernel).Sqrt),
	system.Max:    binaryOperation(maximum),
	system.Step:   step,
}

func withRadius(k *backend.Kernel, x ball) ball {
	if x.Rad == nil {
		x.Rad = k.Literal(0)
	}
	return x
}

func binaryOperation(f func(k *backend.Kernel, x, y ball) ball) vectorOperation {
	return func(k *backend.Kernel, _ system.Instruction, x, y ball) ball { return f(k, x, y) }
}

func increasing(f func(k *backend.Kernel, x *backend.Value) *backend.Value) vectorOperation {
	return func(k *backend.Kernel, _ system.Instruction, x, _ ball) ball {
		lo, hi := elementary.Ends(k, x)
		return elementary.Span(k, f(k, lo), f(k, hi))
	}
}

func wave(turns float64) vectorOperation {
	return func(k *backend.Kernel, _ system.Instruction, x, _ ball) ball {
		lo, hi := elementary.Ends(k, x)
		phase := k.Literal(turns)
		return elementary.Wave(k, lo, hi, phase, elementary.Sine(k, lo, phase), elementary.Sine(k, hi, phase))
	}
}

// integerPower squares and multiplies. The zeroth power is 1 where x is valid.
func integerPower(k *backend.Kernel, in system.Instruction, x, _ ball) ball {
	switch n := in.B; {
	case n < 0:
		return integerPower(k, system.Instruction{B: -n}, elementary.Reciprocal(k, x), ball{})
	case n == 0:
		return ball{Mid: k.Literal(1), Rad: elementary.ZeroIfFinite(k, x.Mid, x.Rad)}
	case n == 1:
		return x
	case n%2 == 1:
		return elementary.Mul(k, x, integerPower(k, system.Instruction{B: n - 1}, x, ball{}))
	}
	return integerPower(k, system.Instruction{B: in.B / 2}, elementary.Mul(k, x, x), ball{})
}

// maximum takes its lower end from x and its upper end from y where they are NaN, so that either makes it invalid.
func maximum(k *backend.Kernel, x, y ball) ball {
	xLo, xHi := elementary.Ends(k, withRadius(k, x))
	yLo, yHi := elementary.Ends(k, withRadius(k, y))
	return elementary.Hull(k, k.AtLeast(xLo, yLo), k.AtLeast(yHi, xHi))
}

// step is 0 below 0, 1 above, and all between on a ball that holds 0.
func step(k *backend.Kernel, _ system.Instruction, x, _ ball) ball {
	lo, hi := elementary.Ends(k, x)
	zero, one := k.Literal(0), k.Literal(1)
	return elementary.Hull(k, k.IfLess(zero, lo, one, k.Sub(lo, lo)), k.IfLess(hi, zero, zero, one))
}

// stateKernel states the vector kernel, and so finds what scalar code must pass to it.
func (t *tile) stateKernel() {
	values := make([]ball, len(t.program.Code))
	fetch := func(v int) ball {
		if values[v].Mid == nil {
			values[v] = t.pass(v)
		}
		return values[v]
	}
	for v, in := range t.program.Code {
		if t.feedsScalarVertexValue(v) {
			fetch(v)
		}
		if t.scalar[v] {
			continue
		}
		var operands [2]ball
		for i, operand := range t.program.Arguments(v) {
			operands[i] = fetch(operand)
		}
		values[v] = vectorOperations[in.Op](t.kernel, in, operands[0], operands[1])
		backend.Named(fmt.Sprint("mid", v), values[v].Mid)
		backend.Named(fmt.Sprint("rad", v), values[v].Rad)
	}
	midpoints := make([]*backend.Value, len(t.program.Outputs))
	for out, v := range t.program.Outputs {
		if v != system.Zero {
			midpoints[out] = t.cover(out, fetch(v))
		}
	}
	for r, f := range midpoints[:t.n] {
		t.storePlane(system.TileLayout(t.n).F(r), f)
	}
	if len(midpoints) > t.n {
		t.storeQ(midpoints[t.n:])
	}
}

func (t *tile) newColumn() (offset int) {
	t.columns += columnLength
	return t.columns - columnLength
}

// pass makes room for a scalar value, and returns it as the kernel reads it.
func (t *tile) pass(v int) ball {
	var parts [2]*backend.Value
	p := passedValue{instruction: v}
	for i, stem := range []string{"mid", "rad"} {
		switch name := fmt.Sprint(stem, v); {
		case i == 1 && t.program.Code[v].Op == system.Variable:
		case t.scopes[v]&perColumn == 0:
			p.offsets, parts[i] = append(p.offsets, t.uniforms), t.kernel.Uniform(name, backend.NoRow, t.uniforms)
			t.uniforms++
		default:
			p.offsets = append(p.offsets, t.newColumn())
			parts[i] = t.kernel.Load(name, backend.Columns, p.offsets[i])
		}
	}
	t.passed = append(t.passed, p)
	return ball{Mid: parts[0], Rad: parts[1]}
}

// cover does what system.TileLayout.Cover does, for each lane. It turns NaN into +Inf, which sticks.
func (t *tile) cover(out int, x ball) (midpoint *backend.Value) {
	k, offset := t.kernel, t.newColumn()
	t.slackColumns[out] = offset
	need, infinity := k.Add(x.Rad, k.Times(system.TileLayout(t.n).SumError(), k.Abs(x.Mid))), k.Literal(math.Inf(1))
	slack := k.Load(fmt.Sprint("slack", out), backend.Columns, offset)
	k.Store(backend.Columns, offset, k.AtLeast(slack, k.IfLess(need, infinity, need, infinity)))
	return x.Mid
}

func (t *tile) storePlane(offset int, v *backend.Value) {
	if v == nil {
		v = t.kernel.Literal(0)
	}
	t.kernel.Store(backend.NoRow, offset, v)
}

// storeQ stores Q_ij = Σ_c (P_ic Df_cj + P_jc Df_ci).
func (t *tile) storeQ(df []*backend.Value) {
	k, n, layout := t.kernel, t.n, system.TileLayout(t.n)
	addRow := func(sum *backend.Value, i, j int) *backend.Value {
		for c := range n {
			p := k.Load(fmt.Sprintf("p%d%d", min(i, c)+1, max(i, c)+1), backend.NoRow, layout.P(i, c))
			sum = k.Add(sum, k.Mul(p, df[c*n+j]))
		}
		return sum
	}
	for i := range n {
		t.storePlane(layout.Q(i, i), k.Times(2, addRow(nil, i, i)))
		for j := i + 1; j < n; j++ {
			t.storePlane(layout.Q(i, j), addRow(addRow(nil, i, j), j, i))
		}
	}
}
