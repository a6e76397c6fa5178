package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// extendedExponents returns the constants p for which xᵖ is read as max(x, 0)ᵖ: those that are at
// least 1, and are a range or surely no integer. It is decided once, for the whole of the ranges.
func (m *Model) extendedExponents() map[int]bool {
	extended, code := map[int]bool{}, m.Definition.Programs.System.Code
	for _, in := range code {
		if in.Op != system.Pow || code[in.B].Op != system.Constant {
			continue
		}
		p := m.constants[code[in.B].A]
		if p.Finite() && p.Lo >= 1 && (p.Hi-p.Lo > 1e-9*p.Hi || !p.Contains(math.Ceil(p.Lo))) {
			extended[code[in.B].A] = true
		}
	}
	return extended
}

// Readings returns the sentences that a theorem must carry to say which system it is about.
func (m *Model) Readings() (sentences []string) {
	d := m.Definition
	for _, n := range d.Networks {
		sentences = append(sentences, fmt.Sprintf(
			"The network %s is taken in real arithmetic, with its %d stored numbers as exact.", n.Name, len(n.Weights)))
	}
	if len(d.Filled) > 0 {
		sentences = append(sentences, "The removable singularity is filled in by its limit in "+strings.Join(d.Filled, ", and in ")+".")
	}
	var exponents []string
	for i, text := range d.Constants {
		if m.extended[i] {
			exponents = append(exponents, text)
		}
	}
	if exponents == nil {
		return sentences
	}
	reading := "A power with the exponent " + strings.Join(exponents, " or ") + " is read as 0 where its base is negative."
	if names := m.staysNonnegative(); names != nil {
		reading += " No solution that starts with " + strings.Join(names, ", ") + " ≥ 0 meets a negative base."
	}
	return append(sentences, reading)
}

// staysNonnegative returns variables that stay at least 0 if they all start so, and then keep
// the base of every extended power at least 0. It tries those that are bases, and then all.
func (m *Model) staysNonnegative() (names []string) {
	// The bases become outputs after f, because the tape of f drops a power that has the weight 0.
	p := m.program()
	p.Outputs = slices.Clone(p.Outputs)
	for _, in := range p.Code {
		if in.Op == system.Pow && p.Code[in.B].Op == system.Constant && m.extended[p.Code[in.B].A] {
			p.Outputs = append(p.Outputs, in.A)
		}
	}
	t := m.tapeOf(p)
	var bases, all []int
	for axis := range m.Dim {
		all = append(all, axis)
		if slices.Contains(t.Outputs[m.Dim:], axis) {
			bases = append(bases, axis)
		}
	}
	for _, axes := range [][]int{bases, all} {
		if names == nil && invariant(t, axes) {
			for _, axis := range axes {
				names = append(names, m.Definition.Variables[axis])
			}
		}
	}
	return names
}

// invariant proves, on the set where x[i] ≥ 0 for all i in axes, that no output after f is negative and that
// f[i] ≥ 0 where x[i] = 0. As f is locally Lipschitz, no solution leaves that set (Nagumo).
func invariant(t *tape.Tape, axes []int) bool {
	x := slices.Repeat([]interval.Interval{{Lo: math.Inf(-1), Hi: math.Inf(1)}}, t.Dim)
	for _, axis := range axes {
		x[axis].Lo = 0
	}
	values := make([]interval.Interval, len(t.Nodes))
	negative := func(node int) bool { return !(values[node].Lo >= 0) }
	if !t.Enclose(x, values) || slices.ContainsFunc(t.Outputs[t.Dim:], negative) {
		return false
	}
	for _, axis := range axes {
		face := slices.Clone(x)
		face[axis].Hi = 0
		if !t.Enclose(face, values) || negative(t.Outputs[axis]) {
			return false
		}
	}
	return true
}
