package spec

import (
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/unicode/norm"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

const (
	maxNameLength = 100
	maxNames      = 3 * maxKeys
)

// readName falls back on the file's name.
func (r *reader) readName() error {
	name, offset := strings.TrimSuffix(filepath.Base(r.path), filepath.Ext(r.path)), 0
	if v := r.root.get("name"); v != nil {
		var err error
		name, err = r.string(v)
		if err != nil {
			return err
		}
		offset = v.offset
	}
	switch length := utf8.RuneCountInString(name); {
	case strings.TrimSpace(name) == "":
		return r.errorAt(offset, `the name is empty; write one such as name = "pendulum"`)
	case length > maxNameLength:
		return r.errorAt(offset, "the name has %d characters and the limit is %d; shorten it", length, maxNameLength)
	case strings.ContainsFunc(name, isUnprintable):
		return r.errorAt(offset, "the name %s has a line break or a control character; use printable text on one line", quoted(name))
	}
	r.spec.Name = name
	return nil
}

// isUnprintable spares the joiners, which some scripts and emoji need.
func isUnprintable(c rune) bool { return !unicode.IsGraphic(c) && !unicode.Is(unicode.Join_Control, c) }

func (r *reader) readVariables() error {
	v, err := r.require("variables", `["x", "y"]`)
	if err != nil {
		return err
	}
	if v.kind != unstable.Array {
		return r.errKind(v, `an array such as ["x", "y"]`)
	}
	if n := len(v.items); n < 1 || n > system.MaxDimension {
		return r.errorAt(v.offset, "there are %d variables; give from 1 to %d", n, system.MaxDimension)
	}
	for _, item := range v.items {
		name, err := r.string(item)
		if err != nil {
			return err
		}
		if err := r.declare(name, "variable", item.offset); err != nil {
			return err
		}
		r.spec.Variables = append(r.spec.Variables, name)
	}
	return nil
}

// declare adds a name. Names clash if formulas would take
// them for one another, as with the micro sign and μ.
func (r *reader) declare(name, role string, offset int) error {
	if err := formula.CheckName(name); err != nil {
		return r.errorAt(offset, "%v", err)
	}
	folded := norm.NFKC.String(name)
	for _, earlier := range r.names {
		if norm.NFKC.String(earlier) == folded {
			return r.errorAt(offset, "the name %s is taken by the %s %s; rename one of them", name, r.declared[earlier].role, earlier)
		}
	}
	if len(r.names) == maxNames {
		return r.errorAt(offset, "the spec declares more than %d names, which is the limit; remove some", maxNames)
	}
	r.names, r.declared[name] = append(r.names, name), declaration{role, offset}
	return nil
}

func (r *reader) readEquations() error {
	v, err := r.require("f", `["-y", "x - y"]`)
	if err != nil {
		return err
	}
	r.spec.F, err = perVariable(r, v, "one formula", r.formula)
	if err != nil {
		return err
	}
	r.spec.Equations, err = perVariable(r, v, "one formula", r.formulaText)
	return err
}
