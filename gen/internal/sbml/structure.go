package sbml

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// contents lists, for each element of the SBML core in levels 1 to 3, the
// attributes and the children that it may have. Whatever else a file holds is
// refused, because it may change the model's meaning.
var contents = map[string]struct{ attributes, children string }{
	"sbml": {"level version", "model"},
	"model": {"substanceUnits timeUnits volumeUnits areaUnits lengthUnits extentUnits conversionFactor",
		"listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes listOfSpeciesTypes listOfCompartments listOfSpecies " +
			"listOfParameters listOfInitialAssignments listOfRules listOfConstraints listOfReactions listOfEvents"},

	"listOfFunctionDefinitions": {"", "functionDefinition"},
	"listOfUnitDefinitions":     {"", "unitDefinition"},
	"listOfUnits":               {"", "unit"},
	"listOfCompartmentTypes":    {"", "compartmentType"},
	"listOfSpeciesTypes":        {"", "speciesType"},
	"listOfCompartments":        {"", "compartment"},
	"listOfSpecies":             {"", "species specie"},
	"listOfParameters":          {"", "parameter"},
	"listOfLocalParameters":     {"", "localParameter"},
	"listOfInitialAssignments":  {"", "initialAssignment"},
	"listOfRules":               {"", "assignmentRule rateRule parameterRule compartmentVolumeRule speciesConcentrationRule specieConcentrationRule"},
	"listOfConstraints":         {"", "constraint"},
	"listOfReactions":           {"", "reaction"},
	"listOfReactants":           {"", "speciesReference specieReference"},
	"listOfProducts":            {"", "speciesReference specieReference"},
	"listOfModifiers":           {"", "modifierSpeciesReference"},

	"functionDefinition": {"", "math"},
	"unitDefinition":     {"", "listOfUnits"},
	"unit":               {"kind exponent scale multiplier offset", ""},
	"compartment":        {"compartmentType spatialDimensions size volume units outside constant", ""},
	"species": {"speciesType compartment initialAmount initialConcentration units substanceUnits spatialSizeUnits " +
		"hasOnlySubstanceUnits boundaryCondition charge constant conversionFactor", ""},
	"specie":                   {"compartment initialAmount units boundaryCondition charge", ""},
	"parameter":                {"value units constant", ""},
	"localParameter":           {"value units constant", ""},
	"initialAssignment":        {"symbol", "math"},
	"assignmentRule":           {"variable", "math"},
	"rateRule":                 {"variable", "math"},
	"parameterRule":            {"formula type units", ""},
	"compartmentVolumeRule":    {"formula type compartment", ""},
	"speciesConcentrationRule": {"formula type species", ""},
	"specieConcentrationRule":  {"formula type specie", ""},
	"constraint":               {"", "math"},
	"reaction":                 {"reversible fast compartment", "listOfReactants listOfProducts listOfModifiers kineticLaw"},
	"speciesReference":         {"species stoichiometry denominator constant", "stoichiometryMath"},
	"specieReference":          {"specie stoichiometry denominator", ""},
	"modifierSpeciesReference": {"species", ""},
	"stoichiometryMath":        {"", "math"},
	"kineticLaw":               {"formula timeUnits substanceUnits", "math listOfParameters listOfLocalParameters"},
}

var (
	commonAttributes  = []string{"id", "name", "metaid", "sboTerm"}
	booleanAttributes = []string{"constant", "boundaryCondition", "hasOnlySubstanceUnits", "fast"}
	// decorative lists the packages that say how to draw or to group a model.
	decorative = []string{"layout", "render", "groups"}

	packageSpace = regexp.MustCompile(`^http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+$`)
)

// packageOf returns the SBML package that has this namespace, or "".
func packageOf(space string) string {
	if match := packageSpace.FindStringSubmatch(space); match != nil {
		return match[1]
	}
	return ""
}

