package sbml

import (
	"slices"

	"example.com/contragen/runtime/formula"
)

// sinks returns the variables on which no derivative depends, their own
// included, other than those of further sinks.
func (m *model) sinks() map[*quantity]bool {
	sinks, variables := map[*quantity]bool{}, m.having(variable)
	for found := true; found; {
		var derivatives []*formula.Node
		for _, q := range variables {
			if !sinks[q] {
				derivatives = append(derivatives, q.formula)
			}
		}
		used := m.reached(derivatives...)
		found = false
		for _, q := range variables {
			if !sinks[q] && !slices.Contains(used, q) {
				sinks[q], found = true, true
			}
		}
	}
	return sinks
}

// detachSinks finds the variables that rates mention without depending on them,
// such as the product of a reaction whose backward rate constant is 0, and puts
// 0 in their place. It spares those in a law, which need not be left out.
func (m *model) detachSinks(laws []law) {
	variables := m.having(variable)
	var fluxes []*formula.Node
	for _, q := range variables {
		fluxes = append(fluxes, q.formula)
	}
	definitions := slices.DeleteFunc(m.reached(fluxes...), func(q *quantity) bool { return q.role != definition })
	at := newPoint(0, m.meaning)
	for i, x := range variables {
		without := func(q *quantity) *formula.Node { return replace(q.formula, x.name, integer(0)) }
		readers := slices.DeleteFunc(slices.Concat(variables, definitions), func(q *quantity) bool { return !slices.Contains(namesIn(q.formula), x.name) })
		depends := func(q *quantity) bool {
			return at.of(q.formula).Cmp(at.of(without(q))) != 0 || dividesByZero(without(q), m.meaning)
		}
		if slices.ContainsFunc(laws, func(l law) bool { return l[i].Sign() != 0 }) || slices.ContainsFunc(readers, depends) {
			continue
		}
		for _, q := range readers {
			if m.proveZero(minus(q.formula, without(q)), q.name+" is independent of "+x.name) {
				q.formula = without(q)
			}
		}
	}
}
