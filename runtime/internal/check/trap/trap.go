// Package trap is all that the rest of the check knows of a trap: a set K that
// solutions cannot leave, in which a metric contracts, and which so holds one
// attractor. Each kind of trap is a package that implements Evidence and Trap.
package trap

import (
	"context"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// Setting is what a proof is about, and what it may use.
type Setting struct {
	// Model has the parameter values of one piece of their ranges. What is proved holds for all of them.
	Model *model.Model
	// Domain is the box in which volumes are counted. Solutions and traps may leave it.
	Domain [][2]float64
	Pool   parallel.Pool
	Pilots Pilots
}

// Pilots make the advisers that choose steps for the check, one for each goroutine. They are not trusted.
type Pilots struct {
	Flow func(*model.Model) flow.Pilot
	Tube func(*model.Model) tube.Pilot
}

// Evidence is what a search proposes and a certificate stores. None of it is trusted, not even its sizes.
type Evidence interface {
	// Kind names the kind of trap in a certificate.
	Kind() string
	// Store writes the evidence as entries whose names start with prefix.
	Store(w *npz.Writer, prefix string)
	// Establish proves that the evidence describes a trap, or says which condition fails.
	Establish(ctx context.Context, s Setting) (Trap, error)
}

// Trap is a proved trap K, with an outer set that holds K and flows into it. It is safe for concurrent use.
type Trap interface {
	Facts() Facts
	// Holds reports whether all of a set is shown to lie in the outer set.
	Holds(set shape.Set) bool
	// Fill reports whether all of a closed box is shown to lie in a region. Where
	// it is not, share guesses how much does, and is 0 only if cutting the box is useless.
	Fill(region Region, box []interval.Interval) (share float64, whole bool)
	// Contains reports whether a state is shown to lie in a region.
	Contains(region Region, x []float64) bool
	// Metric returns the metric at x by rows, or nil where x is not shown to lie in K.
	Metric(x []float64) [][]float64
}

// Region is one of a trap's two sets.
type Region uint8

// The regions.
const (
	Invariant Region = iota // K
	Outer
)

// Facts holds the figures that are proved of a trap. A figure that a kind does not prove is zero.
type Facts struct {
	// Enclosure is a box that holds the attractor.
	Enclosure []interval.Interval
	// Period encloses the least period of an orbit, and is zero for an equilibrium.
	Period interval.Interval
	// Rate and Margin are lower bounds for ν and ε₀ on K.
	Rate, Margin float64
	// InvariantVolume and OuterVolume are lower bounds for the two regions.
	InvariantVolume, OuterVolume float64
	// Robustness may hold on a part of K only.
	Robustness Robustness

	// The rest describes the trap and claims nothing.

	// Level is that of the function whose sublevel set is K.
	Level float64
	// Cells counts the cells on which the metric is stored, and Verified those that K needs. Each has the volume CellVolume.
	Cells, Verified int
	CellVolume      float64
	// Grain holds for each axis the length below which Fill gains nothing from cutting a box. It may be nil.
	Grain []float64
}

// Robustness is what contraction gives on the ball around the equilibrium, in
// the metric, that K holds. All norms are Euclidean, in the user's units.
type Robustness struct {
	// Near is a box of states that lies in that ball.
	Near []interval.Interval
	// Two solutions that start in Near, d apart, are at most Overshoot·d·exp(-Rate·t) apart at time t.
	Overshoot, Rate float64
	// Under x' = f(x) + w(t) with |w| ≤ Disturbance, solutions from Near stay in the ball.
	Disturbance float64
}
