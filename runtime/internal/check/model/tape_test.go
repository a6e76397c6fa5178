package model_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// onTape encloses f on a box, or returns nil if the tape is not defined there.
func onTape(m *model.Model, x ...interval.Interval) (f []interval.Interval) {
	t := m.Tape()
	values := make([]interval.Interval, len(t.Nodes))
	if !t.Enclose(x, values) {
		return nil
	}
	for _, output := range t.Outputs {
		f = append(f, values[output])
	}
	return f
}

func planar(t *testing.T, first, second, rest string) *model.Model {
	t.Helper()
	return fixture.Bind(t, fixture.Define(t, fmt.Sprintf("variables = ['x', 'y']\nf = [%q, %q]\n%s\n[domain]\nbox = [[-1, 1], [-1, 1]]", first, second, rest)))
}

func TestTheTapeHasTheValuesAndDomainOfTheFormulas(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, f := range [][2]string{
		{"tan(x)*sinh(y) - cosh(x - y)/(2 + y)^3 + atan(k*x)", "(x + 1)^(y + 0.5) - x^n + tanh(y)^5*sqrt(y + 1)"},
		{"x/x - y + 0*log(y + 1)", "sqrt(x + 1)^0 + (x - 1)^-2 - 0.1*(y - 3*(x + k))*exp(-x)"},
	} {
		m, defined := planar(t, f[0], f[1], "[parameters]\nk = 0.3\nn = 3"), 0
		for range 300 {
			x, y := interval.Point(float64(random.IntN(33)-16)/8), interval.Point(float64(random.IntN(33)-16)/8+0.01)
			values := map[string]interval.Interval{"x": x, "y": y, "k": m.Value("k"), "n": m.Value("n")}
			got, inDomain := onTape(m, x, y), x.Lo > -1
			for i, text := range f {
				node, err := formula.Parse(text, []string{"x", "y", "k", "n"})
				if err != nil {
					t.Fatal(err)
				}
				want := node.Enclose(func(name string) interval.Interval { return values[name] })
				inDomain = inDomain && want.Finite()
				if got != nil && !(got[i].Sub(want).Contains(0) && got[i].Hi-got[i].Lo < 1e-9) {
					t.Fatalf("%s at %v, %v is %v, want %v", text, x, y, got[i], want)
				}
			}
			if inDomain != (got != nil) {
				t.Fatalf("%v at %v, %v: the tape gives %v", f, x, y, got)
			}
			if inDomain {
				defined++
			}
		}
		if defined < 100 || defined > 280 {
			t.Errorf("%v is defined at %d points of 300", f, defined)
		}
	}
}

func TestEqualRangesAreNotEqualNumbers(t *testing.T) {
	m := planar(t, "sin(a*x) - sin(b*x)", "a*(y - 1)", "[parameters]\na = [1, 2]\nb = [1, 2]")
	f := onTape(m, interval.Point(0.5), interval.Point(1))
	if !f[0].Contains(0.36) || !f[0].Contains(-0.36) || f[1] != interval.Point(0) {
		t.Errorf("f is %v", f)
	}
}

func TestTapesAreShort(t *testing.T) {
	// x², x²·y and the sum; then 1 + x, its root, that root's reciprocal, and the product.
	m := planar(t, "-x + 2*(y - x^2*y)", "y/sqrt(1 + x)", "")
	if nodes := m.Tape().Nodes; len(nodes) != 2+3+4 {
		t.Errorf("the tape is %+v", nodes)
	}
}

// randomFormula returns one that is defined everywhere, and often repeats its parts.
func randomFormula(random *rand.Rand, depth int) string {
	pick := func(options string) string {
		list := strings.Fields(options)
		return list[random.IntN(len(list))]
	}
	if depth == 0 {
		return pick("x0 x0 x1 x1 x2 a b c 0 1 0.1 -3")
	}
	form := pick("U+V U-V U*V U*V U*U-V a*U-b*U U/(2+sin(V)) U^3 sqrt(1+U^2) log(1+U^2) abs(U)^c cos(U) tanh(U) atan(U) " +
		"cosh(sat(U)) sigmoid(U) relu(U) max(U,V) min(U,a) clip(U,-b,V)")
	return strings.NewReplacer("U", "("+randomFormula(random, depth-1)+")", "V", "("+randomFormula(random, random.IntN(depth))+")").Replace(form)
}

func TestRandomTapesHoldTheirFormulasOverRanges(t *testing.T) {
	const n = system.MaxDimension
	random := rand.New(rand.NewPCG(7, 8))
	for range 4 {
		var variables, equations, definitions string
		for i := range n {
			variables, equations = variables+fmt.Sprintf("'x%d',", i), equations+fmt.Sprintf("'d%d',", i)
			definitions += fmt.Sprintf("d%d = %q\n", i, randomFormula(random, 4))
		}
		m := fixture.Bind(t, fixture.Define(t, fmt.Sprintf("variables = [%s]\nf = [%s]\ndomain.box = [%s]\nparameters = {a = [1, 2], b = [1, 2], c = 1.5}\n[definitions]\n%s",
			variables, equations, strings.Repeat("[0, 1],", n), definitions)))
		for range 10 {
			x := make([]interval.Interval, n)
			for i := range x {
				x[i] = interval.Point(4*random.Float64() - 2)
			}
			exact := m.Narrow([]interval.Interval{interval.Point(1 + random.Float64()), interval.Point(1 + random.Float64())})
			wide, narrow := onTape(m, x...), onTape(exact, x...)
			for i := range narrow {
				want := exact.EncloseDefinition(fmt.Sprint("d", i), x)
				if difference := narrow[i].Sub(want); !difference.Contains(0) || difference.Mag() > 1e-6*(1+want.Mag()) || wide != nil && !wide[i].Sub(want).Contains(0) {
					t.Fatalf("%s at %v is %v, but the tape gives %v", m.Definition.Definitions[i].Formula, x[:3], want, narrow[i])
				}
			}
			if narrow == nil || wide == nil {
				t.Errorf("at %v the tape is undefined: %v, %v", x[:3], narrow == nil, wide == nil)
			}
		}
	}
}
