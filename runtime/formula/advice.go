package formula

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// jumps holds the functions that are not continuous, each with a continuous stand-in.
var jumps = map[string]string{
	"sign": "sat(10*x) or tanh(10*x)", "sgn": "sat(10*x) or tanh(10*x)",
	"heaviside": "sigmoid(20*x)", "step": "sigmoid(20*x)", "piecewise": "min, max or clip",
	"floor": "x - 1/2 + sin(2*pi*x)/pi", "ceil": "x + 1/2 + sin(2*pi*x)/pi",
	"ceiling": "x + 1/2 + sin(2*pi*x)/pi", "round": "x + sin(2*pi*(x + 1/2))/pi",
	"mod": "sin(x)", "rem": "sin(x)",
}

// rewrites spells other systems' functions in this language.
var rewrites = map[string]string{
	"cot": "cos(x)/sin(x)", "sec": "1/cos(x)", "csc": "1/sin(x)",
	"coth": "cosh(x)/sinh(x)", "sech": "1/cosh(x)", "csch": "1/sinh(x)",
	"asin": "atan(x/sqrt(1 - x^2))", "arcsin": "atan(x/sqrt(1 - x^2))",
	"acos": "pi/2 - atan(x/sqrt(1 - x^2))", "arccos": "pi/2 - atan(x/sqrt(1 - x^2))",
	"asinh": "log(x + sqrt(x^2 + 1))", "acosh": "log(x + sqrt(x^2 - 1))", "atanh": "log((1 + x)/(1 - x))/2",
	"log10": "log(x)/log(10)", "log2": "log(x)/log(2)", "log1p": "log(1 + x)", "expm1": "exp(x) - 1",
	"pow": "x^y", "power": "x^y", "cbrt": "x^(1/3)", "rational": "(1/3)",
	"fabs": "abs(x)", "clamp": "clip(x, lo, hi)", "maximum": "max(a, b)", "minimum": "min(a, b)",
	"softplus": "log(1 + exp(x))", "sinc": "sin(x)/x", "exprel": "(exp(x) - 1)/x",
}

// greek names the letters from α to ω.
var greek = strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi
	omicron pi rho sigma sigma tau upsilon phi chi psi omega`)

func characterFix(r rune) string {
	switch r {
	case '|':
		return "write abs(x)"
	case '=', '\'', '′':
		return "write only the right-hand side of an equation, and <= or >= in an inequality"
	case '{', '}':
		return "group with ( and )"
	case '√':
		return "write sqrt(...)"
	case '\\':
		return "LaTeX is not read, so write a/b for \\frac{a}{b} and mu for \\mu"
	case '.':
		return "write a function without its module, as sin(x), and a number as 0.5"
	case ';':
		return "remove it, and give each formula its own string"
	}
	return "a formula has numbers, names, functions, parentheses and + - * / ^"
}

func unknownFunction(name string, names []string) string {
	lower := strings.ToLower(name)
	if jumps[lower] != "" {
		return fmt.Sprintf("%s jumps, so solutions need not exist or be unique; model it with a continuous term such as %s", name, jumps[lower])
	}
	fix := "use one of " + strings.Join(slices.Sorted(maps.Keys(functions)), ", ")
	if rewrite := rewrites[lower]; rewrite != "" {
		fix = "write it as " + rewrite
	} else if near := nearest(name, slices.Concat(slices.Sorted(maps.Keys(functions)), names)); near != "" {
		fix = "did you mean " + near + "?"
	}
	return fmt.Sprintf("unknown function %s; %s", quote(name), fix)
}

func unknownName(name string, names []string) string {
	return fmt.Sprintf("unknown name %s; %s", quote(name), nameFix(name, names))
}

func nameFix(name string, names []string) string {
	if name == "e" || name == "E" {
		return "write exp(1) for Euler's number and exp(x) for its powers, or declare " + name
	}
	for _, first := range names {
		if second, ok := strings.CutPrefix(name, first); ok && slices.Contains(names, second) {
			return "write " + first + "*" + second + " for a product"
		}
	}
	if near := nearest(name, slices.Concat(names, []string{"pi"})); near != "" {
		return "did you mean " + near + "?"
	}
	if len(names) == 0 {
		return "only numbers, pi and functions of them are allowed here"
	}
	list := strings.Join(names[:min(len(names), 12)], ", ")
	if len(names) > 12 {
		list += ", …"
	}
	return "declare it, or use one of " + list
}

// nearest returns the candidate that name most likely misspells, or "".
func nearest(name string, candidates []string) string {
	length := utf8.RuneCountInString(name)
	if length > maxNameLength {
		return ""
	}
	best, least := "", min(length/2, 1+length/4)+1
	for _, candidate := range candidates {
		if d := editDistance(spelledOut(name), spelledOut(candidate)); d < least {
			best, least = candidate, d
		}
	}
	return best
}

// spelledOut brings μ₁, Mu_1 and mu1 to one form.
func spelledOut(name string) []rune {
	var letters []rune
	for _, r := range strings.ToLower(fold(name)) {
		if 'α' <= r && r <= 'ω' {
			letters = append(letters, []rune(greek[r-'α'])...)
		} else if r != '_' {
			letters = append(letters, r)
		}
	}
	return letters
}

func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0]++
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// quote shows the user's text in a message, at a readable length.
func quote(text string) string {
	if utf8.RuneCountInString(text) > maxNameLength {
		return fmt.Sprintf("%.*q…", maxNameLength, text)
	}
	return fmt.Sprintf("%q", text)
}
