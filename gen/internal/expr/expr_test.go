package expr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

var names = []string{"x", "y", "a"}

func newGraph() *Graph { return NewGraph(names[:2]) }

func parse(t *testing.T, text string) *formula.Node {
	t.Helper()
	f, err := formula.Parse(text, names)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func convert(t *testing.T, g *Graph, text string) *Node {
	t.Helper()
	return g.Convert(parse(t, text)).Value
}

// place gives x, y and a their values.
type place [3]float64

func (p place) value(name string) interval.Interval {
	return interval.Point(p[slices.Index(names, name)])
}

func (p place) point() Point {
	return At(map[string]interval.Interval{"x": p.value("x"), "y": p.value("y"), "a": p.value("a")})
}

// run interprets the program of outputs and guards, whose constants go through the parser.
func run(t *testing.T, g *Graph, outputs, guards []*Node, at place) (results []interval.Interval, smooth bool) {
	t.Helper()
	var constants Constants
	p := g.Program(outputs, guards, &constants)
	binary := map[system.Op]func(a, b interval.Interval) interval.Interval{
		system.Add: interval.Interval.Add, system.Sub: interval.Interval.Sub, system.Mul: interval.Interval.Mul,
		system.Div: interval.Interval.Div, system.Pow: interval.Interval.Pow, system.Max: interval.Interval.Max,
	}
	v := make([]interval.Interval, len(p.Code))
	for i, in := range p.Code {
		switch {
		case in.Op == system.Variable:
			v[i] = interval.Point(at[in.A])
		case in.Op == system.Constant:
			v[i] = parse(t, constants.Formulas[in.A]).Enclose(at.value)
		case in.Op == system.Neg:
			v[i] = v[in.A].Neg()
		case in.Op == system.PowInt:
			v[i] = v[in.A].PowInt(in.B)
		case in.Op == system.Exprel:
			v[i] = v[in.A].Exprel(in.B)
		case in.Op == system.Sinc:
			v[i] = v[in.A].Sinc(in.B)
		case binary[in.Op] != nil:
			v[i] = binary[in.Op](v[in.A], v[in.B])
		default:
			v[i] = unary[in.Op](v[in.A])
		}
	}
	results = make([]interval.Interval, len(outputs))
	for i, out := range p.Outputs {
		if out != system.Zero {
			results[i] = v[out]
		}
	}
	return results, !slices.ContainsFunc(p.Guards, func(guard int) bool { return !v[guard].Finite() })
}

func randomFormula(r *rand.Rand, depth int) string {
	pick := func(options string) string {
		list := strings.Fields(options)
		return list[r.IntN(len(list))]
	}
	if depth == 0 || r.IntN(8) == 0 {
		return pick("x x x x y y y a a 0 1 2 0.1 pi 3e-90")
	}
	u := randomFormula(r, depth-1)
	switch r.IntN(12) {
	case 0, 1:
		return pick("sin cos tan exp log sqrt tanh sinh cosh atan - abs relu sat sigmoid") + "(" + u + ")"
	case 2:
		return "(" + u + ")^" + pick("0 1 2 3 (-1) (-2) (1/2) (-4/3) a y")
	case 4:
		return pick("min( max( max(x, clip(x, clip(0.1,") + u + "," + randomFormula(r, depth-1) + ")"
	case 5:
		return strings.ReplaceAll(pick("sin(U)/(U) (2*U)/(1-exp(-U)) (exp(a*U)-1)/(U) U^2/sin(U)"), "U", "("+randomFormula(r, depth/2)+")")
	case 3:
		return "(" + u + ")" + pick("+ - * /") + "(" + u + ")"
	}
	return "(" + u + ")" + pick("+ - * * /") + "(" + randomFormula(r, depth-1) + ")"
}

func randomPlace(r *rand.Rand) place {
	return place{4*r.Float64() - 2, 4*r.Float64() - 2, 4*r.Float64() - 2}
}

func overlap(a, b interval.Interval) bool { return a.Lo <= b.Hi && b.Lo <= a.Hi }

func TestSimplifiedPrintedAndFlattenedFormsKeepTheValue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	compared := 0
	for range 3000 {
		text, at, g := randomFormula(r, 5), randomPlace(r), newGraph()
		f := parse(t, text)
		converted := g.Convert(f)
		n, guards := converted.Value, converted.Guards
		results, smooth := run(t, g, []*Node{n}, guards, at)
		want := f.Enclose(at.value)
		if !smooth || !want.Finite() {
			continue
		}
		compared++
		forms := map[string]interval.Interval{"graph": at.point().Enclose(n), "program": results[0]}
		if printed := g.Text(n, maxSize-1); printed != "" {
			forms["text"] = parse(t, printed).Enclose(at.value)
		}
		for form, got := range forms {
			if !overlap(got, want) {
				t.Fatalf("%s at %v is %v, but its %s gives %v", text, at, want, form, got)
			}
		}
	}
	if compared < 1000 {
		t.Errorf("only %d formulas were defined", compared)
	}
}

