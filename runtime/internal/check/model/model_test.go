package model_test

import (
	"math/big"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// bind sets parameters of x' = c1 + a11 x + …, each given as "name=formula".
func bind(settings ...string) (*model.Model, error) {
	var overrides []system.Binding
	for _, setting := range settings {
		name, formula, _ := strings.Cut(setting, "=")
		overrides = append(overrides, system.Binding{Name: name, Formula: formula})
	}
	return model.Bind(systems.Get("line").Definition(), overrides)
}

// atZero returns the enclosures of c1 and a11 that the kernels work with.
func atZero(m *model.Model) (c, a interval.Interval) {
	var f, df [1]interval.Interval
	m.Kernels().Enclose([]interval.Interval{{}}, f[:], df[:])
	return f[0], df[0]
}

func TestADecimalReachesTheKernelsAsItself(t *testing.T) {
	m, err := bind("c1=0.1")
	if err != nil {
		t.Fatal(err)
	}
	for _, generic := range []bool{false, true} {
		c, _ := atZero(m.Using(generic, system.Portable))
		compare := func(end float64) int { return new(big.Rat).SetFloat64(end).Cmp(big.NewRat(1, 10)) }
		if compare(c.Lo) >= 0 || compare(c.Hi) <= 0 || c.Hi-c.Lo > 1e-16 {
			t.Errorf("0.1 became %v", c)
		}
	}
}

func TestNarrowReachesDependentParametersAndLeavesTheOriginal(t *testing.T) {
	m, err := bind("c1=[1, 3]", "a11=-2*c1")
	if err != nil {
		t.Fatal(err)
	}
	for narrowed, want := range map[*model.Model]interval.Interval{
		m: {Lo: -6, Hi: -2}, m.Middle(): {Lo: -4, Hi: -4}, m.Narrow([]interval.Interval{{Lo: 1, Hi: 2}}): {Lo: -4, Hi: -2},
	} {
		if _, a := atZero(narrowed); a != want || len(narrowed.Ranges()) != 1 {
			t.Errorf("with %v, a11 is %v and not %v", narrowed.Ranges(), a, want)
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for cause, settings := range map[string][]string{
		`cannot set "mu"`:                     {"mu=1"},
		"reversed":                            {"c1=[2, 1]"},
		"1/0: the value is not a finite":      {"c1=1/0"},
		"(1000): the value is not a finite":   {"c1=exp(1000)"},
		"0*(1/c1): the value is not a finite": {"c1=[-1, 1]", "a11=0*(1/c1)"},
		"parameter c1 = a11":                  {"c1=a11"},
		"parameter c1 = x":                    {"c1=x"},
	} {
		if _, err := bind(settings...); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v: want an error with %q, got %v", settings, cause, err)
		}
	}
}

func TestRangesAreDescribedInwards(t *testing.T) {
	m, err := bind("c1=[0.1, 0.3]", "a11=[-2/3, 2/3]")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := m.DescribeRanges(m.Ranges()), "c1 in [0.1, 0.3] and a11 in [-0.66666666666, 0.66666666666]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHasEquationsIgnoresOnlySpelling(t *testing.T) {
	m, err := bind()
	if err != nil {
		t.Fatal(err)
	}
	f := m.Definition.Equations[0]
	for text, want := range map[string]bool{
		strings.ReplaceAll(f, "^", " ** "): true, strings.Replace(f, "+", "-", 1): false, f + " + 1e-400": false, f + " + 0/x": false, "": false,
	} {
		if m.HasEquations([]string{text}) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
