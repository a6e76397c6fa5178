package flow_test

import (
	"math"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

const order = 4

// powerLaw is x' = a xᵖ, for which x⁽ᵏ⁾ is a multiple of x^(k(p-1)+1). It is
// undefined at the hole, as if multiplied by (x-hole)/(x-hole).
type powerLaw struct {
	system.Kernels
	a    interval.Ball
	p    int
	hole float64
}

func (l powerLaw) model() *model.Model {
	return &model.Model{Dim: 1, Definition: &system.Definition{
		Order:       order,
		Specialized: func([]interval.Interval, system.ISA) system.Kernels { return l },
	}}
}

// term returns x⁽ᵏ⁾, or its slope.
func (l powerLaw) term(x interval.Ball, k int, slope bool) interval.Ball {
	value, power := interval.Ball{Mid: 1}, 1
	for range k {
		value, power = value.Mul(l.a).Mul(interval.Ball{Mid: float64(power)}), power+l.p-1
	}
	if slope {
		value, power = value.Mul(interval.Ball{Mid: float64(power)}), power-1
	}
	for ; power > 0; power-- {
		value = value.Mul(x)
	}
	for ; power < 0 && l.p < 0; power++ {
		value = value.Div(x)
	}
	return value
}

func (l powerLaw) Series(x, derivatives []interval.Ball) bool {
	for k := range order + 1 {
		derivatives[k] = l.term(x[0], k+1, false)
	}
	return !x[0].Interval().Contains(l.hole)
}

func (l powerLaw) Variation(x, derivatives, jacobians []interval.Ball) {
	for k := range order {
		derivatives[k], jacobians[k] = l.term(x[0], k+1, false), l.term(x[0], k+1, true)
	}
}

func law(a float64, p int) powerLaw {
	return powerLaw{a: interval.Ball{Mid: a}, p: p, hole: math.NaN()}
}

// solve returns the solution from x > 0 at time t, with the coefficient a.
func (l powerLaw) solve(a, x, t float64) float64 {
	if l.p == 1 {
		return x * math.Exp(a*t)
	}
	q := float64(1 - l.p)
	return math.Pow(math.Pow(x, q)+q*a*t, 1/q)
}

func bind(t testing.TB, v *verifier.Verifier, overrides ...system.Binding) *model.Model {
	t.Helper()
	m, err := model.Bind(v.Definition(), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// ball returns a grid on [-1, 1]ⁿ, and its cells whose centres are within a radius of 0.
func ball(t testing.TB, n, cells int, radius float64) (grid.Grid, *grid.Mask) {
	t.Helper()
	vertices := make([]int, n)
	for r := range vertices {
		vertices[r] = cells + 1
	}
	g, err := grid.Cover(cube(n, 1), vertices)
	if err != nil {
		t.Fatal(err)
	}
	inside, offset := grid.NewMask(g.Cells()), 0
	for cell := range g.Cells().All() {
		square := 0.0
		for r := range n {
			x := g.At(r, cell[r]) + g.Step[r]/2
			square += x * x
		}
		if square < radius*radius {
			inside.SetBit(offset)
		}
		offset++
	}
	return g, inside
}

func cube(n int, radius float64) (box [][2]float64) {
	for range n {
		box = append(box, [2]float64{-radius, radius})
	}
	return box
}

// segment returns the part [lo, hi] of the domain [0, 8].
func segment(t testing.TB, lo, hi float64) *flow.Tree {
	t.Helper()
	g, err := grid.Cover([][2]float64{{lo, hi}}, []int{17})
	if err != nil {
		t.Fatal(err)
	}
	return flow.Seed([][2]float64{{0, 8}}, g, grid.NewMask(g.Cells()).Complement())
}

// eighth returns the box [k/8, (k+1)/8] of the domain [0, 8].
func eighth(k uint64) uint64 { return 64 + k }
