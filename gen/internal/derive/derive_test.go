package derive

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/system"
)

// load reads a spec with n variables x1, x2, ….
func load(tb testing.TB, f []string, rest string) *spec.Spec {
	tb.Helper()
	var variables, equations, box string
	for i, equation := range f {
		variables += fmt.Sprintf(`"x%d",`, i+1)
		equations += fmt.Sprintf("%q,", equation)
		box += "[-2, 2],"
	}
	text := fmt.Sprintf("variables = [%s]\nf = [%s]\ndomain.box = [%s]\n%s", variables, equations, box, rest)
	s, err := spec.Parse("s.toml", []byte(text), os.ReadFile)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func derived(t *testing.T, f []string, rest string) *Result {
	t.Helper()
	r, err := System(load(t, f, rest))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestVanDerPol(t *testing.T) {
	r := derived(t, []string{"-x2", "x1 - mu*(1 - x1^2)*x2"}, "parameters.mu = 3")
	d := r.Definition
	partials := []system.Partial{{Component: 1, Axes: []int{0, 0}}, {Component: 1, Axes: []int{0, 1}}, {Component: 1, Axes: []int{0, 0, 1}}}
	if !reflect.DeepEqual(d.Partials, partials) || !reflect.DeepEqual(r.PartialFormulas, []string{"2*mu*x2", "2*mu*x1", "2*mu"}) {
		t.Errorf("partials %v = %q", d.Partials, r.PartialFormulas)
	}
	if d.Programs.Jacobian.Outputs[2] != system.Zero {
		t.Error("∂f1/∂x1 is not marked as zero")
	}

}

func given(key, formula string) string {
	return fmt.Sprintf("parameters.a = 2\n[derivatives]\n%q = %q\n", key, formula)
}

func TestProvenDerivativeIsUsedButNotDifferentiated(t *testing.T) {
	f := []string{"tan(x1)"}
	r := derived(t, f, given("d(f1,x1)", "1/cos(x1)^2"))
	if r.JacobianFormulas[1] != "1/cos(x1)^2" || len(r.Notices) != 0 {
		t.Errorf("Df = %s, with notices %q", r.JacobianFormulas[1], r.Notices)
	}
	if want := derived(t, f, "").PartialFormulas; !reflect.DeepEqual(r.PartialFormulas, want) {
		t.Errorf("higher derivatives %q, want %q", r.PartialFormulas, want)
	}
}

func TestUnprovenDerivativeIsReplaced(t *testing.T) {
	for _, c := range []struct{ f, derivative, notice string }{
		{"sin(x1)^2", "sin(2*x1)", "agrees"},
		{"x1^2/2", "sqrt((x1 + 3)^2) - 3", "agrees"}, // wrong only outside the box
		{"x1^2", "log(-1 - x1^2)", "could not be compared"},
	} {
		r := derived(t, []string{c.f}, given("d(f1,x1)", c.derivative))
		if len(r.Notices) != 1 || !strings.HasPrefix(r.Notices[0], "s.toml:6:") || !strings.Contains(r.Notices[0], c.notice) {
			t.Errorf("%s: notices %q", c.derivative, r.Notices)
		}
		if want := derived(t, []string{c.f}, "").Definition.Programs; !reflect.DeepEqual(r.Definition.Programs, want) {
			t.Errorf("%s reached the programs", c.derivative)
		}
	}
}

func TestWrongDerivativeIsRefused(t *testing.T) {
	for _, c := range []struct{ f, key, derivative, detail string }{
		{"a*x1^3", "d(f1,x1,x1,x1)", "5*a", `a = 2 it is 10, but the derivative is 12; write "6*a"`},
		{"a*x1", "d(f1,x1)", "2", "it is 2, but"}, // right only at the default
		{"x1", "d(f1,x1,x1)", "1", "the derivative is 0"},
		{"x1^2/2", "d(f1,x1)", "sqrt(x1^2)", "x1 = -"},
		{"log(x1)", "d(f1,x1)", "-1/x1", "it is -"},
		{"x1/3", "d(f1,x1)", "0.333333333333333333", "less than rounding"},
		{"sin(x1)/3", "d(f1,x1)", "0.333333333333333333*cos(x1)", "less than rounding"},
		{"x1", "d(f1,x1)", "1 + 1e-390*x1", "less than rounding"},
	} {
		_, err := System(load(t, []string{c.f}, given(c.key, c.derivative)))
		for _, want := range []string{"s.toml:6:", c.key, "at x1 = ", c.detail} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s for %s: error %v lacks %q", c.derivative, c.f, err, want)
			}
		}
	}
}

