package backend

import (
	"fmt"
	"slices"
)

// target is a vector instruction set.
type target struct {
	name, prefix     string
	lanes, registers int
	// extended is true if there are mask registers, and operands that broadcast from memory.
	extended bool
}

var targets = []target{{"AVX512", "Z", 8, 32, true}, {"AVX2", "Y", 4, 16, false}}

// compile turns a kernel into instructions that treat so many vectors of lanes.
func compile(k *Kernel, t target, vectors int) ([]placed, error) {
	steps := prune(k.steps)
	if k.MayFuse {
		steps = fuse(steps)
	}
	steps = unroll(steps, vectors, t.lanes)
	code := selectInstructions(steps, t)
	allocated := allocate(code, t)
	if err := verify(code, allocated, t); err != nil {
		return nil, fmt.Errorf("allocating registers for %s with %s: %w", k.Name, t.name, err)
	}
	return allocated, nil
}

// countUses says how often each step is used by those that an effect depends on.
func countUses(steps []*Value) map[*Value]int {
	uses := map[*Value]int{}
	for _, v := range slices.Backward(steps) {
		if v.isEffect() || uses[v] > 0 {
			for _, operand := range v.operands {
				uses[operand]++
			}
		}
	}
	return uses
}

// prune drops the steps that no effect depends on.
func prune(steps []*Value) []*Value {
	uses := countUses(steps)
	return slices.DeleteFunc(slices.Clone(steps), func(v *Value) bool { return !v.isEffect() && uses[v] == 0 })
}

// fuse joins each product to the sum that alone uses it.
func fuse(steps []*Value) (fused []*Value) {
	uses, copies := countUses(steps), map[*Value]*Value{}
	fusable := func(v *Value) bool { return v.op == mul && uses[v] == 1 }
	for _, original := range steps {
		v := *original
		switch a, b := v.operands[0], v.operands[1]; {
		case v.op == add && fusable(b):
			v.op, v.operands = mulAdd, [4]*Value{b.operands[0], b.operands[1], a}
		case v.op == add && fusable(a):
			v.op, v.operands = mulAdd, [4]*Value{a.operands[0], a.operands[1], b}
		case v.op == sub && fusable(b):
			v.op, v.operands = mulSub, [4]*Value{b.operands[0], b.operands[1], a}
		}
		copies[original] = v.reading(copies)
		fused = append(fused, copies[original])
	}
	return prune(fused)
}

// reading returns a copy of v that reads the copies of its operands.
func (v Value) reading(copies map[*Value]*Value) *Value {
	for i, operand := range v.operands {
		v.operands[i] = copies[operand]
	}
	return &v
}

// unroll repeats each step for several vectors of lanes, which share the values that are the same in all lanes.
func unroll(steps []*Value, vectors, lanes int) (unrolled []*Value) {
	copies := make([]map[*Value]*Value, vectors)
	for vector := range copies {
		copies[vector] = map[*Value]*Value{}
	}
	for _, original := range steps {
		for vector := range vectors {
			if vector > 0 && (original.op == uniform || original.op == literal) {
				copies[vector][original] = copies[0][original]
				continue
			}
			v := original.reading(copies[vector])
			if v.op == load || v.op == store {
				v.offset += vector * lanes
			}
			copies[vector][original], unrolled = v, append(unrolled, v)
		}
	}
	return unrolled
}
