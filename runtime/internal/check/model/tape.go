package model

import (
	"example.com/contragen/runtime/internal/check/flatten"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/system"
)

// Tape returns f as a tape. All callers share it, so none may change it.
func (m *Model) Tape() *tape.Tape { return m.tape() }

func (m *Model) flatten() *tape.Tape {
	return flatten.Tape(flatten.Source{Dim: m.Dim, Program: m.program(), Constants: m.constants})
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
