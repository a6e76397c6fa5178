package expr

import (
	"math/big"
	"strconv"
	"strings"

	"example.com/contragen/runtime/system"
)

// precedence says how tightly a piece of text holds together.
type precedence int

const (
	asSum precedence = iota
	asProduct
	asPower
	asAtom
)

// Text returns n as a formula, or "" if that takes more than limit operations
// and operands. Shared parts are repeated, so text can be exponentially long.
func (g *Graph) Text(n *Node, limit int) string {
	if n.size > limit {
		return ""
	}
	return g.operand(n, asSum)
}

// operand prints n, in parentheses if it holds less tightly than needed.
func (g *Graph) operand(n *Node, needed precedence) string {
	text, has := g.text(n)
	if has < needed {
		return "(" + text + ")"
	}
	return text
}

func (g *Graph) text(n *Node) (string, precedence) {
	if n.negative() {
		return "-" + g.operand(g.neg(n), asProduct), asSum
	}
	switch n.op {
	case system.Variable, system.Constant:
		if n.value != nil {
			return numberText(n.value)
		}
		return n.name, asAtom
	case system.Add:
		text := g.operand(n.args[0], asSum)
		for _, term := range n.args[1:] {
			if term.negative() {
				text += " - " + g.operand(g.neg(term), asProduct)
			} else {
				text += " + " + g.operand(term, asProduct)
			}
		}
		return text, asSum
	case system.Mul:
		a, b := n.args[0], n.args[1]
		if a.reciprocal() {
			a, b = b, a
		}
		if b.reciprocal() {
			return g.operand(a, asProduct) + g.divisor(b), asProduct
		}
		return g.operand(a, asProduct) + "*" + g.operand(b, asProduct), asProduct
	case system.PowInt:
		if n.reciprocal() {
			return "1" + g.divisor(n), asProduct
		}
		return g.operand(n.args[0], asAtom) + "^" + strconv.Itoa(n.n), asPower
	case system.Pow:
		return g.operand(n.args[0], asAtom) + "^" + g.operand(n.args[1], asAtom), asPower
	case system.Max:
		return "max(" + g.operand(n.args[0], asSum) + ", " + g.operand(n.args[1], asSum) + ")", asAtom
	}
	for name, op := range functions {
		if op == n.op {
			return name + "(" + g.operand(n.args[0], asSum) + ")", asAtom
		}
	}
	panic("expr: the operation has no formula")
}

func (n *Node) reciprocal() bool { return n.op == system.PowInt && n.n < 0 }

// divisor prints a negative power as a division.
func (g *Graph) divisor(n *Node) string {
	if n.n == -1 {
		return "/" + g.operand(n.args[0], asPower)
	}
	return "/" + g.operand(n.args[0], asAtom) + "^" + strconv.Itoa(-n.n)
}

// numberText prints r ≥ 0 exactly: as a decimal if it is one, else as a fraction.
func numberText(r *big.Rat) (string, precedence) {
	places, exact := r.FloatPrec()
	if !exact {
		return r.String(), asProduct
	}
	plain := r.FloatString(places)
	const longestPlain = 12
	if len(plain) <= longestPlain {
		return plain, asAtom
	}
	digits := strings.TrimLeft(strings.Replace(plain, ".", "", 1), "0")
	exponent := len(digits) - 1 - places
	if exponent == 0 {
		return plain, asAtom
	}
	mantissa := strings.TrimSuffix(digits[:1]+"."+strings.TrimRight(digits[1:], "0"), ".")
	return mantissa + "e" + strconv.Itoa(exponent), asAtom
}
