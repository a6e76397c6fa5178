package spec

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/system"
)

// Definition is a named formula, with its text as the user wrote it.
type Definition struct {
	system.Binding
	Value *formula.Node
}

// declareNames declares parameters, definitions and outputs before any formula is read, as they may come in any order.
func (r *reader) declareNames() error {
	for _, section := range [][2]string{{"parameters", "parameter"}, {"definitions", "definition"}} {
		for _, entry := range r.root.get(section[0]).entries() {
			if err := r.declare(entry.key, section[1], entry.keyOffset); err != nil {
				return err
			}
		}
	}
	for _, network := range r.root.get("networks").entries() {
		if err := r.declareOutputs(network); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readDefinitions() error {
	for _, entry := range r.root.get("definitions").entries() {
		node, err := r.formula(entry)
		if err != nil {
			return err
		}
		text, err := r.formulaText(entry)
		if err != nil {
			return err
		}
		r.spec.Definitions = append(r.spec.Definitions, Definition{system.Binding{Name: entry.key, Formula: text}, node})
		r.uses[entry.key] = appendNames(nil, node)
	}
	return nil
}

// checkCycles refuses a definition or an output that depends on itself.
func (r *reader) checkCycles() error {
	cleared := map[string]bool{}
	var visit func(name string, waiting []string) error
	visit = func(name string, waiting []string) error {
		if cleared[name] {
			return nil
		}
		if first := slices.Index(waiting, name); first >= 0 {
			return r.errorAt(r.declared[name].offset, "%s is defined through itself (%s uses %[1]s); write one of these without the others",
				name, strings.Join(waiting[first:], " uses "))
		}
		for _, used := range r.uses[name] {
			if err := visit(used, append(waiting, name)); err != nil {
				return err
			}
		}
		cleared[name] = true
		return nil
	}
	for _, name := range r.names {
		if err := visit(name, nil); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readEliminated() error {
	return optional(&r.spec.Eliminated, r.root.get("eliminated"), func(v *value) ([]string, error) {
		var earlier []string
		return each(r, v, `names of definitions, such as ["S2"]`, func(item *value) (string, error) {
			name, err := r.string(item)
			switch {
			case err != nil:
			case r.declared[name].role != "definition":
				err = r.errorAt(item.offset, "%s is not a definition; under [definitions], give the law by which it is eliminated", quoted(name))
			case slices.Contains(earlier, name):
				err = r.errorAt(item.offset, "%s is listed twice; keep one", name)
			}
			earlier = append(earlier, name)
			return name, err
		})
	})
}

func (r *reader) readRequire() error {
	table, require := r.root.get("require"), &r.spec.Settings.Require
	return cmp.Or(
		optional(&require.States, table.get("states"), func(v *value) ([][]string, error) {
			return each(r, v, "states, such as [[0.5, -1]]", func(state *value) ([]string, error) {
				return perVariable(r, state, "one number", r.exact)
			})
		}),
		optional(&require.Box, table.get("box"), func(v *value) ([][2]string, error) {
			return perVariable(r, v, "one pair [lo, hi]", r.exactSide)
		}),
	)
}

// exact reads a formula of the parameters, which is kept as text so that nothing rounds it.
func (r *reader) exact(v *value) (string, error) {
	node, err := r.formula(v)
	if err != nil {
		return "", err
	}
	for _, used := range appendNames(nil, node) {
		if role := r.declared[used].role; role != "parameter" {
			return "", r.errorAt(v.offset, "%s uses the %s %s; write numbers and parameters only", v.label, role, used)
		}
	}
	if !node.Enclose(r.parameterValue).Finite() {
		return "", r.errorAt(v.offset, "%s is undefined or overflows here; give a finite number", v.label)
	}
	return node.String(), nil
}

func (r *reader) exactSide(v *value) (side [2]string, err error) {
	ends, err := r.array(v, 2, "the two ends, [lo, hi]")
	if err != nil {
		return side, err
	}
	var nodes [2]*formula.Node
	for i, end := range ends {
		side[i], err = r.exact(end)
		if err != nil {
			return side, err
		}
		nodes[i], err = r.formula(end)
		if err != nil {
			return side, err
		}
	}
	if nodes[0].Enclose(r.parameterValue).Lo > nodes[1].Enclose(r.parameterValue).Hi {
		err = r.errorAt(v.offset, "%s is reversed, from %.80s down to %.80s; put the lower end first", v.label, side[0], side[1])
	}
	return side, err
}

// each reads an array of any length, whose items are described by what.
func each[T any](r *reader, v *value, what string, read func(*value) (T, error)) (results []T, err error) {
	if v.kind != unstable.Array {
		return nil, r.errKind(v, "an array of "+what)
	}
	for _, item := range v.items {
		result, err := read(item)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}
