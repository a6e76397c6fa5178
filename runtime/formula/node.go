// Package formula reads the expressions of a spec and of the command line,
// and encloses their values.
//
// A number means its exact decimal, so 0.1 is one tenth and not the nearest
// float64. Powers group from the right and bind tighter than a leading minus.
package formula

import "math/big"

// Kind says what a Node computes.
type Kind uint8

// The kinds of Node. Neg has one argument, Add to Pow have two, and Call has those of its function.
const (
	Number Kind = iota
	Name
	Pi
	Neg
	Add
	Sub
	Mul
	Div
	Pow
	Call
)

// Node is an expression tree.
type Node struct {
	Kind Kind
	// Text is a Name as it was declared, or the function of a Call: sin, cos,
	// tan, exp, log, sqrt, tanh, sinh, cosh, atan, abs, relu, sat, sigmoid, min, max or clip.
	Text string
	// Value is the exact value of a Number.
	Value *big.Rat
	Args  []*Node
}

// Error is a mistake in the text of a formula.
type Error struct {
	// Offset is the position of the mistake in bytes, from zero.
	Offset int
	// Message gives the cause and the fix.
	Message string
}

// Error returns the message. The caller knows where the text came from, and
// adds the place.
func (e *Error) Error() string { return e.Message }
