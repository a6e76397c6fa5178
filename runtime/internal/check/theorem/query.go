package theorem

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// None stands for the attractor of a state that is not proved to converge.
const None = -1

// Attractors returns their number. They count from 0.
func (t *Theorem) Attractors() int { return len(t.shared) }

// Traps returns an attractor's trap in each piece.
func (t *Theorem) Traps(attractor int) (traps []trap.Trap) {
	for _, p := range t.pieces {
		traps = append(traps, p.parts[attractor].trap)
	}
	return traps
}

// find returns the first attractor of which a condition holds in every piece, or None.
func (t *Theorem) find(holds func(*part) bool) int {
	for j := range t.shared {
		if !slices.ContainsFunc(t.pieces, func(p *Piece) bool { return !holds(p.parts[j]) }) {
			return j
		}
	}
	return None
}

// AttractorOf returns the attractor to which a state is proved to converge, or None.
func (t *Theorem) AttractorOf(x []float64) int {
	holdsState := func(e required.Evidence) bool { return slices.EqualFunc(e.Box, x, interval.Interval.Contains) }
	return t.find(func(a *part) bool {
		return a.basin != nil && a.basin.Contains(x) || a.trap.Contains(trap.Outer, x) || a.carries(holdsState)
	})
}

// AttractorOfBox returns the attractor to which all of a box is proved to converge at once, or None.
func (t *Theorem) AttractorOfBox(box []interval.Interval) int {
	holdsBox := func(e required.Evidence) bool {
		return slices.EqualFunc(e.Box, box, func(outer, x interval.Interval) bool { return outer.Lo <= x.Lo && x.Hi <= outer.Hi })
	}
	return t.find(func(a *part) bool { return a.carries(holdsBox) || a.trap.Holds(shape.Of(box)) })
}

func (a *part) carries(matches func(required.Evidence) bool) bool {
	return slices.ContainsFunc(a.evidence.Required, matches) || slices.ContainsFunc(a.evidence.Displaced, matches)
}

// InBasin reports whether a state is proved to converge to an attractor.
func (t *Theorem) InBasin(x []float64) bool { return t.AttractorOf(x) != None }

// InInvariantSet reports whether a state is in the K of one attractor, in every piece.
func (t *Theorem) InInvariantSet(x []float64) bool { return t.trapOf(x) != None }

func (t *Theorem) trapOf(x []float64) int {
	return t.find(func(a *part) bool { return a.trap.Contains(trap.Invariant, x) })
}

// Metric returns the first piece's metric at x by rows, to the nearest floats, or nil if x is in no K.
func (t *Theorem) Metric(x []float64) [][]float64 {
	if j := t.trapOf(x); j != None {
		return t.pieces[0].parts[j].trap.Metric(x)
	}
	return nil
}

// Weakest returns the claim about an attractor that holds for every piece. Its
// OuterVolume and Robustness are zero where the pieces share none.
func (t *Theorem) Weakest(attractor int) certificate.Claim {
	c := t.Certificate
	all := c.Pieces[0].Attractors[attractor].Claim
	all.Volumes, all.Enclosure, all.Robustness.Near = c.Shared[attractor], slices.Clone(all.Enclosure), slices.Clone(all.Robustness.Near)
	for _, piece := range c.Pieces[1:] {
		claim := piece.Attractors[attractor].Claim
		all.OuterVolume, all.Rate, all.Margin, all.Period = 0, min(all.Rate, claim.Rate), min(all.Margin, claim.Margin), all.Period.Hull(claim.Period)
		for r, x := range claim.Enclosure {
			all.Enclosure[r] = all.Enclosure[r].Hull(x)
		}
		all.Robustness = weaker(all.Robustness, claim.Robustness)
	}
	return all
}

func weaker(a, b trap.Robustness) trap.Robustness {
	if a.Near == nil || b.Near == nil {
		return trap.Robustness{}
	}
	for r, side := range b.Near {
		a.Near[r] = interval.Interval{Lo: max(a.Near[r].Lo, side.Lo), Hi: min(a.Near[r].Hi, side.Hi)}
		if !a.Near[r].Finite() {
			return trap.Robustness{}
		}
	}
	a.Overshoot, a.Rate, a.Disturbance = max(a.Overshoot, b.Overshoot), min(a.Rate, b.Rate), min(a.Disturbance, b.Disturbance)
	return a
}

// Total returns lower bounds for all attractors together. Their basins are disjoint, so volumes add.
func (t *Theorem) Total() certificate.Volumes {
	if len(t.shared) == 1 {
		return t.Certificate.Shared[0]
	}
	var invariant, basin interval.Interval
	for _, v := range t.Certificate.Shared {
		invariant, basin = invariant.Add(interval.Point(v.Invariant)), basin.Add(interval.Point(v.Basin))
	}
	return certificate.Volumes{Invariant: Down(invariant.Lo), Basin: Down(basin.Lo)}
}

// Assigned returns a lower bound for the share of the domain that is proved to converge, to four decimals.
func (t *Theorem) Assigned() float64 {
	var share interval.Interval
	for j := range t.shared {
		share = share.Add(interval.Point(t.volumeInDomain(j)))
	}
	for _, side := range t.whole.Domain {
		share = share.Div(interval.Point(side[1]).Sub(interval.Point(side[0])))
	}
	return math.Floor(Down(share.Lo)*(1e4-1e-9)) / 1e4
}

// Required returns the required boxes, states among them, that every piece proves. Displaced does so for displacements.
func (t *Theorem) Required() [][]interval.Interval {
	return t.carried(func(a certificate.Attractor) []required.Evidence { return a.Required })
}

// Unmet returns the states and the box that the spec requires and that are not proved. A certificate may list any others in their place.
func (t *Theorem) Unmet() [][]interval.Interval {
	// Formulas that have no value require nothing.
	goals, box, _ := t.whole.Model.Required()
	if box != nil {
		goals = append(goals, box)
	}
	return slices.DeleteFunc(goals, func(goal []interval.Interval) bool { return t.AttractorOfBox(goal) != None })
}

// Displaced returns the segments that every piece proves.
func (t *Theorem) Displaced() [][]interval.Interval {
	return t.carried(func(a certificate.Attractor) []required.Evidence { return a.Displaced })
}

func (t *Theorem) carried(list func(certificate.Attractor) []required.Evidence) (boxes [][]interval.Interval) {
	for _, a := range t.pieces[0].parts {
		for _, e := range list(a.evidence) {
			if t.AttractorOfBox(e.Box) != None {
				boxes = append(boxes, e.Box)
			}
		}
	}
	return boxes
}
