package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/internal/search/pipeline"
)

// WriteText writes the theorem, or why there is none, and then what the search saw.
func (r *Report) WriteText(w io.Writer) error {
	var paragraphs [][]string
	switch r.Status {
	case proved:
		paragraphs = append(paragraphs, []string{r.System.Name + ": proved"}, r.theorem())
	case notProved:
		paragraphs = append(paragraphs, []string{r.System.Name + ": not proved"}, r.why())
	default:
		paragraphs = append(paragraphs, []string{r.System.Name + ": metric checked"}, r.metric())
	}
	var text []string
	for _, lines := range append(paragraphs, r.pieces(), r.equilibria(), r.search()) {
		if lines != nil {
			text = append(text, strings.Join(lines, "\n")+"\n")
		}
	}
	_, err := io.WriteString(w, strings.Join(text, "\n"))
	return err
}

func (r *Report) equations() (lines []string) {
	d := r.model.Definition
	for i, equation := range d.Equations {
		lines = append(lines, fmt.Sprintf("    %s' = %s", d.Variables[i], oneLine(equation)))
	}
	var values []string
	for _, p := range r.model.Parameters {
		if p.Ranged {
			values = append(values, fmt.Sprintf("every %s in %s", p.Name, p.Formula))
		} else {
			values = append(values, p.Name+" = "+p.Formula)
		}
	}
	if values != nil {
		lines = append(lines, "    with "+strings.Join(values, ", "))
	}
	return append([]string{"For the system"}, lines...)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// exact prints the shortest decimal that reads back as x.
func exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func (r *Report) theorem() []string {
	lines := r.equations()
	if len(r.Pieces) > 1 {
		lines = append(lines, "there is a positively invariant set K that holds exactly one equilibrium.",
			fmt.Sprintf("K depends on the piece of the range. All of them share a volume of at least %s.", exact(r.InvariantSet.Volume)))
	} else {
		lines = append(lines, fmt.Sprintf("a positively invariant set K, of volume at least %s, holds exactly one equilibrium.", exact(r.InvariantSet.Volume)))
	}
	lines = append(lines, "The equilibrium is exponentially stable, and has")
	for axis, side := range r.Equilibrium.Enclosure {
		lines = append(lines, fmt.Sprintf("    %s in [%s, %s]", r.model.Definition.Variables[axis], exact(side[0]), exact(side[1])))
	}
	always := ""
	if r.Pieces != nil {
		always = ", for every value in the range"
	}
	return append(lines,
		fmt.Sprintf("On K the metric P contracts at a rate of at least %s.", exact(r.Contraction.Rate)),
		fmt.Sprintf("Every state in a set of volume at least %s converges to the equilibrium%s.", exact(r.Basin.Volume), always))
}

func (r *Report) why() []string {
	lines := []string{"Reason: " + r.Failure.Reason + "."}
	if r.Failure.Advice != "" {
		lines = append(lines, r.Failure.Advice)
	}
	if r.Failure.Condition != pipeline.NoStableEquilibrium {
		lines = append(lines, "This does not mean that the system is unstable.")
	}
	return lines
}

func (r *Report) metric() []string {
	c := r.Contraction
	lines := append(r.equations(), fmt.Sprintf("the metric P contracts on %d of %d cells, of volume at least %s.", c.CellsVerified, c.Cells, exact(c.Volume)))
	if c.Rate > 0 {
		lines = append(lines, fmt.Sprintf("That is all of the box, at a rate of at least %s.", exact(c.Rate)))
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
			outcome = fmt.Sprintf("K %s, basin %s, rate %s", exact(p.InvariantSet.Volume), exact(p.Basin.Volume), exact(p.Rate))
		}
		lines = append(lines, fmt.Sprintf("    %s: %s", r.model.DescribeRanges(values), outcome))
	}
	return lines
}

func (r *Report) equilibria() []string {
	if len(r.Equilibria) < 2 {
		return nil
	}
	lines, stable := []string{"Equilibria found in the box (numerical, not proved):"}, 0
	for i, e := range r.result.Equilibria {
		line := "    " + pipeline.Describe(e)
		if r.Equilibria[i].Chosen {
			line += "  <- chosen"
		}
		if e.Stable {
			stable++
		}
		lines = append(lines, line)
	}
	if stable > 1 {
		lines = append(lines, "equilibrium_near in the spec picks another.")
	}
	return lines
}

func (r *Report) search() (lines []string) {
	if b := r.Basin; b != nil && b.Estimate > 0 {
		lines = append(lines, fmt.Sprintf("Estimate, not proved: by simulation the basin has a volume of %.4g ± %.1g in the box.", b.Estimate, r.result.Estimate.Error))
	}
	if s, c := r.Settings, r.Contraction; s != nil && c != nil {
		counts := strings.ReplaceAll(strings.Trim(fmt.Sprint(s.Vertices), "[]"), " ", " × ")
		lines = append(lines, fmt.Sprintf("Metric: %d collocation points, %s vertices on %s, %d of %d cells verified.",
			s.Points, counts, pipeline.Box(s.Box), c.CellsVerified, c.Cells))
	}
	return append(lines, fmt.Sprintf("Time: %.2f s.", r.Seconds["total"]))
}

// RoundLine describes one round of a loop.
func RoundLine(round pipeline.Round) string {
	return fmt.Sprintf("round %d: %d points, %d of %d cells verified on %s: %s",
		round.Number, round.Points, round.Verified, round.Cells, pipeline.Box(round.Box), round.Outcome)
}
