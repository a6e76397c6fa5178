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
// The values that resident names stay in the last registers.
func compile(k *Kernel, t target, vectors int, resident []Value) ([]placed, error) {
	steps := prune(k.steps)
	if k.MayFuse {
		steps = fuse(steps)
	}
	steps = unroll(steps, vectors, t.lanes)
	code, residents := selectInstructions(steps, t, resident)
	allocated := allocate(code, t, residents)
	if err := verify(code, allocated, t, residents); err != nil {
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

// rewrite copies the steps, and lets change alter each copy, whose operands are still the originals.
func rewrite(steps []*Value, copies map[*Value]*Value, change func(v *Value)) (rewritten []*Value) {
	for _, original := range steps {
		if copies[original] != nil {
			continue
		}
		v := *original
		change(&v)
		for i, operand := range v.operands {
			v.operands[i] = copies[operand]
		}
		copies[original], rewritten = &v, append(rewritten, &v)
	}
	return rewritten
}

// fuse joins each product to the sum that alone uses it.
func fuse(steps []*Value) []*Value {
	uses := countUses(steps)
	fusable := func(v *Value) bool { return v.op == mul && uses[v] == 1 }
	return prune(rewrite(steps, map[*Value]*Value{}, func(v *Value) {
		switch a, b := v.operands[0], v.operands[1]; {
		case v.op == add && fusable(b):
			v.op, v.operands = mulAdd, [4]*Value{b.operands[0], b.operands[1], a}
		case v.op == add && fusable(a):
			v.op, v.operands = mulAdd, [4]*Value{a.operands[0], a.operands[1], b}
		case v.op == sub && fusable(b):
			v.op, v.operands = mulSub, [4]*Value{b.operands[0], b.operands[1], a}
		}
	}))
}

// unroll repeats the steps for each of several vectors of lanes. The repetitions
// share their uniform values. An accumulator's offset becomes its first lane.
func unroll(steps []*Value, vectors, lanes int) (unrolled []*Value) {
	copies := map[*Value]*Value{}
	for vector := range vectors {
		unrolled = append(unrolled, rewrite(steps, copies, func(v *Value) {
			if v.op == load || v.op == store || v.op == accumulator || v.op == accumulate {
				v.offset += vector * lanes
			}
		})...)
		for v := range copies {
			if v.op != uniform && v.op != literal {
				delete(copies, v)
			}
		}
	}
	return unrolled
}
