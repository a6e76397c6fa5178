package model

import (
	"slices"

	"example.com/contragen/runtime/internal/check/flatten"
	"example.com/contragen/runtime/internal/check/interpret"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/system"
)

// Tape returns f as a tape. All callers share it, so none may change it.
func (m *Model) Tape() *tape.Tape { return m.tape() }

func (m *Model) flatten() *tape.Tape { return m.tapeOf(m.program()) }

func (m *Model) tapeOf(p system.Program) *tape.Tape {
	return flatten.Tape(flatten.Source{
		Dim: m.Dim, Program: p, Constants: m.constants, Extended: m.extended, Networks: m.Definition.Networks,
	})
}

// program returns f with the guards of its domain.
func (m *Model) program() system.Program {
	programs := &m.Definition.Programs
	if len(programs.System.Outputs) > 0 {
		return programs.System
	}
	// An earlier generator wrote no such program, but its Series starts with f.
	p := programs.Series
	p.Outputs = p.Outputs[:m.Dim]
	return p
}

// NoGrid says why no metric can be checked on a grid, or is "" if one can. Without a grid,
// only Field, Jacobian and Enclose of the kernels compute anything.
func (m *Model) NoGrid() string { return m.Definition.NoGrid }

// Kernels returns kernels for one goroutine.
func (m *Model) Kernels() system.Kernels {
	var k system.Kernels
	switch {
	case m.NoGrid() != "":
		return interpret.OnTape(m.Tape(), nil)
	case m.Generic || m.Definition.Specialized == nil:
		k = interpret.New(m.Definition, m.constants)
	default:
		k = m.Definition.Specialized(m.constants, m.ISA)
	}
	// Only the tape knows how powers are extended, and it is the faster at filled-in quotients.
	filled := func(in system.Instruction) bool { return in.Op == system.Exprel || in.Op == system.Sinc }
	if len(m.extended) > 0 || slices.ContainsFunc(m.Definition.Programs.System.Code, filled) {
		return interpret.OnTape(m.Tape(), k)
	}
	return k
}
