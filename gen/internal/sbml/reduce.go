package sbml

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"example.com/contragen/runtime/formula"
)

// reduction is a choice of the variables that the spec keeps.
type reduction struct {
	*model
	states     []*quantity
	eliminated []elimination
	// leftOut holds the variables that only accumulate, and the definitions that use them.
	leftOut map[*quantity]bool
}

// elimination is a law, solved for a variable whose coefficient is 1.
type elimination struct {
	variable *quantity
	// others holds the states of the law, and coefficients theirs.
	others       []*quantity
	coefficients []*big.Rat
}

// reduce uses each law to eliminate a variable. It prefers those that nothing
// depends on, and then those with the largest amounts: a small one would be a
// difference of large numbers.
func (m *model) reduce(laws []law, amounts map[*quantity]float64) *reduction {
	variables, sinks := m.having(variable), m.sinks()
	rank := func(q *quantity) int {
		if sinks[q] {
			return 0
		}
		return 1
	}
	preferred := slices.Clone(variables)
	slices.SortStableFunc(preferred, func(a, b *quantity) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(amounts[b], amounts[a])) })
	solved := solve(laws, variables, preferred)

	r := &reduction{model: m, leftOut: map[*quantity]bool{}}
	for _, q := range variables {
		switch {
		case solved[q] != nil:
		case sinks[q] && len(sinks) < len(variables):
			r.leftOut[q] = true
		default:
			r.states = append(r.states, q)
		}
	}
	isLeftOut := func(q *quantity) bool { return r.leftOut[q] }
	for _, q := range variables {
		e := elimination{variable: q}
		for i, c := range solved[q] {
			if c.Sign() != 0 && variables[i] != q {
				e.others, e.coefficients = append(e.others, variables[i]), append(e.coefficients, c)
			}
		}
		if slices.ContainsFunc(e.others, isLeftOut) {
			r.leftOut[q] = true
		} else if solved[q] != nil {
			r.eliminated = append(r.eliminated, e)
		}
	}
	for _, q := range m.having(definition) {
		if len(r.leftOut) > 0 && q.formula != nil && slices.ContainsFunc(m.reached(q.formula), isLeftOut) {
			r.leftOut[q] = true
		}
	}
	return r
}

// solve brings the laws to reduced row echelon form, with pivots as early in
// preferred as they can be. It returns each law under its pivot.
func solve(laws []law, variables, preferred []*quantity) map[*quantity]law {
	var rows []law
	for _, l := range laws {
		rows = append(rows, slices.Clone(l))
	}
	solved := map[*quantity]law{}
	for _, q := range preferred {
		column, unsolved := slices.Index(variables, q), rows[len(solved):]
		i := slices.IndexFunc(unsolved, func(row law) bool { return row[column].Sign() != 0 })
		if i < 0 {
			continue
		}
		unsolved[0], unsolved[i] = unsolved[i], unsolved[0]
		pivot := unsolved[0]
		scale := pivot[column]
		for j := range pivot {
			pivot[j] = new(big.Rat).Quo(pivot[j], scale)
		}
		for k, row := range rows {
			if factor := row[column]; k != len(solved) && factor.Sign() != 0 {
				for j := range row {
					row[j] = new(big.Rat).Sub(row[j], new(big.Rat).Mul(factor, pivot[j]))
				}
			}
		}
		solved[q] = pivot
	}
	return solved
}

// weighted returns what q counts for in the law. A weight that all its variables share is left out.
func (e elimination) weighted(q *quantity, value *formula.Node) *formula.Node {
	if e.sharesWeight() {
		return value
	}
	return times(q.weight(), value)
}

func (e elimination) sharesWeight() bool {
	return !slices.ContainsFunc(e.others, func(q *quantity) bool { return q.weight().String() != e.variable.weight().String() })
}

// total returns the conserved quantity at time 0, as a formula of parameters.
func (e elimination) total(m *model) *formula.Node {
	terms := combination{{big.NewRat(1, 1), e.weighted(e.variable, named(e.variable.name))}}
	for i, q := range e.others {
		terms = append(terms, term{e.coefficients[i], e.weighted(q, named(q.name))})
	}
	return substitute(terms.sum(), func(name string) *formula.Node {
		if start := m.byName[name].start; start != nil {
			return named(start.name)
		}
		return nil
	})
}

// value returns the eliminated variable as a formula of the total and the states.
func (e elimination) value(total *formula.Node) *formula.Node {
	terms := combination{{big.NewRat(1, 1), total}}
	for i, q := range e.others {
		terms = append(terms, term{new(big.Rat).Neg(e.coefficients[i]), e.weighted(q, named(q.name))})
	}
	if e.sharesWeight() {
		return terms.sum()
	}
	return over(times(e.variable.factor, terms.sum()), e.variable.size)
}

// noticeLeftOut tells of all that the spec does not hold.
func (r *reduction) noticeLeftOut() {
	for _, q := range r.quantities {
		switch {
		case r.leftOut[q] && q.role == variable:
			r.notice(q.source, "%s only accumulates: nothing that is kept depends on it, so it is left out and the theorem says nothing of it", q.name)
		case r.leftOut[q]:
			r.notice(q.source, "%s is left out, because it uses a quantity that only accumulates", q.name)
		case q.formula == nil:
			cause, _, _ := strings.Cut(q.missing.Error(), "; ")
			r.notice(q.source, "%s is left out: no derivative depends on it, and a spec cannot hold it (%s)", q.name, cause)
		}
	}
}
