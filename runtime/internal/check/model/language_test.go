package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/interpret"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

func smoothOn(m *model.Model, x ...interval.Interval) bool {
	_, _, smooth := m.Kernels().Bounds(x, make([]float64, len(m.Definition.Partials)))
	return smooth
}

func near(x interval.Interval, want float64) bool {
	return math.Abs(x.Lo-want) < 1e-11 && math.Abs(x.Hi-want) < 1e-11
}

// By the mean value theorem for Lipschitz functions, every chord's slope lies in the enclosure of Df.
func TestKinksKeepTheirValuesAndSlopes(t *testing.T) {
	m := planar(t, "sat*clip(2*x - y, -0.5, 1) + abs(x)*y - min(x, y^2, 0.3)", "sat(x + y) + relu(y - 0.2)*x + max(x, y) + sigmoid(x)", "[parameters]\nsat = 3")
	f := func(x, y float64) [2]float64 {
		return [2]float64{3*min(max(2*x-y, -0.5), 1) + math.Abs(x)*y - min(x, y*y, 0.3), min(max(x+y, -1), 1) + max(y-0.2, 0)*x + max(x, y) + 1/(1+math.Exp(-x))}
	}
	branches := func(x, y float64) [8]bool {
		return [8]bool{2*x-y > -0.5, 2*x-y > 1, x > 0, x < min(y*y, 0.3), x+y > 1, x+y > -1, y > 0.2, x > y}
	}
	random, crossings, smooth := rand.New(rand.NewPCG(5, 6)), 0, 0
	for range 1000 {
		x, y, h := 3*random.Float64()-1.5, 3*random.Float64()-1.5, 0.01+0.2*random.Float64()
		box := []interval.Interval{{Lo: x, Hi: x + h}, {Lo: y, Hi: y + h}}
		for _, k := range []system.Kernels{m.Kernels(), interpret.OnTape(m.Tape(), nil)} {
			var values [2]float64
			var enclosures [2]interval.Interval
			var df [4]interval.Interval
			k.Field([]float64{x, y}, values[:])
			k.Enclose(box, enclosures[:], df[:])
			for i, want := range f(x, y) {
				for j, moved := range [][2]float64{f(x+h, y), f(x, y+h)} {
					slope := (moved[i] - want) / h
					if math.Abs(values[i]-want) > 1e-12 || !(df[2*i+j].Lo-1e-9 <= slope && slope <= df[2*i+j].Hi+1e-9) {
						t.Fatalf("on %v: f%d = %v, want %v; slope %v, enclosed as %v", box, i+1, values[i], want, slope, df[2*i+j])
					}
				}
			}
		}
		crosses := branches(x, y) != branches(x+h, y) || branches(x, y) != branches(x, y+h)
		switch isSmooth := smoothOn(m, box...); {
		case crosses && isSmooth:
			t.Fatalf("%v meets a kink, and is taken for smooth", box)
		case crosses:
			crossings++
		case isSmooth:
			smooth++
		}
	}
	if crossings < 100 || smooth < 300 {
		t.Errorf("%d boxes meet a kink, and %d are smooth", crossings, smooth)
	}
}

func TestClipDoesNotWidenItsRange(t *testing.T) {
	f := onTape(planar(t, "clip(x, -2, 3)", "clip(y, -k, k)", "[parameters]\nk = [1, 2]"), interval.Interval{Lo: -50, Hi: 50}, interval.Point(0.5))
	if f[0] != (interval.Interval{Lo: -2, Hi: 3}) || f[1] != interval.Point(0.5) {
		t.Errorf("f is %v", f)
	}
}

func TestRemovableSingularitiesAreFilledIn(t *testing.T) {
	// Each is singular at x = 1, has the limit 2 there, and is k(x - 1)/(1 - exp(1 - x)) or the like nearby.
	spellings := []string{
		"2*(x - 1)/(1 - exp(-(x - 1)))", "(0.2*x - 0.2)/(1 - exp(-0.1*x + 0.1))", "(1 - x)/(0.5*(exp(1 - x) - 1))",
		"2/(exp((x - h)/k) - 1)*(x - h)/k", "2*(x - 1)*(1 - 1/exp(x - 1))^-1", "-top/bottom", "(exp(2*x - 2) - 1)/(x - 1)",
		"sin(2*x - 2)/(x - 1)", "k*(x - h)/sin(2*(x - h))", "2*sin(x^2 - 1)^2/(x^2 - 1)^2", "1/((x - 1)/(2*sin(x - 1)))",
	}
	n := len(spellings)
	variables, equations := "'x'", fmt.Sprintf("%q", spellings[0])
	definitions := "top = 'k*(x - 1)'\nbottom = '2*(1 - exp(x - 1))'\n"
	for i, text := range spellings {
		definitions += fmt.Sprintf("written%d = %q\n", i, text)
		if i > 0 {
			variables, equations = fmt.Sprintf("%s, 'x%d'", variables, i), fmt.Sprintf("%s, 'written%d'", equations, i)
		}
	}
	m := fixture.Bind(t, fixture.Define(t, fmt.Sprintf("variables = [%s]\nf = [%s]\ndomain.box = [%s]\nparameters = {h = 1, k = 4}\n[definitions]\n%s",
		variables, equations, strings.Repeat("[0, 2],", n), definitions)))
	at, beside := make([]interval.Interval, n), make([]interval.Interval, n)
	at[0], beside[0] = interval.Point(1), interval.Point(1.3)
	limits, values := onTape(m, at...), onTape(m, beside...)
	if limits == nil {
		t.Fatal("f is undefined at the singularity")
	}
	for i, text := range spellings {
		if want := m.EncloseDefinition(fmt.Sprint("written", i), beside).Mid(); !near(limits[i], 2) || !near(values[i], want) {
			t.Errorf("%s has the limit %v, and is %v where it should be %v", text, limits[i], values[i], want)
		}
	}
	if readings := m.Readings(); len(readings) != 1 || !strings.Contains(readings[0], "sin(2*x - 2)/(x - 1)") {
		t.Errorf("the readings are %q", readings)
	}
}

