package lanes

import (
	"example.com/contragen/runtime/internal/check/native"
	"example.com/contragen/runtime/system"
)

// translator writes a program as machine code. Only the Floats that outlive their block get planes.
type translator struct {
	*layout
	code *native.Code
	// values holds the value of each Float that the current block has computed, and else 0.
	values []native.Value
}

// translate gives the portable code, which meets the same bounds, where machine code cannot be had.
func (p *Program) translate(isa system.ISA) executable {
	t := translator{p.newLayout(), native.NewCode(isa), make([]native.Value, len(p.origins))}
	// A block does not store to a plane that it loads, so the copies have blocks of their own.
	for _, rest := range [][]instruction{p.instructions, p.copies} {
		for len(rest) > 0 {
			rest = rest[t.block(rest):]
		}
	}
	function, err := t.code.Finish()
	if err != nil {
		portable := p.executables[system.Portable]()
		portable.refusal = err
		return portable
	}
	return executable{start: append(t.start, make([]float64, function.Scratch())...), run: function.Run}
}

// block translates the first few instructions, and returns their number.
func (t *translator) block(instructions []instruction) (count int) {
	for steps := 0; count < len(instructions) && steps < t.code.BlockSteps(); count++ {
		t.read(instructions[count])
		steps += 1 + primitives[instructions[count].op].flops
	}
	var rows []native.Value
	for _, in := range instructions[:count] {
		rows = rows[:0]
		for _, x := range in.operands {
			rows = append(rows, t.value(x))
		}
		rows = append(rows, 0, 0)
		primitives[in.op].emit(t.code, rows)
		for x := range in.results {
			t.values[x.id] = rows[len(in.operands)+int(x.id-in.first.id)]
			if t.uses[x.id] > 0 {
				t.code.Store(t.plane(x), t.values[x.id])
			}
		}
	}
	t.code.EndBlock()
	for _, in := range instructions[:count] {
		t.release(in)
		clear(t.values[in.first.id:][:primitives[in.op].outputs])
	}
	return count
}

func (t *translator) value(x Float) native.Value {
	o, v := t.origins[x.id], t.values[x.id]
	if o.kind == constant {
		return t.code.Const(o.number)
	}
	if v == 0 {
		return t.code.Load(t.plane(x))
	}
	return v
}
