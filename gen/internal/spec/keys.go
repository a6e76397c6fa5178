package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

type section struct {
	name string
	// keys is nil where the user chooses them.
	keys []string
}

var topKeys = []string{"name", "variables", "f", "equilibrium_near"}

var sections = []section{
	{"parameters", nil},
	{"derivatives", nil},
	{"domain", []string{"box", "vertices", "scale"}},
	{"collocation", []string{"file", "spacing", "inside", "trend"}},
	{"metric", []string{"wendland", "c", "rhs", "box", "vertices"}},
	{"lyapunov", []string{"wendland", "c", "delta", "box", "vertices"}},
	{"basin", []string{"steps"}},
}

// checkKeys refuses unknown keys first, since a misspelt key also looks like a missing one.
func (r *reader) checkKeys() error {
	known := slices.Clone(topKeys)
	for _, s := range sections {
		known = append(known, s.name)
	}
	if err := r.checkTable(r.root, known); err != nil {
		return err
	}
	for _, s := range sections {
		table := r.root.get(s.name)
		if table == nil {
			continue
		}
		if table.kind != unstable.Table {
			return r.errorAt(table.keyOffset, "%s is a section; write [%[1]s] on a line of its own, with key = value lines below it", s.name)
		}
		if s.keys == nil {
			continue
		}
		if err := r.checkTable(table, s.keys); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) checkTable(table *value, known []string) error {
	for _, entry := range table.items {
		if !slices.Contains(known, entry.key) {
			return r.errorAt(entry.keyOffset, "unknown key %s; %s", entry.label, keyFix(entry.key, known))
		}
	}
	return nil
}

func keyFix(key string, known []string) string {
	if slices.Contains(topKeys, key) {
		return "move it above the first [section]"
	}
	if key == "jacobian" {
		return "move it under [derivatives]"
	}
	for _, s := range sections {
		if slices.Contains(s.keys, key) {
			return "move it under [" + s.name + "]"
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
	for _, s := range sections {
		if stray := r.root.get(s.name).get(key); stray != nil && stray.kind == unstable.Array {
			return nil, r.errorAt(stray.keyOffset, "%s stands under [%s]; move it above the first [section]", key, s.name)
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
