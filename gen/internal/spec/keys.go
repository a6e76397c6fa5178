package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/runtime/schema"
)

var topKeys = schema.Keys[schema.File]()

func keyNames(keys []schema.Key) (names []string) {
	for _, key := range keys {
		names = append(names, key.Name)
	}
	return names
}

// checkKeys refuses unknown keys first, since a misspelt key also looks like a missing one.
func (r *reader) checkKeys() error { return r.checkTable(r.root, topKeys) }

func (r *reader) checkTable(table *value, keys []schema.Key) error {
	known := keyNames(keys)
	for _, entry := range table.items {
		if !slices.Contains(known, entry.key) {
			return r.errorAt(entry.keyOffset, "unknown key %s; %s", entry.label, keyFix(entry.key, known))
		}
	}
	for _, key := range keys {
		switch inner := table.get(key.Name); {
		case inner == nil || !key.Section:
		case inner.kind != unstable.Table:
			return r.errorAt(inner.keyOffset, "%s is a section; write [%[1]s] on a line of its own, with key = value lines below it", key.Name)
		case key.Keys != nil:
			if err := r.checkTable(inner, key.Keys); err != nil {
				return err
			}
		}
	}
	return nil
}

func keyFix(key string, known []string) string {
	if key == "jacobian" {
		return "move it under [derivatives]"
	}
	for _, top := range topKeys {
		if top.Name == key && !top.Section {
			return "move it above the first [section]"
		}
		if slices.Contains(keyNames(top.Keys), key) {
			return "move it under [" + top.Name + "]"
		}
	}
	typed := strings.ToLower(shown(key))
	best := slices.MinFunc(known, func(a, b string) int { return editDistance(typed, a) - editDistance(typed, b) })
	if editDistance(typed, best) <= (len(best)+1)/3 {
		return "did you mean " + best + "?"
	}
	return "the keys here are " + strings.Join(known, ", ")
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// require returns a top-level key, or says how to add it.
func (r *reader) require(key, example string) (*value, error) {
	if v := r.root.get(key); v != nil {
		return v, nil
	}
	for _, s := range topKeys {
		if stray := r.root.get(s.Name).get(key); stray != nil && stray.kind == unstable.Array {
			return nil, r.errorAt(stray.keyOffset, "%s stands under [%s]; move it above the first [section]", key, s.Name)
		}
	}
	return nil, r.errorAt(0, "%s is missing; add a line such as %[1]s = %s above the first [section]", key, example)
}

// quoted makes the user's text short and printable enough for a message.
func quoted(text string) string { return fmt.Sprintf("%.80q", text) }

// shown is quoted, without the quotes where nothing needed escaping.
func shown(key string) string {
	if q := quoted(key); key == "" || q != `"`+key+`"` {
		return q
	}
	return key
}
