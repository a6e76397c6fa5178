package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/interval"
)

// mostListed bounds a list in the text. JSON has them whole.
const mostListed = 20

// With more than fewVariables the text leaves out the equilibria that are not stable, which would bury the rest.
const fewVariables = 4

// WriteText writes the theorem, why there is none or what it lacks, and then what the search saw.
func (r *Report) WriteText(w io.Writer) error {
	var paragraphs [][]string
	switch r.Status {
	case proved:
		paragraphs = [][]string{{r.System.Name + ": proved"}, r.result.Theorem.Statement()}
	case notProved:
		paragraphs = [][]string{{r.System.Name + ": not proved"}, r.why(), r.unmet(), r.rest()}
	default:
		paragraphs = [][]string{{r.System.Name + ": metric checked"}, r.metric()}
	}
	var text []string
	for _, lines := range append(paragraphs, r.pieces(), r.sightings(), r.equilibria(), r.search()) {
		if lines != nil {
			text = append(text, strings.Join(lines, "\n")+"\n")
		}
	}
	_, err := io.WriteString(w, strings.Join(text, "\n"))
	return err
}

// listed puts a heading above at most mostListed items.
func listed(heading string, items []string) []string {
	if len(items) == 0 {
		return nil
	}
	lines := []string{heading}
	for _, item := range items[:min(len(items), mostListed)] {
		lines = append(lines, "    "+item)
	}
	if len(items) > mostListed {
		lines = append(lines, fmt.Sprintf("    and %d more, which --json lists", len(items)-mostListed))
	}
	return lines
}

func (r *Report) why() []string {
	lines := []string{"Reason: " + r.Failure.Reason + "."}
	if r.Failure.Advice != "" {
		lines = append(lines, r.Failure.Advice)
	}
	if c := r.Failure.Condition; c != failure.NoStableEquilibrium && c != failure.Required {
		lines = append(lines, "This does not mean that the system is unstable.")
	}
	return lines
}

func (r *Report) unmet() []string {
	var items []string
	for _, asked := range r.result.Required {
		if asked.Attractor != theorem.None {
			continue
		}
		name := failure.Point(asked.From)
		if !theorem.IsState(asked.Box) {
			name = "the box " + failure.Box(ends(asked.Box)) + ", at " + name
		}
		items = append(items, name+": "+asked.Observation())
	}
	return listed("Required and not proved, with what simulation sees (not proved either):", items)
}

func (r *Report) rest() []string {
	if r.result.Theorem == nil {
		return nil
	}
	return append([]string{"The rest is proved."}, r.result.Theorem.Statement()...)
}

// inwards prints a box that lies inside a given one.
func inwards(box [][2]float64) string {
	var parts []string
	for _, side := range box {
		parts = append(parts, theorem.ShortSpan(interval.Interval{Lo: side[0], Hi: side[1]}))
	}
	return strings.Join(parts, " × ")
}

func (r *Report) metric() []string {
	c, box := r.Contraction, inwards(r.result.Sweep.MetricGrid.Box())
	lines := append(theorem.Subject(r.job.Model),
		fmt.Sprintf("the metric P contracts on %d of %d cells, of volume at least %s.", c.CellsVerified, c.Cells, theorem.Exact(c.Volume)))
	if c.Rate > 0 && slices.Equal(r.Settings.Box, r.job.Spec.Box) {
		lines = append(lines, fmt.Sprintf("That is all of the box %s, at a rate of at least %s.", box, theorem.Exact(c.Rate)))
	} else if c.Rate > 0 {
		lines = append(lines, fmt.Sprintf("That is all of %s, at a rate of at least %s.", box, theorem.Exact(c.Rate)),
			"This is only a part of the spec's box: metric --whole-box tries the whole.")
	}
	return append(lines, "This alone proves nothing about stability: prove also finds an invariant set.")
}

