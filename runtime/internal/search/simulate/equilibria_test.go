package simulate

import (
	"math"
	"slices"
	"testing"
)

func TestEquilibria(t *testing.T) {
	const flat = "centre or non-hyperbolic"
	root := math.Sqrt(3) / 6
	for _, c := range []struct {
		name   string
		f      field
		box    [][2]float64
		points []float64
		kinds  []string
	}{
		{"van der Pol", vanDerPol(3), cube(2, 5), []float64{0, 0}, []string{"stable node"}},
		{"two machines", twoMachines, [][2]float64{{-2, 3}, {-3, 1.5}}, []float64{0, 0, math.Pi / 3, 0}, []string{"stable focus", "saddle"}},
		{"speed control", speedControl, cube(2, 2), []float64{-0.5 - root, 0, -0.5 + root, 0, 0, 0}, []string{"stable node", "saddle", "stable focus"}},
		{"huge box", speedControl, cube(2, 1e4), []float64{-0.5 - root, 0, -0.5 + root, 0, 0, 0}, []string{"stable node", "saddle", "stable focus"}},
		{"cylinder", cylinder, cube(3, 1.1), []float64{0, 0, -1, 0, 0, 0, 0, 0, 1}, []string{"saddle-focus", "stable focus", "saddle-focus"}},
		{"rescaled", rescaled, rescaledBox, []float64{5, -1e6}, []string{"stable focus"}},
		{"on the faces", func(x, f []complex128) { f[0] = x[0] * (1 - x[0]) }, [][2]float64{{0, 1}}, []float64{0, 1}, []string{"unstable node", "stable node"}},
		{"partly undefined", func(x, f []complex128) { f[0] = -log(x[0] / 2) }, cube(1, 50), []float64{2}, []string{"stable node"}},
		{"underflow", func(x, f []complex128) { f[0] = -x[0] * exp(-x[0]*x[0]) }, cube(1, 40), []float64{0}, []string{"stable node"}},
		{"stiff", func(x, f []complex128) { f[0], f[1] = 1e6*(x[1]*x[1]-x[0]), 1e-3*(0.5-x[1]) }, cube(2, 1), []float64{0.25, 0.5}, []string{"stable node"}},
		{"cubic", func(x, f []complex128) { f[0] = -x[0] * x[0] * x[0] }, cube(1, 1), []float64{0}, []string{flat}},
		{"centre", func(x, f []complex128) { f[0], f[1] = x[0]*(0.7-0.3*x[1]), x[1]*(0.9*x[0]-1.1) }, [][2]float64{{0.1, 4}, {0.1, 4}}, []float64{1.1 / 0.9, 0.7 / 0.3}, []string{flat}},
		{"near miss", func(x, f []complex128) { f[0] = x[0]*x[0] + 1e-9 }, cube(1, 1), nil, nil},
		{"pole", func(x, f []complex128) { f[0] = 1 / (x[0] - 0.3) }, cube(1, 1), nil, nil},
		{"constant", func(_, f []complex128) { f[0], f[1] = 1, 0 }, cube(2, 1), nil, nil},
	} {
		m := build(len(c.box), c.f)
		var points []float64
		var kinds []string
		for _, e := range Equilibria(m, c.box, nil) {
			points, kinds = append(points, e.Point...), append(kinds, e.Kind())
			if e.Stable != (e.Kind() == "stable node" || e.Kind() == "stable focus") {
				t.Errorf("%s: %+v is a %s", c.name, e, e.Kind())
			}
		}
		same := func(got, want float64) bool { return math.Abs(got-want) <= 2e-15*math.Abs(want) }
		if !slices.EqualFunc(points, c.points, same) || !slices.Equal(kinds, c.kinds) {
			t.Errorf("%s: found %v %q, want %v %q", c.name, points, kinds, c.points, c.kinds)
		}
	}
}

func TestRoundingDoesNotMakeAMultipleZeroStable(t *testing.T) {
	for k := range 60 {
		a := complex(0.1+0.037*float64(k), 0)
		m := build(2, func(x, f []complex128) {
			f[0], f[1] = -(x[0]*x[0]*x[0] - 3*a*x[0]*x[0] + 3*a*a*x[0] - a*a*a), x[0]-x[1]
		})
		found := Equilibria(m, cube(2, 9))
		if len(found) != 1 || found[0].Stable || math.Abs(found[0].Point[0]-real(a)) > 1e-3 {
			t.Fatalf("the triple zero at %v gave %v", real(a), found)
		}
	}
}

func TestContinuum(t *testing.T) {
	for name, f := range map[string]field{
		"line":   func(x, f []complex128) { f[0], f[1] = x[1]-0.3*x[0], 0.3*x[0]-x[1] },
		"circle": func(x, f []complex128) { g := 1 - x[0]*x[0] - x[1]*x[1]; f[0], f[1] = g, g*x[1] },
		"plane":  func(_, f []complex128) { f[0], f[1] = 0, 0 },
	} {
		m := build(2, f)
		found := Equilibria(m, cube(2, 2))
		if len(found) < 2 || len(found) > maxMultiple || slices.ContainsFunc(found, func(e Equilibrium) bool { return e.Stable }) {
			t.Errorf("%s: %v", name, found)
		}
	}
}

func TestSixDimensions(t *testing.T) {
	m := build(6, func(x, f []complex128) {
		for r := range 6 {
			f[r] = x[r] - x[r]*x[r]*x[r]
		}
	})
	found := slices.DeleteFunc(Equilibria(m, cube(6, 2)), func(e Equilibrium) bool { return !e.Stable })
	if len(found) != 64 {
		t.Errorf("found %d of the 64 stable corners", len(found))
	}
}

func BenchmarkEquilibria(b *testing.B) {
	m := build(2, speedControl)
	for b.Loop() {
		Equilibria(m, cube(2, 2))
	}
}
