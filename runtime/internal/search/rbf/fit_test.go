package rbf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// The figures come from an implementation with LAPACK. Each row is x and then S.
func TestMetricMatchesReference(t *testing.T) {
	for _, c := range []struct {
		name  string
		dim   int
		field ode
		rows  [][]float64
	}{
		{"vanderpol", 2, vanDerPol, [][]float64{
			{0, 0, 1.809565, -0.4960432, 0.3311118}, {0.5, 0.25, 1.39082, -0.3815918, 0.3798701},
			{-1, -1.5, 1.473974, 0.2679893, 0.3980019}, {0.3, -0.6, 1.86732, -0.5731354, 0.3949708},
		}},
		{"speed-control-origin", 2, speedControl, [][]float64{
			{0, 0, 1.5, 0.5, 1}, {-0.1, 0.3, 2.161927, 0.8745244, 0.9701778}, {0.1, -0.05, 1.656472, 0.08353642, 0.6946052},
		}},
		{"speed-control-left", 2, speedControl, [][]float64{
			{-0.8, 0, 1.245439, 0.1747997, 0.1396343}, {-1, 0.1, 1.122897, 0.09744849, 0.08716806}, {-0.6, -0.2, 1.408946, 0.2976634, 0.2366906},
		}},
		{"cylinder", 3, cylinder, [][]float64{
			{0, 0, 0, 0.3906761, 0, 0, 0.3906761, 0, 0.04977975},
			{0.2, -0.3, 0.1, 0.4882703, -0.002949918, 0.001333546, 0.4825966, 0.0008695541, 0.05082707},
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.dim > 2 && (testing.Short() || fastest().ISA == system.Portable) {
				t.Skip("the factorisation takes too long")
			}
			f := must(fitMetric(t.Context(), fastest(), problem(c.dim, c.field, examplePoints(t, c.name), paperMetric), nil))
			for _, row := range c.rows {
				checkClose(t, fmt.Sprint("S at ", row[:c.dim]), valueAt(f, row[:c.dim]), row[c.dim:], 1e-4)
			}
		})
	}
}

func TestLinearSystemHasConstantMetric(t *testing.T) {
	p := problem(2, linearSystem(0, 1, -1, -1), cubePoints(2, 1, 0.11), Shape{6, 4, 0.3})
	x, want := []float64{0.13, -0.21}, []float64{1.5, 0.5, 1}
	checkClose(t, "plain", valueAt(must(fitMetric(t.Context(), fastest(), p, nil)), x), want, 1e-3)
	p.Equilibrium = []float64{0, 0}
	checkClose(t, "with a trend", valueAt(must(fitMetric(t.Context(), fastest(), p, nil)), x), want, 1e-9)
	v := must(FitLyapunov(t.Context(), fastest(), p, 0, nil))
	checkClose(t, "V", valueAt(v, x), []float64{1.5*x[0]*x[0] + x[0]*x[1] + x[1]*x[1]}, 1e-9)
}

// orbitalDerivative differentiates along f by central differences.
func orbitalDerivative(function *Function, x, f []float64) []float64 {
	const h = 1e-5
	ahead, behind := slices.Clone(x), slices.Clone(x)
	for r := range x {
		ahead[r] += h * f[r]
		behind[r] -= h * f[r]
	}
	slope := valueAt(function, ahead)
	for c, value := range valueAt(function, behind) {
		slope[c] = (slope[c] - value) / (2 * h)
	}
	return slope
}

// eachVariant runs a check on scaled problems in all dimensions, on both paths, with and without a trend.
func eachVariant(t *testing.T, check func(t *testing.T, p Problem)) {
	for dim := 1; dim <= 6; dim++ {
		points := cubePoints(dim, 0.5, []float64{1: 0.011, 0.085, 0.27, 0.4, 0.45, 0.45}[dim])
		for variant := range 3 {
			p := problem(dim, ring, points[:min(len(points), dim*(450/system.Entries(dim)))], DefaultShape(dim, 3-dim%2, 2.5))
			if dim == 1 {
				p.Shape.C = 10
			}
			for r := range p.Scale {
				p.Scale[r] = 1.5 + 0.4*float64(r)
			}
			p.Generic = variant == 1
			if variant == 2 {
				p.Equilibrium = make([]float64, dim)
			}
			t.Run(fmt.Sprintf("dim=%d,generic=%t,trend=%t", dim, p.Generic, p.Equilibrium != nil), func(t *testing.T) { check(t, p) })
		}
	}
}

