package shell

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

const (
	// MaxSteps bounds the steps of the features.
	MaxSteps = 1 << 15
	// MaxOperations bounds those and the terms of their sums together.
	MaxOperations = 1 << 19
)

// Features are functions of the state that V may depend on beside z, as a straight-line program. Any will do: they need
// not be parts of f. The values are numbered from 0: the state, then one for each step. The last Count of them are the features.
type Features struct {
	Count int
	// Steps holds three numbers for each step: its code, and two operands. For a sum, the first operand counts its terms.
	Steps []int64
	// Terms holds the values that the sums add, and Weights for each sum its constant and then the weights of its terms.
	Terms   []int64
	Weights []float64
}

// The codes of steps. Those from firstFunction on stand for functions.
const (
	sumCode = iota
	productCode
	firstFunction
)

// functions fixes the codes in certificates.
var functions = []tape.Kind{tape.Reciprocal, tape.Exp, tape.Log, tape.Sin, tape.Cos, tape.Tanh, tape.Atan, tape.Abs, tape.Relu}

// Add appends a node whose operands are numbered like the values, with the middles of its weights. It reports false for a function that has no code.
func (f *Features) Add(node tape.Node) bool {
	step := []int64{productCode, int64(node.A), int64(node.B)}
	switch node.Op {
	case tape.Linear:
		step, f.Weights = []int64{sumCode, int64(len(node.Terms)), 0}, append(f.Weights, node.Constant.Mid())
		for _, term := range node.Terms {
			f.Terms, f.Weights = append(f.Terms, int64(term.Node)), append(f.Weights, term.Weight.Mid())
		}
	case tape.Apply:
		if !slices.Contains(functions, node.Function.Kind) {
			return false
		}
		step = []int64{int64(firstFunction + slices.Index(functions, node.Function.Kind)), int64(node.A), 0}
	}
	f.Steps = append(f.Steps, step...)
	return true
}

// Tape returns the program for so many variables, or nil if it is malformed or too long.
func (f *Features) Tape(dim int) *tape.Tape {
	steps := len(f.Steps) / 3
	if len(f.Steps)%3 != 0 || steps > MaxSteps || steps+len(f.Terms) > MaxOperations || f.Count < 0 || f.Count > steps || slices.ContainsFunc(f.Weights, wild) {
		return nil
	}
	t := &tape.Tape{Dim: dim}
	for i := range dim {
		t.Nodes = append(t.Nodes, tape.Node{Op: tape.Variable, A: i})
	}
	terms, weights := f.Terms, f.Weights
	later := func(value int64) bool { return value < 0 || value >= int64(len(t.Nodes)) }
	for step := range slices.Chunk(f.Steps, 3) {
		code, a, b := step[0], step[1], step[2]
		node := tape.Node{Op: tape.Product, A: int(a), B: int(b)}
		switch {
		case code == productCode && !later(a) && !later(b):
		case code >= firstFunction && code < int64(firstFunction+len(functions)) && !later(a) && b == 0:
			node.Op, node.Function.Kind = tape.Apply, functions[code-firstFunction]
		case code == sumCode && b == 0 && 0 <= a && a <= int64(min(len(terms), len(weights)-1)) && !slices.ContainsFunc(terms[:a], later):
			node = tape.Node{Op: tape.Linear, Constant: interval.Point(weights[0])}
			for i, term := range terms[:a] {
				node.Terms = append(node.Terms, tape.Term{Weight: interval.Point(weights[1+i]), Node: int(term)})
			}
			terms, weights = terms[a:], weights[a+1:]
		default:
			return nil
		}
		t.Nodes = append(t.Nodes, node)
	}
	if len(terms)+len(weights) > 0 {
		return nil
	}
	for i := range f.Count {
		t.Outputs = append(t.Outputs, len(t.Nodes)-f.Count+i)
	}
	return t
}

func wild(number float64) bool { return !(math.Abs(number) <= 0x1p100) }

func (f *Features) store(w *npz.Writer, prefix string) {
	npz.Put(w, prefix+"features", []int64{int64(f.Count)})
	npz.Put(w, prefix+"steps", f.Steps, len(f.Steps)/3, 3)
	npz.Put(w, prefix+"terms", f.Terms, len(f.Terms))
	npz.Put(w, prefix+"weights", f.Weights, len(f.Weights))
}

func loadFeatures(r *npz.Reader, prefix string) Features {
	return Features{
		Count: loadCount(r, prefix+"features", MaxDim), Steps: npz.Get[int64](r, prefix+"steps", npz.Any, 3),
		Terms: npz.Get[int64](r, prefix+"terms", npz.Any), Weights: npz.Get[float64](r, prefix+"weights", npz.Any),
	}
}

// approximate returns about the outputs at a state of a tape whose weights are points.
func approximate(t *tape.Tape, x []float64) (outputs []float64) {
	values := make([]float64, len(t.Nodes))
	for i := range t.Nodes {
		switch node := &t.Nodes[i]; node.Op {
		case tape.Variable:
			values[i] = x[i]
		case tape.Linear:
			values[i] = node.Constant.Lo
			for _, term := range node.Terms {
				values[i] += term.Weight.Lo * values[term.Node]
			}
		case tape.Product:
			values[i] = values[node.A] * values[node.B]
		case tape.Apply:
			values[i], _ = node.Function.At(values[node.A])
		}
	}
	for _, node := range t.Outputs {
		outputs = append(outputs, values[node])
	}
	return outputs
}
