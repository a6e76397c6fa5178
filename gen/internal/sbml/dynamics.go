package sbml

import (
	"slices"

	"example.com/contragen/runtime/formula"
)

// assignRoles decides what is a parameter, a definition or a variable. What it
// leaves in r.initial is the value at time 0 of all that no assignment rule sets.
func (r *reader) assignRoles() error {
	declared := slices.DeleteFunc(slices.Clone(r.quantities), func(q *quantity) bool { return q.role == definition })
	for _, q := range declared {
		switch {
		case r.rules[q] != nil:
			q.role, q.formula = definition, r.rules[q]
		case r.rates[q] != nil:
			q.role, q.formula = variable, r.rates[q]
		}
	}
	for _, q := range declared {
		switch {
		case q.role == definition:
		case isSpecies(q):
			if err := r.assignSpecies(q); err != nil {
				return err
			}
		case r.initial[q] == nil:
			r.initial[q], q.missing = r.declaredValue(q.source)
		}
	}
	return nil
}

// declaredValue reads the value that an element gives in an attribute.
func (r *reader) declaredValue(e *element) (*formula.Node, error) {
	text := e.get("value", "size", "volume", "stoichiometry", "initialAmount", "initialConcentration")
	switch {
	case text != "":
		return decimal(e, text)
	case e.Local == "compartment" && r.level == "1":
		return integer(1), nil
	case e.Local == "compartment":
		return nil, e.refuse(`it has no size; add one, such as size="1"`)
	}
	return nil, e.refuse("it has no value at time 0; give it one, or an initial assignment")
}

// mayChange reports whether a compartment's size may depend on time.
func (r *reader) mayChange(compartment *quantity) bool {
	return slices.ContainsFunc(r.reached(named(compartment.name)), func(q *quantity) bool {
		return q.role == variable || isSpecies(q) || q.role == definition && q.formula == nil
	})
}

// assignSpecies settles a species that no assignment rule sets. In formulas a
// species is a concentration, unless it has only substance units, but reactions change its amount.
func (r *reader) assignSpecies(q *quantity) error {
	e := q.source
	compartment := r.byID[e.get("compartment")]
	if compartment == nil || compartment.source.Local != "compartment" {
		return e.refuse("%.80q is no compartment of the model", e.get("compartment"))
	}
	size := named(compartment.name)
	dimensions, err := decimal(e, compartment.source.get("spatialDimensions"))
	isAmount := e.isTrue("hasOnlySubstanceUnits") || err == nil && equals(dimensions, 0) && compartment.source.get("size") == ""

	holder := q
	if !isAmount && q.role != variable && r.mayChange(compartment) {
		holder = r.add(q.name+"_amount", e, "the amount of "+q.name+", whose compartment changes in size")
		q.role, q.formula, r.amounts[q] = definition, over(named(holder.name), size), holder
		isAmount = true
	}
	if err := r.startSpecies(q, holder, size, isAmount); err != nil {
		return err
	}
	if r.fluxes[q] == nil {
		return nil
	}
	holder.role, holder.formula = variable, r.fluxes[q].sum()
	if !isAmount {
		holder.size = size
	}
	holder.factor, err = r.conversionFactor(e)
	if err != nil {
		return err
	}
	return r.charge(e, holder.formula)
}

// startSpecies gives the value at time 0 to holder, which is the species q or its amount.
func (r *reader) startSpecies(q, holder *quantity, size *formula.Node, isAmount bool) error {
	amount, concentration := q.source.get("initialAmount"), q.source.get("initialConcentration")
	if amount != "" && concentration != "" {
		return q.source.refuse("it has both an initialAmount and an initialConcentration; keep one")
	}
	value, givenAsAmount := r.initial[q], isAmount && holder == q
	if value == nil {
		value, holder.missing = r.declaredValue(q.source)
		givenAsAmount = amount != ""
	}
	switch {
	case value == nil || equals(value, 0) || givenAsAmount == isAmount:
	case isAmount:
		value = times(value, size)
	default:
		value = over(value, size)
	}
	r.initial[holder] = value
	return nil
}

func (r *reader) conversionFactor(species *element) (*formula.Node, error) {
	for _, e := range []*element{species, r.source} {
		id, ok := e.lookup("conversionFactor")
		if !ok {
			continue
		}
		q := r.byID[id]
		if q == nil || q.source.Local != "parameter" || q.role != parameter {
			return nil, e.refuse("the conversionFactor %.80q is no constant parameter of the model", id)
		}
		return named(q.name), nil
	}
	return integer(1), nil
}

// rateOf returns a name for the derivative of its argument. defineDerivatives gives it a formula.
func (r *reader) rateOf(e *element, args []*formula.Node) (*formula.Node, error) {
	if len(args) != 1 || args[0].Kind != formula.Name {
		return nil, e.refuse("rateOf takes one identifier")
	}
	q := r.byName[args[0].Text]
	if r.derivatives[q] == nil {
		r.derivatives[q] = r.add("rate_of_"+q.name, e, "")
		r.derivatives[q].role = definition
	}
	return named(r.derivatives[q].name), nil
}

func (r *reader) defineDerivatives() (err error) {
	for _, q := range r.quantities {
		if d := r.derivatives[q]; d != nil {
			d.formula, err = r.derivativeOf(q, d.source)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) derivativeOf(q *quantity, asker *element) (*formula.Node, error) {
	switch {
	case q.role == parameter:
		return integer(0), nil
	case q.role == variable:
		return q.derivative(), nil
	case r.amounts[q] == nil:
		return nil, asker.refuse("rateOf needs the derivative of %s, which is given by a formula; SBML does not allow that", q.name)
	}
	compartment := r.byID[q.source.get("compartment")]
	growth, err := r.derivativeOf(compartment, asker)
	if err != nil {
		return nil, err
	}
	gain, err := r.derivativeOf(r.amounts[q], asker)
	if err != nil {
		return nil, err
	}
	return over(minus(gain, times(named(q.name), growth)), named(compartment.name)), nil
}

// defineStarts gives the parameters their formulas, and each variable a parameter for its value at time 0.
func (r *reader) defineStarts() error {
	for _, q := range r.having(variable) {
		r.startOf(q)
	}
	for _, q := range r.having(parameter) {
		if r.initial[q] != nil {
			q.formula = r.atStart(r.initial[q])
		}
	}
	return nil
}

// atStart returns the value of n at time 0, as a formula of parameters.
func (r *reader) atStart(n *formula.Node) *formula.Node {
	return substitute(n, func(name string) *formula.Node { return named(r.startOf(r.byName[name]).name) })
}

func (r *reader) startOf(q *quantity) *quantity {
	if q.role == parameter || q.formula == nil {
		return q
	}
	if q.start == nil {
		q.start = r.add(q.name+"_0", q.source, q.name+" at time 0")
		value := q.formula
		if q.role == variable {
			value = r.initial[q]
		}
		q.start.missing = q.missing
		if value != nil {
			q.start.formula = r.atStart(value)
		}
		if q.role == variable {
			// The totals of conservation laws will need it.
			r.atStart(q.size)
		}
	}
	return q.start
}
