package robust_test

import (
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/robust"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// These tests have closed forms. Package pipeline simulates the figures of whole proofs.

// cube stands for a trap whose K is a cube around 0, and whose equilibrium is within offset of 0 on the first axis.
type cube struct {
	trap.Trap
	half, offset float64
	metric       gridtrap.Field
}

func (c cube) Facts() trap.Facts {
	enclosure := make([]interval.Interval, c.metric.Grid.Dim)
	enclosure[0] = interval.Interval{Lo: -c.offset, Hi: c.offset}
	return trap.Facts{Enclosure: enclosure}
}

func (c cube) Fill(_ trap.Region, box []interval.Interval) (share float64, whole bool) {
	return 1, !slices.ContainsFunc(box, func(x interval.Interval) bool { return x.Mag() > c.half })
}

func (c cube) Metric(x []float64) [][]float64 { return c.metric.Matrix(x) }

// measure returns the figures of a metric, given by its packed entries, on a grid of the domain.
func measure(t *testing.T, s trap.Setting, side int, k cube, metric func(x []float64) []float64) trap.Robustness {
	t.Helper()
	g, err := grid.Cover(s.Domain, slices.Repeat([]int{side + 1}, s.Model.Dim))
	if err != nil {
		t.Fatal(err)
	}
	values := &grid.Values{Block: g.Vertices(), Width: system.Entries(g.Dim)}
	for entry := range values.Width {
		for vertex := range g.Vertices().All() {
			values.Data = append(values.Data, metric(g.Point(vertex))[entry])
		}
	}
	k.metric = gridtrap.Field{Grid: g, Values: values}
	found, err := robust.Measure(t.Context(), s.Pool, cpa.Problem{Model: s.Model, Grid: g, Values: values, Bound: cpa.Sharp}, grid.NewMask(g.Cells()).Complement(), k)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func constant(entries ...float64) func([]float64) []float64 {
	return func([]float64) []float64 { return entries }
}

// x′ = -x + 4y, y′ = -x - y turns at the rate 2 on the ellipses of P = diag(1, 4), which shrink at the rate 1.
// So distances grow by exactly 2e⁻ᵗ, and a disturbance of ½ that turns along holds a solution on x² + 4y² = 1 for a moment.
func TestALinearSystemHasItsClosedForm(t *testing.T) {
	s := setting.Of(t, []string{"-x + 4*y", "-x - y"}, -2, 2, "")
	r := measure(t, s, 16, cube{half: 1}, constant(1, 0, 4))
	if r.Overshoot < 2 || r.Overshoot > 2.001 || r.Rate > 1 || r.Rate < 0.99 || r.Disturbance > 0.5 || r.Disturbance < 0.48 {
		t.Fatalf("%+v", r)
	}
	if corner := math.Hypot(r.Near[0].Mag(), 2*r.Near[1].Mag()); corner > 1 || corner < 0.97 {
		t.Errorf("the corners of %v have the norm %v", r.Near, corner)
	}
}

// With P = 1, the equilibrium of x′ = c - x + w is c + w, and the distance from c does not grow.
func TestAMovingEquilibriumCostsItsOffset(t *testing.T) {
	s := setting.Of(t, []string{"c - x"}, -2, 2, `c = "[-0.2, 0.2]"`)
	r := measure(t, s, 16, cube{half: 1, offset: 0.2}, constant(1))
	if r.Disturbance > 0.8 || r.Disturbance < 0.77 || r.Near[0].Mag() > 0.6 || r.Near[0].Mag() < 0.57 {
		t.Errorf("%+v", r)
	}
	if r := measure(t, s, 16, cube{half: 0.35, offset: 0.2}, constant(1)); r.Near != nil || r.Disturbance != 0 {
		t.Errorf("no ball around every equilibrium holds 0, and yet %+v", r)
	}
}

// On a line with P(0) = 1, the figures give away the ball: its radius is disturbance·overshoot/rate.
// Each P is affine between the vertices, with its extremes at 0 and at the ball's end.
func TestAVaryingMetricIsBoundedOnTheWholeBall(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	for _, side := range []int{4, 64} {
		for _, slope := range []float64{-0.3, 0.5, 3} {
			p := func(x float64) float64 { return 1 + slope*math.Abs(x) }
			r := measure(t, s, side, cube{half: 1.4}, func(x []float64) []float64 { return []float64{p(x[0])} })
			radius := r.Disturbance * r.Overshoot / r.Rate
			spread, rate := math.Sqrt(max(p(radius), 1/p(radius))), 1+min(slope, 0)*radius/(2*p(radius))
			if !(0.3 < radius && radius <= 1.4) || r.Overshoot < spread || r.Rate > rate || r.Near[0].Mag() > radius/spread {
				t.Errorf("%d cells, slope %v: %+v, on a ball of radius %v with the spread %v and the rate %v", side, slope, r, radius, spread, rate)
			}
		}
	}
}

// P = [1, x/2; x/2, 1] has the eigenvalues 1 ± x/2, although its diagonal is constant.
func TestEntriesOffTheDiagonalCount(t *testing.T) {
	s := setting.Of(t, []string{"-x", "-y"}, -1, 1, "")
	r := measure(t, s, 16, cube{half: 0.9}, func(x []float64) []float64 { return []float64{1, x[0] / 2, 1} })
	radius := r.Disturbance * r.Overshoot / r.Rate
	if spread := math.Sqrt((2 + radius) / (2 - radius)); !(radius > 0.5) || r.Overshoot < spread {
		t.Errorf("%+v, on a ball of radius %v with the spread %v", r, radius, spread)
	}
}
