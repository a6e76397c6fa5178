package sbml

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestExample(t *testing.T) {
	r, w := imported(t, string(must(os.ReadFile(example))))
	wantAll(t, string(r.Text), `"(supply - binding)/cell",  # S'`, `binding = "cell*(k_on*S*E - k_off*ES)"`,
		`E = "total_E - ES"  # free enzyme`, `total_E = "E_0 + ES_0"`, "k_out = 0.5\n", "S_0 = 5 ")
	wantAll(t, strings.Join(r.Notices, "\n"), "m.xml:18: P_out only accumulates")
	if !slices.Equal(w.Variables, []string{"S", "ES", "P"}) || !slices.Equal(w.start(), []float64{5, 0, 0}) {
		t.Errorf("it starts %v at %v", w.Variables, w.start())
	}
	// P solves 1/(1 + P²) = P/2, and the flux 1/2 gives the rest.
	if want := []float64{0.33333333, 0.25, 1}; !slices.Equal(w.Near, want) {
		t.Errorf("it rests at %v, want %v", w.Near, want)
	}
	for i, state := range course(t, r.Spec, w.start(), []float64{0, 0.1, 1, 3, 10, 100}, nil) {
		for j, x := range state {
			if side := w.Domain.Box[j]; x < side[0] || x > side[1] || side[1] > 10 {
				t.Errorf("state %d is %v, and the box %v", i, state, w.Domain.Box)
			}
		}
	}
}

func TestNamesAndDecimals(t *testing.T) {
	long := strings.Repeat("n", 70)
	local := func(items string) string { return parameters(items) + "</kineticLaw>" }
	scheme := strings.Split(reactions("exp -> : (times k exp pi exp_ only)", "-> exp : (times k "+long+")"), "</kineticLaw>")
	r, w := imported(t, document(species("exp=0.1"), parameters("pi=3 exp_=1 k=9 r1_k=7 exp__0=2 "+long+"=0.12345678901234567890123"),
		scheme[0]+local("k=2 only=1E-3")+scheme[1]+"</kineticLaw>"+scheme[2]))
	wantAll(t, string(r.Text), `"exp_2",  # its SBML id is exp`, "pi_ = 3  # its SBML id is pi", "= 0.12345678901234567890123  # its SBML id is "+long,
		`r1 = "r1_k_*exp_2*pi_*exp_*only"`, "r1_k_ = 2  # in r1; its SBML id is k", "only = 0.001  # in r1\n", `r2 = "k*nnn`)
	if want := 9 * 0.12345678901234567890123 / 0.006; math.Abs(w.Near[0]-want) > 1e-5 {
		t.Errorf("it rests at %v, want %v", w.Near, want)
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = `a&quot;\&#10;[domain]&#13;f = 1&#x202e;&#x7f;&#x85;µ`
	text := strings.NewReplacer(`id="m"`, `name="`+hostile+`"`, `id="A"`, `id="A" name="`+hostile+`"`).Replace(decay)
	r := must(Import(t.Context(), "new\nline\xff.xml", []byte(text)))
	const tamed = `a"\ [domain] f = 1 µ`
	if w := readBack(r.Text); w.Name != tamed || r.Spec.Name != tamed || len(w.F) != 1 {
		t.Errorf("the spec is\n%s", r.Text)
	}
	wantAll(t, string(r.Text), "# "+tamed+"\n", "# Imported from new line\ufffd.xml")
}

var decay = document(species("A=1"), reactions("A -> : A"))

func TestEncodings(t *testing.T) {
	text := strings.Replace(decay, `id="m"`, `name="Café"`, 1)
	declared := func(encoding string) string { return `<?xml version="1.0" encoding="` + encoding + `"?>` + text }
	want, _ := imported(t, text)
	for name, data := range map[string]string{
		"byte-order mark":   "\ufeff" + declared("UTF-8"),
		"CRLF":              strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":            must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))),
		"UTF-16, big end":   must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(declared("UTF-8"))),
		"Latin-1":           must(charmap.ISO8859_1.NewEncoder().String(declared("ISO-8859-1"))),
		"stale declaration": declared("ISO-8859-1"),
		"doctype":           `<!DOCTYPE sbml SYSTEM "absent.dtd">` + text,
		"prefixes":          strings.NewReplacer("</", "</s:", "<", "<s:", "xmlns", "xmlns:s").Replace(text),
	} {
		if got, _ := imported(t, data); string(got.Text) != string(want.Text) {
			t.Errorf("%s gives\n%s", name, got.Text)
		}
	}
}

