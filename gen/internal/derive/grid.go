package derive

import (
	"errors"
	"fmt"
	"slices"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/runtime/system"
)

const (
	// maxInstructions bounds each kernel, and so the time to compile it.
	maxInstructions = 20_000
	// maxExpressions bounds the work of differentiation.
	maxExpressions = 150_000
)

// entry is one partial derivative.
type entry struct {
	system.Partial
	value *expr.Node
}

// writeGridPrograms writes the programs of the kernels, or else notes why there are none.
func (d *deriver) writeGridPrograms() {
	var reason error
	switch {
	case len(d.f) > system.MaxGridDimension:
		reason = fmt.Errorf("the system has %d variables, and a grid may have %d", len(d.f), system.MaxGridDimension)
	case slices.ContainsFunc(slices.Concat(d.f, d.guards, d.kinks), (*expr.Node).UsesNetwork):
		reason = errors.New("f has a network, whose third derivatives are not bounded on grids")
	default:
		reason = d.writeKernelPrograms()
	}
	if reason != nil {
		d.result.Definition, d.constants = system.Definition{NoGrid: reason.Error()}, expr.Constants{}
	}
}

// differentiate lists the partial derivatives of orders 1 to 3, by order, then by component, then
// by axes. Each is the derivative of an earlier one along an axis no lower than that one's last.
func (d *deriver) differentiate() (entries []entry, err error) {
	var previous []entry
	for component, f := range d.f {
		previous = append(previous, entry{system.Partial{Component: component}, f})
	}
	for range 3 {
		var next []entry
		for _, e := range previous {
			for axis, along := range d.along {
				axes := append(slices.Clone(e.Axes), axis)
				if !slices.IsSorted(axes) {
					continue
				}
				next = append(next, entry{system.Partial{Component: e.Component, Axes: axes}, along.Of(e.value)})
				if err := d.checkWork(); err != nil {
					return nil, err
				}
			}
		}
		entries, previous = append(entries, next...), next
	}
	return entries, nil
}

// writeKernelPrograms writes Field, Jacobian and Bounds, unless they are too large.
func (d *deriver) writeKernelPrograms() error {
	entries, err := d.differentiate()
	if err != nil {
		return err
	}
	definition := &d.result.Definition
	jacobian := slices.Clone(d.f)
	var partials []*expr.Node
	for _, e := range entries {
		value := e.value
		if given := d.given[fmt.Sprint(e.Partial)]; given != nil && !value.IsZero() {
			value = given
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
	programs.Bounds = d.graph.Program(partials, slices.Concat(d.guards, d.kinks), &d.constants)
	return checkLength(programs.Jacobian, programs.Bounds)
}

func (d *deriver) formulas(nodes []*expr.Node) []string {
	var texts []string
	for _, n := range nodes {
		texts = append(texts, d.graph.Text(n, shownSize))
	}
	return texts
}

func (d *deriver) checkWork() error {
	if d.graph.Size() > maxExpressions {
		return fmt.Errorf("the derivatives of f need more than %d subexpressions", maxExpressions)
	}
	return nil
}

func checkLength(programs ...system.Program) error {
	for _, p := range programs {
		if len(p.Code) > maxInstructions {
			return fmt.Errorf("the derivatives of f need %d operations, and a grid's kernels may have %d", len(p.Code), maxInstructions)
		}
	}
	return nil
}
