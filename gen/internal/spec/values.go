package spec

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/runtime/formula"
)

// errKind says that v is not the wanted kind of value.
func (r *reader) errKind(v *value, want string) error {
	found := quoted(v.text)
	switch v.kind {
	case unstable.Array:
		found = "an array"
	case unstable.Table:
		found = "a table"
	case unstable.String:
		found = "the text " + found
	}
	return r.errorAt(v.offset, "%s has %s where it needs another kind of value; write %s", v.label, found, want)
}

func (r *reader) string(v *value) (string, error) {
	if v.kind != unstable.String {
		return "", r.errKind(v, "text in quotes")
	}
	return v.text, nil
}

// array returns the items of v, of which there must be count. want describes them.
func (r *reader) array(v *value, count int, want string) ([]*value, error) {
	if v.kind != unstable.Array {
		return nil, r.errKind(v, "an array with "+want)
	}
	if len(v.items) != count {
		return nil, r.errorAt(v.offset, "%s has %d item(s) here and needs %d; give %s", v.label, len(v.items), count, want)
	}
	return v.items, nil
}

// perVariable reads an array that has one item, described by what, for each variable.
func perVariable[T any](r *reader, v *value, what string, read func(*value) (T, error)) ([]T, error) {
	items, err := r.array(v, len(r.spec.Variables), what+" for each of "+strings.Join(r.spec.Variables, ", "))
	if err != nil {
		return nil, err
	}
	results := make([]T, len(items))
	for i, item := range items {
		results[i], err = read(item)
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// optional reads v into target, unless the key is absent.
func optional[T any](target *T, v *value, read func(*value) (T, error)) (err error) {
	if v != nil {
		*target, err = read(v)
	}
	return err
}

// formulaText returns a string's text, or a number's exact decimal.
func (r *reader) formulaText(v *value) (string, error) {
	switch v.kind {
	case unstable.String:
		return v.text, nil
	case unstable.Integer, unstable.Float:
		text := strings.TrimPrefix(strings.ReplaceAll(v.raw, "_", ""), "+")
		if strings.HasSuffix(text, "inf") || strings.HasSuffix(text, "nan") {
			return "", r.errorAt(v.offset, "%s is %s; give a finite number", v.label, v.raw)
		}
		if v.kind == unstable.Integer && len(text) < 100 {
			if integer, ok := new(big.Int).SetString(text, 0); ok {
				return integer.String(), nil
			}
		}
		return text, nil
	}
	return "", r.errKind(v, "a number, or a formula in quotes")
}

// errInFormula places an error of package formula within v.
func (r *reader) errInFormula(v *value, err error) error {
	offset := v.offset
	if mistake, ok := errors.AsType[*formula.Error](err); ok {
		offset = v.offsetWithin(mistake.Offset)
	}
	return r.errorAt(offset, "%v", err)
}

func (r *reader) formula(v *value) (*formula.Node, error) {
	text, err := r.formulaText(v)
	if err != nil {
		return nil, err
	}
	node, err := formula.Parse(text, r.names)
	if err != nil {
		return nil, r.errInFormula(v, err)
	}
	return node, nil
}

// appendNames adds the names that n uses to list, once each.
func appendNames(list []string, n *formula.Node) []string {
	if n.Kind == formula.Name && !slices.Contains(list, n.Text) {
		return append(list, n.Text)
	}
	for _, arg := range n.Args {
		list = appendNames(list, arg)
	}
	return list
}

// number reads a setting. Settings are plain floats that --set cannot move, so
// they may not use parameters.
func (r *reader) number(v *value) (float64, error) {
	node, err := r.formula(v)
	if err != nil {
		return 0, err
	}
	if used := appendNames(nil, node); used != nil {
		return 0, r.errorAt(v.offset, "%s uses %s but must be constant; write its value", v.label, used[0])
	}
	x := approximate(node)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, r.errorAt(v.offset, "%s is undefined or overflows here; give a finite number", v.label)
	}
	return x, nil
}

// approximate rounds a literal to the nearest float64, and takes the middle of
// the enclosure of any other constant.
func approximate(n *formula.Node) float64 {
	switch n.Kind {
	case formula.Number:
		x, _ := n.Value.Float64()
		return x
	case formula.Neg:
		return 0 - approximate(n.Args[0])
	}
	if enclosure := n.Enclose(nil); enclosure.Finite() {
		return enclosure.Mid()
	}
	return math.NaN()
}

func (r *reader) positive(v *value) (float64, error) {
	x, err := r.number(v)
	if err == nil && x <= 0 {
		err = r.errorAt(v.offset, "%s is %g; give a positive number", v.label, x)
	}
	return x, err
}

// integer also reads whole numbers such as 1e6.
func (r *reader) integer(v *value, least, most int) (int, error) {
	x, err := r.number(v)
	if err != nil {
		return 0, err
	}
	if x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		return 0, r.errorAt(v.offset, "%s is %.15g; give a whole number from %d to %d", v.label, x, least, most)
	}
	return int(x), nil
}

func (r *reader) boolean(v *value) (bool, error) {
	if v.kind != unstable.Bool {
		return false, r.errKind(v, "true or false, without quotes")
	}
	return v.text == "true", nil
}