func TestEveryFateGivesAUsableSpec(t *testing.T) {
	for _, c := range []struct {
		rules  []string
		notice string
	}{
		{[]string{"x' = (minus 1 x)"}, ""},
		{[]string{"y' = (minus y)"}, ""},
		{[]string{"x' = (minus (power y 2.5) x)", "y' = (minus 1 y)"}, ""},
		{[]string{"x' = (minus (power (divide y 3) 0.5) x)"}, ""},
		{[]string{"x' = x"}, "grows without bound"},
		{[]string{"x' = (times x x)"}, "grows without bound"},
		{[]string{"x' = 2"}, "grows without bound"},
		{[]string{"x' = 0"}, "ever changes"},
		{[]string{"y' = (times y (minus 1 y))"}, "does not look exponentially stable"},
		{[]string{"x' = (minus (ln x) 1)"}, "undefined"},
		{[]string{"y' = (divide 1 y)"}, "undefined"},
		{[]string{"x' = y", "y' = (minus (times y (minus 1 (times x x))) x)"}, "oscillates with period 6.663 and reaches no steady state; use --all"},
	} {
		r, w := imported(t, document(species("x=1 y=0"), rules(c.rules...)))
		notices := strings.Join(r.Notices, "\n")
		if !strings.Contains(notices, c.notice) || (c.notice == "") != (notices == "") || r.Oscillates != strings.Contains(c.notice, "--all") {
			t.Errorf("%q gives the notices %q", c.rules, notices)
		}
		for i, x := range w.start() {
			if side := w.Domain.Box[i]; x < side[0] || x > side[1] || side[1]-side[0] > 100 || side[1]-side[0] < 0.1 {
				t.Errorf("%q has the box %v", c.rules, w.Domain.Box)
			}
		}
	}
}

func TestAnOutputMayUseWhatIsNotSupported(t *testing.T) {
	model := func(rate string) string {
		return document(species("A=1"), parameters("clock=0 twice=0"), rules("clock = (sin "+symbol("time")+")", "twice = (times 2 clock)"), reactions("A -> : "+rate))
	}
	r, _ := imported(t, model("A"))
	wantAll(t, strings.Join(r.Notices, "\n"), ":4: clock is left out", ":4: twice is left out", "explicit time is not supported")
	_, err := Import(t.Context(), "m.xml", []byte(model("(times twice A)")))
	wantAll(t, fmt.Sprint(err), "m.xml:5: <csymbol>: explicit time")
}

func TestWhatIsIgnoredIsTold(t *testing.T) {
	text := document(species("A=1"), `<listOfParameters><parameter id="unset"/></listOfParameters>`,
		`<listOfRules><rateRule variable="unset"/></listOfRules>`,
		`<listOfConstraints><constraint>`+mathML("(lt A 2)")+`<message><p>too much</p></message></constraint></listOfConstraints>`,
		`<l:listOfLayouts><l:layout/></l:listOfLayouts>`, reactions("A -> : A"))
	r, _ := imported(t, strings.Replace(text, " level", ` xmlns:l="http://www.sbml.org/sbml/level3/version1/layout/version1" l:required="false" level`, 1))
	wantAll(t, strings.Join(r.Notices, "\n"), ":1: the package layout is ignored", ":4: unset is left out", `:5: <rateRule variable="unset"> has no formula`, ":6: this <constraint> is not checked")
}

// ruleFor returns the formula that the reader makes of MathML in x, a and b.
func ruleFor(prefix string) (string, error) {
	m, err := read([]byte(document(functions("f = [bvar a] [bvar x] (minus a (times 2 x))"), species("x=1 y=1"), parameters("a=2 b=3"), rules("y = "+prefix))))
	if err != nil {
		return "", err
	}
	return m.byName["y"].formula.String(), nil
}