// pieces lists the pieces of the ranges, and joins neighbours that differ only in their ends.
func (r *Report) pieces() []string {
	if len(r.Pieces) < 2 {
		return nil
	}
	lines := []string{"Pieces of the range:"}
	for i := 0; i < len(r.Pieces); i++ {
		p := r.Pieces[i]
		values := slices.Clone(p.ranges)
		for ; r.Status == notProved && len(values) == 1 && i+1 < len(r.Pieces) && r.Pieces[i+1].Status == p.Status; i++ {
			values[0].Hi = r.Pieces[i+1].ranges[0].Hi
		}
		outcome := strings.ReplaceAll(p.Status, "_", " ")
		if p.Basin != nil {
			outcome = fmt.Sprintf("K %s, basin %s, rate %s", theorem.Exact(p.InvariantSet.Volume), theorem.Exact(p.Basin.Volume), theorem.Exact(p.Rate))
		}
		lines = append(lines, fmt.Sprintf("    %s: %s", r.job.Model.DescribeRanges(values), outcome))
	}
	return lines
}

func (r *Report) sightings() []string {
	var items []string
	for _, seen := range r.Unproved {
		name := map[string]string{"equilibrium": "an equilibrium at ", "orbit": "an orbit through ", "other": "an attractor near "}[seen.Kind]
		items = append(items, name+failure.Point(seen.Point)+": "+seen.Reason)
	}
	return listed("Seen in simulation, and not proved:", items)
}

func (r *Report) equilibria() []string {
	if len(r.Equilibria) < 2 || r.job.All {
		return nil
	}
	var items []string
	stable := 0
	for i, e := range r.result.Equilibria {
		switch item := failure.Equilibrium(e); {
		case r.Equilibria[i].Chosen:
			items = slices.Insert(items, min(len(items), mostListed-1), item+"  <- chosen")
		case e.Stable || r.job.Model.Dim <= fewVariables:
			items = append(items, item)
		}
		if e.Stable {
			stable++
		}
	}
	lines := listed("Equilibria found in the box (numerical, not proved):", items)
	if hidden := len(r.Equilibria) - len(items); hidden > 0 {
		lines = append(lines, fmt.Sprintf("%d equilibria are not stable, and --json lists them.", hidden))
	}
	if stable > 1 {
		lines = append(lines, "equilibrium_near in the spec picks another, and prove --all proves them all.")
	}
	return lines
}

// traps describes each kind of trap.
var traps = map[string]string{
	"grid":      "a sublevel set of V, with a piecewise affine metric on a grid",
	"ellipsoid": "an ellipsoid, with a constant metric",
	"shell":     "an ellipsoid, with a constant metric, inside sublevel sets of Lyapunov functions",
	"corridor":  "the solutions that stay where a piecewise affine metric contracts",
	"orbit":     "a tube around the orbit",
	"mixed":     "of a kind that depends on the piece of the range",
}

func (r *Report) search() (lines []string) {
	if r.result.Oscillation > 0 {
		lines = append(lines, fmt.Sprintf("In simulation other states of the box oscillate, with a period of about %.4g: prove --all proves that too.", r.result.Oscillation))
	}
	if r.result.NotGrown != "" {
		lines = append(lines, "The basin was not grown: "+r.result.NotGrown+".")
	}
	if b := r.Basin; b != nil && b.Estimate > 0 {
		lines = append(lines, fmt.Sprintf("Estimate, not proved: by simulation the basin has a volume of %.4g ± %.1g in the box.", b.Estimate, r.result.Estimate.Error))
	}
	if r.Trap != "" {
		lines = append(lines, "Trap: "+traps[r.Trap]+".")
	}
	if s, c := r.Settings, r.Contraction; s != nil && c != nil && r.result.Sweep.Verified != nil {
		counts := strings.ReplaceAll(strings.Trim(fmt.Sprint(s.Vertices), "[]"), " ", " × ")
		origin := fmt.Sprintf("%d collocation points", s.Points)
		if r.Trap == "corridor" {
			origin = "quadrature along solutions"
		}
		lines = append(lines, fmt.Sprintf("Metric: %s, %s vertices on %s, %d of %d cells verified.",
			origin, counts, inwards(r.result.Sweep.MetricGrid.Box()), c.CellsVerified, c.Cells))
	}
	return append(lines, fmt.Sprintf("Time: %.2f s.", r.Seconds["total"]))
}

// RoundLine describes one round of a loop.
func RoundLine(round collocate.Round) string {
	return fmt.Sprintf("round %d: %d points, %d of %d cells verified on %s: %s",
		round.Number, round.Points, round.Verified, round.Cells, inwards(round.Box), round.Outcome)
}
