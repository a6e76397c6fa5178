package cpa_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// These tests have closed forms. Package soundness holds those in exact arithmetic.

var pool = parallel.Pool{Threads: 3}

// cubic is x' = -x + x³ on 1024 cells of [-2, 2], with a function of x as P or V.
func cubic(t *testing.T, function func(x float64) float64) cpa.Problem {
	m, err := model.Bind(systems.Get("line").Definition(), []system.Binding{{Name: "b2", Formula: "1"}})
	if err != nil {
		t.Fatal(err)
	}
	g, err := grid.Cover([][2]float64{{-2, 2}}, []int{1025})
	if err != nil {
		t.Fatal(err)
	}
	values := &grid.Values{Block: g.Vertices(), Width: 1}
	for i := range g.Size[0] {
		values.Data = append(values.Data, function(g.At(0, i)))
	}
	return cpa.Problem{Model: m, Grid: g, Values: values, Bound: cpa.Sharp}
}

func within(p cpa.Problem, lo, hi float64) *grid.Mask {
	cells := grid.NewMask(p.Grid.Cells())
	cells.AddBlock(p.Grid.Within([][2]float64{{lo, hi}}))
	return cells
}

func TestAConstantMetricContractsWhereTheSlopeIsNegative(t *testing.T) {
	p := cubic(t, func(float64) float64 { return 1 })
	for _, p.Bound = range []cpa.Bound{cpa.Sharp, cpa.Paper} {
		m, err := p.CheckMetric(t.Context(), pool, p.Grid.Cells())
		// f' < 0 for |x| < 1/√3.
		if err != nil || m.Positive.Count() != 1024 || !slices.Equal(m.Verified.Words, within(p, -0.57735, 0.57735).Words) {
			t.Errorf("%s: verified %v, error %v", p.Bound, m.Verified.Bounds(), err)
		}
	}
}

func TestARateShrinksTheVerifiedSet(t *testing.T) {
	p := cubic(t, func(float64) float64 { return 1 })
	// f' < -0.52 for |x| < 0.4.
	p.Rate = 0.52
	m, err := p.CheckMetric(t.Context(), pool, p.Grid.Cells())
	if err != nil || !slices.Equal(m.Verified.Words, within(p, -0.4, 0.4).Words) {
		t.Errorf("verified %v, error %v", m.Verified.Bounds(), err)
	}
	p.Rate = -1
	if _, err := p.CheckMetric(t.Context(), pool, p.Grid.Cells()); err == nil {
		t.Error("a negative rate is accepted")
	}
}

func TestMeasureRoundsDownToThreeDigits(t *testing.T) {
	p := cubic(t, func(float64) float64 { return 3 })
	// f' is at most -1/4, and A at most -3/2. The error term takes a little of each.
	if s, err := p.Measure(t.Context(), pool, within(p, -0.5, 0.5)); err != nil || s != (cpa.Strength{Rate: 0.249, Margin: 1.49}) {
		t.Errorf("got %+v, %v", s, err)
	}
	if s, err := p.Measure(t.Context(), pool, within(p, 0, 0)); err == nil {
		t.Errorf("no cells give %+v", s)
	}
}

func TestASetIsAsStrongAsItsWeakestPart(t *testing.T) {
	// The worst rate and the worst margin lie at opposite ends. Each part is one tile.
	for _, sense := range []float64{-1, 1} {
		p := cubic(t, func(x float64) float64 { return math.Exp(sense * (3*x*x*x - 2*x)) })
		want := cpa.Strength{Rate: math.Inf(1), Margin: math.Inf(1)}
		for lo := -0.5; lo < 0.5; lo += 0.25 {
			part, err := p.Measure(t.Context(), pool, within(p, lo, lo+0.25))
			if err != nil {
				t.Fatal(err)
			}
			want = cpa.Strength{Rate: min(want.Rate, part.Rate), Margin: min(want.Margin, part.Margin)}
		}
		if got, err := p.Measure(t.Context(), parallel.Pool{}, within(p, -0.5, 0.5)); err != nil || got != want {
			t.Errorf("sense %g: got %+v, %v, want %+v", sense, got, err, want)
		}
	}
}

