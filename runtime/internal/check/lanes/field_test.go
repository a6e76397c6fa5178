package lanes_test

import (
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
)

func TestFieldMatchesItsClosedForm(t *testing.T) {
	m := fixture.Bind(t, fixture.Define(t, `
variables = ["x", "y", "z"]
f = ["2 - x^2*y + sin(x*y)", "exp(y)/(3 + z)", "x"]
[domain]
box = [[-1, 1], [-1, 1], [-1, 1]]
`))
	e := newEvaluator(t, 3, func(b *lanes.Builder, in []lanes.Ball) (out []lanes.Ball) {
		for _, value := range slices.Concat(b.Field(m.Tape(), []lanes.Float{in[0].Mid, in[1].Mid, in[2].Mid})) {
			out = append(out, lanes.Ball{Mid: value})
		}
		return out
	})
	const x, y, z = 0.3, -0.7, 0.9
	g := math.Exp(y) / (3 + z)
	want := []float64{
		2 - x*x*y + math.Sin(x*y), g, x,
		-2*x*y + y*math.Cos(x*y), -x*x + x*math.Cos(x*y), 0,
		0, g, -g / (3 + z),
		1, 0, 0,
	}
	got := e.at(0, interval.Ball{Mid: x}, interval.Ball{Mid: y}, interval.Ball{Mid: z})
	if !slices.EqualFunc(got, want, func(a interval.Ball, b float64) bool { return math.Abs(a.Mid-b) < 1e-14 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
