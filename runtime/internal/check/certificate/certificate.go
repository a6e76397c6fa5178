// Package certificate stores a proof as an .npz file: the system, the claim,
// and the vertex values and boxes from which the claim can be proved again.
//
// Reading one checks its form only. Package theorem decides whether it is true.
package certificate

import (
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Certificate is a claim with its evidence.
type Certificate struct {
	System System
	// Bound is the error bound that the claim was made with: "sharp" or "paper".
	Bound string
	// Scale is the unit of length of each variable.
	Scale []float64
	// Domain is the box that Piece.Boxes subdivide.
	Domain [][2]float64
	// Metric holds P on the part of its grid that the pieces need.
	Metric Field
	// Pieces cover the ranges of the parameters. With no range there is one.
	Pieces []Piece
	// InvariantVolume and BasinVolume are claimed lower bounds for the states
	// that lie in the K, and in the basin, of every piece.
	InvariantVolume, BasinVolume float64

	// Fits is kept for reuse and plays no part in the proof.
	Fits Fits
}

// System says which equations the claim is about.
type System struct {
	Name, Hash, Generator string
	Variables, Equations  []string
	Parameters            []system.Binding
}

// Field is a piecewise affine function, by its values at all vertices of a grid.
type Field struct {
	Grid   grid.Grid
	Values *grid.Values
}

// Piece is the proof for one box of parameter values.
type Piece struct {
	// Ranges has an interval for each parameter that is a range, in order.
	Ranges   []interval.Interval
	Lyapunov Field
	// K is the component of {V ≤ Level} that holds the vertex Seed. That of
	// {V ≤ OuterLevel} flows into K.
	Seed              grid.Index
	Level, OuterLevel float64
	// Boxes lists boxes of the domain. Each flows into what is proved before it.
	Boxes []uint64
	Claim Claim
}

// Claim holds the figures of one piece. All but Equilibrium are lower bounds.
type Claim struct {
	// Rate is ν and Margin is ε0, on every cell that meets K.
	Rate, Margin float64
	// The volumes are those of K, of the outer sublevel set, and of all that is proved.
	InvariantVolume, SublevelVolume, BasinVolume float64
	Equilibrium                                  []interval.Interval
}

// Weakest returns the rate, the margin and the enclosure that hold for every piece.
func (c *Certificate) Weakest() Claim {
	first := c.Pieces[0].Claim
	all := Claim{Rate: first.Rate, Margin: first.Margin, Equilibrium: slices.Clone(first.Equilibrium)}
	for _, piece := range c.Pieces {
		all.Rate, all.Margin = min(all.Rate, piece.Claim.Rate), min(all.Margin, piece.Claim.Margin)
		for r, x := range piece.Claim.Equilibrium {
			all.Equilibrium[r] = all.Equilibrium[r].Hull(x)
		}
	}
	return all
}

// Fits holds the RBF functions that P and V were sampled from, as named arrays.
type Fits struct {
	// Parameters are the values that the metric was fitted to.
	Parameters []system.Binding
	// With ranges, Lyapunov is the one fitted at their middle.
	Metric, Lyapunov map[string][]float64
}
