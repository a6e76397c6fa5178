package formula

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/interval"
)

var testNames = []string{"x", "y", "mu", "lambda", "type", "x_1", "E", "I", "gamma", "μ", "φ", "z1", "max"}

var spellings = map[string]string{
	"x - mu*(1 - x^2)*y":         "x - mu*(1 - x^2)*y",
	"x**2**3":                    "x^2^3",
	"(x**2)**3":                  "(x^2)^3",
	"-x^2 + (-x)^2":              "-x^2 + (-x)^2",
	"x-(y-1) + (x-y)-1":          "x - (y - 1) + (x - y) - 1",
	"x/(2*y) * (x/2)":            "x/(2*y)*(x/2)",
	"x^-2*y":                     "x^-2*y",
	"+x*-y":                      "x*-y",
	"2.^x + 2.*x + 2./x + 2.**x": "2^x + 2*x + 2/x + 2^x",
	"z1.^2.*y./x":                "z1^2*y/x",
	"x.^(y.^2)":                  "x^y^2",
	"ln(x) + arctan (y)":         "log(x) + atan(y)",
	"1e-3+.5+5.+1.50E+2+007+0e9": "0.001 + 0.5 + 5 + 150 + 7 + 0",
	"1e−7 + 12.5e300":            "1e-7 + 1.25e301",
	"−x × y · 2 ⋅ π ÷ 3":         "-x*y*2*pi/3",
	"x² − y⁻¹ + sin(x)¹⁰":        "x^2 - y^-1 + sin(x)^10",
	"x\u00a0+\u2009y\u200b\n":    "x + y",
	"\u00b5*\u03d5*𝑥*z₁*𝜋":       "μ*φ*x*z1*pi",
	"lambda*type*x_1*E*I*gamma":  "lambda*type*x_1*E*I*gamma",
	"max^2":                      "max^2",
}

func same(a, b *Node) bool {
	return a.Kind == b.Kind && a.Text == b.Text && (a.Kind != Number || a.Value.Cmp(b.Value) == 0) &&
		slices.EqualFunc(a.Args, b.Args, same)
}

func mustParse(t *testing.T, text string) *Node {
	t.Helper()
	n, err := Parse(text, testNames)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return n
}

func TestSpellings(t *testing.T) {
	for text, want := range spellings {
		if got := mustParse(t, text).String(); got != want {
			t.Errorf("%q reads as %q, want %q", text, got, want)
		}
	}
}

