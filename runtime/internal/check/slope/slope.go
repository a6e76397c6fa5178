// Package slope bounds the vector field on a moving ellipsoid, in the ellipsoid's own coordinates.
//
// The states are x = p(τ) + S(τ)·z with |z| ≤ r and τ ∈ [-1, 1], and T(τ) is near the inverse of S(τ).
// Each node j of the tape gets a reference value v_j(τ) and a reference gradient g_j(τ) with respect to
// z. These are polynomials with float coefficients, and need not be right: η_j and γ_j are what the
// node's own operation, applied to its arguments' references, differs from them by. With l_j the
// derivative of T·f by node j,
//
//	T·f(p)      = T·v_out + Σ l_j·η_j
//	T·Df(x)·S   = T·g_out + Σ l_j·γ_jᵀ.
//
// So every error, be it rounding, truncation, a parameter's range, a kink or the ellipsoid's width,
// keeps the direction l_j in which it acts. An error in a fast reaction's rate stays in the fast mode.
package slope

import (
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
)

// Piece is an ellipsoid that moves while τ goes from -1 to 1.
type Piece struct {
	// Pace is the time that passes for each unit of τ.
	Pace float64
	// Centre is p.
	Centre []Polynomial
	// Axes and Inverse hold the coefficients of S and T, of which there are 1 to FrameDegree+1.
	Axes, Inverse []dense.Matrix
}

// Still returns the piece that stays at centre + axes·z.
func Still(centre []float64, axes, inverse dense.Matrix) *Piece {
	piece := &Piece{Pace: 1, Axes: []dense.Matrix{axes}, Inverse: []dense.Matrix{inverse}}
	for _, c := range centre {
		piece.Centre = append(piece.Centre, Polynomial{c})
	}
	return piece
}

// Fits reports whether the piece runs forwards and has the sizes that n states need.
func (p *Piece) Fits(n int) bool {
	for _, coefficients := range [][]dense.Matrix{p.Axes, p.Inverse} {
		for _, m := range coefficients {
			if !m.Square(n) {
				return false
			}
		}
		if len(coefficients) == 0 || len(coefficients) > FrameDegree+1 {
			return false
		}
	}
	return p.Pace > 0 && len(p.Centre) == n
}

// Scope says which chords a bound is to cover. Each has a matrix A with f(x) - f(y) = A·(x - y).
type Scope uint8

// The scopes.
const (
	// Everywhere covers all x and y, and so Df too.
	Everywhere Scope = iota
	// Rays covers all x, with the centre for y. Curvature then counts half.
	Rays
)

// Bounder holds the room for one tape. It serves one goroutine.
type Bounder struct {
	tape  *tape.Tape
	nodes []node
}

// node is what is known of one node of the tape on a piece.
type node struct {
	// value and gradient are the references v and g.
	value    Polynomial
	gradient []short
	// residual bounds |η|, and truncation estimates the part of it that a shorter piece would lose.
	residual, truncation float64
	// lost bounds the entries of γ, but for the part Σ (partial derivative - its reference)·g of the arguments.
	lost []float64
	// The node differs from v + g·z by at most bend, and |g·z| is at most reach.
	reach, bend float64
	// extent bounds |v|, and steepness the entries of g.
	extent    float64
	steepness []float64
	// links holds the node's arguments.
	links []link
	// l is within doubt of influence in each entry, and uses counts the terms that add up to it.
	influence []short
	doubt     []float64
	uses      int
}

// link is the dependence of a node on one argument.
type link struct {
	argument int
	// The slopes of the node by the argument are within stray of partial on every chord. On the
	// chords in the scope they can be chosen within drift of it.
	partial      short
	stray, drift float64
}

// New returns a Bounder for a tape.
func New(t *tape.Tape) *Bounder {
	b := &Bounder{tape: t, nodes: make([]node, len(t.Nodes))}
	for j, op := range t.Nodes {
		vectors := dense.New(3, t.Dim)
		v := node{gradient: make([]short, t.Dim), influence: make([]short, t.Dim), lost: vectors[0], steepness: vectors[1], doubt: vectors[2]}
		switch op.Op {
		case tape.Variable:
		case tape.Linear:
			for _, term := range op.Terms {
				weight := term.Weight.Ball()
				v.links = append(v.links, link{argument: term.Node, partial: short{weight.Mid}, stray: weight.Rad, drift: weight.Rad})
			}
		case tape.Product:
			v.links = []link{{argument: op.A}, {argument: op.B}}
		case tape.Apply:
			v.links = []link{{argument: op.A}}
		}
		b.nodes[j] = v
		for _, link := range v.links {
			b.nodes[link.argument].uses++
		}
	}
	for _, output := range t.Outputs {
		b.nodes[output].uses++
	}
	return b
}

// Bound bounds the field on the part |z| ≤ radius of a piece that Fits. It returns
// nil unless f is shown to be defined and Lipschitz there.
//
// Errors are split between the directions in proportion to their rates of decay, with patience > 0 added to
// each. Its best value is the rate of growth, for each unit of τ, that the caller can afford.
func (b *Bounder) Bound(piece *Piece, radius float64, scope Scope, patience float64) *Field {
	if !b.forward(piece, radius, scope) {
		return nil
	}
	field := b.reference(piece, patience)
	b.backward(piece, scope, field)
	return field
}
