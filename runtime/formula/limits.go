package formula

import "math"

// The limits keep every later pass over a formula fast, exact arithmetic included.
const (
	maxLength     = 1 << 18
	maxNodes      = 20000
	maxNesting    = 200
	maxHeight     = 2000
	maxNameLength = 64
	maxDigits     = 1000
	maxMagnitude  = 400
	maxExponent   = 1024
)

// term is a tree under construction, with what the limits need to know of it.
type term struct {
	node   *Node
	height int
	// power is the largest product of constant exponents on a path to a leaf.
	power    float64
	hasNames bool
}

// build joins args under node, whose token is at offset.
func (p *parser) build(offset int, node *Node, args ...term) (term, error) {
	t := term{node: node, height: 1, power: 1, hasNames: node.Kind == Name}
	for _, arg := range args {
		node.Args = append(node.Args, arg.node)
		t.height = max(t.height, arg.height+1)
		t.power = max(t.power, arg.power)
		t.hasNames = t.hasNames || arg.hasNames
	}
	if p.nodes++; p.nodes > maxNodes {
		return t, errorAt(offset, "the formula has more than %d numbers, names and operations; simplify it", maxNodes)
	}
	if t.height > maxHeight {
		return t, errorAt(offset, "more than %d operations are chained; group the terms with parentheses", maxHeight)
	}
	if node.Kind == Pow && !args[1].hasNames {
		exponent := args[1].node.Enclose(nil)
		if !exponent.Finite() {
			return t, errorAt(offset, "the exponent is undefined or overflows; give it a finite value")
		}
		t.power = max(t.power, args[0].power*math.Abs(exponent.Mid()))
		if t.power > maxExponent {
			return t, errorAt(offset, "the exponent comes to %.6g and the limit is %d; lower it", t.power, maxExponent)
		}
	}
	return t, nil
}