func TestNumbersAreExact(t *testing.T) {
	for text, want := range map[string]string{"0.1": "1/10", "120e-5": "3/2500", "9007199254740993": "9007199254740993/1"} {
		if got := mustParse(t, text).Value.String(); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestStringOfComputedNumbers(t *testing.T) {
	n := &Node{Kind: Pow, Args: []*Node{{Value: big.NewRat(-3, 2)}, {Value: big.NewRat(-1, 3)}}}
	if got, want := n.String(), "(-1.5)^(-1/3)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func testValue(name string) interval.Interval {
	return interval.Point(map[string]float64{"x": 0.5, "y": -3}[name])
}

func TestEnclose(t *testing.T) {
	for text, want := range map[string]float64{
		"-y^2": -9, "2^3^2": 512, "8/4/2": 1, "8-4-2": 2, "2^-1*4": 2, "y^(6/2)": -27, "4^x": 2, "pi/3": math.Pi / 3,
		"sin(x)": math.Sin(.5), "cos(x)": math.Cos(.5), "tan(x)": math.Tan(.5), "exp(x)": math.Exp(.5), "log(x)": math.Log(.5),
		"sqrt(x)": math.Sqrt(.5), "tanh(x)": math.Tanh(.5), "sinh(x)": math.Sinh(.5), "cosh(x)": math.Cosh(.5), "atan(x)": math.Atan(.5),
	} {
		got := mustParse(t, text).Enclose(testValue)
		if !(math.Abs(got.Lo-want) < 1e-13 && math.Abs(got.Hi-want) < 1e-13) {
			t.Errorf("%s is in %v, want %v", text, got, want)
		}
	}
	if got := mustParse(t, "0.1").Enclose(nil); !(got.Lo < 0.1 && got.Hi >= 0.1) {
		t.Errorf("%v misses one tenth, which is below the nearest float", got)
	}
	for _, text := range []string{"log(y)", "y^0.5", "1/(x - 0.5)", "0*sqrt(y)"} {
		if got := mustParse(t, text).Enclose(testValue); got.Finite() {
			t.Errorf("%s is undefined, but got %v", text, got)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		text   string
		offset int
		want   string
	}{
		{"1 + 2x", 5, "2*x"}, {"x y", 2, "x*y"}, {"x(1)", 1, "not a function"}, {"(x)(y)", 3, ")*("},
		{"xy", 0, "x*y"}, {"−lamda", 3, "did you mean lambda?"}, {"phi", 0, "did you mean φ?"}, {"Pi", 0, "did you mean pi?"},
		{"q", 0, "declare it"}, {"e^x", 0, "exp(1)"}, {"Sin(x)", 0, "did you mean sin?"}, {"sec(x)", 0, "1/cos(x)"},
		{"1+Abs(x)", 2, "did you mean abs"}, {"sign(x)", 0, "tanh"}, {"floor(x)", 0, "jumps"}, {"|x|", 0, "abs(x)"},
		{"min(x)", 0, "min(a, b)"}, {"clip(x,1)", 0, "lo, hi"}, {"clip(x,1,2,3)", 10, "clip three"}, {"sat*x", 0, "declare it"},
		{"sin x", 0, "parentheses"}, {"sin²(x)", 0, "sin(x)^2"}, {"np.sin(x)", 2, "module"}, {"log(x,2)", 5, "one argument"},
		{" ", 0, "empty"}, {"x +", 3, "ends after"}, {"x*/y", 2, "operand"}, {"2*(x", 2, "never closed"}, {"x)", 1, "closes nothing"},
		{"1,5", 1, "point"}, {"1.2.3", 3, "one number"}, {"x' = y", 1, "right-hand side"}, {"x<1", 1, "comparison"},
		{"x.^2.^3", 5, "MATLAB"}, {"x²^3", 3, "parentheses"}, {"x⁻", 1, "superscript"}, {"xⁿ", 1, "unexpected"}, {"\xff", 0, "unexpected"},
		{"1e999999999", 0, "outside"}, {"1e-99999999999999999999999", 0, "outside"}, {"0." + strings.Repeat("1", 1001), 0, "digits"},
		{"x^1025", 1, "limit"}, {"9^9^9^9", 3, "limit"}, {"((2^100)^100)^100", 8, "limit"}, {"x^(1/0)", 1, "undefined"},
		{strings.Repeat("(", 5000), 200, "nests"}, {strings.Repeat("-", 5000), 200, "nests"},
		{strings.Repeat("x+", 5000), 3999, "chained"}, {strings.Repeat(" ", maxLength+1), 0, "bytes"},
		{strings.Repeat("x*x*x*x*x*x*x*x*x*x+", 1500), 20002, "more than 20000"},
	} {
		_, err := Parse(c.text, testNames)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Offset != c.offset || !strings.Contains(e.Message, c.want) {
			t.Errorf("%.40q: got %#v, want %q at %d", c.text, err, c.want, c.offset)
		}
	}
}

func TestParseInequality(t *testing.T) {
	for text, want := range map[string][]string{
		"y <= 1 - x": {"1 - x - y"}, "x>-1": {"x - -1"}, "0 ≤ x < y ⩾ 2": {"x - 0", "y - x", "y - 2"},
		"x": nil, "x = 1": nil, "x <": nil, "x < 2y": nil,
	} {
		margins, err := ParseInequality(text, testNames)
		var got []string
		for _, m := range margins {
			got = append(got, m.String())
		}
		if !slices.Equal(got, want) || (err == nil) != (want != nil) {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestParseRange(t *testing.T) {
	if lo, hi, err := ParseRange(" [-pi/3, 2*mu] ", testNames); err != nil || lo.String() != "-pi/3" || hi.String() != "2*mu" {
		t.Errorf("got %v, %v, %v", lo, hi, err)
	}
	if lo, hi, err := ParseRange("3", nil); err != nil || lo != hi {
		t.Errorf("got %p, %p, %v; want one node", lo, hi, err)
	}
	for _, text := range []string{"[1]", "[1,2", "[1,2,3]", "[1,2]*2", "[", "1,2"} {
		if _, _, err := ParseRange(text, nil); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestCheckName(t *testing.T) {
	for _, name := range append([]string{"e", "_", "θ₁", "ẋ"}, testNames...) {
		if err := CheckName(name); err != nil {
			t.Error(err)
		}
	}
	for _, name := range []string{"", "1x", "x y", "x'", "x²", "a-b", "pi", "π", "sin", "ln", "\xff", strings.Repeat("a", 65)} {
		if CheckName(name) == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Add("[1, 2]")
	f.Add("0 <= x < 1")
	f.Fuzz(func(t *testing.T, text string) {
		n, parseErr := Parse(text, testNames)
		_, inequalityErr := ParseInequality(text, testNames)
		_, _, rangeErr := ParseRange(text, testNames)
		for _, err := range []error{parseErr, inequalityErr, rangeErr} {
			if e, ok := errors.AsType[*Error](err); err != nil && (!ok || e.Offset < 0 || e.Offset > len(text)) {
				t.Fatalf("%#v is not placed in the text", err)
			}
		}
		if parseErr != nil {
			return
		}
		if !same(n, mustParse(t, n.String())) {
			t.Fatalf("%s parses to another tree", n)
		}
		if x := n.Enclose(testValue); x.Lo > x.Hi {
			t.Fatalf("%s is in %v", n, x)
		}
	})
}
