package swell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/interval"
)

// operands lists the nodes that a node reads.
func operands(node tape.Node) (read []int) {
	switch node.Op {
	case tape.Product:
		return []int{node.A, node.B}
	case tape.Apply:
		return []int{node.A}
	}
	for _, term := range node.Terms {
		read = append(read, term.Node)
	}
	return read
}

// linearisation is a tape at a state.
type linearisation struct {
	values []float64
	// gradients holds each node's derivative by the state, and effects that of f by each node.
	gradients, effects dense.Matrix
}

func linearise(t *tape.Tape, x []float64) linearisation {
	count := len(t.Nodes)
	l := linearisation{make([]float64, count), dense.New(count, t.Dim), dense.New(count, t.Dim)}
	partials := make([][]float64, count)
	for i, node := range t.Nodes {
		switch node.Op {
		case tape.Variable:
			l.values[i], l.gradients[i][i] = x[i], 1
		case tape.Linear:
			l.values[i] = node.Constant.Mid()
			for _, term := range node.Terms {
				l.values[i], partials[i] = l.values[i]+term.Weight.Mid()*l.values[term.Node], append(partials[i], term.Weight.Mid())
			}
		case tape.Product:
			l.values[i], partials[i] = l.values[node.A]*l.values[node.B], []float64{l.values[node.B], l.values[node.A]}
		case tape.Apply:
			value, slope := node.Function.At(l.values[node.A])
			l.values[i], partials[i] = value, []float64{slope}
		}
		for k, operand := range operands(node) {
			dense.AddTo(l.gradients[i], partials[i][k], l.gradients[operand])
		}
	}
	for i, node := range t.Outputs {
		l.effects[node][i]++
	}
	for i, node := range slices.Backward(t.Nodes) {
		for k, operand := range operands(node) {
			dense.AddTo(l.effects[operand], partials[i][k], l.effects[i])
		}
	}
	return l
}

// switches returns the arguments of the last functions through which f feeds back at more than a rate: their part of Df's trace
// is that large. V has to follow the surfaces on which they switch more closely than a polynomial in the state can.
// An argument that is made of no function needs no help, and one that is made of a single one passes the turn to that.
func switches(t *tape.Tape, l linearisation, rate float64) (arguments []int) {
	feedsOne := make([]bool, len(t.Nodes))
	for i, node := range slices.Backward(t.Nodes) {
		if node.Op == tape.Apply && !feedsOne[i] && math.Abs(dense.Dot(l.gradients[i], l.effects[i])) > rate && !slices.Contains(arguments, node.A) {
			parts := operands(t.Nodes[node.A])
			if len(parts) > 1 && slices.Max(parts) >= t.Dim {
				arguments, feedsOne[i] = append(arguments, node.A), true
			}
		}
		for _, operand := range operands(node) {
			feedsOne[operand] = feedsOne[operand] || feedsOne[i]
		}
	}
	return arguments
}

// extract returns features that are some nodes of a tape, less their values at the centre. It has none if the check would refuse them.
func extract(t *tape.Tape, l linearisation, nodes []int) (f shell.Features) {
	needed, numbers := make([]bool, len(t.Nodes)), make([]int, len(t.Nodes))
	for i, node := range slices.Backward(t.Nodes) {
		needed[i] = needed[i] || slices.Contains(nodes, i)
		for _, operand := range operands(node) {
			needed[operand] = needed[operand] || needed[i]
		}
	}
	for i, node := range t.Nodes {
		numbers[i] = min(i, t.Dim+len(f.Steps)/3)
		if i < t.Dim || !needed[i] {
			continue
		}
		node.A, node.B, node.Terms = numbers[node.A], numbers[node.B], slices.Clone(node.Terms)
		for k, term := range node.Terms {
			node.Terms[k].Node = numbers[term.Node]
		}
		if !f.Add(node) {
			return shell.Features{}
		}
	}
	for _, i := range nodes {
		f.Add(tape.Node{Op: tape.Linear, Constant: interval.Point(-l.values[i]), Terms: []tape.Term{{Weight: interval.Point(1), Node: numbers[i]}}})
	}
	f.Count = len(nodes)
	if f.Tape(t.Dim) == nil {
		return shell.Features{}
	}
	return f
}

// layer returns a candidate as the check takes it. Its further arguments become the last steps of the features.
func (s *search) layer(c *candidate) *shell.Layer {
	f, n := s.features, s.Model.Dim
	f.Steps, f.Terms, f.Weights = slices.Clone(f.Steps), slices.Clone(f.Terms), slices.Clone(f.Weights)
	for k, output := range s.program.Outputs {
		f.Add(tape.Node{Op: tape.Linear, Terms: []tape.Term{{Weight: interval.Point(c.rows[n+k][n+k]), Node: output}}})
	}
	return &shell.Layer{Frame: c.frame, Features: f, Degree: c.Degree, Coefficients: c.coefficients}
}