func TestTruePolesStay(t *testing.T) {
	for _, text := range []string{"(x + 1e-30)/(1 - exp(-x))", "x/(1 - exp(-x))^2", "sin(x)/x/(1/x)", "x/(1 + 1e-30 - exp(x))", "x/sin(k*x)", "(x + y)/sin(x + 2*y)"} {
		m := planar(t, text, "sin(y)/y", "[parameters]\nk = 0")
		if zero := interval.Point(0); onTape(m, zero, zero) != nil || smoothOn(m, zero, zero) {
			t.Errorf("%s is defined at 0", text)
		}
	}
}

func TestPowersAtZero(t *testing.T) {
	definition := planar(t, "1/(1 + y^p) - x", "c + x^p - y", "[parameters]\np = 2.5\nc = 0").Definition
	for _, c := range []struct {
		p, c      string
		below     float64 // (-2)^p, or NaN if that is undefined
		invariant bool
	}{
		{"2.5", "0", 0, true}, {"[1, 3]", "1", 0, true}, {"1.5", "-1e-9", 0, false},
		{"3", "0", -8, false}, {"0.5", "0", math.NaN(), false}, {"[0.9, 2]", "0", math.NaN(), false}, {"0.1*30", "0", math.NaN(), false},
	} {
		m := fixture.Bind(t, definition, system.Binding{Name: "p", Formula: c.p}, system.Binding{Name: "c", Formula: c.c})
		reading := strings.Join(m.Readings(), " ")
		if strings.Contains(reading, "exponent p is read as 0") != (c.below == 0) || strings.Contains(reading, "x, y ≥ 0") != c.invariant {
			t.Errorf("p = %s: the reading is %q", c.p, reading)
		}
		for _, part := range []*model.Model{m, m.Middle()} {
			f := onTape(part, interval.Point(-2), interval.Point(1))
			if (f == nil) != math.IsNaN(c.below) || f != nil && !near(f[1].Sub(m.Value("c")), c.below-1) {
				t.Errorf("p = %s: f(-2, 1) = %v", c.p, f)
			}
			if smoothOn(part, interval.Point(-2), interval.Point(1)) != (c.below < 0) {
				t.Errorf("p = %s: the grid's kernels read the power in another way", c.p)
			}
		}
	}
}

// The tape of f drops a power with the weight 0, but the sentence is about the system as written.
func TestAPowerThatIsSwitchedOffKeepsItsBase(t *testing.T) {
	definition := planar(t, "-x^1.5", "c - y + k*(y - d)^1.5", "[parameters]\nk = 0\nc = 0\nd = 0").Definition
	for change, want := range map[system.Binding]string{{Name: "c", Formula: "1"}: "x, y", {Name: "c", Formula: "-1"}: "", {Name: "d", Formula: "1"}: ""} {
		reading := strings.Join(fixture.Bind(t, definition, change).Readings(), " ")
		_, start, _ := strings.Cut(reading, "starts with ")
		if got, _, _ := strings.Cut(start, " ≥ 0"); got != want {
			t.Errorf("with %v the reading is %q", change, reading)
		}
	}
}

func TestRequiredStatesAreExact(t *testing.T) {
	m := planar(t, "-x", "-y", "[parameters]\nk = [1, 2]\n[require]\nstates = [[0.1, 'k/2']]\nbox = [[0, 'k'], [-1, 1]]")
	states, box, err := m.Required()
	if err != nil || states[0][0].Lo == states[0][0].Hi || states[0][1] != (interval.Interval{Lo: 0.5, Hi: 1}) || box[0] != (interval.Interval{Hi: 2}) {
		t.Errorf("states %v, box %v: %v", states, box, err)
	}
	if _, _, err := fixture.Bind(t, m.Definition, system.Binding{Name: "k", Formula: "-1"}).Required(); err == nil {
		t.Error("a reversed box is accepted")
	}
}

func TestAConstantBaseMayBeZero(t *testing.T) {
	m := planar(t, "(s/2)^n + s^0.5 - x", "r^n - y", "[parameters]\ns = 0\nn = 0.5\nr = [0, 4]")
	zero := interval.Point(0)
	if f := onTape(m, zero, zero); f == nil || f[0] != zero || f[1].Lo != 0 || !f[1].Contains(2) || !smoothOn(m, zero, zero) {
		t.Errorf("f is %v", f)
	}
}
