// Package model gives a system's parameters their values, and so turns its
// definition into kernels.
//
// Every value is an enclosure, so what is proved for a model holds for the
// decimals as written, and for every value in a parameter's range.
package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Parameter is a name with its value or range.
type Parameter struct {
	system.Binding
	Value interval.Interval
	// Ranged is true if the formula is a range.
	Ranged bool

	lo, hi *formula.Node
}

// Model is a system with values for its parameters.
type Model struct {
	Definition *system.Definition
	Dim        int
	Parameters []Parameter
	// Generic selects the interpreted kernels over the generated ones, which run at level ISA.
	Generic bool
	ISA     system.ISA

	formulas  []*formula.Node
	constants []interval.Interval
	// extended marks the constants p for which xᵖ is read as max(x, 0)ᵖ.
	extended map[int]bool
	tape     func() *tape.Tape
}

// Bind returns the model with the definition's parameters, changed by the overrides.
func Bind(definition *system.Definition, overrides []system.Binding) (*Model, error) {
	m := &Model{Definition: definition, Dim: len(definition.Variables)}
	for _, binding := range definition.Parameters {
		m.Parameters = append(m.Parameters, Parameter{Binding: binding})
	}
	names := m.names()
	for _, override := range overrides {
		i := slices.Index(names, override.Name)
		if name, err := formula.Parse(override.Name, names); err == nil && name.Kind == formula.Name {
			i = slices.Index(names, name.Text)
		}
		if i < 0 && len(names) == 0 {
			return nil, fmt.Errorf("cannot set %q: %s has no parameters", override.Name, definition.Name)
		} else if i < 0 {
			return nil, fmt.Errorf("cannot set %q: the parameters of %s are %s", override.Name, definition.Name, strings.Join(names, ", "))
		}
		m.Parameters[i].Formula = strings.TrimSpace(override.Formula)
	}
	for i := range m.Parameters {
		if err := m.parse(i, names[:i]); err != nil {
			return nil, fmt.Errorf("parameter %s = %s: %w", names[i], m.Parameters[i].Formula, err)
		}
	}
	for _, text := range definition.Constants {
		node, err := formula.Parse(text, names)
		if err != nil {
			return nil, fmt.Errorf("generated constant %s: %w", text, err)
		}
		m.formulas = append(m.formulas, node)
	}
	m.extended = m.Narrow(m.Ranges()).extendedExponents()
	return m.Narrow(m.Ranges()), nil
}

func (m *Model) parse(i int, earlier []string) (err error) {
	p := &m.Parameters[i]
	p.lo, p.hi, err = formula.ParseRange(p.Formula, earlier)
	if err != nil {
		return err
	}
	lo, hi := p.lo.Enclose(m.Value), p.hi.Enclose(m.Value)
	if !lo.Finite() || !hi.Finite() {
		return fmt.Errorf("the value is not a finite number")
	}
	if lo.Lo > hi.Hi {
		return fmt.Errorf("the range is reversed: give the lower end first")
	}
	p.Value, p.Ranged = lo.Hull(hi), p.lo != p.hi
	return nil
}

func (m *Model) names() (names []string) {
	for _, p := range m.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// Value returns the enclosure of a parameter.
func (m *Model) Value(name string) interval.Interval {
	for _, p := range m.Parameters {
		if p.Name == name {
			return p.Value
		}
	}
	return interval.Undefined()
}

// Bindings returns the parameters' formulas.
func (m *Model) Bindings() (bindings []system.Binding) {
	for _, p := range m.Parameters {
		bindings = append(bindings, p.Binding)
	}
	return bindings
}

// Ranges returns the values of the ranged parameters, in order.
func (m *Model) Ranges() (ranges []interval.Interval) {
	for _, p := range m.Parameters {
		if p.Ranged {
			ranges = append(ranges, p.Value)
		}
	}
	return ranges
}

// Narrow returns the model with other values for its ranged parameters.
func (m *Model) Narrow(ranges []interval.Interval) *Model {
	narrow := *m
	narrow.Parameters, narrow.constants = slices.Clone(m.Parameters), nil
	for i := range narrow.Parameters {
		if p := &narrow.Parameters[i]; p.Ranged {
			p.Value, ranges = ranges[0], ranges[1:]
		} else {
			p.Value = p.lo.Enclose(narrow.Value)
		}
	}
	for i, node := range m.formulas {
		c := node.Enclose(narrow.Value)
		if m.extended[i] && c.Lo == c.Hi && c.Lo == math.Floor(c.Lo) {
			// The grid's kernels would take an integer for the ordinary power.
			c.Hi = math.Nextafter(c.Hi, math.Inf(1))
		}
		narrow.constants = append(narrow.constants, c)
	}
	narrow.tape = sync.OnceValue(narrow.flatten)
	return &narrow
}

// Middle returns the model at the middle of each range.
func (m *Model) Middle() *Model {
	ranges := m.Ranges()
	for i, r := range ranges {
		ranges[i] = interval.Point(r.Mid())
	}
	return m.Narrow(ranges)
}

// Using returns the model with other kernels.
func (m *Model) Using(generic bool, isa system.ISA) *Model {
	other := *m
	other.Generic, other.ISA = generic, isa
	return &other
}

// HasEquations reports whether formulas are the model's f, however they are spaced or spelled.
func (m *Model) HasEquations(equations []string) bool {
	names := m.allNames()
	return slices.EqualFunc(equations, m.Definition.Equations, func(a, b string) bool { return sameFormula(a, b, names, asWritten) })
}
