package pipeline

import (
	"time"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Job is a request for a proof.
type Job struct {
	Model *model.Model
	// Spec holds the settings that the user gave.
	Spec  system.Settings
	Pool  parallel.Pool
	Bound cpa.Bound
	// Direct evaluates the fitted functions at every vertex, with no interpolation.
	Direct bool
	// Grow extends the basin by flow enclosures, and estimates it by simulation.
	Grow bool
	// Pictures asks for the metric even where there is no stable equilibrium.
	Pictures bool

	// TimeLimit bounds the search. If zero, only loops are bounded, by DefaultTimeLimit.
	TimeLimit time.Duration
	// MemoryLimit is in bytes. If zero it is what the machine has free.
	MemoryLimit int

	// GivenMetric and GivenLyapunov, if not nil, are used in place of new fits.
	GivenMetric, GivenLyapunov *rbf.Function
	// GivenParameters are the values that GivenMetric was fitted to.
	GivenParameters []system.Binding
	// Swept, if not nil, is what checking those two on the settings' grids gave.
	Swept *Sweep

	// Phase hears the name of each phase as it starts, and Round of each attempt
	// of a loop as it ends. Either may be nil.
	Phase func(name string)
	Round func(Round)
}

// DefaultTimeLimit bounds a loop that refines its settings.
const DefaultTimeLimit = 5 * time.Minute

// Result is all that a run found. Fields that it did not get to are zero.
type Result struct {
	// Settings are those of the last attempt, with nothing left open.
	Settings system.Settings
	// Tuned is true if the verifier placed the collocation points.
	Tuned  bool
	Points []float64
	Rounds []Round

	Equilibria []simulate.Equilibrium
	Target     *simulate.Equilibrium

	Metric, Lyapunov *rbf.Function
	// Sweep is the check of the whole grids. With ranges, its verified cells are
	// those of every piece that was found, and the rest is for their middle.
	Sweep Sweep
	// Whole is the strength of a metric that holds on every cell.
	Whole cpa.Strength
	// Ranges lists the pieces of the parameters' ranges.
	Ranges []Range

	// One of Theorem and Failure is set when Prove returns.
	Theorem  *theorem.Theorem
	Failure  *Failure
	Estimate *simulate.Estimate

	Seconds map[string]float64
}

// Round is one attempt of a loop.
type Round struct {
	Number, Points  int
	Box             [][2]float64
	Vertices        []int
	Cells, Verified int
	// Outcome says how it ended.
	Outcome string
}
