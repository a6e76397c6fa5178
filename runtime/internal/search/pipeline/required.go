package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/require"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
)

// Requirement is a required state or box, and what came of it.
type Requirement struct {
	Box []interval.Interval
	// Attractor is the one that it is proved to converge to, or theorem.None.
	Attractor int
	// Where it is not proved, Seen says what simulation sees the state From do, and Fate gives the details.
	Seen Seen
	From []float64
	Fate simulate.Fate
}

// Seen is what a state that is not proved does in simulation. The values appear in JSON.
type Seen string

// The outcomes.
const (
	Converges          Seen = "converges"
	AnotherEquilibrium Seen = "another_equilibrium"
	Oscillates         Seen = "oscillates"
	Wanders            Seen = "wanders"
	Escapes            Seen = "escapes"
	Undefined          Seen = "undefined"
)

// goals returns the required states of the spec, those of the job, and the required box.
func (job Job) goals() ([][]interval.Interval, error) {
	states, box, err := job.Model.Required()
	goals := slices.Concat(states, job.States)
	if box != nil {
		goals = append(goals, box)
	}
	if err == nil && len(goals) > certificate.MaxRequired {
		err = fmt.Errorf("%d states are required, and the limit is %d; query answers for any number in a grown basin", len(goals), certificate.MaxRequired)
	}
	return goals, err
}

// carry proves what it can of the goals, and above three dimensions how far each variable may be displaced.
func (job Job) carry(ctx context.Context, pieces []*theorem.Piece, goals [][]interval.Interval) error {
	if job.Resume != nil {
		goals = slices.DeleteFunc(slices.Clone(goals), func(box []interval.Interval) bool { return stores(job.Resume, box) })
	}
	for i, piece := range pieces {
		// What was found is proved already, so little time need be left.
		err := job.carryIn(ctx, piece, goals, 0.9/float64(len(pieces)-i))
		if err != nil {
			return err
		}
	}
	const fewest = 4
	if job.Model.Dim < fewest || job.All || job.Resume != nil || len(pieces) > 1 {
		return nil
	}
	defer job.Timed("displacements")()
	segments, err := require.Displacements(ctx, pieces[0].Setting(), pieces[0].Traps()[0], job.after(0.1))
	if err != nil {
		return err
	}
	return pieces[0].Require(ctx, 0, nil, segments)
}

// stores reports whether every piece of a certificate holds a required box.
func stores(c *certificate.Certificate, box []interval.Interval) bool {
	holds := func(a certificate.Attractor) bool {
		return slices.ContainsFunc(a.Required, func(e required.Evidence) bool { return slices.Equal(e.Box, box) })
	}
	return !slices.ContainsFunc(c.Pieces, func(p certificate.Piece) bool { return !slices.ContainsFunc(p.Attractors, holds) })
}

func (job Job) carryIn(ctx context.Context, piece *theorem.Piece, goals [][]interval.Interval, share float64) error {
	if len(goals) == 0 {
		return nil
	}
	defer job.Timed("required")()
	outcomes, err := require.Carry(ctx, piece.Setting(), piece.Traps(), goals, job.after(share))
	if err != nil {
		return err
	}
	for j := range piece.Traps() {
		var carried []required.Evidence
		for _, outcome := range outcomes {
			if outcome.Trap == j {
				carried = append(carried, outcome.Evidence)
			}
		}
		if err := piece.Require(ctx, j, carried, nil); err != nil {
			return err
		}
	}
	return nil
}

// answer asks the theorem about each goal, and simulates those that it leaves open.
func (job Job) answer(ctx context.Context, t *theorem.Theorem, goals [][]interval.Interval) ([]Requirement, error) {
	answers := make([]Requirement, len(goals))
	err := job.Pool.Quiet().Each(ctx, len(goals), func(_, i int) {
		r := Requirement{Box: goals[i], Attractor: t.AttractorOfBox(goals[i])}
		if r.Attractor == theorem.None {
			r.Seen, r.From, r.Fate = job.observe(t, goals[i])
		}
		answers[i] = r
	})
	return answers, err
}

// observe follows the middle of a box and some corners, and returns the first that does not seem to converge, or else the middle.
func (job Job) observe(t *theorem.Theorem, box []interval.Interval) (Seen, []float64, simulate.Fate) {
	const corners = 32
	starts := middles([][]interval.Interval{box})
	for k := 0; k < corners && !theorem.IsState(box); k++ {
		corner := simulate.Sample(slices.Repeat([][2]float64{{0, 1}}, len(box)), k)
		for r, side := range box {
			if corner[r] < 0.5 {
				corner[r] = side.Lo
			} else {
				corner[r] = side.Hi
			}
		}
		starts = append(starts, corner)
	}
	for _, start := range starts {
		fate := require.Follow(job.Model.Middle(), job.Spec.Box, start, nil)
		if seen := classify(t, fate); seen != Converges {
			return seen, start, fate
		}
	}
	return Converges, starts[0], simulate.Fate{}
}

func classify(t *theorem.Theorem, fate simulate.Fate) Seen {
	for j := range t.Attractors() {
		near := func(side interval.Interval, x float64) bool {
			room := 1e-6 * max(side.Mag(), side.Hi-side.Lo)
			return side.Lo-room <= x && x <= side.Hi+room
		}
		if fate.Kind == simulate.Rests && t.Weakest(j).Period.Hi == 0 && slices.EqualFunc(t.Weakest(j).Enclosure, fate.Point, near) {
			return Converges
		}
		// An orbit's trap may be thinner than the simulation is accurate.
		if fate.Kind == simulate.Oscillates && math.Abs(fate.Period-t.Weakest(j).Period.Mid()) < 1e-3*fate.Period {
			return Converges
		}
	}
	if fate.Kind != simulate.Undefined && fate.Kind != simulate.Escapes && t.InBasin(fate.Point) {
		return Converges
	}
	return [...]Seen{
		simulate.Undefined: Undefined, simulate.Escapes: Escapes, simulate.Rests: AnotherEquilibrium,
		simulate.Oscillates: Oscillates, simulate.Wanders: Wanders,
	}[fate.Kind]
}

// Observation says in a clause what simulation sees.
func (r Requirement) Observation() string {
	switch r.Seen {
	case Converges:
		return "converges, but the budget did not reach a proof"
	case AnotherEquilibrium:
		return "goes to another equilibrium, at " + failure.Point(r.Fate.Point)
	case Oscillates:
		return fmt.Sprintf("oscillates, with a period of about %.4g", r.Fate.Period)
	case Wanders:
		return "stays bounded and does not settle"
	case Escapes:
		return "escapes"
	case Undefined:
		return "reaches a point where f is not defined"
	}
	return ""
}

// unmet returns the failure of the first goal that is not proved, or nil.
func unmet(answers []Requirement) error {
	open := slices.DeleteFunc(slices.Clone(answers), func(r Requirement) bool { return r.Attractor != theorem.None })
	if len(open) == 0 {
		return nil
	}
	first := open[0]
	why := &failure.Failure{
		Condition: failure.Required, Where: first.From, Advice: "The certificate holds the rest.",
		Reason: fmt.Sprintf("%d of %d required states or boxes are not proved; in simulation the solution from %s %s", len(open), len(answers), failure.Point(first.From), first.Observation()),
	}
	switch first.Seen {
	case Converges:
		why.Advice += " Give a --time-limit that is longer than this run, or require a smaller box."
	case AnotherEquilibrium, Oscillates:
		why.Advice += " prove --all proves other attractors too."
	}
	return why
}
