package formula

import (
	"errors"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

var aliases = map[string]string{"ln": "log", "arctan": "atan", "π": "pi"}

// startsName leaves out modifier letters, because xⁿ is not a name.
func startsName(r rune) bool {
	return r == '_' || unicode.IsLetter(r) && !unicode.Is(unicode.Lm, r)
}

func continuesName(r rune) bool {
	subscript := '₀' <= r && r <= '₉' || 'ₐ' <= r && r <= 'ₜ' || 'ᵢ' <= r && r <= 'ᵪ' || r == 'ⱼ'
	return startsName(r) || isDigit(r) || subscript || unicode.Is(unicode.Mn, r)
}

// fold gives one spelling to the forms of a letter: the micro sign and μ, ϕ
// and φ, mathematical italic 𝑥 and x, x₁ and x1.
func fold(name string) string { return norm.NFKC.String(name) }

// builtin returns "pi" or the function that name stands for, or else "".
func builtin(name string) string {
	name = fold(name)
	if name == "pi" || functions[name] != nil {
		return name
	}
	return aliases[name]
}

// declared finds the declaration of name. The exact spelling wins.
func declared(name string, names []string) (string, bool) {
	if slices.Contains(names, name) {
		return name, true
	}
	folded := fold(name)
	for _, candidate := range names {
		if fold(candidate) == folded {
			return candidate, true
		}
	}
	return "", false
}

// CheckName says why name cannot be declared as a variable or a parameter.
// Only pi and the analytic functions other than sigmoid are reserved.
func CheckName(name string) error {
	if name == "" {
		return errors.New("the name is empty; use one such as x or mu")
	}
	if length := utf8.RuneCountInString(name); length > maxNameLength {
		return fmt.Errorf("the name has %d characters and the limit is %d; shorten it", length, maxNameLength)
	}
	for i, r := range name {
		if i == 0 && !startsName(r) {
			return fmt.Errorf("the name %q starts with %q; start it with a letter", name, r)
		}
		if !continuesName(r) {
			return fmt.Errorf("the name %q contains %q; use only letters, digits and _", name, r)
		}
	}
	if meaning := builtin(name); meaning == "pi" || meaning != "" && functions[meaning].reserved {
		return fmt.Errorf("the name %q means the built-in %s; choose another, such as %s_", name, meaning, name)
	}
	return nil
}
