package onnx

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"example.com/contragen/runtime/system"
)

// node is one operator being run. After its first failure, results mean nothing but are safe to go on with.
type node struct {
	*reader
	// inputs holds nil for one that is left out.
	inputs     []*tensor
	outputs    int
	attributes map[string]message
	err        error
}

// operator says how to run a node, and which inputs and attributes it may have.
type operator struct {
	least, most int
	attributes  string
	run         func(n *node) []tensor
}

func (r *reader) newNode(m message, op operator) (*node, error) {
	n := &node{reader: r, outputs: len(m.all(nodeOutput)), attributes: map[string]message{}}
	names := m.all(nodeInput)
	if len(names) < op.least || len(names) > op.most || n.outputs == 0 || n.outputs > maxNodes {
		return nil, fmt.Errorf("it has %d input(s) and %d output(s): %w", len(names), n.outputs, errDamaged)
	}
	for i, name := range names {
		if len(name) == 0 && i >= op.least && op.most < maxNodes {
			n.inputs = append(n.inputs, nil)
			continue
		}
		t, err := r.lookup(string(name))
		if err != nil {
			return nil, err
		}
		n.inputs = append(n.inputs, &t)
	}
	attributes, err := m.children(nodeAttribute)
	for _, attribute := range attributes {
		name := attribute.text(attributeName)
		if !slices.Contains(strings.Fields(op.attributes), name) || n.attributes[name] != nil {
			return nil, fmt.Errorf("the attribute %.40q is not supported, or is repeated", name)
		}
		n.attributes[name] = attribute
	}
	return n, err
}

// check notes a failure, and reports whether there has been none.
func (n *node) check(err error) bool {
	n.err = cmp.Or(n.err, err)
	return n.err == nil
}

func (n *node) require(condition bool, format string, args ...any) bool {
	return n.check(errIf(!condition, format, args...))
}

// input returns an input, or nil if it is left out.
func (n *node) input(i int) *tensor {
	if i >= len(n.inputs) {
		return nil
	}
	return n.inputs[i]
}

func (n *node) float(name string, otherwise float64) float64 {
	if n.attributes[name] == nil {
		return otherwise
	}
	words, err := n.attributes[name].scalars(attributeFloat, protowire.Fixed32Type)
	n.check(err)
	return fromFloat32(last(words, 0))
}

func (n *node) integer(name string, otherwise int) int {
	if n.attributes[name] == nil {
		return otherwise
	}
	values, err := n.attributes[name].integers(attributeInt)
	n.check(err)
	return last(values, 0)
}

// integers reads a list that is input i in later opsets, and an attribute in earlier ones.
func (n *node) integers(i int, name string) []int {
	t := n.input(i)
	if t == nil {
		values, err := n.attributes[name].integers(attributeInts)
		n.check(err)
		return values
	}
	var values []int
	if n.require(t.integer, "its %s must be constant integers", name) {
		for _, c := range t.cells {
			values = append(values, cutInteger(c.number))
		}
	}
	return values
}

// index turns an axis or an index that may count from the end into one that is below count.
func (n *node) index(i, count int) int {
	if !n.require(-count <= i && i < count, "the axis or index %d is not among %d", i, count) {
		return 0
	}
	return (i + count) % count
}

func (n *node) build(shape []int, integer bool, at func(index []int) cell) tensor {
	if n.err != nil {
		return tensor{}
	}
	t, err := build(shape, integer, at)
	n.check(err)
	n.check(n.spend(len(t.cells)))
	return t
}

// layer adds a layer with its weights, and returns its results.
func (n *node) layer(l system.Layer, weights []float64) (results []cell) {
	finite := !slices.ContainsFunc(weights, func(w float64) bool { return math.IsNaN(w - w) })
	if l.Size > 0 && n.require(finite, "a weight is infinite or not a number") {
		n.network.Layers, n.network.Weights = append(n.network.Layers, l), append(n.network.Weights, weights...)
	}
	for range l.Size {
		results = append(results, n.newValue())
	}
	n.check(n.spend(0))
	return results
}

// valuesOf returns the value of each cell, after a layer that holds those that are numbers.
func (n *node) valuesOf(cells []cell) (values []int) {
	var numbers []float64
	for _, c := range cells {
		if !c.computed {
			if len(numbers) == 0 || c.number != last(numbers, 0) {
				numbers = append(numbers, c.number)
			}
			c.value = n.values + len(numbers) - 1
		}
		values = append(values, c.value)
	}
	n.layer(system.Layer{Op: system.LayerConstant, Size: len(numbers)}, numbers)
	return values
}
