package sbml

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
)

// role says what a quantity is to the spec.
type role int

const (
	parameter role = iota
	// fixed is a parameter whose value a conservation law relies on. It is
	// written as a definition, so that --set cannot make the law false.
	fixed
	definition
	variable
)

// quantity is a name of the spec.
type quantity struct {
	name string
	role role
	// source is the element that it comes from, and remark its comment in the spec.
	source *element
	remark string
	// formula is its value or, for a variable, its flux: the derivative is
	// factor·flux/size. If it is nil, missing says why.
	formula *formula.Node
	missing error

	// size and factor belong to a variable, and do not change with time. Where they
	// are not 1, they are its compartment's size and its conversion factor.
	size, factor *formula.Node
	// start is the parameter that holds its value at time 0.
	start *quantity
}

// derivative returns the rate at which a variable changes.
func (q *quantity) derivative() *formula.Node { return over(times(q.factor, q.formula), q.size) }

// weight returns the constant w for which the derivative of w·q is its flux.
func (q *quantity) weight() *formula.Node { return over(q.size, q.factor) }

// model is an ODE with named parts, in the order of the file.
type model struct {
	source     *element
	quantities []*quantity
	byName     map[string]*quantity
	notices    []note
}

// note is something that the user should know about a line of the file.
type note struct {
	line int
	text string
}

func (m *model) notice(e *element, format string, values ...any) {
	m.notices = append(m.notices, note{e.line, fmt.Sprintf(format, values...)})
}

// add declares a quantity under the name that is wanted, or else under one like it.
func (m *model) add(wanted string, source *element, remark string) *quantity {
	q := &quantity{name: m.freeName(wanted), source: source, remark: remark, size: integer(1), factor: integer(1)}
	m.quantities, m.byName[q.name] = append(m.quantities, q), q
	return q
}

func (m *model) isFree(name string) bool {
	_, taken := m.byName[name]
	return !taken && formula.CheckName(name) == nil
}

func (m *model) freeName(wanted string) string {
	const longestStem = 56
	stem := wanted[:min(len(wanted), longestStem)]
	for i := 1; !m.isFree(wanted); i++ {
		wanted = stem + "_"
		if i > 1 {
			wanted += strconv.Itoa(i)
		}
	}
	return wanted
}

func (m *model) remove(q *quantity) {
	m.quantities = slices.DeleteFunc(m.quantities, func(other *quantity) bool { return other == q })
	delete(m.byName, q.name)
}

func (m *model) having(roles ...role) (found []*quantity) {
	for _, q := range m.quantities {
		if slices.Contains(roles, q.role) {
			found = append(found, q)
		}
	}
	return found
}

// meaning returns the formula that a name stands for, or nil for a variable.
func (m *model) meaning(name string) *formula.Node {
	if q := m.byName[name]; q.role != variable {
		return q.formula
	}
	return nil
}

// reached lists what the formulas use, directly or not, each after all that it
// uses itself. It stops at variables.
func (m *model) reached(formulas ...*formula.Node) (found []*quantity) {
	seen := map[string]bool{}
	var visit func(n *formula.Node)
	visit = func(n *formula.Node) {
		for _, name := range namesIn(n) {
			if seen[name] {
				continue
			}
			seen[name] = true
			if inner := m.meaning(name); inner != nil {
				visit(inner)
			}
			found = append(found, m.byName[name])
		}
	}
	for _, n := range formulas {
		visit(n)
	}
	return found
}

// inline writes out the quantities that have one of the roles. It returns nil if the result is too long.
func (m *model) inline(n *formula.Node, roles ...role) *formula.Node {
	written := map[string]*formula.Node{}
	lookup := func(name string) *formula.Node { return written[name] }
	for _, q := range m.reached(n) {
		if slices.Contains(roles, q.role) {
			written[q.name] = substitute(q.formula, lookup)
		}
	}
	n = substitute(n, lookup)
	if tooLong(n) {
		return nil
	}
	return n
}

// enclose returns the range of n while each variable ranges over its entry in states.
func (m *model) enclose(n *formula.Node, states map[*quantity]interval.Interval) interval.Interval {
	values := map[string]interval.Interval{}
	lookup := func(name string) interval.Interval { return values[name] }
	for _, q := range m.reached(n) {
		if q.role == variable {
			values[q.name] = states[q]
		} else {
			values[q.name] = q.formula.Enclose(lookup)
		}
	}
	return n.Enclose(lookup)
}

// checkComplete refuses a quantity that is defined through itself, and one
// that the ODE needs but that has no formula. Any other that uses such a one loses its own.
func (m *model) checkComplete() error {
	done := map[*quantity]bool{}
	var visit func(q *quantity, waiting []*quantity) error
	visit = func(q *quantity, waiting []*quantity) error {
		switch first := slices.Index(waiting, q); {
		case done[q] || q.formula == nil:
			return nil
		case first >= 0:
			return q.source.refuse("it is defined through itself: %s uses %s", strings.Join(names(waiting[first:]), " uses "), q.name)
		}
		for _, name := range namesIn(q.derivative()) {
			used := m.byName[name]
			if used.role == variable {
				continue
			}
			if err := visit(used, append(waiting, q)); err != nil {
				return err
			}
			if used.formula == nil {
				q.formula, q.missing = nil, used.missing
			}
		}
		done[q] = true
		return nil
	}
	for _, q := range m.quantities {
		if err := visit(q, nil); err != nil {
			return err
		}
	}
	for _, q := range m.having(variable) {
		if q.formula == nil {
			return q.missing
		}
		if q.start.formula == nil {
			return q.start.missing
		}
	}
	return nil
}

func names(quantities []*quantity) (list []string) {
	for _, q := range quantities {
		list = append(list, q.name)
	}
	return list
}
