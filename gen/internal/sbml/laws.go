package sbml

import (
	"math/big"
	"slices"
	"strings"

	"example.com/contragen/runtime/formula"
)

// maxChanging bounds the variables before any is eliminated. Finding the laws takes cubic time in it.
const maxChanging = 128

// law holds a coefficient cᵢ for each variable, such that Σ cᵢ·fluxᵢ = 0.
// Then Σ cᵢ·weightᵢ·xᵢ is conserved.
type law []*big.Rat

// findLaws makes parameters of the variables that never change, and returns a
// basis of the conservation laws of the others.
//
// It goes by the fluxes as functions, at the parameters' values. That finds the
// laws of the stoichiometry, and also those of rate rules, of rates that are
// proportional and of rate constants that are 0.
func (m *model) findLaws() ([]law, error) {
	if err := m.checkVariables(); err != nil {
		return nil, err
	}
	if !m.freezeConstants() {
		m.notice(m.source, "no quantity of the model ever changes, so every state is a steady state and none is exponentially stable")
		return nil, nil
	}
	variables := m.having(variable)
	const sparePoints = 2
	samples := make([][]*big.Int, len(variables))
	for seed := range len(variables) + sparePoints {
		at := newPoint(seed, m.meaning)
		for i, q := range variables {
			samples[i] = append(samples[i], new(big.Int).Set(at.of(q.formula)))
		}
	}
	var laws []law
	for _, relation := range relations(samples) {
		var candidate law
		var involved []*quantity
		for i, residue := range relation {
			candidate = append(candidate, rational(residue))
			if residue.Sign() != 0 {
				involved = append(involved, variables[i])
			}
		}
		list := strings.Join(names(involved), ", ")
		if !slices.Contains(candidate, nil) && m.proveZero(candidate.flux(variables), "a conservation law of "+list+" holds") {
			laws = append(laws, candidate)
		} else {
			m.notice(involved[0].source, "%s seem to obey a conservation law that could not be derived exactly; nothing can be proved until you eliminate one of them in the spec", list)
		}
	}
	return laws, nil
}

func (l law) flux(variables []*quantity) *formula.Node {
	var terms combination
	for i, q := range variables {
		terms = terms.with(l[i], q.formula)
	}
	return terms.sum()
}

// checkVariables refuses too few or too many variables, and values that are undefined.
func (m *model) checkVariables() error {
	variables := m.having(variable)
	switch {
	case len(variables) == 0:
		// What was left out may be all that changes.
		for _, q := range m.having(definition) {
			if q.formula == nil {
				return q.missing
			}
		}
		return m.source.refuse("no reaction or rate rule changes anything, so there is no ODE")
	case len(variables) > maxChanging:
		return tooManyStates(variables[maxChanging].source, len(variables), "before conservation laws are used", maxChanging)
	}
	at := newPoint(0, m.meaning)
	for _, x := range variables {
		used := slices.DeleteFunc(m.reached(x.derivative(), named(x.start.name)), func(q *quantity) bool { return q.role == variable })
		for _, q := range append(used, x) {
			at.of(q.derivative())
			if at.dividedByZero {
				return q.source.refuse("with the model's values, the formula for %s always divides by zero", q.name)
			}
		}
	}
	return nil
}

func tooManyStates(e *element, count int, when string, limit int) error {
	return e.refuse("the model has too many states: %d %s, and the limit is %d; hold some species constant, or import a part of it", count, when, limit)
}

// freezeConstants makes a parameter of each variable whose derivative is
// identically 0. If that leaves none, it keeps the last ones and returns false.
func (m *model) freezeConstants() bool {
	for {
		variables, at := m.having(variable), newPoint(0, m.meaning)
		constants := slices.DeleteFunc(slices.Clone(variables), func(q *quantity) bool {
			return at.of(q.formula).Sign() != 0 || !m.proveZero(q.formula, q.name+" is constant")
		})
		if len(constants) == 0 || len(constants) == len(variables) {
			return len(constants) == 0
		}
		// One that stays at 0 may stop further reactions, so the search is repeated.
		for _, q := range constants {
			m.notice(q.source, "the derivative of %s is always 0, so it is a parameter", q.name)
			start := q.start
			q.role, q.formula, q.start, q.size, q.factor = start.role, start.formula, nil, integer(1), integer(1)
			m.remove(start)
			for _, other := range m.having(parameter, fixed) {
				if other.formula != nil {
					other.formula = replace(other.formula, start.name, named(q.name))
				}
			}
		}
	}
}

// proveZero reports whether n is proved to be 0 for all values of the variables
// and of the parameters. It fixes those parameters without whose values it is not.
func (m *model) proveZero(n *formula.Node, claim string) bool {
	needed := m.neededValues(n)
	setRole := func(r role) {
		for _, q := range needed {
			q.role = r
		}
	}
	setRole(fixed)
	written := m.inline(n, definition, fixed)
	if written == nil || !identical(combination{}.with(big.NewRat(1, 1), written).sum(), integer(0)) {
		setRole(parameter)
		return false
	}
	if len(needed) > 0 {
		m.notice(needed[0].source, "%s only for the values in the file, so --set cannot change %s; to try other values, edit the SBML file",
			claim, strings.Join(names(needed), ", "))
	}
	return true
}

// neededValues lists parameters at whose values n is 0, whatever the others are. None of them can be spared.
func (m *model) neededValues(n *formula.Node) (needed []*quantity) {
	candidates := slices.DeleteFunc(m.reached(n), func(q *quantity) bool { return q.role != parameter })
	// A parameter comes before those that it uses, which matter only if it is needed.
	slices.Reverse(candidates)
	// A rate constant of 0 is the likeliest reason, so it is the last to be let go.
	isZero := func(q *quantity) bool { return equals(q.formula, 0) }
	candidates = slices.Concat(
		slices.DeleteFunc(slices.Clone(candidates), isZero),
		slices.DeleteFunc(candidates, func(q *quantity) bool { return !isZero(q) }))

	free := map[string]bool{}
	meaning := func(name string) *formula.Node {
		if free[name] {
			return nil
		}
		return m.meaning(name)
	}
	// letGo frees a group at once if it can, and else each half of it.
	var letGo func(group []*quantity)
	letGo = func(group []*quantity) {
		for _, q := range group {
			free[q.name] = true
		}
		if len(group) == 0 || newPoint(0, meaning).of(n).Sign() == 0 {
			return
		}
		for _, q := range group {
			free[q.name] = false
		}
		if len(group) == 1 {
			needed = append(needed, group[0])
			return
		}
		letGo(group[:len(group)/2])
		letGo(group[len(group)/2:])
	}
	letGo(candidates)
	slices.SortStableFunc(needed, func(a, b *quantity) int { return a.source.line - b.source.line })
	return needed
}
