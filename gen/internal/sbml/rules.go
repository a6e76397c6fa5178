package sbml

import (
	"cmp"
	"fmt"
	"math/big"

	"example.com/contragen/runtime/formula"
)

// target returns the quantity that a rule or an initial assignment sets.
func (r *reader) target(e *element, id string) (*quantity, error) {
	q := r.byID[id]
	if q == nil || q.source.Local == "reaction" {
		return nil, e.refuse("%.80q is no compartment, species, parameter or species reference of the model", id)
	}
	return q, nil
}

// setting reads the formula of a rule or an initial assignment into its table.
func (r *reader) setting(e *element, q *quantity, table map[*quantity]*formula.Node) error {
	n, err := r.mathOf(e, scope{})
	if err != nil {
		n = r.unreadable(e, err)
	}
	switch {
	case n == nil:
		r.notice(e, "%v has no formula, so it has no effect", e)
	case table[q] != nil || r.rules[q] != nil:
		return e.refuse("%s is set twice, by rules or initial assignments; keep one of them", q.name)
	default:
		table[q] = n
	}
	return nil
}

// unreadable returns a name that has no formula, for the given reason. A model
// may have outputs that no spec can hold, and is refused only if its ODE needs one.
func (r *reader) unreadable(e *element, reason error) *formula.Node {
	q := &quantity{name: fmt.Sprintf("#%d", len(r.byName)), role: definition, source: e, missing: reason}
	r.byName[q.name] = q
	return named(q.name)
}

func (r *reader) readRules() error {
	for _, e := range r.source.list("listOfRules") {
		q, err := r.target(e, e.get("variable", "species", "specie", "compartment", "name"))
		if err != nil {
			return err
		}
		table := r.rules
		switch kind := e.get("type"); {
		case kind != "" && kind != "rate" && kind != "scalar":
			return e.refuse("the type is %.20q; write rate or scalar", kind)
		case q.source.isTrue("constant"):
			return e.refuse(`%s is declared constant, so no rule may set it; give it constant="false"`, q.name)
		case r.rates[q] != nil:
			return e.refuse("%s has a rate rule already; keep one rule", q.name)
		case e.Local == "rateRule" || kind == "rate":
			table = r.rates
		}
		if err := r.setting(e, q, table); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readInitialAssignments() error {
	for _, e := range r.source.list("listOfInitialAssignments") {
		q, err := r.target(e, e.get("symbol"))
		if err != nil {
			return err
		}
		if err := r.setting(e, q, r.initial); err != nil {
			return err
		}
	}
	return nil
}

// readReactions defines each reaction as its rate, and adds that to the fluxes of its species.
func (r *reader) readReactions() error {
	for _, q := range r.having(parameter) {
		reaction := q.source
		if reaction.Local != "reaction" {
			continue
		}
		var err error
		if law := reaction.child("kineticLaw"); law != nil {
			r.rules[q], err = r.mathOf(law, r.locals[reaction])
		}
		if err == nil && r.rules[q] == nil {
			err = reaction.refuse("it has no <kineticLaw> with a formula, so its rate is unknown; give it one")
		}
		if err != nil {
			r.rules[q] = r.unreadable(reaction, err)
		}
		if err := cmp.Or(r.readSide(q, "listOfReactants", -1), r.readSide(q, "listOfProducts", 1)); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readSide(reaction *quantity, side string, sign int64) error {
	for _, reference := range reaction.source.list(side) {
		id := reference.get("species", "specie")
		species := r.byID[id]
		switch {
		case species == nil || !isSpecies(species):
			return reference.refuse("%.80q is no species of the model", id)
		case species.source.isTrue("boundaryCondition"):
			continue
		case species.source.isTrue("constant") || r.rules[species] != nil || r.rates[species] != nil:
			return reference.refuse(`a reaction changes %s, which is constant or set by a rule; give it boundaryCondition="true"`, species.name)
		}
		count, err := r.stoichiometry(reference)
		if err != nil {
			return err
		}
		r.fluxes[species] = r.fluxes[species].with(big.NewRat(sign, 1), times(count, named(reaction.name)))
	}
	return nil
}

func isSpecies(q *quantity) bool { return q.source.Local == "species" || q.source.Local == "specie" }

func (r *reader) stoichiometry(reference *element) (*formula.Node, error) {
	if q := r.byID[reference.get("id")]; q != nil && q.source == reference {
		return named(q.name), nil
	}
	if holder := reference.child("stoichiometryMath"); holder != nil {
		n, err := r.mathOf(holder, scope{})
		if n == nil && err == nil {
			return nil, holder.refuse("it has no formula")
		}
		return n, err
	}
	count := reference.get("stoichiometry")
	if count == "" && r.level == "3" {
		return nil, reference.refuse(`it has no stoichiometry, and level 3 has no default; add stoichiometry="1"`)
	}
	return ratio(reference, cmp.Or(count, "1"), cmp.Or(reference.get("denominator"), "1"))
}