// By the mean value theorem, a difference quotient lies in the range of the derivative.
func TestDerivativesEncloseDifferenceQuotients(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	sharp := 0
	for range 2500 {
		text, from, g := randomFormula(r, 4), randomPlace(r), newGraph()
		converted := g.Convert(parse(t, text))
		n, guards := converted.Value, converted.Guards
		for range 3 {
			axis, to := r.IntN(2), from
			to[axis] += 1e-6
			segment := from.point()
			segment.values[names[axis]] = interval.Interval{Lo: from[axis], Hi: to[axis]}
			if slices.ContainsFunc(guards, func(guard *Node) bool { return !segment.Enclose(guard).Finite() }) {
				break
			}
			derivative := g.Partial(axis).Of(n)
			step := to.value(names[axis]).Sub(from.value(names[axis]))
			quotient := to.point().Enclose(n).Sub(from.point().Enclose(n)).Div(step)
			got := segment.Enclose(derivative)
			if !quotient.Finite() || quotient.Mag() > 1e50 {
				break
			}
			if !overlap(got, quotient) {
				t.Fatalf("%s at %v: a derivative is %v, but the quotient is %v", text, from, got, quotient)
			}
			if !derivative.IsZero() && got.Hi-got.Lo < 1e-3*got.Mag() {
				sharp++
			}
			n = derivative
		}
	}
	if sharp < 1000 {
		t.Errorf("only %d comparisons were sharp", sharp)
	}
}

