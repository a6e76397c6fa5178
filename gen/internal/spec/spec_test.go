package spec

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"example.com/contragen/runtime/system"
)

// full is a sample of the first spec format, which must open for ever. Do not change it.
const full = `name = "van der Pol"
variables = ["x", "y"]
f = ["−y", "x - mu*(1 - x**2)*y"]
equilibrium_near = [0, "1/4"]

[parameters]
mu = "2*a"
"β" = [-0.1, "pi/3"]
a = +1_0.000000000000000000001
k = 0x10
w = "[a, 2*a]"

[derivatives]
jacobian = [[0, -1], ["1 + 2*mu*x*y", "-mu*(1 - x^2)"]]
"d(f2, y, x)" = "2*mu*x"
"d(f2,x,y)" = "2*x*mu"

[domain]
box = [["-pi", 2.5], [-5.5, 5.5]]
vertices = 2200
scale = [1, 2]

[collocation]
file = "points.csv"
trend = true

[metric]
wendland = [6, 4]
c = 0.9
rhs = [[2, 1], [1, 3]]
vertices = [10, 1e3]

[lyapunov]
wendland = [5, 3]
c = 0.5
delta = 1e-4
box = [[-1, 1], [-2, 2]]

[basin]
steps = 1_000_000
`

const minimal = `variables = ["x", "y"]
f = ["-x", "-y"]
[domain]
box = [[-1, 1], [-1, 1]]
`

func readTestFile(name string) ([]byte, error) {
	switch name {
	case "points.csv":
		return []byte("Y;X\r\n0,1;-0\r\n2;1e-30\r\n0,10;0\r\n"), nil
	case "many.csv":
		return []byte(strings.Repeat("1,2\n", maxPoints+1)), nil
	}
	return nil, fs.ErrNotExist
}

