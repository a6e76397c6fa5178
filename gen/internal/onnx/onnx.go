// Package onnx reads a feed-forward network from an ONNX file.
//
// It runs the graph on a batch of one, with a symbol for each input, and notes
// the arithmetic as layers. It computes only with sizes and indices, so no weight
// is ever rounded.
package onnx

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/contragen/runtime/system"
)

const (
	// MaxWeights bounds the numbers of a network, counted once for each use, and the entries of a tensor.
	MaxWeights = 1 << 18
	maxValues  = 1 << 16
	maxNodes   = 4096
	maxBytes   = 8 << 20
	// maxCells bounds the entries of all tensors together, and so time and memory.
	maxCells = 16 * MaxWeights
	// firstOpset is the first with NumPy's broadcasting.
	firstOpset = 7
)

var errTooLong = fmt.Errorf("the model is larger than the limit of %d MiB; use a smaller network", maxBytes>>20)

func errIf(failed bool, format string, args ...any) error {
	if !failed {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// reader holds a graph while it runs.
type reader struct {
	network system.Network
	// values counts those that the network has so far, and cells the entries of tensors.
	values, cells int
	tensors       map[string]tensor
	initializers  map[string]message
}

// Read returns the layers, results, weights and self-contained file of a network, and the number of
// its inputs. Several input or output tensors count as one list, in the order of the file.
func Read(data []byte, side SideFiles) (network system.Network, inputs int, err error) {
	if len(data) > maxBytes {
		return network, 0, errTooLong
	}
	data, err = inline(data, side)
	if err != nil {
		return network, 0, err
	}
	graph, err := readGraph(data)
	if err != nil {
		return network, 0, err
	}
	r := reader{network: system.Network{ONNX: string(data)}, tensors: map[string]tensor{}, initializers: map[string]message{}}
	if err := r.declare(graph); err != nil {
		return network, 0, err
	}
	inputs = r.values
	if err := r.run(graph); err != nil {
		return network, 0, err
	}
	err = r.collect(graph)
	return r.network, inputs, err
}

func readGraph(data []byte) (message, error) {
	model, err := parse(data)
	if err != nil {
		return nil, err
	}
	opsets, err := model.children(modelOpset)
	if err != nil || len(opsets) == 0 || model.all(modelGraph) == nil {
		return nil, errDamaged
	}
	for _, opset := range opsets {
		if version := opset.integer(opsetVersion); standard(opset.text(opsetDomain)) && version < firstOpset {
			return nil, fmt.Errorf("the opset is %d; export with opset %d or later", version, firstOpset)
		}
	}
	return model.child(modelGraph)
}

func standard(domain string) bool { return domain == "" || domain == "ai.onnx" }

// declare notes the initializers, and gives each entry of an input its value.
func (r *reader) declare(graph message) error {
	initializers, err := graph.children(graphInitializer)
	if err != nil {
		return fmt.Errorf("initializer %d: %w", len(initializers)+1, err)
	}
	for _, stored := range initializers {
		name := stored.text(tensorName)
		if r.initializers[name] != nil {
			return fmt.Errorf("the weights %.80q are given twice: %w", name, errDamaged)
		}
		r.initializers[name] = stored
	}
	inputs, err := graph.children(graphInput)
	if err != nil {
		return err
	}
	for _, input := range inputs {
		name := input.text(infoName)
		if r.initializers[name] != nil {
			continue
		}
		if err := r.declareInput(name, input); err != nil {
			return fmt.Errorf("the input %.80q: %w", name, err)
		}
	}
	return errIf(r.values == 0, "the network has no input")
}

func (r *reader) declareInput(name string, input message) error {
	kind, err := input.child(infoType, typeTensor)
	if err != nil {
		return err
	}
	if e, known := elements[kind.integer(typeElement)]; !known || e.integer || kind.all(typeShape) == nil {
		return errors.New("it is not a floating-point tensor with a shape")
	}
	written, err := kind.child(typeShape)
	if err != nil {
		return err
	}
	dims, err := written.children(shapeDim)
	if err != nil {
		return err
	}
	var shape []int
	for _, dim := range dims {
		// An axis of no fixed length is the batch.
		shape = append(shape, max(dim.integer(dimValue), 1))
	}
	t, err := build(shape, false, func([]int) cell { return r.newValue() })
	if err != nil {
		return err
	}
	return r.define(name, t)
}

func (r *reader) newValue() cell {
	r.values++
	return cell{computed: true, value: r.values - 1}
}

func (r *reader) define(name string, t tensor) error {
	if _, taken := r.tensors[name]; taken {
		return fmt.Errorf("%.80q is computed twice: %w", name, errDamaged)
	}
	r.tensors[name] = t
	return r.spend(len(t.cells))
}

// spend counts entries that were made or read.
func (r *reader) spend(cells int) error {
	r.cells += cells
	return errIf(r.cells > maxCells || r.values > maxValues || len(r.network.Weights) > MaxWeights,
		"the network is past the limit of %d weights, %d computed values or %d entries of tensors; use a smaller one", MaxWeights, maxValues, maxCells)
}

func (r *reader) lookup(name string) (tensor, error) {
	t, known := r.tensors[name]
	if known {
		return t, r.spend(len(t.cells))
	}
	if r.initializers[name] == nil {
		return t, fmt.Errorf("%.80q is neither an input, nor weights, nor computed earlier", name)
	}
	t, err := readTensor(r.initializers[name])
	if err != nil {
		return t, fmt.Errorf("the weights %.80q: %w", name, err)
	}
	return t, r.define(name, t)
}

func (r *reader) run(graph message) error {
	nodes, err := graph.children(graphNode)
	if err != nil {
		return fmt.Errorf("node %d: %w", len(nodes)+1, err)
	}
	for i, n := range nodes {
		if err := r.runNode(n); err != nil {
			return fmt.Errorf("%s: %w", describe(i, n), err)
		}
	}
	return nil
}

func describe(i int, n message) string {
	if name := n.text(nodeName); name != "" {
		return fmt.Sprintf("node %d, %.80q (%.40q)", i+1, name, n.text(nodeOp))
	}
	return fmt.Sprintf("node %d (%.40q)", i+1, n.text(nodeOp))
}

func (r *reader) runNode(m message) error {
	op, supported := operators[m.text(nodeOp)]
	if !supported || !standard(m.text(nodeDomain)) {
		return fmt.Errorf("the operator is not supported; use only %s", strings.Join(slices.Sorted(maps.Keys(operators)), ", "))
	}
	n, err := r.newNode(m, op)
	if err != nil {
		return err
	}
	results := op.run(n)
	if n.err != nil {
		return n.err
	}
	for i, name := range m.all(nodeOutput) {
		if i < len(results) {
			if r.initializers[string(name)] != nil {
				return fmt.Errorf("%.80q is both stored and computed: %w", name, errDamaged)
			}
			if err := r.define(string(name), results[i]); err != nil {
				return err
			}
		}
	}
	return r.spend(0)
}

func (r *reader) collect(graph message) error {
	outputs, err := graph.children(graphOutput)
	if err != nil {
		return err
	}
	for _, output := range outputs {
		n := node{reader: r}
		t, err := r.lookup(output.text(infoName))
		r.network.Results = append(r.network.Results, n.valuesOf(t.cells)...)
		if err := errors.Join(err, n.err); err != nil {
			return fmt.Errorf("the output: %w", err)
		}
	}
	return errIf(len(r.network.Results) == 0, "the network has no output")
}
