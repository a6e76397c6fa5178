package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

// Written is a system as its author wrote it, which is what a certificate is about.
type Written struct {
	Variables   []string  `json:"variables"`
	Equations   []string  `json:"equations"`
	Parameters  []Named   `json:"parameters"`
	Definitions []Named   `json:"definitions,omitempty"`
	Eliminated  []string  `json:"eliminated,omitempty"`
	Networks    []Network `json:"networks,omitempty"`
}

// Named is a parameter or a definition.
type Named struct {
	Name    string `json:"name"`
	Formula string `json:"formula"`
}

// Network is what a system.Network computes. Its weights are too many for JSON, and are stored as an array.
type Network struct {
	Name    string         `json:"name"`
	Inputs  []string       `json:"inputs"`
	Outputs []string       `json:"outputs"`
	Layers  []system.Layer `json:"layers"`
	Results []int          `json:"results"`
	Weights []float64      `json:"-"`
}

// Written returns the system, with the formulas that the parameters were given.
func (m *Model) Written() Written {
	d := m.Definition
	w := Written{Variables: d.Variables, Equations: d.Equations, Parameters: []Named{}, Eliminated: d.Eliminated}
	for _, p := range m.Parameters {
		w.Parameters = append(w.Parameters, Named(p.Binding))
	}
	for _, definition := range d.Definitions {
		w.Definitions = append(w.Definitions, Named(definition))
	}
	for _, n := range d.Networks {
		w.Networks = append(w.Networks, Network{n.Name, n.Inputs, n.Outputs, n.Layers, n.Results, n.Weights})
	}
	return w
}

// Equal reports whether two systems differ at most in how their formulas are spaced and spelled,
// and in arithmetic on plain numbers in their parameters.
func (w Written) Equal(other Written) bool { return w.Differs(other) == nil }

// Differs says how a stored system, which may be hostile, differs from w. It compares parsed
// formulas, never their values: with k = [-1, 1], k and -k have one enclosure.
func (w Written) Differs(stored Written) error {
	names := slices.Concat(w.Variables, namesOf(w.Parameters), namesOf(w.Definitions))
	for _, n := range w.Networks {
		names = append(names, n.Outputs...)
	}
	same := func(a, b string) bool { return sameFormula(a, b, names, asWritten) }
	switch {
	case !slices.Equal(stored.Variables, w.Variables) || !slices.EqualFunc(stored.Equations, w.Equations, same):
		return fmt.Errorf("it is for other equations: f = %s in %s, and this verifier has f = %s in %s",
			list(stored.Equations), list(stored.Variables), list(w.Equations), list(w.Variables))
	case !slices.Equal(namesOf(stored.Definitions), namesOf(w.Definitions)):
		return otherNames("definitions", namesOf(stored.Definitions), namesOf(w.Definitions))
	case !slices.Equal(stored.Eliminated, w.Eliminated):
		return otherNames("eliminated states", stored.Eliminated, w.Eliminated)
	case !slices.Equal(namesOf(stored.Parameters), namesOf(w.Parameters)):
		return otherNames("parameters", namesOf(stored.Parameters), namesOf(w.Parameters))
	case len(stored.Networks) != len(w.Networks):
		return fmt.Errorf("it is for other networks: it has %d, and this verifier has %d", len(stored.Networks), len(w.Networks))
	}
	for i, ours := range w.Definitions {
		if theirs := stored.Definitions[i].Formula; !same(theirs, ours.Formula) {
			return fmt.Errorf("it is for other definitions: %s = %.200q, and this verifier has %.200q", ours.Name, theirs, ours.Formula)
		}
	}
	for i, ours := range w.Networks {
		if part := ours.differingPart(stored.Networks[i], same); part != "" {
			return fmt.Errorf("it is for other networks: it does not have the %s of this verifier's network %s", part, ours.Name)
		}
	}
	return w.differingValues(stored.Parameters)
}

func (n Network) differingPart(other Network, same func(a, b string) bool) string {
	sameLayer := func(a, b system.Layer) bool {
		return a.Op == b.Op && a.Size == b.Size && slices.Equal(a.A, b.A) && slices.Equal(a.B, b.B)
	}
	switch {
	case n.Name != other.Name || !slices.Equal(n.Outputs, other.Outputs):
		return "names"
	case !slices.EqualFunc(n.Inputs, other.Inputs, same):
		return "inputs"
	case !slices.EqualFunc(n.Layers, other.Layers, sameLayer) || !slices.Equal(n.Results, other.Results):
		return "layers"
	case !slices.Equal(n.Weights, other.Weights):
		return "weights"
	}
	return ""
}

// differingValues compares parameters that have the same names, and gives the flags that would make them match.
func (w Written) differingValues(stored []Named) error {
	var differences, flags []string
	names := namesOf(w.Parameters)
	for i, ours := range w.Parameters {
		theirs, err := canonical(stored[i].Formula, names[:i], asWritten)
		if err != nil {
			return fmt.Errorf("it is for other parameters: %s = %.200q: %w", ours.Name, stored[i].Formula, err)
		}
		if !sameFormula(theirs, ours.Formula, names[:i], fold) {
			differences = append(differences, fmt.Sprintf("%s = %s, not %s", ours.Name, theirs, ours.Formula))
			flags = append(flags, fmt.Sprintf("--set '%s=%s'", ours.Name, theirs))
		}
	}
	if differences == nil {
		return nil
	}
	return errors.New("it is for other parameters: " + strings.Join(differences, " and ") + "; to check that claim, pass " + strings.Join(flags, " "))
}

// rewrite changes a formula, and keeps its value.
type rewrite func(*formula.Node) *formula.Node

func asWritten(n *formula.Node) *formula.Node { return n }

// canonical returns the one spelling of a formula or a range.
func canonical(text string, names []string, form rewrite) (string, error) {
	lo, hi, err := formula.ParseRange(text, names)
	switch {
	case err != nil:
		return "", err
	case lo == hi:
		return form(lo).String(), nil
	}
	return "[" + form(lo).String() + ", " + form(hi).String() + "]", nil
}

func sameFormula(a, b string, names []string, form rewrite) bool {
	a, errA := canonical(a, names, form)
	b, errB := canonical(b, names, form)
	return errA == nil && errB == nil && a == b
}

func namesOf(entries []Named) (names []string) {
	for _, entry := range entries {
		names = append(names, entry.Name)
	}
	return names
}

func otherNames(what string, stored, ours []string) error {
	return fmt.Errorf("it is for other %s: it lists %s, and this verifier lists %s", what, list(stored), list(ours))
}

// list quotes texts, at a readable length.
func list(texts []string) string {
	if len(texts) > system.MaxDimension {
		texts = append(slices.Clone(texts[:system.MaxDimension]), "…")
	}
	return fmt.Sprintf("%.200q", texts)
}
