// Package collocate searches for the paper's trap: it fits a metric and a
// Lyapunov-like function by RBF collocation, checks them on grids, and finds the levels.
//
// Nothing here can make a proof wrong. The checks that it runs only steer the search.
package collocate

import (
	"time"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// Job is a request for a metric.
type Job struct {
	// Model has the parameter values for which the checks must hold. Functions are fitted at their middle.
	Model *model.Model
	// Spec holds the settings that the user gave.
	Spec  system.Settings
	Pool  parallel.Pool
	Bound cpa.Bound
	// Direct evaluates the fitted functions at every vertex, with no interpolation.
	Direct bool

	// LeastRate is a rate that a cell must have to count as verified, beside that of the spec.
	LeastRate float64
	// Brief limits refinement to what an optional grid may cost.
	Brief bool

	// GivenMetric and GivenLyapunov, if not nil, are used in place of new fits.
	GivenMetric, GivenLyapunov *rbf.Function
	// GivenParameters are the values that GivenMetric was fitted to.
	GivenParameters []system.Binding
	// Swept, if not nil, is what checking those two on the settings' grids gave.
	Swept *Sweep

	// Phase hears the name of each phase as it starts, and Round of each attempt
	// of a loop as it ends. Seconds sums up the time of each phase. Any may be nil.
	Phase   func(name string)
	Round   func(Round)
	Seconds map[string]float64
}

// Findings is what the last attempt made. Fields that it did not get to are zero.
type Findings struct {
	// Settings have nothing left open.
	Settings system.Settings
	// Tuned is true if the verifier placed the collocation points.
	Tuned  bool
	Points []float64
	Rounds []Round

	Metric, Lyapunov *rbf.Function
	// Sweep is the check of the whole grids.
	Sweep Sweep
	// Whole is the strength of a metric that holds on every cell.
	Whole cpa.Strength
	// Trap is the paper's K, if one was found.
	Trap *gridtrap.Evidence

	// stored, if it has values, is Metric on its whole grid, for the pieces of a range to share.
	stored gridtrap.Field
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

// Timed announces a phase, and returns the function that ends it.
func (job Job) Timed(name string) (end func()) {
	if job.Phase != nil {
		job.Phase(name)
	}
	start := time.Now()
	return func() {
		if job.Seconds != nil {
			job.Seconds[name] += time.Since(start).Seconds()
		}
	}
}

// demand returns the rate at which cells are verified.
func (job Job) demand() float64 { return cpa.RateToDemand(max(job.LeastRate, job.Spec.Rate)) }

// AsksForGrid reports whether the spec or a flag is about the paper's method.
func (job Job) AsksForGrid() bool {
	s := job.Spec
	fitted := func(f system.Fit) bool {
		return f.Wendland != [2]int{} || f.C != 0 || f.Box != nil || f.Vertices != nil
	}
	return s.Points != "" || s.Spacing != 0 || s.Vertices != nil || s.RHS != nil || s.Delta != 0 || fitted(s.Metric) || fitted(s.Lyapunov) ||
		job.Bound == cpa.Paper || job.Direct || job.GivenMetric != nil || job.GivenLyapunov != nil
}

// recorded returns the rounds so far and the one that made f.
func (job Job) recorded(rounds []Round, f Findings, outcome string) []Round {
	round := Round{
		Number: len(rounds) + 1, Points: len(f.Points) / job.Model.Dim, Outcome: outcome,
		Box: f.Settings.Metric.Box, Vertices: f.Settings.Metric.Vertices,
	}
	if verified := f.Sweep.Verified; verified != nil {
		round.Cells, round.Verified = verified.Block.Count(), verified.Count()
	}
	if job.Round != nil {
		job.Round(round)
	}
	return append(rounds, round)
}
