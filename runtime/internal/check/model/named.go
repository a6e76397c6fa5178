package model

import (
	"fmt"
	"slices"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/internal/check/flatten"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Required encloses the states and the box that the spec requires, for all values of the parameters.
// The box is nil if there is none.
func (m *Model) Required() (states [][]interval.Interval, box []interval.Interval, err error) {
	require := m.Definition.Settings.Require
	for _, formulas := range require.States {
		state, err := m.encloseAll(formulas)
		if err != nil {
			return nil, nil, fmt.Errorf("require.states: %w", err)
		}
		states = append(states, state)
	}
	for _, side := range require.Box {
		ends, err := m.encloseAll(side[:])
		if err != nil {
			return nil, nil, fmt.Errorf("require.box: %w", err)
		}
		if ends[0].Lo > ends[1].Hi {
			return nil, nil, fmt.Errorf("require.box: [%s, %s] is reversed at these parameters", side[0], side[1])
		}
		box = append(box, ends[0].Hull(ends[1]))
	}
	return states, box, nil
}

func (m *Model) encloseAll(formulas []string) (values []interval.Interval, err error) {
	for _, text := range formulas {
		node, err := formula.Parse(text, m.names())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", text, err)
		}
		value := node.Enclose(m.Value)
		if !value.Finite() {
			return nil, fmt.Errorf("%s is not a finite number at these parameters", text)
		}
		values = append(values, value)
	}
	return values, nil
}

// allNames lists whatever a formula of f may use.
func (m *Model) allNames() []string {
	names := slices.Concat(m.Definition.Variables, m.names())
	for _, definition := range m.Definition.Definitions {
		names = append(names, definition.Name)
	}
	for _, network := range m.Definition.Networks {
		names = append(names, network.Outputs...)
	}
	return names
}

// EncloseDefinition encloses a definition or a network's output on a box. The result is
// undefined if the name is unknown, or its formula as written may be undefined there.
func (m *Model) EncloseDefinition(name string, box []interval.Interval) interval.Interval {
	s := scope{m, m.allNames(), map[string]interval.Interval{}}
	for axis, variable := range m.Definition.Variables {
		s.known[variable] = box[axis]
	}
	return s.value(name)
}

// scope encloses each name once.
type scope struct {
	*Model
	declared []string
	known    map[string]interval.Interval
}

func (s scope) value(name string) interval.Interval {
	if value, ok := s.known[name]; ok {
		return value
	}
	s.known[name] = s.Value(name)
	for _, definition := range s.Definition.Definitions {
		if definition.Name == name {
			s.known[name] = s.enclose(definition.Formula)
		}
	}
	for _, network := range s.Definition.Networks {
		if output := slices.Index(network.Outputs, name); output >= 0 {
			s.known[name] = s.output(network, output)
		}
	}
	return s.known[name]
}

func (s scope) enclose(text string) interval.Interval {
	node, err := formula.Parse(text, s.declared)
	if err != nil {
		return interval.Undefined()
	}
	return node.Enclose(s.value)
}

// output runs a network on constants, which the tape folds into one.
func (s scope) output(network system.Network, output int) interval.Interval {
	count := len(network.Inputs)
	source := flatten.Source{Networks: []system.Network{network}, Program: system.Program{Outputs: []int{count}, Inputs: make([][]int, 1)}}
	p := &source.Program
	for i, text := range network.Inputs {
		source.Constants = append(source.Constants, s.enclose(text))
		p.Code, p.Inputs[0] = append(p.Code, system.Instruction{Op: system.Constant, A: i}), append(p.Inputs[0], i)
	}
	p.Code = append(p.Code, system.Instruction{Op: system.Output, B: output})
	t := flatten.Tape(source)
	values := make([]interval.Interval, len(t.Nodes))
	if !t.Enclose(nil, values) {
		return interval.Undefined()
	}
	return values[t.Outputs[0]]
}
