package sbml

import (
	"regexp"
	"slices"
	"strings"

	"example.com/contragen/runtime/formula"
)

// maxQuantities bounds the compartments, species, parameters and reactions of a model.
const maxQuantities = 2000

var idPattern = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// reader turns the elements of a document into a model.
type reader struct {
	*model
	level     string
	byID      map[string]*quantity
	functions map[string]*element
	// locals holds the local parameters of each reaction.
	locals map[*element]scope
	// rates, rules and initial hold the rate rules, the assignment rules and the initial assignments.
	rates, rules, initial map[*quantity]*formula.Node
	// fluxes holds, for each species, what the reactions add to its amount.
	fluxes map[*quantity]combination
	// amounts holds the amount of each species whose compartment changes in size.
	amounts map[*quantity]*quantity
	// derivatives holds the definitions that stand for a rateOf.
	derivatives  map[*quantity]*quantity
	work, pieces int
}

// read returns the ODE of an SBML file, before any reduction.
func read(data []byte) (*model, error) {
	root, err := parseXML(data)
	if err != nil {
		return nil, err
	}
	r := reader{
		model: &model{byName: map[string]*quantity{}},
		byID:  map[string]*quantity{}, functions: map[string]*element{}, locals: map[*element]scope{},
		rates: map[*quantity]*formula.Node{}, rules: map[*quantity]*formula.Node{}, initial: map[*quantity]*formula.Node{},
		fluxes: map[*quantity]combination{}, amounts: map[*quantity]*quantity{}, derivatives: map[*quantity]*quantity{},
	}
	r.source, err = r.checkDocument(root)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{
		r.declareGlobals,
		r.declareLocals,
		r.readRules,
		r.readInitialAssignments,
		r.readReactions,
		r.assignRoles,
		r.defineDerivatives,
		r.defineStarts,
		r.checkComplete,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	for _, constraint := range r.source.list("listOfConstraints") {
		r.notice(constraint, "this <constraint> is not checked; it has no bearing on the equations")
	}
	return r.model, nil
}

// idOf returns the id of e, which level 1 calls its name.
func (r *reader) idOf(e *element) (string, error) {
	id := e.get("id")
	if r.level == "1" {
		id = e.get("name")
	}
	if !idPattern.MatchString(id) {
		return "", e.refuse("it needs an id of letters, digits and _ that does not start with a digit")
	}
	return id, nil
}

// declareGlobals gives a name to all that a formula can mention.
func (r *reader) declareGlobals() error {
	elements := slices.Concat(
		r.source.list("listOfFunctionDefinitions", "listOfCompartments", "listOfSpecies", "listOfParameters", "listOfReactions"),
		r.mentionedReferences())
	ids, declared := make([]string, len(elements)), map[string]*element{}
	for i, e := range elements {
		id, err := r.idOf(e)
		switch {
		case err != nil:
			return err
		case declared[id] != nil:
			return e.refuse("the id is taken by the <%s> on line %d", declared[id].Local, declared[id].line)
		case i == maxQuantities:
			return tooManyQuantities(e)
		case e.Local == "functionDefinition":
			r.functions[id] = e
		default:
			// A name that is made up must not take one that a later element has by right.
			r.byName[id] = nil
		}
		ids[i], declared[id] = id, e
	}
	for i, e := range elements {
		if id := ids[i]; r.functions[id] == nil {
			delete(r.byName, id)
			r.byID[id] = r.declare(id, id, e)
		}
	}
	return nil
}

func tooManyQuantities(e *element) error {
	return e.refuse("the model has more than the limit of %d compartments, species, parameters, reactions and functions", maxQuantities)
}

// mentionedReferences lists the species references whose stoichiometry is used, or set, under their id.
func (r *reader) mentionedReferences() (references []*element) {
	mentioned := map[string]bool{}
	r.source.walk(func(e *element) {
		mentioned[e.get("variable", "symbol")] = true
		if e.Local == "ci" {
			mentioned[strings.TrimSpace(e.text)] = true
		}
	})
	for _, reaction := range r.source.list("listOfReactions") {
		for _, reference := range reaction.list("listOfReactants", "listOfProducts") {
			if id := reference.get("id"); r.level == "3" && id != "" && mentioned[id] {
				references = append(references, reference)
			}
		}
	}
	return references
}

// declare adds the quantity of an element, with its title and any change of name as its remark.
func (r *reader) declare(wanted, id string, e *element) *quantity {
	q := r.add(wanted, e, "")
	var remarks []string
	if title := e.get("name"); title != "" && title != id {
		remarks = append(remarks, title)
	}
	if q.name != id {
		remarks = append(remarks, "its SBML id is "+id)
	}
	q.remark = strings.Join(remarks, "; ")
	return q
}

// declareLocals lets a local parameter keep its id if nothing else has it, and else puts its reaction's in front.
func (r *reader) declareLocals() error {
	uses := map[string]int{}
	for _, reaction := range r.source.list("listOfReactions") {
		for _, e := range localsOf(reaction) {
			id, err := r.idOf(e)
			if err != nil {
				return err
			}
			uses[id]++
		}
	}
	for _, reaction := range r.having(parameter) {
		bound := map[string]*formula.Node{}
		for _, e := range localsOf(reaction.source) {
			id, _ := r.idOf(e)
			wanted := id
			switch {
			case bound[id] != nil:
				return e.refuse("the reaction has two local parameters with this id")
			case len(r.quantities) >= maxQuantities:
				return tooManyQuantities(e)
			case uses[id] > 1 || !r.isFree(id):
				wanted = reaction.name + "_" + id
			}
			q := r.declare(wanted, id, e)
			q.remark = strings.TrimSuffix("in "+reaction.name+"; "+q.remark, "; ")
			bound[id] = named(q.name)
		}
		r.locals[reaction.source] = scope{bound: bound}
	}
	return nil
}

func localsOf(reaction *element) []*element {
	if law := reaction.child("kineticLaw"); law != nil {
		return law.list("listOfParameters", "listOfLocalParameters")
	}
	return nil
}
