package spec

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// source is the decoded text of a spec. Offsets into it count bytes.
type source struct{ path, text string }

// place returns "file:line:column", where the column counts characters.
func (s source) place(offset int) string {
	before := s.text[:offset]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return fmt.Sprintf("%s:%d:%d", s.path, strings.Count(before, "\n")+1, column+1)
}

func (s source) errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", s.place(offset), fmt.Sprintf(format, args...))
}

// offsetWithin maps an offset in the text of v back to the source, past the
// opening quotes and any escapes.
func (v *value) offsetWithin(offset int) int {
	raw := v.raw
	if raw[0] != '"' && raw[0] != '\'' {
		return v.offset
	}
	i := 1
	if strings.HasPrefix(raw, `"""`) || strings.HasPrefix(raw, "'''") {
		i = len(raw) - len(strings.TrimPrefix(raw[3:], "\n"))
	}
	for i < len(raw)-1 {
		written, meant := 1, 1
		if raw[0] == '"' && raw[i] == '\\' {
			written, meant = escapeLengths(raw[i:])
		}
		if meant > offset {
			break
		}
		i, offset = i+written, offset-meant
	}
	return v.offset + i
}

// escapeLengths measures the valid TOML escape that starts s, and what it stands for.
func escapeLengths(s string) (written, meant int) {
	switch s[1] {
	case ' ', '\t', '\n':
		return len(s) - len(strings.TrimLeft(s[1:], " \t\n")), 0
	case 'x', 'u', 'U':
		r, _, rest, _ := strconv.UnquoteChar(s, '"')
		return len(s) - len(rest), utf8.RuneLen(r)
	}
	return 2, 1
}
