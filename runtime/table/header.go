package table

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// unit matches the end of a heading such as "x [m]" or "v (m/s)".
var unit = regexp.MustCompile(`\s*(\[[^][]*\]|\([^()]*\))$`)

func fold(name string) string { return strings.ToLower(norm.NFKC.String(name)) }

// header is a line that names every variable.
type header struct {
	line      int
	separator byte
	names     []string
}

// asHeader returns nil unless l names every variable.
func asHeader(l line, variables []string) *header {
	for _, separator := range []byte(separators) {
		names, ok := split(nil, withoutRemark(l.text), separator)
		names = filled(names)
		for i, name := range names {
			names[i] = strings.Trim(unit.ReplaceAllString(name, ""), "'")
		}
		absent := func(variable string) bool { return len(matches(names, variable, variables)) == 0 }
		if ok && !slices.ContainsFunc(variables, absent) {
			return &header{l.number, separator, names}
		}
	}
	return nil
}

// matches lists the names that are exactly variable or, failing that, those
// that differ from it only in case and are not exactly another variable.
func matches(names []string, variable string, variables []string) []int {
	var exact, loose []int
	folded := fold(variable)
	for i, name := range names {
		if name == variable {
			exact = append(exact, i)
		} else if fold(name) == folded && !slices.Contains(variables, name) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// mayHead reports whether text could be a row under h, even a damaged one.
func (h *header) mayHead(text string) bool {
	if !hasNumber(text) {
		return false
	}
	return looksNumeric(words(text)[0]) || slices.ContainsFunc([]byte(separators), func(separator byte) bool {
		fields, _ := split(nil, text, separator)
		return len(fields) >= len(h.names)
	})
}

// layout places each variable in the one column that names it.
func (h *header) layout(variables []string) (layout, error) {
	l := layout{variables: variables, width: len(h.names), headerLine: h.line}
	for _, variable := range variables {
		found := matches(h.names, variable, variables)
		if len(found) > 1 {
			return l, errorAt(h.line, "columns %d and %d both name %s; rename or remove one", found[0]+1, found[1]+1, variable)
		}
		if slices.Contains(l.columns, found[0]) {
			return l, errorAt(h.line, "column %q fits two variables; spell the names exactly as %s", h.names[found[0]], strings.Join(variables, ","))
		}
		l.columns = append(l.columns, found[0])
	}
	return l, nil
}
