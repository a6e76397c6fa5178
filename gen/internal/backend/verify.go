package backend

import (
	"errors"
	"fmt"
	"slices"
)

// verify runs the allocated code on symbols, and shares no state with the
// allocator. It shows that the selected instructions run in order, and that each
// finds its operands where it looks for them.
func verify(code []instruction, allocated []placed, t target) error {
	contents, done := contents{}, 0
	for line, p := range allocated {
		if p.destination.kind == register && p.destination.number >= t.registers {
			return fmt.Errorf("line %d writes a register that does not exist", line)
		}
		if p.instruction == nil {
			contents[p.destination] = contents.at(p.sources[0])
			continue
		}
		if done == len(code) || p.instruction != &code[done] {
			return fmt.Errorf("line %d is out of order", line)
		}
		if err := contents.execute(p); err != nil {
			return fmt.Errorf("line %d, %s: %w", line, p.mnemonic, err)
		}
		done++
	}
	if done < len(code) {
		return fmt.Errorf("%d instructions are missing", len(code)-done)
	}
	return nil
}

// contents gives the value that each location holds.
type contents map[location]*Value

func (c contents) at(l location) *Value {
	if l.kind == home && (l.leaf.op != load || c[memoryAt(l.leaf)] == nil) {
		return l.leaf
	}
	return c[l]
}

// memoryAt stands for the place of a load or a store.
func memoryAt(v *Value) location { return location{kind: nowhere, number: v.offset<<8 + v.row} }

func (c contents) execute(p placed) error {
	found := make([]*Value, len(p.sources))
	for i, source := range p.sources {
		found[i] = c.at(source)
		if (source.kind == home || source.kind == spillSlot) && (i > 0 || p.form&fromMemory == 0) {
			return errors.New("an operand is in memory, where it may not be")
		}
	}
	if p.form&commutes != 0 && found[0] != p.operands[0] {
		found[0], found[1] = found[1], found[0]
	}
	if !slices.Equal(found, p.operands) {
		return errors.New("it reads the wrong value")
	}
	if p.form&overwrites != 0 && p.destination != p.sources[len(p.sources)-1] {
		return errors.New("its result is not in its last operand's register")
	}
	if p.result.op == store {
		c[memoryAt(p.result)] = p.result
	} else if p.destination.kind != nowhere {
		c[p.destination] = p.result
	}
	return nil
}
