package formula

import (
	"math/big"
	"strconv"
	"strings"
)

// How tightly a node binds, from loosest to tightest.
const (
	bindsSum = iota
	bindsProduct
	bindsSign
	bindsPower
	bindsAtom
)

var infix = [...]struct {
	symbol             string
	binds, left, right int
}{
	Add: {" + ", bindsSum, bindsSum, bindsProduct},
	Sub: {" - ", bindsSum, bindsSum, bindsProduct},
	Mul: {"*", bindsProduct, bindsProduct, bindsSign},
	Div: {"/", bindsProduct, bindsProduct, bindsSign},
	Pow: {"^", bindsPower, bindsAtom, bindsSign},
}

// String returns the canonical text of n. A tree that came from Parse parses
// back to the same tree, and any other to one of the same value.
func (n *Node) String() string {
	var b strings.Builder
	n.write(&b, bindsSum)
	return b.String()
}

// write prints n, in parentheses if it binds less tightly than its place needs.
func (n *Node) write(b *strings.Builder, needs int) {
	if n.binds() < needs {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch n.Kind {
	case Number:
		b.WriteString(decimal(n.Value))
	case Name:
		b.WriteString(n.Text)
	case Pi:
		b.WriteString("pi")
	case Neg:
		b.WriteByte('-')
		n.Args[0].write(b, bindsSign)
	case Call:
		b.WriteString(n.Text + "(")
		for i, arg := range n.Args {
			if i > 0 {
				b.WriteString(", ")
			}
			arg.write(b, bindsSum)
		}
		b.WriteByte(')')
	case Add, Sub, Mul, Div, Pow:
		op := infix[n.Kind]
		n.Args[0].write(b, op.left)
		b.WriteString(op.symbol)
		n.Args[1].write(b, op.right)
	default:
		b.WriteString("?")
	}
}

func (n *Node) binds() int {
	switch {
	case n.Kind == Neg, n.Kind == Number && n.Value.Sign() < 0:
		return bindsSign
	case Add <= n.Kind && n.Kind <= Pow:
		return infix[n.Kind].binds
	}
	return bindsAtom
}

// decimal prints v exactly, as a quotient if its decimal does not end.
func decimal(v *big.Rat) string {
	places, exact := v.FloatPrec()
	if !exact {
		return "(" + v.String() + ")"
	}
	plain := v.FloatString(places)
	unsigned, negative := strings.CutPrefix(plain, "-")
	digits := strings.TrimLeft(strings.Replace(unsigned, ".", "", 1), "0")
	exponent := len(digits) - 1 - places
	if digits == "" || -5 < exponent && exponent < 16 {
		return plain
	}
	mantissa := strings.TrimRight(strings.TrimRight(digits[:1]+"."+digits[1:], "0"), ".")
	if negative {
		mantissa = "-" + mantissa
	}
	return mantissa + "e" + strconv.Itoa(exponent)
}