func TestSimplification(t *testing.T) {
	for text, want := range map[string]string{
		"0*sin(x) + y - y": "0",
		"x*x":              "x^2",
		"2*x*a*3":          "6*a*x",
		"x/3 + x/6":        "0.5*x",
		"0.1 + 0.2 - 0.3":  "0",
		"1e-300*x":         "1e-300*x",
		"(x^2)^(1/2)":      "(x^2)^0.5",
		"(x^a)^2":          "(x^a)^2",
		"log(x*y)":         "log(x*y)",
		"-(x/y)":           "-x/y",
		"1e300*1e300":      "1e300*1e300",
	} {
		g := newGraph()
		if got := g.Text(convert(t, g, text), maxSize); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

func TestGuards(t *testing.T) {
	for _, c := range []struct {
		text   string
		at     place
		smooth bool
	}{
		{"x/x", place{0}, false},
		{"x/x", place{-1}, true},
		{"0*log(x)", place{-1}, false},
		{"sqrt(x)^2", place{0}, false},
		{"sqrt(x^2)", place{0}, false},
		{"sqrt(x^2)", place{-1}, true},
		{"(x^2)^(1/2)", place{0}, false},
		{"(1/x)^0", place{0}, false},
		{"1/(1/x)", place{0}, false},
		{"x^-2*x^2", place{0}, false},
		{"x^0", place{0}, true},
		{"x^(4/2)", place{-1}, true},
		{"x^y", place{-2, 2}, false},
		{"(-2)^y", place{0, 2}, false},
		{"0*x^a", place{-1, 0, 3}, true},
		{"0*x^a", place{-1, 0, 2.5}, false},
		{"0*x^a", place{0, 0, -1}, false},
		{"0*tan(pi*x)", place{0.5}, false},
		{"x*a/a", place{1, 0, 0}, false},
		{"x/(1 - 1)*0", place{1}, false},
		{"x + 0*log(a)", place{1, 0, -1}, false},
		{"x + 0*sqrt(a)", place{1, 0, -1}, false},
		{"x*sqrt(a)", place{1, 0, 0}, true},
	} {
		g := newGraph()
		guards := g.Convert(parse(t, c.text)).Guards
		if _, smooth := run(t, g, nil, guards, c.at); smooth != c.smooth {
			t.Errorf("%s at %v: smooth = %v", c.text, c.at, smooth)
		}
	}
}

func TestDerivativesAddNoOverflow(t *testing.T) {
	for text, x := range map[string]float64{"tanh(x)": 1000, "1/(1 + exp(x))": 100, "atan(x)": 1e60, "x^3": 0, "x/(1 + x^2)": 1e40} {
		g := newGraph()
		along := g.Partial(0)
		results, _ := run(t, g, []*Node{along.Of(along.Of(along.Of(convert(t, g, text))))}, nil, place{x})
		if !results[0].Finite() {
			t.Errorf("the third derivative of %s at %g is %v", text, x, results[0])
		}
	}
}

func TestIdentities(t *testing.T) {
	for _, c := range []struct {
		f, derivative string
		proven        bool
	}{
		{"(x + y)^3", "3*x^2 + 6*x*y + 3*y^2", true},
		{"x^2/(a + x^2)", "2*a*x/(a + x^2)^2", true},
		{"tan(x)", "1/cos(x)^2", true},
		{"tanh(a*x)", "a/cosh(x*a)^2", true},
		{"sin(x)*cos(x)", "1 - 2*sin(x)^2", true},
		{"sin(x*(y + 1))", "(1 + y)*cos(x + x*y)", true},
		{"sqrt(1 + x^2)", "x*(1 + x^2)^(-1/2)", true},
		{"x*sqrt(x)", "1.5*sqrt(x)", true},
		{"x^(1/3)", "x^(1/3)/(3*x)", true},
		{"x^a", "a*x^(a - 1)", true},
		{"2^x", "log(2)*2^x", true},
		{"atan(x/a)", "a/(a^2 + x^2)", true},
		{"x^2/2", "sqrt(x^2)", false},
		{"x^2/2", "(x^2)^(1/2)", false},
		{"x/3", "0.333333333333333333", false},
		{"sin(x)", "cos(y)", false},
		{"x*log(a^2)", "2*log(a)", false},
		{"x*pi", "a", false},
		{"x", "(sin(x)^2 + cos(x)^2 - 1)/((x + 1)^2 - x^2 - 2*x - 1)", false},
	} {
		g := newGraph()
		residual, ok := g.Residual(g.Partial(0).Of(convert(t, g, c.f)), convert(t, g, c.derivative))
		if proven := ok && residual.IsZero(); proven != c.proven {
			t.Errorf("(%s)' = %s: proven = %v", c.f, c.derivative, proven)
		}
	}
}

func TestResidualVanishesOnlyWithTheDifference(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	proofs := 0
	for range 1500 {
		g, at := newGraph(), randomPlace(r).point()
		u, x, y := convert(t, g, randomFormula(r, 3)), g.Partial(0), g.Partial(1)
		for _, pair := range [][2]*Node{{x.Of(y.Of(u)), y.Of(x.Of(u))}, {u, convert(t, g, randomFormula(r, 2))}, {u, x.Of(u)}} {
			residual, ok := g.Residual(pair[0], pair[1])
			a, b := at.Enclose(pair[0]), at.Enclose(pair[1])
			if !ok || !a.Finite() || !b.Finite() {
				continue
			}
			equal := a == b && a.Lo == a.Hi
			if residual.IsZero() && !overlap(a, b) || equal && at.Enclose(residual).Nonzero().Finite() {
				t.Fatalf("%s against %s: residual %s", g.Text(pair[0], maxSize), g.Text(pair[1], maxSize), g.Text(residual, maxSize))
			}
			if residual.IsZero() && pair[0] != pair[1] {
				proofs++
			}
		}
	}
	if proofs < 30 {
		t.Errorf("only %d identities needed a proof", proofs)
	}
}

func TestResidualGivesUp(t *testing.T) {
	g := newGraph()
	if _, ok := g.Residual(convert(t, g, "(1 + x + y + a)^200"), g.one); ok {
		t.Error("a million terms fitted in the budget")
	}
}

func TestLongConstantsAreComputedInParts(t *testing.T) {
	text, want := "0", 0.0
	for i := 1; i <= 50; i++ {
		text += fmt.Sprintf(" - sin(%d*a)", i)
		want -= math.Sin(float64(i))
	}
	g := newGraph()
	results, _ := run(t, g, []*Node{convert(t, g, "x/("+text+")")}, nil, place{2, 0, 1})
	if got := results[0].Mid(); !(math.Abs(got*want/2-1) < 1e-12) {
		t.Errorf("got %g, want %g", got, 2/want)
	}
}
