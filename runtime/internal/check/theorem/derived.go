package theorem

import (
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
)

// Steady is the value at an equilibrium of a variable that a conservation law has eliminated.
type Steady struct {
	Name, Formula string
	Enclosure     interval.Interval
}

func isEliminated(m *model.Model, name string) bool {
	return slices.Contains(m.Definition.Eliminated, name)
}

// Eliminated encloses the eliminated variables on the box that holds an attractor.
func (t *Theorem) Eliminated(attractor int) (values []Steady) {
	m, box := t.whole.Model, t.Weakest(attractor).Enclosure
	for _, b := range m.Definition.Definitions {
		if !isEliminated(m, b.Name) {
			continue
		}
		if value := m.EncloseDefinition(b.Name, box); value.Finite() {
			values = append(values, Steady{b.Name, b.Formula, outward(value, 0)})
		}
	}
	return values
}

// lawsWithTotals adds to each law its value where all variables are 0, which is the conserved total.
func lawsWithTotals(m *model.Model, laws []string) (stated []string) {
	for _, b := range m.Definition.Definitions {
		if !isEliminated(m, b.Name) {
			continue
		}
		law, total := laws[len(stated)], m.EncloseDefinition(b.Name, make([]interval.Interval, m.Dim))
		if total.Finite() {
			law += " (total " + approximately(total) + ")"
		}
		stated = append(stated, law)
	}
	return stated
}

func approximately(x interval.Interval) string {
	if isNumber(x) {
		return "≈ " + Exact(roundWithin(x.Mid(), max(1e-9*x.Mag(), 0x1p-900)))
	}
	return "in " + span(outward(x, 0))
}

func isNumber(x interval.Interval) bool { return x.Hi-x.Lo <= 1e-12*x.Mag() }

// IsState reports whether a box is no wider than the enclosure of one state.
func IsState(box []interval.Interval) bool {
	return !slices.ContainsFunc(box, func(x interval.Interval) bool { return !isNumber(x) })
}

// Printable returns a box inside a given one, whose ends are still inside as their shortest decimals.
// A side that holds no such decimal is left as it is.
func Printable(box []interval.Interval) []interval.Interval {
	inner := slices.Clone(box)
	for r, side := range box {
		lo, hi := decimalInside(side.Lo, 1), decimalInside(side.Hi, -1)
		if lo <= hi {
			inner[r] = interval.Interval{Lo: lo, Hi: hi}
		}
	}
	return inner
}

// ShortSpan prints an interval inside x, whose ends give up a ten-thousandth of its width to be short.
func ShortSpan(x interval.Interval) string {
	room := 1e-4 * (x.Hi - x.Lo)
	short := func(end float64, side int) float64 {
		candidate := roundWithin(end, room)
		if comparePrinted(candidate, end) == -side {
			return roundWithin(end+float64(side)*room, room)
		}
		return candidate
	}
	if !(room > max(1e-12*x.Mag(), 0x1p-900)) {
		return innerSpan(x)
	}
	return span(interval.Interval{Lo: short(x.Lo, 1), Hi: short(x.Hi, -1)})
}

// innerSpan prints an interval inside x, with all the digits of its ends if no shorter decimals are inside.
func innerSpan(x interval.Interval) string {
	lo, hi := decimalInside(x.Lo, 1), decimalInside(x.Hi, -1)
	if lo <= hi {
		return span(interval.Interval{Lo: lo, Hi: hi})
	}
	const allDigits = 767
	return fmt.Sprintf("[%.*g, %.*g]", allDigits, x.Lo, allDigits, x.Hi)
}

// decimalInside returns the float of a short decimal that is at x or just to one side of it.
func decimalInside(x float64, side int) float64 {
	for _, room := range []float64{1e-12 * math.Abs(x), 0} {
		candidate := x
		if room > 0 {
			candidate = roundWithin(x, room)
		}
		if comparePrinted(candidate, x) != -side {
			return candidate
		}
	}
	return math.Nextafter(x, math.Inf(side))
}

// Displacements returns, for each variable, the values that it may be set to
// while the others are at the first equilibrium. It is nil unless all are proved.
func (t *Theorem) Displacements() []interval.Interval {
	if len(t.pieces) > 1 || len(t.Displaced()) == 0 {
		return nil
	}
	first := t.pieces[0].parts[0]
	centre := first.trap.Facts().Enclosure
	values := slices.Repeat([]interval.Interval{interval.Undefined()}, len(centre))
	for r := range values {
		for _, e := range first.evidence.Displaced {
			// Boxes that hold the equilibrium hold the whole segment through it, and their segments meet there.
			if !slices.EqualFunc(e.Box, centre, func(outer, x interval.Interval) bool { return outer.Lo <= x.Lo && x.Hi <= outer.Hi }) {
				continue
			}
			if values[r].Finite() {
				values[r] = values[r].Hull(e.Box[r])
			} else {
				values[r] = e.Box[r]
			}
		}
		values[r] = inward(values[r])
		if !values[r].Finite() {
			return nil
		}
	}
	return values
}
