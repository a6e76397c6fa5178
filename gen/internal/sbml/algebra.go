package sbml

import (
	"math/big"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/runtime/formula"
)

// maxNodes is the size of the longest formula that a spec may hold.
const maxNodes = 20_000

func number(value *big.Rat) *formula.Node { return &formula.Node{Kind: formula.Number, Value: value} }

func integer(i int64) *formula.Node { return number(big.NewRat(i, 1)) }

func named(name string) *formula.Node { return &formula.Node{Kind: formula.Name, Text: name} }

func call(function string, args ...*formula.Node) *formula.Node {
	return &formula.Node{Kind: formula.Call, Text: function, Args: args}
}

func operation(kind formula.Kind, args ...*formula.Node) *formula.Node {
	return &formula.Node{Kind: kind, Args: args}
}

func equals(n *formula.Node, i int64) bool {
	return n.Kind == formula.Number && n.Value.Cmp(big.NewRat(i, 1)) == 0
}

func plus(a, b *formula.Node) *formula.Node { return operation(formula.Add, a, b) }

func power(a, b *formula.Node) *formula.Node { return operation(formula.Pow, a, b) }

func minus(a, b *formula.Node) *formula.Node {
	if equals(b, 0) {
		return a
	}
	return operation(formula.Sub, a, b)
}

func negative(a *formula.Node) *formula.Node {
	if a.Kind == formula.Number {
		return number(new(big.Rat).Neg(a.Value))
	}
	return operation(formula.Neg, a)
}

// times groups from the left, which spares the reader parentheses.
func times(a, b *formula.Node) *formula.Node {
	switch {
	case equals(a, 1):
		return b
	case equals(b, 1):
		return a
	case b.Kind == formula.Mul, b.Kind == formula.Div:
		return operation(b.Kind, times(a, b.Args[0]), b.Args[1])
	}
	return operation(formula.Mul, a, b)
}

func over(a, b *formula.Node) *formula.Node {
	if equals(b, 1) {
		return a
	}
	return operation(formula.Div, a, b)
}

// term is a multiple of a formula.
type term struct {
	coefficient *big.Rat
	node        *formula.Node
}

// combination is a sum of terms.
type combination []term

// with returns c + coefficient·n, with n taken apart into its own terms.
func (c combination) with(coefficient *big.Rat, n *formula.Node) combination {
	opposite := new(big.Rat).Neg(coefficient)
	switch {
	case n.Kind == formula.Add:
		return c.with(coefficient, n.Args[0]).with(coefficient, n.Args[1])
	case n.Kind == formula.Sub:
		return c.with(coefficient, n.Args[0]).with(opposite, n.Args[1])
	case n.Kind == formula.Neg:
		return c.with(opposite, n.Args[0])
	case n.Kind == formula.Mul && n.Args[0].Kind == formula.Number:
		return c.with(new(big.Rat).Mul(coefficient, n.Args[0].Value), n.Args[1])
	}
	return append(c, term{coefficient, n})
}

// sum collects equal terms, and leaves out those that cancel.
func (c combination) sum() *formula.Node {
	var distinct []term
	places := map[string]int{}
	for _, t := range c {
		text := t.node.String()
		i, seen := places[text]
		if !seen {
			i, places[text] = len(distinct), len(distinct)
			distinct = append(distinct, term{new(big.Rat), t.node})
		}
		distinct[i].coefficient.Add(distinct[i].coefficient, t.coefficient)
	}
	total := integer(0)
	for _, t := range distinct {
		size := times(number(new(big.Rat).Abs(t.coefficient)), t.node)
		switch sign := t.coefficient.Sign(); {
		case sign == 0:
		case equals(total, 0) && sign > 0:
			total = size
		case equals(total, 0) && equals(number(t.coefficient), -1):
			total = negative(t.node)
		case equals(total, 0):
			total = times(number(t.coefficient), t.node)
		case sign > 0:
			total = plus(total, size)
		default:
			total = minus(total, size)
		}
	}
	return total
}

// substitute replaces each name for which replacement is not nil. The result
// shares the replacements, so as a tree it may be far larger than in memory.
func substitute(n *formula.Node, replacement func(name string) *formula.Node) *formula.Node {
	if n.Kind == formula.Name {
		if other := replacement(n.Text); other != nil {
			return other
		}
	}
	if len(n.Args) == 0 {
		return n
	}
	changed := &formula.Node{Kind: n.Kind, Text: n.Text}
	for _, arg := range n.Args {
		changed.Args = append(changed.Args, substitute(arg, replacement))
	}
	return changed
}

// replace substitutes one name.
func replace(n *formula.Node, name string, by *formula.Node) *formula.Node {
	return substitute(n, func(other string) *formula.Node {
		if other == name {
			return by
		}
		return nil
	})
}

// namesIn lists the names in n, with repeats.
func namesIn(n *formula.Node) (names []string) {
	substitute(n, func(name string) *formula.Node {
		names = append(names, name)
		return nil
	})
	return names
}

// size counts the nodes of n as a tree, and stops soon after limit.
func size(n *formula.Node, limit int) int {
	count := 1
	for _, arg := range n.Args {
		if count <= limit {
			count += size(arg, limit-count)
		}
	}
	return count
}

func tooLong(n *formula.Node) bool { return size(n, maxNodes) > maxNodes }

// identical reports whether a = b is proved for all values of their names at which both are defined.
func identical(a, b *formula.Node) bool {
	if tooLong(a) || tooLong(b) {
		return false
	}
	graph := expr.NewGraph(nil)
	residual, ok := graph.Residual(graph.Convert(withKnownValues(a)).Value, graph.Convert(withKnownValues(b)).Value)
	return ok && residual.IsZero()
}

// atZero holds the values of functions at 0.
var atZero = map[string]int64{"abs": 0, "atan": 0, "sin": 0, "sinh": 0, "sqrt": 0, "tan": 0, "tanh": 0, "cos": 1, "cosh": 1, "exp": 1}

// withKnownValues works out what an expansion would take for an unknown:
// functions and powers of 0, and the min or max of two numbers.
func withKnownValues(n *formula.Node) *formula.Node {
	known := &formula.Node{Kind: n.Kind, Text: n.Text, Value: n.Value}
	for _, arg := range n.Args {
		known.Args = append(known.Args, withKnownValues(arg))
	}
	if len(n.Args) == 0 {
		return n
	}
	first, last := known.Args[0], known.Args[len(n.Args)-1]
	value, hasValue := atZero[n.Text]
	switch isZero := equals(first, 0); {
	case isZero && hasValue:
		return integer(value)
	case isZero && (n.Kind == formula.Neg || n.Kind == formula.Mul || n.Kind == formula.Div), n.Kind == formula.Mul && equals(last, 0):
		return integer(0)
	case first.Kind != formula.Number || last.Kind != formula.Number:
	case isZero && n.Kind == formula.Pow && last.Value.Sign() > 0:
		return first
	case len(n.Args) == 2 && (n.Text == "min" || n.Text == "max"):
		if (first.Value.Cmp(last.Value) < 0) == (n.Text == "min") {
			return first
		}
		return last
	}
	return known
}