func mustParse(t *testing.T, text string) *Spec {
	t.Helper()
	s, err := Parse("s.toml", []byte(text), readTestFile)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func expect[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestEveryKey(t *testing.T) {
	s := mustParse(t, full)
	expect(t, s.Name, "van der Pol")
	expect(t, s.Variables, []string{"x", "y"})
	expect(t, s.Equations, []string{"−y", "x - mu*(1 - x**2)*y"})
	expect(t, s.F[1].String(), "x - mu*(1 - x^2)*y")
	expect(t, s.Parameters, []system.Binding{
		{Name: "a", Formula: "10.000000000000000000001"}, {Name: "mu", Formula: "2*a"},
		{Name: "β", Formula: "[-0.1, pi/3]"}, {Name: "k", Formula: "16"}, {Name: "w", Formula: "[a, 2*a]"},
	})
	var derivatives []string
	for _, d := range s.Derivatives {
		derivatives = append(derivatives, d.Place+" "+d.Key+" "+d.Text)
	}
	expect(t, derivatives, []string{
		"s.toml:14:14 d(f1,x) 0", "s.toml:14:17 d(f1,y) -1", "s.toml:14:23 d(f2,x) 1 + 2*mu*x*y", "s.toml:14:39 d(f2,y) -mu*(1 - x^2)",
		"s.toml:15:17 d(f2,x,y) 2*mu*x", "s.toml:16:15 d(f2,x,y) 2*x*mu",
	})
	expect(t, s.Derivatives[4].Component, 1)
	expect(t, s.Derivatives[4].Axes, []int{0, 1})
	expect(t, s.Settings, system.Settings{
		Near: []float64{0, 0.25}, Box: [][2]float64{{-math.Pi, 2.5}, {-5.5, 5.5}}, Vertices: []int{2200, 2200}, Scale: []float64{1, 2},
		Points: "x,y\n0,0.1\n1e-30,2\n", Trend: true,
		Metric:   system.Fit{Wendland: [2]int{6, 4}, C: 0.9, Vertices: []int{10, 1000}},
		Lyapunov: system.Fit{Wendland: [2]int{5, 3}, C: 0.5, Box: [][2]float64{{-1, 1}, {-2, 2}}},
		RHS:      []float64{2, 1, 1, 3}, Delta: 1e-4, GrowthSteps: 1e6,
	})
}

func TestUnsetStaysZero(t *testing.T) {
	s := mustParse(t, minimal)
	expect(t, s.Name, "s")
	expect(t, s.Settings, system.Settings{Box: [][2]float64{{-1, 1}, {-1, 1}}})
}

func TestNameIsAnyPrintableText(t *testing.T) {
	const name = "../Rössler <b> */ 👨\u200d🔧"
	expect(t, mustParse(t, "name = '"+name+"'\n"+minimal).Name, name)
}

func TestInlineTablesAndLattice(t *testing.T) {
	s := mustParse(t, "collocation = {spacing = 0.03, inside = ['-1 <= x <= 1']}\nmetric.c = 2\n"+minimal)
	expect(t, s.Settings.Spacing, 0.03)
	expect(t, s.Settings.Inside, []string{"-1 <= x <= 1"})
	expect(t, s.Settings.Metric.C, 2)
}

func TestEncodings(t *testing.T) {
	windows := strings.ReplaceAll(full, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"\ufeff" + full, windows, wide, wide[2:], full + "# f\xfcr\n"} {
		expect(t, mustParse(t, text), mustParse(t, full))
	}
}

// Each case replaces old by new in minimal, or appends new if old is empty.
// The sign ‸ marks where the error must point.
func TestMistakes(t *testing.T) {
	const variables, f, box = `["x", "y"]`, `"-y"`, "[[-1, 1], [-1, 1]]"
	for _, c := range []struct{ old, new, cause string }{
		{f, `"−y + 2‸x"`, "2*x"},
		{f, `'‸sign(y)'`, "jumps"},
		{f, `"\u2212y\t+ ‸z"`, "unknown name"},
		{f, "\"\"\"\n x + \\\n   y +\n ‸z\"\"\"", "unknown name"},
		{f, `"y +‸"`, "ends after"},
		{f, `‸true`, "formula in quotes"},
		{f, `‸“y”`, "straight quotes"},
		{f, "\"‸\xb5\"", "UTF-8"},
		{`["-x", "-y"]`, `‸["-x"]`, "needs 2"},
		{variables, `["x", ‸"x"]`, "taken"},
		{variables, "[\"μ\", ‸\"\u00b5\"]", "taken"},
		{variables, `["x", ‸"pi"]`, "built-in"},
		{variables, `‸[]`, "from 1 to 32"},
		{variables, "‸[" + strings.Repeat(`"a",`, 33) + "]", "from 1 to 32"},
		{"variables", "‸variabels", "did you mean variables?"},
		{"variables = " + variables, "‸", "variables is missing"},
		{"variables", "name = ‸\"a\\nb\"\nvariables", "one line"},
		{"variables", "equilibrium_near = [0, ‸2]\nvariables", "outside"},
		{"[domain]\nbox", "‸box", "under [domain]"},
		{box, "[[-1, 1], # [a]\n ‸[1, -1]]", "write [-1, 1]"},
		{box, "[‸[1, 1], [-1, 1]]", "empty"},
		{box, "[[-1, ‸inf], [-1, 1]]", "finite"},
		{box, "[‸[-1e308, 1e308], [-1, 1]]", "overflows"},
		{box, `[[-1, ‸"x"], [-1, 1]]`, "constant"},
		{box, "[‸-1, 1]", "[lo, hi]"},
		{"", "‸box = 1", "already given at s.toml:4:1"},
		{"", "[‸domain]", "already given"},
		{"", "[[‸metric]]", "write [metric]"},
		{"", "[‸lyapnov]", "did you mean lyapunov?"},
		{"", "‸equilibrium_near = [0, 0]", "above the first"},
		{"", "vertices = [‸1, 5]", "from 2 to 134217728"},
		{"", "vertices = ‸2.5", "whole number"},
		{"", "vertices = ‸5_000_000", "2^44"},
		{"", "scale = [1, ‸0]", "positive"},
		{"", "[parameters]\n‸μ = 1", `in quotes, as "μ"`},
		{"", "[parameters]\nmu = ‸pi/3", "in quotes"},
		{"", "[parameters]\n‸x = 1", "taken by the variable"},
		{"", "[parameters]\na = ‸'b'\nb = 'a'", "a uses b uses a"},
		{"", "[parameters]\na = ‸'2*x'", "uses the variable"},
		{"", "[parameters]\na = ‸[2, 1]", "reversed"},
		{"", "[parameters]\na = [-1, 1]\nb = ‸'1/a'", "undefined"},
		{"", "[parameters]\na = [0, 1]\nb = 'a'\nc = ‸[0, 'b']", "fixed ends"},
		{"", "[parameters]\na = ‸1e999999999", "outside"},
		{"", "[derivatives]\nd‸(f1,x) = 1", `as "d(f1,x)"`},
		{"", "[derivatives]\n‸'d(f3,x)' = 1", "f1 to f2"},
		{"", "[derivatives]\n‸'d(f1,z)' = 1", "not a variable"},
		{"", "[derivatives]\n‸'d(f1,x,x,x,x)' = 1", "third"},
		{"", "[derivatives]\njacobian = [[1, 2], ‸[3]]", "needs 2"},
		{"", "[collocation]\nfile = 'points.csv'\n‸spacing = 1", "keep one"},
		{"", "[collocation]\n‸inside = ['x < 1']", "add spacing"},
		{"", "[collocation]\nspacing = 1\ninside = ['x‸']", "comparison"},
		{"", "[collocation]\nfile = ‸'absent.csv'", "cannot read"},
		{"", "[collocation]\nfile = ‸'many.csv'", "1000001 points"},
		{"", "[collocation]\ntrend = ‸'yes'", "true or false"},
		{"", "[metric]\nwendland = [6, ‸2]", "write [6, 3]"},
		{"", "[metric]\nwendland = [‸5, 4]", "write [6, 4]"},
		{"", "[metric]\nwendland = [‸33, 4]", "to 32"},
		{"", "[metric]\nrhs = [[1, 2], [‸3, 9]]", "symmetric"},
		{"", "[metric]\nrhs = ‸[[1, 1], [1, 1]]", "singular"},
		{"", "[metric]\nbox = [[-1, 1], ‸[0, 2]]", "leaves domain.box"},
		{"", "[lyapunov]\nbox = [‸[-2, 1], [0, 1]]", "leaves domain.box"},
		{"", "[definitions]\nu = 'x + ‸z'", "unknown name"},
		{"", "[definitions]\n‸u = 'v'\nv = 'x + w'\nw = '2*u'", "(u uses v uses w uses u)"},
		{"", "[definitions]\n‸x = '1'", "taken by the variable x"},
		{"", "[definitions]\nu = '1'\n[parameters]\nk = ‸'u'", "uses the definition u"},
		{"", "[definitions]\nu = 'x'\n[collocation]\nspacing = 1\ninside = '‸u < 1'", "unknown name"},
		{"variables", "eliminated = [‸'x']\nvariables", "not a definition"},
		{"", "[require]\nstates = [[0, ‸'x']]", "uses the variable x"},
		{"", "[require]\nstates = [‸0, 1]", "an array"},
		{"", "[require]\nstates = [[0, ‸'1/0']]", "undefined"},
		{"", "[require]\nbox = [[0, 1], ‸[1, 0.5]]", "reversed"},
		{"", "[require]\n‸state = []", "did you mean states"},
		{"", "[metric]\nrate = ‸0", "positive"},
		{"", "[networks]\n‸file = 'n.onnx'", "[networks.NAME]"},
		{"", "[networks.‸n]\nfile = 'n.onnx'", "networks.n.inputs is missing"},
		{"", "[networks.n]\nfile = ‸'absent.onnx'\ninputs = ['x']\noutputs = ['u']", "cannot read"},
		{"", "[networks.n]\nfile = ‸'points.csv'\ninputs = ['x']\noutputs = ['u']", "not ONNX"},
		{"", "[networks.n]\nfile = 'n.onnx'\ninputs = ['x']\noutputs = [‸'y']", "taken by the variable"},
		{"", "[basin]\nsteps = ‸0", "whole number"},
	} {
		text := minimal + c.new
		if c.old != "" {
			text = strings.Replace(minimal, c.old, c.new, 1)
		}
		before, after, _ := strings.Cut(text, "‸")
		place := source{"s.toml", before}.place(len(before)) + ": "
		_, err := Parse("s.toml", []byte(before+after), readTestFile)
		if err == nil || !strings.HasPrefix(err.Error(), place) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v; want %s%s", c.new, err, place, c.cause)
		}
	}
}

func TestLoad(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"s.toml": full, "points.csv": "1 2\n", "large.toml": strings.Repeat("#", maxSpecBytes+1),
		"empty.toml": minimal + "[collocation]\nfile = 'empty.csv'", "empty.csv": "x,y\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s, err := Load(filepath.Join(dir, "s.toml"))
	if err != nil {
		t.Fatal(err)
	}
	expect(t, s.Settings.Points, "x,y\n1,2\n")
	for name, cause := range map[string]string{"large.toml": "limit", "empty.toml": "empty.csv:1: the file holds no points", "absent.toml": "absent.toml: "} {
		if _, err := Load(filepath.Join(dir, name)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", name, err, cause)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(full)
	f.Add(minimal)
	f.Add("collocation = {spacing = 1, inside = [\"\"\"\nx \\\n <\\u0031\"\"\"]}\n" + minimal)
	placed := regexp.MustCompile(`^(s\.toml:\d+:\d+|\w+\.csv:\d+): [^\n]+; [^\n]+$`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse("s.toml", []byte(text), readTestFile)
		if err != nil {
			if !placed.MatchString(err.Error()) {
				t.Fatalf("%q is not one line of place, cause and fix", err)
			}
			return
		}
		empty := func(side [2]float64) bool { return !(side[0] < side[1]) }
		if n := len(s.Variables); n == 0 || len(s.F) != n || len(s.Settings.Box) != n || slices.ContainsFunc(s.Settings.Box, empty) {
			t.Fatalf("accepted %+v", s)
		}
	})
}
