// Package derive turns a spec into the programs of a system: f, its partial
// derivatives to third order, and the time derivatives of its flow.
//
// A hand-given derivative is used only if it is proven identical to the derived
// one, and nothing further is derived from it.
package derive

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

const (
	// maxInstructions bounds each program, and so the time to compile it.
	maxInstructions = 20_000
	// maxExpressions bounds the work of differentiation.
	maxExpressions = 150_000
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
	spec   *spec.Spec
	graph  *expr.Graph
	f      []*expr.Node
	guards []*expr.Node
	// along differentiates along each axis.
	along []*expr.Derivation
	// entries lists the partial derivatives of orders 1 to 3, by order, then
	// by component, then by axes.
	entries   []entry
	constants expr.Constants
	result    Result
}

// entry is one partial derivative.
type entry struct {
	system.Partial
	// value is derived. given, if not nil, is hand-given and provably the same.
	value, given *expr.Node
}

// System derives all that a verifier needs to know about s.
func System(s *spec.Spec) (*Result, error) {
	d := newDeriver(s)
	for _, step := range []func() error{
		d.differentiate,
		d.adoptGiven,
		d.writeCheckPrograms,
		d.writeFlowPrograms,
		d.checkConstants,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	d.describe()
	return &d.result, nil
}

func newDeriver(s *spec.Spec) *deriver {
	d := &deriver{spec: s, graph: expr.NewGraph(s.Variables)}
	for axis, f := range s.F {
		value, guards := d.graph.Convert(f)
		d.f = append(d.f, value)
		d.guards = append(d.guards, guards...)
		d.along = append(d.along, d.graph.Partial(axis))
	}
	return d
}

// differentiate fills entries. Each is the derivative of an earlier one along
// an axis no lower than that one's last.
func (d *deriver) differentiate() error {
	var previous []entry
	for component, f := range d.f {
		previous = append(previous, entry{Partial: system.Partial{Component: component}, value: f})
	}
	for range 3 {
		var next []entry
		for _, e := range previous {
			for axis, along := range d.along {
				axes := append(slices.Clone(e.Axes), axis)
				if !slices.IsSorted(axes) {
					continue
				}
				next = append(next, entry{Partial: system.Partial{Component: e.Component, Axes: axes}, value: along.Of(e.value)})
				if err := d.checkWork(); err != nil {
					return err
				}
			}
		}
		d.entries = append(d.entries, next...)
		previous = next
	}
	return nil
}

// writeCheckPrograms writes Field, Jacobian and Bounds.
func (d *deriver) writeCheckPrograms() error {
	definition := &d.result.Definition
	jacobian := slices.Clone(d.f)
	var partials []*expr.Node
	for _, e := range d.entries {
		value := e.value
		if e.given != nil && !value.IsZero() {
			value = e.given
		}
		if len(e.Axes) == 1 {
			jacobian = append(jacobian, value)
		} else if !value.IsZero() {
			partials = append(partials, value)
			definition.Partials = append(definition.Partials, e.Partial)
		}
	}
	d.result.JacobianFormulas, d.result.PartialFormulas = d.formulas(jacobian), d.formulas(partials)

	programs := &definition.Programs
	programs.Field = d.graph.Program(d.f, nil, &d.constants)
	programs.Jacobian = d.graph.Program(jacobian, nil, &d.constants)
	programs.Bounds = d.graph.Program(partials, d.guards, &d.constants)
	return d.checkLength(programs.Jacobian, programs.Bounds)
}

func (d *deriver) formulas(nodes []*expr.Node) []string {
	var texts []string
	for _, n := range nodes {
		texts = append(texts, d.graph.Text(n, shownSize))
	}
	return texts
}

func (d *deriver) checkWork() error {
	if size := d.graph.Size(); size > maxExpressions {
		return d.tooLarge(fmt.Sprintf("at least %d subexpressions", size), maxExpressions)
	}
	return nil
}

func (d *deriver) checkLength(programs ...system.Program) error {
	for _, p := range programs {
		if len(p.Code) > maxInstructions {
			return d.tooLarge(fmt.Sprintf("%d operations", len(p.Code)), maxInstructions)
		}
	}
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

func (d *deriver) tooLarge(size string, limit int) error {
	return fmt.Errorf("%s: the derivatives of f need %s, and the limit is %d; shorten the formulas or nest them less deeply",
		d.spec.Path, size, limit)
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
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%+q %+q %+q", s.Variables, equations, parameters)))
}