// checkDocument refuses what is not the core of SBML, and returns the model.
func (r *reader) checkDocument(root *element) (*element, error) {
	if root.Local != "sbml" {
		return nil, root.refuse("the file is not SBML, which starts with <sbml>; export the model as SBML")
	}
	r.level = root.get("level")
	if !slices.Contains([]string{"1", "2", "3"}, r.level) {
		return nil, root.refuse("the level is %.20q; levels 1, 2 and 3 are read", r.level)
	}
	for _, a := range root.attributes {
		if name := packageOf(a.Name.Space); slices.Contains(decorative, name) {
			r.notice(root, "the package %s is ignored, since it has no bearing on the equations", name)
		}
	}
	if err := checkStructure(root); err != nil {
		return nil, err
	}
	model := root.child("model")
	if model == nil {
		return nil, root.refuse("the file holds no <model>")
	}
	return model, nil
}

// checkStructure checks e and all below it, and takes out the decorative packages' elements.
func checkStructure(e *element) error {
	if err := checkAttributes(e); err != nil {
		return err
	}
	e.children = slices.DeleteFunc(e.children, func(c *element) bool { return slices.Contains(decorative, packageOf(c.Space)) })
	for _, c := range e.children {
		if err := checkChild(e, c); err != nil {
			return err
		}
		check := checkStructure
		if c.Local == "math" {
			check = checkForDelays
		}
		if err := check(c); err != nil {
			return err
		}
	}
	return nil
}

// checkForDelays refuses a delay even in an output, since the model's state then includes its past.
func checkForDelays(math *element) (err error) {
	math.walk(func(e *element) {
		if err == nil && e.Local == "csymbol" && symbolOf(e) == "delay" {
			err = e.refuse("delays are not supported, because they make the model more than an ODE; replace the delay by a chain of steps")
		}
	})
	return err
}

func checkChild(parent, c *element) error {
	switch {
	case packageOf(c.Space) != "":
		return c.refuse("%s", unsupportedPackage(packageOf(c.Space)))
	case c.Local == "event":
		return c.refuse("events are not supported, because a proof needs one ODE that holds at all times; import the model as it is after its last event")
	case c.Local == "algebraicRule":
		return c.refuse("algebraic rules are not supported, because they make the model more than an ODE; solve it for one quantity and write an assignment rule")
	case c.Local == "reaction" && c.isTrue("fast"):
		return c.refuse(`fast reactions are not supported, because they make the model more than an ODE; set fast="false" and give it large rate constants`)
	case !slices.Contains(strings.Fields(contents[parent.Local].children), c.Local):
		return c.refuse("SBML has no such element inside <%s>", parent.Local)
	case !strings.HasPrefix(parent.Local, "listOf") && parent.child(c.Local) != c:
		return c.refuse("<%s> may hold only one of these", parent.Local)
	}
	return nil
}

func checkAttributes(e *element) error {
	known := slices.Concat(commonAttributes, strings.Fields(contents[e.Local].attributes))
	seen := map[string]bool{}
	for _, a := range e.attributes {
		key := a.Name.Local
		switch name := packageOf(a.Name.Space); {
		case name != "" && !slices.Contains(decorative, name):
			return e.refuse("%s", unsupportedPackage(name))
		case a.Name.Space != "" && a.Name.Space != e.Space, key == "xmlns":
			continue
		case !slices.Contains(known, key):
			return e.refuse("SBML has no attribute %.64q here", key)
		case seen[key]:
			return e.refuse("the attribute %s is given twice", key)
		case slices.Contains(booleanAttributes, key) && !slices.Contains([]string{"true", "false", "1", "0"}, e.get(key)):
			return e.refuse("%s is %.20q; write true or false", key, a.Value)
		}
		seen[key] = true
	}
	return nil
}

func unsupportedPackage(name string) string {
	advice := "export the model in core SBML"
	if name == "comp" {
		advice = "flatten the model first, as libSBML and COPASI can"
	}
	return fmt.Sprintf("the SBML package %.40s is not supported; %s", name, advice)
}
