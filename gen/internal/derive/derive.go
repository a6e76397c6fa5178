// Package derive turns a spec into the programs of a system: f, and for a
// grid its partial derivatives to third order.
//
// A hand-given derivative is used only if it is proven identical to the derived
// one, and nothing further is derived from it.
package derive

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

const (
	// maxOperations bounds f itself.
	maxOperations = 50_000
	// shownSize is the size of the longest formula worth a comment.
	shownSize = 40
)

// Result is a system, ready to be emitted.
type Result struct {
	// Definition is complete but for Specialized and Generator.
	Definition system.Definition
	// Notices tells the user of hand-given derivatives that were not used.
	Notices []string
	// JacobianFormulas and PartialFormulas hold the text of each output of
	// Programs.Jacobian and Programs.Bounds, or "" where it is long.
	JacobianFormulas, PartialFormulas []string
}

// deriver holds the expressions of one system.
type deriver struct {
	spec  *spec.Spec
	graph *expr.Graph
	f     []*expr.Node
	// guards and kinks are those of all of f.
	guards, kinks []*expr.Node
	filled        []string
	// along differentiates along each axis.
	along []*expr.Derivation
	// given holds the hand-given derivatives that are to be used, by their printed system.Partial.
	given     map[string]*expr.Node
	constants expr.Constants
	result    Result
}

// System derives all that a verifier needs to know about s.
func System(s *spec.Spec) (*Result, error) {
	d := newDeriver(s)
	if err := d.adoptGiven(); err != nil {
		return nil, err
	}
	d.writeGridPrograms()
	if err := cmp.Or(d.writeSystem(), d.checkConstants()); err != nil {
		return nil, err
	}
	d.describe()
	return &d.result, nil
}

func newDeriver(s *spec.Spec) *deriver {
	d := &deriver{spec: s, graph: expr.NewGraph(s.Variables), given: map[string]*expr.Node{}}
	for _, definition := range s.Definitions {
		d.graph.Define(definition.Name, definition.Value)
	}
	for number, network := range s.Networks {
		d.graph.DefineNetwork(number, network.Arguments, network.Outputs)
	}
	for axis, f := range s.F {
		c := d.graph.Convert(f)
		d.f, d.guards, d.kinks = append(d.f, c.Value), append(d.guards, c.Guards...), append(d.kinks, c.Kinks...)
		for _, quotient := range c.Filled {
			if !slices.Contains(d.filled, quotient) {
				d.filled = append(d.filled, quotient)
			}
		}
		d.along = append(d.along, d.graph.Partial(axis))
	}
	return d
}

// writeSystem writes the program that the tape is made from.
func (d *deriver) writeSystem() error {
	p := d.graph.Program(d.f, d.guards, &d.constants)
	if len(p.Code) > maxOperations {
		return fmt.Errorf("%s: f has %d operations, and the limit is %d; shorten the formulas", d.spec.Path, len(p.Code), maxOperations)
	}
	d.result.Definition.Programs.System = p
	return nil
}

// checkConstants makes sure that the verifier can read the constants back:
// gathering factors may have taken one past the limits of a formula.
func (d *deriver) checkConstants() error {
	names := parameterNames(d.spec)
	for _, text := range d.constants.Formulas {
		if _, err := formula.Parse(text, names); err != nil {
			return fmt.Errorf("%s: f or its derivatives need the constant %.80s: %w", d.spec.Path, text, err)
		}
	}
	return nil
}

func parameterNames(s *spec.Spec) []string {
	var names []string
	for _, p := range s.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// describe fills in what the definition takes from the spec.
func (d *deriver) describe() {
	s, definition := d.spec, &d.result.Definition
	definition.Name, definition.Hash = s.Name, hash(s)
	definition.Variables, definition.Equations = s.Variables, s.Equations
	definition.Parameters, definition.Settings = s.Parameters, s.Settings
	for _, given := range s.Derivatives {
		definition.Derivatives = append(definition.Derivatives, system.Binding{Name: given.Key, Formula: given.Text})
	}
	for _, named := range s.Definitions {
		definition.Definitions = append(definition.Definitions, named.Binding)
	}
	for _, network := range s.Networks {
		definition.Networks = append(definition.Networks, network.Network)
	}
	definition.Eliminated, definition.Filled = s.Eliminated, d.filled
	definition.Constants = d.constants.Formulas
}

// hash identifies the family of systems, whatever its name, its parameters'
// values, its settings and the spelling of its formulas.
func hash(s *spec.Spec) string {
	var equations []string
	for _, f := range s.F {
		equations = append(equations, f.String())
	}
	parameters := parameterNames(s)
	slices.Sort(parameters)
	// Not %q, whose escapes depend on the version of Unicode.
	text := fmt.Appendf(nil, "%+q %+q %+q", s.Variables, equations, parameters)
	for _, definition := range s.Definitions {
		text = fmt.Appendf(text, " %+q=%+q", definition.Name, definition.Value)
	}
	for _, n := range s.Networks {
		text = fmt.Appendf(text, " %+q=%+q %v %v %b", n.Outputs, n.Arguments, n.Layers, n.Results, n.Weights)
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}
