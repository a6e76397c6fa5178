package native

import (
	"errors"
	"fmt"
)

// audit runs a block's instructions on symbols, and shares no state with the allocator. It shows that
// they make the steps in order, and that each can be encoded and finds its operands where it looks for them.
func audit(steps []step, instructions []instruction, wide bool) error {
	contents := contents{memory: map[place]Value{}, registers: make([]Value, registers(wide))}
	next := Value(1)
	skipLeaves := func() {
		for ; int(next) < len(steps) && steps[next].op == leaf; next++ {
			if _, written := contents.memory[steps[next].home]; !written {
				contents.memory[steps[next].home] = next
			}
		}
	}
	for line, in := range instructions {
		skipLeaves()
		if !in.encodable(wide) {
			return fmt.Errorf("instruction %d does not exist", line)
		}
		found := [3]Value{contents.at(in.sources[0]), contents.at(in.sources[1]), contents.at(in.sources[2])}
		if in.op == move && in.target.kind != plane {
			contents.set(in.target, found[0])
			continue
		}
		if int(next) == len(steps) || !in.makes(steps[next], found) {
			return fmt.Errorf("instruction %d is not step %d", line, next)
		}
		if in.op == blend && found[2] != next-1 {
			return fmt.Errorf("instruction %d does not follow its comparison", line)
		}
		if in.op == move {
			contents.set(in.target, found[0])
		} else {
			contents.set(in.target, next)
		}
		next++
	}
	skipLeaves()
	if int(next) < len(steps) {
		return errors.New("a step has no instruction")
	}
	return nil
}

func (in instruction) makes(s step, found [3]Value) bool {
	if s.op == store {
		return in.op == move && in.target == s.home && found == s.operands
	}
	swapped := [3]Value{found[1], found[0], found[2]}
	return in.op == s.op && (found == s.operands || in.op.commutes() && swapped == s.operands)
}

func (in instruction) encodable(wide bool) bool {
	first, second, third := in.sources[0].kind, in.sources[1].kind, in.sources[2].kind
	if in.op == move {
		return in.target.kind == register || first == register && (in.target.kind == plane || in.target.kind == spill)
	}
	return in.target.kind == register && first == register && (wide || second != constant) && third <= register &&
		(!in.op.overwrites() || in.target == in.sources[2])
}

// contents gives the value that each place holds.
type contents struct {
	registers []Value
	memory    map[place]Value
}

func (c *contents) at(p place) Value {
	switch p.kind {
	case nowhere:
		return none
	case register:
		return c.registers[p.index]
	}
	return c.memory[p]
}

func (c *contents) set(p place, v Value) {
	if p.kind == register {
		c.registers[p.index] = v
	} else {
		c.memory[p] = v
	}
}
