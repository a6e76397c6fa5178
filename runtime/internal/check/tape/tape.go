// Package tape states f in the fewest operations: sums with constant weights,
// products, and functions of one argument. Parameters, definitions and networks
// are already put in, so whatever encloses these three encloses every system.
package tape

import "example.com/contragen/runtime/interval"

// Op is the operation of a Node.
type Op uint8

// The operations. A, B and Term.Node are the numbers of earlier nodes.
const (
	Variable Op = iota // x[A]. Nodes 0 to Dim-1 are the variables in order, and no others are.
	Linear             // Constant + Σ Terms[i].Weight · Terms[i].Node
	Product            // A · B, which is a square if A = B
	Apply              // Function(A)
)

// Term is one summand of a Linear node.
type Term struct {
	Weight interval.Interval
	Node   int
}

// Node computes one value. Each interval in it encloses one real number, or a parameter's range.
type Node struct {
	Op       Op
	A, B     int
	Constant interval.Interval
	Terms    []Term
	Function Function
}

// Tape is straight-line code for f. On a set on which every node is defined,
// used or not, f is defined and is as regular as its least regular node.
type Tape struct {
	Dim   int
	Nodes []Node
	// Outputs holds the node of each component of f.
	Outputs []int
}

// Operations counts the nodes and the terms of their sums.
func (t *Tape) Operations() int {
	count := len(t.Nodes)
	for _, node := range t.Nodes {
		count += len(node.Terms)
	}
	return count
}

// Kind names a function of one argument.
type Kind uint8

// The kinds.
const (
	Reciprocal   Kind = iota
	Power             // x^Exponent, for x > 0
	PositivePart      // max(x, 0)^Exponent, for Exponent ≥ 1
	Exp
	Log
	Sin
	Cos
	Tanh
	Atan
	Abs
	Relu   // max(x, 0)
	Exprel // (eˣ - 1)/x, and 1 at 0
	Sinc   // sin(x)/x, and 1 at 0
)

// Function is a function of one argument.
type Function struct {
	Kind     Kind
	Exponent interval.Interval
}

// Regularity says what a function is known to be on a closed interval.
type Regularity uint8

// The degrees, from the weakest.
const (
	// Undefined means that nothing is known.
	Undefined Regularity = iota
	// Lipschitz means that the function is defined, and that all slopes of its chords are enclosed.
	Lipschitz
	// Smooth means that it agrees there with an analytic function.
	Smooth
)
