package sbml

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/verifier"
)

const example = "../../../examples/enzyme/model.xml"

// shared returns the path of reference material beside the project, and skips the test without it.
func shared(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join("../../../../shared/sbml", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the reference material is not here: %v", err)
	}
	return path
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// written is the text of a spec, read without the generator.
type written struct {
	Name                    string
	Variables, F            []string
	Eliminated              []string
	Definitions, Parameters map[string]any
	Near                    []float64 `toml:"equilibrium_near"`
	Require                 struct{ States [][]string }
	Domain                  struct{ Box [][2]float64 }

	formulas map[string]*formula.Node
	names    []string
}

func readBack(text []byte) *written {
	w := &written{formulas: map[string]*formula.Node{}}
	if err := toml.Unmarshal(text, w); err != nil {
		panic(err)
	}
	w.names = slices.AppendSeq(slices.AppendSeq(slices.Clone(w.Variables), maps.Keys(w.Definitions)), maps.Keys(w.Parameters))
	for _, section := range []map[string]any{w.Definitions, w.Parameters} {
		for name, value := range section {
			w.set(name, fmt.Sprint(value))
		}
	}
	return w
}

func (w *written) set(name, text string) { w.formulas[name] = must(formula.Parse(text, w.names)) }

// at evaluates a formula of the spec's names at a state.
func (w *written) at(state []float64, text string) float64 {
	known := map[string]interval.Interval{}
	for i, x := range state {
		known[w.Variables[i]] = interval.Point(x)
	}
	var value func(name string) interval.Interval
	value = func(name string) interval.Interval {
		if _, ok := known[name]; !ok {
			known[name] = w.formulas[name].Enclose(value)
		}
		return known[name]
	}
	return must(formula.Parse(text, w.names)).Enclose(value).Mid()
}

func (w *written) start() (state []float64) {
	for _, text := range w.Require.States[0] {
		state = append(state, w.at(nil, text))
	}
	return state
}

func course(t *testing.T, s *spec.Spec, start, times []float64, set map[string]string) [][]float64 {
	t.Helper()
	v := verifier.New(&must(derive.System(s)).Definition)
	simulation, err := v.Simulate(t.Context(), start, times, verifier.Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	return simulation.States
}

// document returns a model of level 2 with the compartment c, and each part on a line of its own from line 3.
func document(parts ...string) string {
	return `<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">` + "\n" +
		`<listOfCompartments><compartment id="c" size="1"/></listOfCompartments>` + "\n" +
		strings.Join(parts, "\n") + "\n</model></sbml>\n"
}

// each puts items such as "A=1 B=2" into a list, by a format that takes both sides.
func each(list, format, items string) string {
	text := "<" + list + ">"
	for item := range strings.FieldsSeq(items) {
		id, value, _ := strings.Cut(item, "=")
		text += fmt.Sprintf(format, id, value)
	}
	return text + "</" + list + ">"
}

func species(items string) string {
	return each("listOfSpecies", `<species id="%s" compartment="c" initialConcentration="%s"/>`, items)
}

func parameters(items string) string {
	return each("listOfParameters", `<parameter id="%s" value="%s"/>`, items)
}

var wordOrBracket = regexp.MustCompile(`<.*?>+\$|[()\[\]]|[^\s()\[\]]+`)

// mathML translates prefix notation: "(plus x 1)" is an <apply>, "(@f x)" a
// call, "[piece a b]" an element with children, and "<tag/>$" itself.
func mathML(prefix string) string {
	text, tokens := "", wordOrBracket.FindAllString(prefix, -1)
	var open []string
	for i, token := range tokens {
		switch {
		case token == "(":
			text += "<apply>"
		case token == ")":
			text += "</apply>"
		case token == "[":
		case token == "]":
			text, open = text+"</"+open[len(open)-1]+">", open[:len(open)-1]
		case token[0] == '<':
			text += strings.TrimSuffix(token, "$")
		case token[0] == '@':
			text += "<ci>" + token[1:] + "</ci>"
		case i > 0 && tokens[i-1] == "[":
			text, open = text+"<"+token+">", append(open, token)
		case i > 0 && tokens[i-1] == "(":
			text += "<" + token + "/>"
		case decimalPattern.MatchString(token):
			text += "<cn> " + token + " </cn>"
		default:
			text += "<ci> " + token + " </ci>"
		}
	}
	return `<math xmlns="http://www.w3.org/1998/Math/MathML">` + text + "</math>"
}

// reactions takes lines such as "A B -> C : (times k A B)", and calls them r1, r2 and so on.
func reactions(lines ...string) string {
	text := "<listOfReactions>"
	for i, line := range lines {
		scheme, rate, _ := strings.Cut(line, ":")
		from, to, _ := strings.Cut(scheme, "->")
		const reference = `<speciesReference species="%s"/>%s`
		text += fmt.Sprintf(`<reaction id="r%d">%s%s<kineticLaw>%s</kineticLaw></reaction>`,
			i+1, each("listOfReactants", reference, from), each("listOfProducts", reference, to), mathML(rate))
	}
	return text + "</listOfReactions>"
}

// rules takes lines such as "x' = (minus x)" and "y = (plus x 1)".
func rules(lines ...string) string {
	text := "<listOfRules>"
	for _, line := range lines {
		target, value, _ := strings.Cut(line, " = ")
		tag := "assignmentRule"
		if id, isRate := strings.CutSuffix(target, "'"); isRate {
			target, tag = id, "rateRule"
		}
		text += fmt.Sprintf(`<%s variable="%s">%s</%[1]s>`, tag, target, mathML(value))
	}
	return text + "</listOfRules>"
}

// functions takes lines such as "f = [bvar x] (times x x)".
func functions(lines ...string) string {
	text := "<listOfFunctionDefinitions>"
	for _, line := range lines {
		id, body, _ := strings.Cut(line, " = ")
		text += fmt.Sprintf(`<functionDefinition id="%s">%s</functionDefinition>`, id, mathML("[lambda "+body+"]"))
	}
	return text + "</listOfFunctionDefinitions>"
}

func imported(t *testing.T, text string) (*Result, *written) {
	t.Helper()
	result, err := Import(t.Context(), "m.xml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return result, readBack(result.Text)
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
