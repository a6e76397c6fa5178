package require

import (
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/tape"
)

// Budgets count work, in about a microsecond of one core.
const (
	// stateWork is for one state at one caution, and boxWork for all cells of one box if there is no time limit.
	stateWork = 10e6
	boxWork   = 50e6
	// displacementWork is for all variables together.
	displacementWork = 1.5e6
)

// shortTube is a number of trials. A flow enclosure that costs more than they do is given up for a tube.
const shortTube = 50

// prices turn steps into work.
type prices struct {
	// trialWork is the work of one step of a tube.
	trialWork float64
	// heavy means that it takes many seconds to set up flow enclosures, which only a required box is worth.
	heavy bool
}

func pricesOf(t *tape.Tape) prices {
	n, nodes, terms := float64(t.Dim), float64(len(t.Nodes)), float64(t.Operations()-len(t.Nodes))
	return prices{trialWork: 20 + 2*n*n + 0.15*n*n*n + nodes*(0.5+0.05*n) + 0.015*n*terms, heavy: (nodes+terms)*n*n > 5e5}
}

// trials returns how many steps of one tube some work pays for. The check allows twice as many.
func (p prices) trials(work float64) int { return int(min(work/p.trialWork, required.MaxTrials/2)) }

// laneWork returns the work of one step of one flow enclosure, if all lanes are busy.
func laneWork(prover *required.Prover) float64 {
	return (5 + 0.0012*float64(prover.FlowCost())) / flow.Width
}

// flowSteps returns how many steps of a flow enclosure cost as much as some trials of a tube. The check allows twice as many.
func (p prices) flowSteps(prover *required.Prover, trials int) int {
	return int(min(float64(trials)*p.trialWork/laneWork(prover), reach.MaxSteps/2))
}
