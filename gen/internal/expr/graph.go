// Package expr does the generator's algebra: it simplifies, differentiates and
// compares formulas, and flattens them into straight-line programs. Proofs
// trust it.
//
// A rewrite keeps the value wherever the original is defined, but may widen
// the domain: x/x becomes 1. The domain as written lives on in the guards that
// Graph.Convert returns.
package expr

import (
	"encoding/binary"
	"math/big"
	"slices"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

// Node is an expression. Equal nodes of one Graph are the same pointer.
//
// It borrows the operations of system.Program, less Neg, Sub and Div: those are
// products with -1 and powers with the exponent -1. Add takes two or more terms.
type Node struct {
	op   system.Op
	args []*Node
	// n is the axis of a Variable, and otherwise the integer B of the instruction.
	n int
	// network is that of an Output, whose arguments are its inputs and whose name is its own.
	network     int
	usesNetwork bool
	// A Constant has either a value or the name of a parameter or of pi.
	value *big.Rat
	name  string

	id int
	// axes has a bit for each variable that occurs.
	axes uint
	// size counts the nodes of the expression as a tree, up to maxSize.
	// It is maxSize too if no formula can state the expression.
	size int
}

const (
	maxSize = 1 << 20
	piName  = "pi"
)

// IsZero reports whether n has simplified to the number 0.
func (n *Node) IsZero() bool { return n.value != nil && n.value.Sign() == 0 }

// UsesNetwork reports whether n has a part that is a network's output, and so cannot be differentiated.
func (n *Node) UsesNetwork() bool { return n.usesNetwork }

// Graph holds expressions in one list of variables, and shares their parts.
type Graph struct {
	variables           []string
	nodes               map[nodeKey]*Node
	definitions         map[string]*formula.Node
	outputs             map[string]output
	zero, one, minusOne *Node
}

type nodeKey struct {
	op               system.Op
	n                int
	args, name, text string
}

// NewGraph returns a graph in which every other name is a parameter.
func NewGraph(variables []string) *Graph {
	g := &Graph{variables: variables, nodes: map[nodeKey]*Node{}, definitions: map[string]*formula.Node{}, outputs: map[string]output{}}
	g.zero, g.one, g.minusOne = g.integer(0), g.integer(1), g.integer(-1)
	return g
}

// Size is the number of distinct expressions built so far.
func (g *Graph) Size() int { return len(g.nodes) }

// intern returns the graph's one copy of n.
func (g *Graph) intern(n Node) *Node {
	var ids []byte
	n.size, n.usesNetwork = 1, n.op == system.Output
	if slices.Contains([]system.Op{system.Step, system.Exprel, system.Sinc, system.Output}, n.op) {
		n.size = maxSize
	}
	for _, arg := range n.args {
		ids = binary.AppendUvarint(ids, uint64(arg.id))
		n.axes |= arg.axes
		n.usesNetwork = n.usesNetwork || arg.usesNetwork
		n.size = min(n.size+arg.size, maxSize)
	}
	key := nodeKey{op: n.op, n: n.n, args: string(ids), name: n.name}
	if n.value != nil {
		key.text = n.value.RatString()
	}
	if known, ok := g.nodes[key]; ok {
		return known
	}
	n.id = len(g.nodes)
	g.nodes[key] = &n
	return &n
}

// apply builds op(args) with no simplification.
func (g *Graph) apply(op system.Op, args ...*Node) *Node { return g.intern(Node{op: op, args: args}) }

func (g *Graph) number(r *big.Rat) *Node { return g.intern(Node{op: system.Constant, value: r}) }

func (g *Graph) integer(i int) *Node { return g.number(big.NewRat(int64(i), 1)) }

func (g *Graph) symbol(name string) *Node {
	if axis := slices.Index(g.variables, name); axis >= 0 {
		return g.intern(Node{op: system.Variable, n: axis, name: name, axes: 1 << axis})
	}
	return g.intern(Node{op: system.Constant, name: name})
}

// pi is marked by n, so that no parameter's name can be taken for it.
func (g *Graph) pi() *Node { return g.intern(Node{op: system.Constant, name: piName, n: 1}) }

func (n *Node) isPi() bool { return n.op == system.Constant && n.n == 1 }