func TestTheMarginIsNoMoreThanTheMetric(t *testing.T) {
	p := cubic(t, func(float64) float64 { return 3 })
	// A is at most -5.8, so P's own 3 is the limit.
	s, err := p.Measure(t.Context(), pool, within(p, -0.1, 0.1))
	if err != nil || s.Margin != 2.99 {
		t.Errorf("got %+v, %v", s, err)
	}
}

// flat is a system in the plane on 8 × 8 cells of [0, 1/2]², with P = I.
func flat(t *testing.T, f ...string) cpa.Problem {
	g, err := grid.Cover([][2]float64{{0, 0.5}, {0, 0.5}}, []int{9, 9})
	if err != nil {
		t.Fatal(err)
	}
	ones := slices.Repeat([]float64{1}, 81)
	values := &grid.Values{Block: g.Vertices(), Width: 3, Data: slices.Concat(ones, make([]float64, 81), ones)}
	return cpa.Problem{Model: setting.Of(t, f, -2, 2, "").Model, Grid: g, Values: values, Bound: cpa.Sharp}
}

func TestEveryRowOfATileBearsTheRate(t *testing.T) {
	// Each row contracts less than the one before, down to 5/2 at x = 1/2. P limits the margin from the start.
	p := flat(t, "-3*x + x^2/2", "-9*y")
	s, err := p.Measure(t.Context(), pool, grid.NewMask(p.Grid.Cells()).Complement())
	if err != nil || s != (cpa.Strength{Rate: 2.49, Margin: 0.999}) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestMeasureFindsAPoleBetweenVertices(t *testing.T) {
	// The first row is the weakest, so at its vertices every other bears the rate and the margin at once.
	for pole, corner := range map[string]float64{"0.01": 0, "0.49": 7.0 / 16} {
		p := flat(t, "-x - 9*x^2 + 1e-30/(x - "+pole+")", "-99*y")
		s, err := p.Measure(t.Context(), pool, grid.NewMask(p.Grid.Cells()).Complement())
		if failure := new(cpa.CellError); !errors.As(err, &failure) || !failure.Positive || failure.Corner[0] != corner {
			t.Errorf("a pole at %s gives %+v, %v", pole, s, err)
		}
	}
}

func TestMeasureNamesTheFirstCellThatFails(t *testing.T) {
	for constraint, c := range map[int]struct {
		metric func(float64) float64
		corner float64
	}{
		1: {func(x float64) float64 { return min(1, 1e9*(x+0.25)) }, -0.5},
		4: {func(float64) float64 { return 1 }, 147.0 / 256},
	} {
		p := cubic(t, c.metric)
		_, err := p.Measure(t.Context(), pool, within(p, -0.5, 1))
		if failure := new(cpa.CellError); !errors.As(err, &failure) || failure.Positive != (constraint == 4) || failure.Corner[0] != c.corner {
			t.Errorf("want constraint %d at %g, got %v", constraint, c.corner, err)
		}
	}
}

func TestDecreaseFailsAtEquilibriaAndSkipsUnwantedCells(t *testing.T) {
	p := cubic(t, func(x float64) float64 { return x * x })
	for wanted, lowest := range map[*grid.Mask]float64{nil: -0.999, within(p, -0.5, 2): -0.5} {
		want := within(p, lowest, -0.001)
		want.AddMask(within(p, 0.001, 0.999))
		if got, err := p.CheckDecrease(t.Context(), pool, p.Grid.Cells(), wanted); err != nil || !slices.Equal(got.Words, want.Words) {
			t.Errorf("from %g: got %x, want %x, error %v", lowest, got.Words, want.Words, err)
		}
	}
}
