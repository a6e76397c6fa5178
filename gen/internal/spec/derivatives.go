package spec

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/formula"
)

var derivativeKey = regexp.MustCompile(`^\s*d\s*\(\s*f_?(\d+)\s*,(.*)\)\s*$`)

func (r *reader) readDerivatives() error {
	table := r.root.get("derivatives")
	if table == nil {
		return nil
	}
	for _, entry := range table.items {
		read := r.readPartial
		if entry.key == "jacobian" {
			read = r.readJacobian
		}
		if err := read(entry); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readJacobian(v *value) error {
	rows, err := matrix(r, v, func(entry *value) (*value, error) { return entry, nil })
	if err != nil {
		return err
	}
	for component, row := range rows {
		for axis, entry := range row {
			if err := r.addDerivative(entry, component, []int{axis}); err != nil {
				return err
			}
		}
	}
	return nil
}

// matrix reads a square matrix by rows.
func matrix[T any](r *reader, v *value, read func(*value) (T, error)) ([][]T, error) {
	return perVariable(r, v, "one row [...]", func(row *value) ([]T, error) { return perVariable(r, row, "one entry", read) })
}

// readPartial reads an entry whose key is like "d(f2,x,y)".
func (r *reader) readPartial(v *value) error {
	variables := r.spec.Variables
	match := derivativeKey.FindStringSubmatch(v.key)
	if match == nil {
		return r.errorAt(v.keyOffset, `unknown key %s; write jacobian, or a key such as "d(f1,%s,%[2]s)"`, v.label, variables[0])
	}
	number, err := strconv.Atoi(match[1])
	if err != nil || number < 1 || number > len(variables) {
		return r.errorAt(v.keyOffset, "there is no equation f%.20s; count them from f1 to f%d", match[1], len(variables))
	}
	names := strings.Split(match[2], ",")
	if len(names) > 3 {
		return r.errorAt(v.keyOffset, "%s has order %d and the proof uses at most the third; remove it", quoted(v.key), len(names))
	}
	var axes []int
	for _, name := range names {
		node, err := formula.Parse(name, variables)
		if err != nil || node.Kind != formula.Name {
			return r.errorAt(v.keyOffset, "%s is not a variable; differentiate along %s", quoted(strings.TrimSpace(name)), strings.Join(variables, ", "))
		}
		axes = append(axes, slices.Index(variables, node.Text))
	}
	slices.Sort(axes)
	return r.addDerivative(v, number-1, axes)
}

func (r *reader) addDerivative(v *value, component int, axes []int) (err error) {
	d := Derivative{Component: component, Axes: axes, Place: r.place(v.offset)}
	d.Formula, err = r.formula(v)
	if err != nil {
		return err
	}
	d.Text, err = r.formulaText(v)
	if err != nil {
		return err
	}
	names := make([]string, len(axes))
	for i, axis := range axes {
		names[i] = r.spec.Variables[axis]
	}
	d.Key = fmt.Sprintf("d(f%d,%s)", component+1, strings.Join(names, ","))
	r.spec.Derivatives = append(r.spec.Derivatives, d)
	return nil
}
