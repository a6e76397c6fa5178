package emit

import (
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// ourNames matches the lower-case names that the kernels declare or use. All
// their other names have a capital, which a variable's has only in the suffix Var.
var ourNames = regexp.MustCompile(`^([ct]\d+|(f|df|p|q|slack)\d*|i|k|row|inner|uniforms|columns|tile|point|box|` +
	`partials|b2|b3|smooth|power|math|slices|interval|system)$`)

func meansSomethingInGo(name string) bool {
	return token.IsKeyword(name) || types.Universe.Lookup(name) != nil
}

// PackageName makes the name of an importable Go package from any text.
func PackageName(name string) string {
	// Decomposing keeps the e of é.
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(norm.NFKD.String(name)))
	if !token.IsIdentifier(name) || meansSomethingInGo(name) || slices.Contains([]string{"main", "init", "documentation"}, name) {
		return "ode" + name
	}
	return name
}

// localNames returns distinct Go names that recall the variables'.
func localNames(variables []string) []string {
	var names []string
	for axis, variable := range variables {
		name := strings.Map(func(r rune) rune {
			if unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic) && unicode.IsLower(r) && unicode.IsLetter(r) || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, strings.ToLower(norm.NFKD.String(variable)))
		if name == "" || unicode.IsDigit(rune(name[0])) {
			name = "x" + name
		}
		if meansSomethingInGo(name) || ourNames.MatchString(name) || slices.Contains(names, name) {
			name = fmt.Sprintf("%sVar%d", name, axis+1)
		}
		names = append(names, name)
	}
	return names
}

// oneLine makes text safe inside a // comment.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, " "), func(r rune) bool {
		return r == ' ' || !unicode.IsPrint(r)
	}), " ")
}

// equals ends a statement with the formula of its value, if that is short. The
// sign in front keeps a formula from reading as a directive.
func equals(formula string) string {
	const longest = 100
	if formula == "" || len(formula) > longest {
		return ""
	}
	return "= " + oneLine(formula)
}