func TestMetricSolvesItsEquation(t *testing.T) {
	eachVariant(t, func(t *testing.T, p Problem) {
		n := p.Dim
		rhs := slices.Repeat([]float64{0.25}, n*n)
		for r := range n {
			rhs[r*n+r] = float64(r + 1)
		}
		metric := must(fitMetric(t.Context(), fastest(), p, rhs))
		f, df := make([]float64, n), make([]float64, n*n)
		for x := range slices.Chunk(p.Points, n) {
			ring(x, f, df)
			s, slope, got := valueAt(metric, x), orbitalDerivative(metric, x, f), make([]float64, n*n)
			for e := range got {
				i, j := e/n, e%n
				sum := slope[system.Packed(n, i, j)]
				for r := range n {
					sum += df[r*n+i]*s[system.Packed(n, r, j)] + s[system.Packed(n, i, r)]*df[r*n+j]
				}
				got[e] = -sum * p.Scale[i] * p.Scale[j]
			}
			checkClose(t, fmt.Sprint("-F(S) at ", x), got, rhs, 1e-5)
		}
	})
}

func TestLyapunovFunctionSolvesItsEquation(t *testing.T) {
	const delta = 0.01
	eachVariant(t, func(t *testing.T, p Problem) {
		v := must(FitLyapunov(t.Context(), fastest(), p, delta, nil))
		f, df := make([]float64, p.Dim), make([]float64, p.Dim*p.Dim)
		var got, want []float64
		for x := range slices.Chunk(p.Points, p.Dim) {
			if allZero(x) {
				continue
			}
			ring(x, f, df)
			speed, distance := delta*delta, 0.0
			for r, scale := range p.Scale {
				speed, distance = speed+f[r]*f[r]/(scale*scale), distance+x[r]*x[r]/(scale*scale)
			}
			target := -math.Sqrt(speed)
			if p.Equilibrium != nil {
				target = -distance
			}
			got, want = append(got, orbitalDerivative(v, x, f)...), append(want, target)
		}
		checkClose(t, "V'", got, want, 1e-5)
		if len(v.Centres()) != len(want)*p.Dim {
			t.Errorf("%d centres for %d points off the equilibrium", len(v.Centres())/p.Dim, len(want))
		}
	})
}

// Measuring y in thousandths, with a scale to match, changes only P's units.
func TestScaleUndoesAChangeOfUnits(t *testing.T) {
	p := problem(2, vanDerPol, cubePoints(2, 0.6, 0.15), paperMetric)
	q := problem(2, func(x, f, df []float64) {
		vanDerPol([]float64{x[0], x[1] / 1000}, f, df)
		f[1], df[1], df[2] = f[1]*1000, df[1]/1000, df[2]*1000
	}, cloud{2, p.Points}.stretched([]float64{0, 0}, []float64{1, 0.001}, 1).data, paperMetric)
	q.Scale = []float64{1, 1000}
	got := valueAt(must(fitMetric(t.Context(), fastest(), q, nil)), []float64{0.1, 200})
	want := valueAt(must(fitMetric(t.Context(), fastest(), p, nil)), []float64{0.1, 0.2})
	checkClose(t, "P", []float64{got[0], got[1] * 1e3, got[2] * 1e6}, want, 1e-8)
}

