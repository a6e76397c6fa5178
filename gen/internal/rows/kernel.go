package rows

import "fmt"

type op uint8

const (
	load     op = iota // data[at[row] + offset + lane]
	constant           // k[offset]
	literal
	add
	sub
	mul
	div
	abs
	larger
	needAbove // the lane fails unless a > b
	store     // data[offset + lane] = a
	remark
)

// noRow is the row of a load or store that does not go through at.
const noRow = -1

// value is one step of a kernel. A nil *value is identically zero.
type value struct {
	op          op
	a, b        *value
	row, offset int
	number      float64
	// name is the value's variable in Go, or the text of a remark.
	name string
}

func (v *value) isLeaf() bool   { return v.op <= literal }
func (v *value) isEffect() bool { return v.op >= needAbove }

// kernel is straight-line code that runs once in each lane.
type kernel struct {
	// name is that of the method, with a lower-case initial.
	name    string
	comment []string
	// test is true for a kernel that takes at and returns a mask.
	test bool
	// reach is how far past its row's position, and its lane, a kernel touches data.
	reach int

	steps  []*value
	leaves map[value]*value
}

func (k *kernel) push(v value) *value {
	k.steps = append(k.steps, &v)
	return &v
}

func (k *kernel) leaf(v value) *value {
	if k.leaves == nil {
		k.leaves = map[value]*value{}
	}
	if k.leaves[v] == nil {
		k.leaves[v] = k.push(v)
	}
	return k.leaves[v]
}

func (k *kernel) load(name string, row, offset int) *value {
	k.reach = max(k.reach, offset)
	return k.leaf(value{op: load, row: row, offset: offset, name: name})
}

func (k *kernel) constant(name string, index int) *value {
	return k.leaf(value{op: constant, offset: index, name: name})
}

func (k *kernel) literal(x float64) *value { return k.leaf(value{op: literal, number: x}) }

func (k *kernel) add(a, b *value) *value {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	return k.push(value{op: add, a: a, b: b})
}

func (k *kernel) mul(a, b *value) *value {
	if a == nil || b == nil {
		return nil
	}
	return k.push(value{op: mul, a: a, b: b})
}

// times multiplies by an exact number.
func (k *kernel) times(x float64, a *value) *value {
	switch x {
	case 0:
		return nil
	case 1:
		return a
	}
	return k.mul(k.literal(x), a)
}

func (k *kernel) sub(a, b *value) *value { return k.push(value{op: sub, a: a, b: b}) }
func (k *kernel) div(a, b *value) *value { return k.push(value{op: div, a: a, b: b}) }
func (k *kernel) abs(a *value) *value    { return k.push(value{op: abs, a: a}) }

// larger returns the larger of two magnitudes.
func (k *kernel) larger(a, b *value) *value {
	if a == nil {
		return b
	}
	return k.push(value{op: larger, a: a, b: b})
}

func (k *kernel) needAbove(a, b *value) { k.push(value{op: needAbove, a: a, b: b}) }
func (k *kernel) remark(text string)    { k.push(value{op: remark, name: text}) }

func (k *kernel) store(offset int, a *value) {
	k.reach = max(k.reach, offset)
	k.push(value{op: store, a: a, row: noRow, offset: offset})
}

// named gives v a variable in the Go version, unless it has one.
func named(name string, v *value) *value {
	if v != nil && v.name == "" && v.op != literal {
		v.name = name
	}
	return v
}

// label joins a stem and indices that count from 0 into a name that counts from 1, like p12.
func label(stem string, indices ...int) string {
	for _, i := range indices {
		stem += fmt.Sprint(i + 1)
	}
	return stem
}

// live returns the steps that an effect depends on, and how often each is used.
func (k *kernel) live() (steps []*value, uses map[*value]int) {
	uses = map[*value]int{}
	for i := len(k.steps) - 1; i >= 0; i-- {
		if v := k.steps[i]; v.isEffect() || uses[v] > 0 {
			uses[v.a]++
			uses[v.b]++
		}
	}
	for _, v := range k.steps {
		if v.isEffect() || uses[v] > 0 {
			steps = append(steps, v)
		}
	}
	return steps, uses
}