func TestHash(t *testing.T) {
	hash := func(f, rest string) string { return derived(t, []string{f}, rest).Definition.Hash }
	want := hash("-a*x1^3", "parameters = {a = 1, b = 2}")
	if hash("- a * (x1**3)", "name = 'other'\nparameters = {b = 5, a = 7}") != want {
		t.Error("the hash depends on spelling, name or values")
	}
	for _, f := range []string{"-b*x1^3", "-a*x1^3 + 0/x1"} {
		if hash(f, "parameters = {a = 1, b = 2}") == want {
			t.Errorf("%s has the same hash", f)
		}
	}
}

// coupled returns n equations, in each of which the variables meet at every depth.
func coupled(n, depth int) []string {
	f := make([]string, n)
	for i := range f {
		f[i] = fmt.Sprint("x", i+1)
		for j := range depth {
			f[i] = fmt.Sprintf("sin(x%d*%s + %d)", (i+j+1)%n+1, f[i], j)
		}
	}
	return f
}

func TestLargeSystemsHaveNoGrid(t *testing.T) {
	for want, f := range map[string][]string{
		"kernels may have 20000": coupled(6, 10), "150000 subexpressions": coupled(6, 90), "32 variables": coupled(32, 2),
	} {
		d := derived(t, f, "").Definition
		if !strings.Contains(d.NoGrid, want) || len(d.Programs.System.Outputs) != len(f) || d.Programs.Bounds.Code != nil || d.Partials != nil {
			t.Errorf("the reason %q lacks %q, or the programs are wrong", d.NoGrid, want)
		}
	}
}

func TestAConstantMustReadBack(t *testing.T) {
	_, err := System(load(t, []string{"a^1000*a^1000*x1"}, "parameters.a = 1"))
	if err == nil || !strings.Contains(err.Error(), "need the constant a^2000") {
		t.Errorf("the error is %v", err)
	}
}

func TestGivenDerivativesAreCheckedWithoutAGrid(t *testing.T) {
	const given = "[definitions]\nc = 'cos(x32*x31)'\n[derivatives]\n'd(f31,x32)' = "
	if r := derived(t, coupled(32, 1), given+"'x31*c'"); r.Notices != nil {
		t.Errorf("notices %q", r.Notices)
	}
	if _, err := System(load(t, coupled(32, 1), given+"'x32*c'")); err == nil || !strings.Contains(err.Error(), "is not the derivative") {
		t.Errorf("the error is %v", err)
	}
}

func TestAGivenDerivativeWithANarrowerDomainIsReplaced(t *testing.T) {
	for _, c := range []struct {
		f, given string
		narrower bool
	}{
		{"-x1 + x1^3", "(3*x1^3 - x1)/x1", true},
		{"x1^2/2", "sqrt(x1)^2", true},
		{"sin(x1)", "sin(x1)/tan(x1)", true},
		{"a*x1", "a^2/a", true},
		{"sqrt(x1)", "1/(2*sqrt(x1))", false},
		{"atan(x1)", "1/(1 + x1^2)", false},
		{"tan(x1)", "1/cos(x1)^2", false},
		{"tanh(x1)", "1/cosh(x1)^2", false},
		{"1/(2*a*(x1 + 1))", "-1/(2*a*(x1 + 1)^2)", false},
	} {
		r := derived(t, []string{c.f}, "parameters.a = 2\nderivatives.jacobian = [['"+c.given+"']]")
		plain := derived(t, []string{c.f}, "parameters.a = 2")
		replaced := len(r.Notices) == 1 && strings.Contains(r.Notices[0], "may be undefined") && slices.Equal(r.JacobianFormulas, plain.JacobianFormulas)
		if replaced != c.narrower || !c.narrower && r.Notices != nil {
			t.Errorf("%s for %s: notices %q", c.given, c.f, r.Notices)
		}
	}
}

func TestDefinitionsAreShared(t *testing.T) {
	definitions := "[definitions]\nd0 = 'x1'\n"
	for i := 1; i <= 200; i++ {
		definitions += fmt.Sprintf("d%d = 'sin(d%d)*d%[2]d/(2 + d%[2]d^2)'\n", i, i-1)
	}
	if code := derived(t, []string{"d200"}, definitions).Definition.Programs.System.Code; len(code) < 200 || len(code) > 2000 {
		t.Errorf("f has %d operations", len(code))
	}
}

func TestTheHashCoversDefinitions(t *testing.T) {
	hashOf := func(u string) string { return derived(t, []string{"u"}, "definitions.u = '"+u+"'").Definition.Hash }
	if hashOf("-x1") == hashOf("x1") || hashOf("0.10*x1") != hashOf("0.1 * x1") {
		t.Error("it does not go by the parsed formula")
	}
}