func TestFitIsRepeatable(t *testing.T) {
	p := problem(2, vanDerPol, cubePoints(2, 1, 0.14), paperMetric)
	want := must(fitMetric(t.Context(), parallel.Pool{Threads: 1, ISA: fastest().ISA}, p, nil))
	p.Points = slices.Repeat(p.Points, 2)
	s := must(Assemble(t.Context(), fastest(), p, nil))
	for round := range 3 {
		if got := must(s.Solve(t.Context(), fastest())); !sameBits(got.Coefficients, want.Coefficients) {
			t.Errorf("solution %d differs", round)
		}
		if round == 0 {
			if err := s.Assemble(t.Context(), fastest()); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestCostGrowsWithTheEnvelope(t *testing.T) {
	cost := func(spacing float64) (int, float64) {
		return problem(2, nil, cubePoints(2, 1, spacing), Shape{6, 4, 0.2 / spacing}).cost(true)
	}
	small, _ := cost(0.04)
	if large, _ := cost(0.04 / math.Sqrt(10)); large > 35*small || large < 10*small {
		t.Errorf("ten times the points take %d bytes in place of %d", large, small)
	}
	dense := problem(2, nil, cubePoints(2, 1, 0.01), Shape{6, 4, 0.1})
	order := float64(3 * len(dense.Points) / 2)
	bytes, flops := dense.cost(true)
	checkClose(t, "bytes of a dense matrix", []float64{float64(bytes)}, []float64{4 * order * order}, 1e-3)
	checkClose(t, "its operations", []float64{flops}, []float64{order * order * order / 3}, 1e-3)
	// A diagonal strip costs about as much as one along an axis.
	strip := cloud{2, must(Lattice([][2]float64{{0, 10}, {0, 2}}, []float64{1, 1}, 0.1, nil))}
	_, straight := problem(2, nil, strip.data, Shape{6, 4, 2}).cost(false)
	for k := range strip.count() {
		x := strip.at(k)
		x[0], x[1] = (x[0]-x[1])/math.Sqrt2, (x[0]+x[1])/math.Sqrt2
	}
	if _, turned := problem(2, nil, strip.data, Shape{6, 4, 2}).cost(false); turned > 1.2*straight {
		t.Errorf("turning a strip raises the operations from %g to %g", straight, turned)
	}
}

func TestDegenerateProblems(t *testing.T) {
	points := cubePoints(2, 0.5, 0.1)
	fit := func(p Problem) error {
		_, err := fitMetric(t.Context(), fastest(), p, nil)
		return err
	}
	for _, generic := range []bool{false, true} {
		p := problem(2, linearSystem(0, 0, 0, 0), points, paperMetric)
		p.Generic = generic
		if err := fit(p); !errors.Is(err, ErrSingular) {
			t.Errorf("f = 0: %v", err)
		}
		if _, err := FitLyapunov(t.Context(), fastest(), p, 0, nil); !errors.Is(err, ErrNoPoints) {
			t.Errorf("V for f = 0: %v", err)
		}
		_, err := fitMetric(t.Context(), parallel.Pool{MemoryLimit: 1000}, p, nil)
		need, _ := p.cost(true)
		if tooLarge, ok := errors.AsType[*parallel.MemoryError](err); !ok || tooLarge.Need < need {
			t.Errorf("got %v, want a need of %d bytes", tooLarge, need)
		}
	}
	for name, field := range map[string]ode{"centre": linearSystem(0, 1, -1, 0), "saddle": linearSystem(1, 0, 0, -1)} {
		p := problem(2, field, points, paperMetric)
		if err := fit(p); err != nil && !errors.Is(err, ErrSingular) {
			t.Errorf("%s: %v", name, err)
		}
		p.Equilibrium = []float64{0, 0}
		if err := fit(p); !errors.Is(err, ErrNotHurwitz) {
			t.Errorf("%s with a trend: %v", name, err)
		}
	}

	crowded := must(fitMetric(t.Context(), fastest(), problem(2, linearSystem(0, 1, -1, -1), cubePoints(2, 0.001, 0.0002), paperMetric), nil))
	checkClose(t, "crowded points", valueAt(crowded, []float64{0, 0}), []float64{1.5, 0.5, 1}, 1e-4)
	if crowded.Shift == 0 {
		t.Error("crowded points need a shift")
	}

	pole := func(x, f, df []float64) { f[0], df[0] = -1/x[0], 1/(x[0]*x[0]) }
	if got := must(fitMetric(t.Context(), fastest(), problem(1, pole, []float64{0, 1, 1}, paperMetric), nil)).Centres(); !slices.Equal(got, []float64{1}) {
		t.Errorf("centres %v", got)
	}
	for _, unusable := range [][]float64{nil, {0}} {
		if err := fit(problem(1, pole, unusable, paperMetric)); !errors.Is(err, ErrNoPoints) {
			t.Errorf("points %v: %v", unusable, err)
		}
	}
}

func TestFitRefusesBadInput(t *testing.T) {
	good := problem(2, vanDerPol, []float64{0, 1, 1, 0}, paperMetric)
	for want, spoil := range map[string]func(p *Problem){
		"point 2":     func(p *Problem) { p.Points = []float64{0, 0, math.NaN(), 1} },
		"coordinates": func(p *Problem) { p.Points = []float64{0, 0, 1} },
		"scale":       func(p *Problem) { p.Scale = nil },
		"equilibrium": func(p *Problem) { p.Equilibrium = []float64{0} },
		"dimension":   func(p *Problem) { p.Dim = -1 },
	} {
		p := good
		spoil(&p)
		_, err := fitMetric(t.Context(), fastest(), p, nil)
		checkError(t, err, want)
	}
	for _, rhs := range [][]float64{{1}, {1, 2, 2, 1}, {1, 0.1, 0, 1}} {
		_, err := fitMetric(t.Context(), fastest(), good, rhs)
		checkError(t, err, "positive definite")
	}
	_, err := FitLyapunov(t.Context(), fastest(), good, -1, nil)
	checkError(t, err, "delta")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fitMetric(ctx, fastest(), good, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