func TestMathML(t *testing.T) {
	for prefix, want := range map[string]string{
		"(plus (plus) (times) (minus x))":                                   "0 + 1 + -x",
		"(divide a (times b (divide x b)))":                                 "a/(b*x/b)",
		"(power -2 (minus a (plus b x)))":                                   "(-2)^(a - (b + x))",
		"(@f x a)":                                                          "x - 2*a",
		"(log x)":                                                           "log(x)/log(10)",
		"(log [logbase a] x)":                                               "log(x)/log(a)",
		"(root [degree 3] (root x))":                                        "sqrt(x)^(1/3)",
		"(max (min x a b) (abs x))":                                         "max(min(x, a, b), abs(x))",
		`<cn type="e-notation"> -1.5 <sep/> -3 </cn>$`:                      "-0.0015",
		`<cn type="rational">1<sep/>3</cn>$`:                                "(1/3)",
		"[semantics (times <pi/>$ <exponentiale/>$)]":                       "pi*exp(1)",
		"[piecewise [piece x (lt x a)] [otherwise a]]":                      "min(x, a)",
		"[piecewise [piece a (leq x a)] [piece x (gt x a)]]":                "max(a, x)",
		"[piecewise [piece (minus x) (lt x 0)] [otherwise x]]":              "abs(x)",
		"[piecewise [piece (times 3 (minus x a)) (gt x a)] [otherwise 0]]":  "max(3*(x - a), 0)",
		"[piecewise [piece (times b (minus x a)) (gt x a)] [otherwise 0]]":  "b*(x - min(a, x))",
		"[piecewise [piece 0 (gt x a)] [otherwise (times b (minus x a))]]":  "b*(x - max(a, x))",
		"[piecewise [piece (times b x) (lt x a)] [otherwise (times a b)]]":  "b*min(x, a)",
		"[piecewise [piece 0 (lt x 0)] [otherwise (divide x (plus a x))]]":  "max(x, 0)/(a + max(x, 0))",
		"[piecewise [piece -1 (lt x -1)] [piece 2 (gt x 2)] [otherwise x]]": "min(2, max(x, -1))",
	} {
		if got, err := ruleFor(prefix); got != want {
			t.Errorf("%s gives %q, %v; want %s", prefix, got, err, want)
		}
	}
}

func TestFunctionsOfOneArgument(t *testing.T) {
	direct := map[string]func(float64) float64{
		"abs": math.Abs, "exp": math.Exp, "ln": math.Log, "sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "arcsin": math.Asin, "arccos": math.Acos, "arctan": math.Atan,
		"arcsinh": math.Asinh, "arccosh": math.Acosh, "arctanh": math.Atanh,
	}
	reciprocal := strings.NewReplacer("sec", "cos", "csc", "sin", "cot", "tan")
	for name := range inTermsOfX {
		w := readBack([]byte(`variables = ["x"]`))
		for _, x := range []float64{-2.5, -0.3, 0.7, 1.9} {
			var want float64
			switch f := direct[reciprocal.Replace(name)]; {
			case direct[name] != nil:
				want = f(x)
			case strings.HasPrefix(name, "arc"):
				want = f(1 / x)
			default:
				want = 1 / f(x)
			}
			if got := w.at([]float64{x}, must(ruleFor("("+name+" x)"))); !math.IsNaN(want) && !(math.Abs(got-want) < 1e-12) {
				t.Errorf("%s(%g) is %g, want %g", name, x, got, want)
			}
		}
	}
}

func TestLevelOneFormulas(t *testing.T) {
	for text, want := range map[string]string{
		"-x^2^3":                        "((-x)^2)^3",
		"x - 1 - 2/x/3*.5e1":            "x - 1 - 2/x/3*5",
		"pow(x, 3) + sqr(x) * sqrt(x)":  "x^3 + x^2*sqrt(x)",
		"log(x) - log10((x)) + exp(-1)": "log(x) - log(x)/log(10) + exp(-1)",
		"x x":                           `unexpected "x"`,
		"(x +":                          "ends too early",
		"hilli(x, 1, 2, 3)":             "<hilli>: this MathML has no counterpart",
	} {
		m, err := read(fmt.Appendf(nil, `<sbml level="1"><model><listOfParameters><parameter name="x" value="1"/></listOfParameters>
			<listOfRules><parameterRule name="x" type="rate" formula="%s"/></listOfRules></model></sbml>`, text))
		if err == nil && m.byName["x"].formula.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", text, err, want)
		}
	}
}
