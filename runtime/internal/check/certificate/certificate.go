// Package certificate stores a proof as an .npz file: the system, the claim,
// and the traps and boxes from which the claim can be proved again.
//
// Reading one checks its form only. Package theorem decides whether it is true.
package certificate

import (
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Certificate is a claim with its evidence.
type Certificate struct {
	System System
	// Domain is the box in which volumes are counted.
	Domain [][2]float64
	// All is true if the search looked for every attractor. It claims nothing, and only selects how the theorem is shown.
	All bool
	// Pieces cover the ranges of the parameters. With no range there is one.
	Pieces []Piece
	// Shared holds, for each attractor, what is claimed of the states that all pieces have in common.
	Shared []Volumes
	// Fits is kept for reuse and plays no part in the proof.
	Fits Fits
}

// System says which equations the claim is about.
type System struct {
	Name, Hash, Generator string
	model.Written
}

// Piece is the proof for one box of parameter values.
type Piece struct {
	// Ranges has an interval for each parameter that is a range, in order.
	Ranges []interval.Interval
	// Attractors has the same length in every piece.
	Attractors []Attractor
}

// Attractor is a trap, and what flows into it.
type Attractor struct {
	Trap  trap.Evidence
	Reach reach.Evidence
	// Required holds the states and boxes that the user asked about, and Displaced segments through the attractor.
	Required, Displaced []required.Evidence
	Claim               Claim
}

// Volumes are lower bounds for K, and for all that is proved to converge.
type Volumes struct{ Invariant, Basin float64 }

// Claim holds the figures of one attractor in one piece. See trap.Facts.
type Claim struct {
	Volumes
	OuterVolume, Rate, Margin float64
	Enclosure                 []interval.Interval
	// Period is zero for an equilibrium, and Robustness where none is claimed.
	Period     interval.Interval
	Robustness trap.Robustness
}

// Fits holds the RBF functions that P and V were sampled from, as named arrays.
type Fits struct {
	// Parameters are the values that the metric was fitted to.
	Parameters []system.Binding
	// With ranges, Lyapunov is the one fitted at their middle.
	Metric, Lyapunov map[string][]float64
}
