package theorem

import (
	"fmt"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
)

// Statement returns the theorem in words, line by line. Every figure in it is one of the certificate's claims, or is rounded the safe way from them.
func (t *Theorem) Statement() []string {
	lines := Subject(t.whole.Model)
	if t.Attractors() == 1 && !t.Certificate.All {
		lines = append(lines, t.describe(0)...)
	} else {
		lines = append(lines, t.describeAll()...)
	}
	return slices.Concat(lines, t.describeCarried(), t.describeTrust())
}

// Subject returns the lines that name a system as it was written.
func Subject(m *model.Model) []string {
	d, lines := m.Definition, []string{"For the system"}
	for i, equation := range d.Equations {
		lines = append(lines, fmt.Sprintf("    %s' = %s", d.Variables[i], oneLine(equation)))
	}
	var definitions, laws, values []string
	for _, b := range d.Definitions {
		if isEliminated(m, b.Name) {
			laws = append(laws, b.Name+" = "+oneLine(b.Formula))
		} else {
			definitions = append(definitions, b.Name+" = "+oneLine(b.Formula))
		}
	}
	for _, p := range m.Parameters {
		if p.Ranged {
			values = append(values, fmt.Sprintf("every %s in %s", p.Name, oneLine(p.Formula)))
		} else {
			values = append(values, p.Name+" = "+oneLine(p.Formula))
		}
	}
	lines = append(lines, listing("where", definitions)...)
	lines = append(lines, listing("with the conservation laws", lawsWithTotals(m, laws))...)
	lines = append(lines, listing("with", values)...)
	for _, reading := range m.Readings() {
		lines = append(lines, "    ("+reading+")")
	}
	return lines
}

// listing joins items after a word, in lines of a readable length.
func listing(word string, items []string) (lines []string) {
	const width = 110
	for i, item := range items {
		last := len(lines) - 1
		switch {
		case i == 0:
			lines = append(lines, "    "+word+" "+item)
		case len(lines[last])+len(item) < width:
			lines[last] += ", " + item
		default:
			lines[last] += ","
			lines = append(lines, "        "+item)
		}
	}
	return lines
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func kindOf(claim certificate.Claim) string {
	if claim.Period.Hi != 0 {
		return "periodic orbit"
	}
	return "equilibrium"
}

func span(x interval.Interval) string { return fmt.Sprintf("[%s, %s]", Exact(x.Lo), Exact(x.Hi)) }

func (t *Theorem) sides(box []interval.Interval) []string { return t.sidesAs(span, box) }

func (t *Theorem) sidesAs(format func(interval.Interval) string, box []interval.Interval) (items []string) {
	for r, side := range box {
		items = append(items, t.whole.Model.Definition.Variables[r]+" in "+format(side))
	}
	return items
}

func indented(lines []string) (shifted []string) {
	for _, line := range lines {
		shifted = append(shifted, "    "+line)
	}
	return shifted
}

func (t *Theorem) describeAll() []string {
	lines := []string{fmt.Sprintf("there are at least these %d different attractors.", t.Attractors())}
	if t.Attractors() == 1 {
		lines[0] = "there is at least this attractor."
	}
	for j := range t.Attractors() {
		lines = append(lines, fmt.Sprintf("Attractor %d:", j+1))
		lines = append(lines, indented(t.describe(j))...)
	}
	// The box is the certificate's, which need not be the spec's.
	var box []interval.Interval
	for _, side := range t.whole.Domain {
		box = append(box, interval.Interval{Lo: side[0], Hi: side[1]})
	}
	lines = append(lines, fmt.Sprintf("Together they attract at least %.2f%% of the box", 100*t.Assigned()))
	lines = append(lines, listing("with", t.sides(box))...)
	return append(lines, "The rest is not proved: it may hold other attractors.")
}

func (t *Theorem) describe(attractor int) (lines []string) {
	claim := t.Weakest(attractor)
	kind, always := kindOf(claim), ""
	if t.whole.Model.Ranges() != nil {
		always = ", for every value in the range"
	}
	if len(t.pieces) > 1 {
		lines = append(lines, "there is a positively invariant set K that holds exactly one "+kind+".",
			fmt.Sprintf("K depends on the piece of the range. All of them share a volume of at least %s.", Exact(claim.Invariant)))
	} else {
		lines = append(lines, fmt.Sprintf("a positively invariant set K, of volume at least %s, holds exactly one %s.", Exact(claim.Invariant), kind))
	}
	lines = append(lines, "The "+kind+" is exponentially stable, and has")
	lines = append(lines, indented(t.sides(claim.Enclosure))...)
	if claim.Period.Hi != 0 {
		lines = append(lines, "    its least period in "+span(claim.Period),
			fmt.Sprintf("Solutions in K approach it at a rate of at least %s.", Exact(claim.Rate)))
	} else {
		for _, e := range t.Eliminated(attractor) {
			lines = append(lines, "    "+e.Name+" in "+span(e.Enclosure))
		}
		lines = append(lines, fmt.Sprintf("On K the metric P contracts at a rate of at least %s.", Exact(claim.Rate)))
	}
	lines = append(lines, fmt.Sprintf("Every state in a set of volume at least %s converges to the %s%s.", Exact(claim.Basin), kind, always))
	if r := claim.Robustness; r.Near != nil && !t.Certificate.All {
		lines = append(lines, "Near the equilibrium, that is")
		lines = append(lines, listing("for", t.sides(r.Near))...)
		lines = append(lines,
			fmt.Sprintf("two solutions that start d apart are at most %s·d·exp(-%s·t) apart at time t (the overshoot),", Exact(r.Overshoot), Exact(r.Rate)),
			fmt.Sprintf("and no disturbance w(t) added to x' with Euclidean |w| ≤ %s drives a solution out of K.", Exact(r.Disturbance)))
	}
	return lines
}

func (t *Theorem) describeCarried() (lines []string) {
	states := 0
	for _, box := range t.Required() {
		if IsState(box) {
			states++
		} else {
			lines = append(lines, "Every state of this required box converges:")
			lines = append(lines, listing("all with", t.sidesAs(innerSpan, box))...)
		}
	}
	if states == 1 {
		lines = append(lines, "1 required state converges. The certificate lists it.")
	} else if states > 1 {
		lines = append(lines, fmt.Sprintf("%d required states converge. The certificate lists them.", states))
	}
	if unmet := len(t.Unmet()); unmet > 0 {
		lines = append(lines, fmt.Sprintf("Not proved: %d of the states and boxes that the spec requires.", unmet))
	}
	if displacements := t.Displacements(); displacements != nil {
		from := "the equilibrium"
		if t.Attractors() > 1 {
			from = "attractor 1"
		}
		lines = append(lines, "From "+from+", each variable alone may be set to any of these values, and the solution returns:")
		lines = append(lines, indented(t.sides(displacements))...)
	}
	return lines
}
