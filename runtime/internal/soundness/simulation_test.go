package soundness

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/verifier"
)

// field is f, written without the generator.
type field func(x []float64) []float64

func polynomialField(v *verifier.Verifier, values set) field {
	exact := polynomials(v, values)
	f := list(len(exact), func(i int) func([]float64) float64 { return exact[i].rounded() })
	return func(x []float64) []float64 { return list(len(f), func(i int) float64 { return f[i](x) }) }
}

func functionsField(values set) field {
	number := func(name string) float64 { x, _ := decimal(values[name]).Float64(); return x }
	a, b, c, d, e, g := number("a"), number("b"), number("c"), number("d"), number("e"), number("g")
	return func(p []float64) []float64 {
		x, y := p[0], p[1]
		return []float64{
			c - math.Sinh(x) + a*math.Sin(y) + b*math.Log(3+y) + d*(math.Cosh(y)-math.Sqrt(3+y)),
			-math.Tan(y/2) - math.Tanh(y) + e*math.Atan(x) + g*(math.Exp(x/2)-math.Cos(x)+math.Cbrt(3+x)),
		}
	}
}

func moved(x []float64, by float64, direction []float64) []float64 {
	return list(len(x), func(r int) float64 { return x[r] + by*direction[r] })
}

// step is a classical Runge–Kutta step, short where f is large.
func (f field) step(x []float64) (next []float64, speed float64) {
	k1 := f(x)
	speed = floats.Norm(k1, 2)
	h := 0.05 / (1 + speed)
	k2 := f(moved(x, h/2, k1))
	k3 := f(moved(x, h/2, k2))
	k4 := f(moved(x, h, k3))
	return list(len(x), func(r int) float64 { return x[r] + h/6*(k1[r]+2*k2[r]+2*k3[r]+k4[r]) }), speed
}

// search runs the prover with small grids and a small budget for growth.
func search(t *testing.T, m *model.Model, adjust func(*pipeline.Job)) *pipeline.Result {
	t.Helper()
	job := pipeline.Job{Job: collocate.Job{Model: m, Spec: m.Definition.Settings, Pool: pool(), Bound: cpa.Sharp}, Grow: true}
	job.Spec.Vertices, job.Spec.GrowthSteps = slices.Repeat([]int{[]int{1: 400, 120, 30, 14}[m.Dim]}, m.Dim), effort(40_000)
	job.Spec.Near = make([]float64, m.Dim)
	if adjust != nil {
		adjust(&job)
	}
	result, err := pipeline.Prove(t.Context(), job)
	if err != nil {
		t.Fatalf("%s: %v", describe(m), err)
	}
	return result
}

func mustProve(t *testing.T, m *model.Model, adjust func(*pipeline.Job)) *theorem.Theorem {
	t.Helper()
	result := search(t, m, adjust)
	if result.Failure != nil {
		t.Fatalf("%s: not proved: %s", describe(m), result.Failure.Reason)
	}
	return result.Theorem
}

func TestTheoremsAgreeWithSimulation(t *testing.T) {
	t.Parallel()
	for k, v := range slices.Concat(families[:2], families[:3]) {
		t.Run(fmt.Sprint(v.Definition().Name, k), func(t *testing.T) {
			if testing.Short() && k > 1 {
				t.Skip("one system of a family is enough for a short run")
			}
			t.Parallel()
			random := rand.New(rand.NewPCG(3, uint64(k)))
			values := coefficients(random, v, 1.5, 0)
			th := mustProve(t, bind(t, v, values), nil)
			confirm(t, random, th, 0, polynomialField(v, values))
			confirmVolumes(t, random, th)
		})
	}
	for k := range effort(2) {
		t.Run(fmt.Sprint("functions", k), func(t *testing.T) {
			t.Parallel()
			random, values := rand.New(rand.NewPCG(4, uint64(k))), set{}
			for _, p := range systems.Get("functions").Definition().Parameters {
				values[p.Name] = fmt.Sprintf("%.2f", uniform(random, -0.5, 0.5))
			}
			th := mustProve(t, bind(t, systems.Get("functions"), values), func(job *pipeline.Job) { job.Spec.GrowthSteps /= 8 })
			confirm(t, random, th, 0, functionsField(values))
			confirmVolumes(t, random, th)
		})
	}
}

func TestTheoremHoldsAcrossARange(t *testing.T) {
	if testing.Short() {
		t.Skip("a range takes several proofs")
	}
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 6))
	wide := coefficients(random, systems.Get("plane"), 1, 0)
	wide["c1"] = "[-0.9, 0.9]"
	// The range spreads f by more than V can absorb inside the box, so it takes several pieces.
	fast := coefficients(random, systems.Get("plane"), 0.05, 0)
	fast["c1"], fast["a12"], fast["a21"] = "[-4, 4]", "8", "-8"
	for _, values := range []set{fast, wide} {
		th := mustProve(t, bind(t, systems.Get("plane"), values), nil)
		for _, k := range slices.Compact([]int{0, len(th.Certificate.Pieces) - 1}) {
			r := th.Certificate.Pieces[k].Ranges[0]
			for _, c := range []float64{r.Lo, r.Hi} {
				values["c1"] = strconv.FormatFloat(c, 'g', -1, 64)
				confirm(t, random, th, k, polynomialField(systems.Get("plane"), values))
			}
		}
		confirmVolumes(t, random, th)
	}
}

func randomState(random *rand.Rand, box [][2]float64) []float64 {
	return list(len(box), func(r int) float64 { return uniform(random, box[r][0], box[r][1]) })
}

// members returns states of a set. Every other one is within 10⁻⁹ of its edge.
func members(t *testing.T, random *rand.Rand, box [][2]float64, contains func([]float64) bool, count int) (states [][]float64) {
	for try := 0; len(states) < count; try++ {
		if try > 10_000*count {
			t.Fatal("the set is nearly empty")
		}
		x := randomState(random, box)
		if !contains(x) {
			continue
		}
		direction := list(len(x), func(int) float64 { return random.NormFloat64() })
		for by := 8.0; len(states)%2 == 1 && by > 1e-10; by /= 2 {
			if next := moved(x, by, direction); contains(next) {
				x = next
			}
		}
		states = append(states, x)
	}
	return states
}

// confirm tests a theorem's statements for one value of the parameters, which belongs to a piece.
func confirm(t *testing.T, random *rand.Rand, th *theorem.Theorem, piece int, f field) {
	claim, proved, evidence := th.Weakest(0), th.Traps(0)[piece], onGrid(th.Certificate.Pieces[piece])
	inK := func(x []float64) bool { return proved.Contains(trap.Invariant, x) }
	for _, start := range members(t, random, th.Certificate.Domain, th.InBasin, effort(160)) {
		x, speed := f.step(start)
		for steps := 0; speed > 1e-10 && steps < 20_000; steps++ {
			x, speed = f.step(x)
		}
		for r, side := range claim.Enclosure {
			if !(side.Lo-1e-8 <= x[r] && x[r] <= side.Hi+1e-8) {
				t.Fatalf("%v is in the proved basin, but goes to %v and not to %v", start, x, claim.Enclosure)
			}
		}
	}
	for i, start := range members(t, random, evidence.Lyapunov.Grid.Box(), inK, effort(600)) {
		for x, steps := start, 0; steps < 10 && i < effort(200); steps++ {
			if x, _ = f.step(x); !inK(x) {
				t.Fatalf("the solution from %v leaves K at %v", start, x)
			}
		}
		p, derivative := interpolate(evidence.Metric, start, f(start))
		if answer := proved.Metric(start); !floats.EqualApprox(slices.Concat(answer...), p.RawMatrix().Data, 1e-9) {
			t.Fatalf("P(%v) is %v, but the query gives %v", start, p.RawMatrix().Data, answer)
		}
		if rate := contractionRate(p, derivative, f.jacobian(start)); !(rate >= proved.Facts().Rate*(1-1e-6) && proved.Facts().Rate >= claim.Rate) {
			t.Fatalf("the rate at %v is %g, but %g is claimed", start, rate, proved.Facts().Rate)
		}
	}
}

// jacobian takes central differences.
func (f field) jacobian(x []float64) *mat.Dense {
	const h = 1e-5
	df := mat.NewDense(len(x), len(x), nil)
	for j := range x {
		axis := list(len(x), func(r int) float64 { return float64(count(r == j)) })
		column := moved(f(moved(x, h, axis)), -1, f(moved(x, -h, axis)))
		floats.Scale(1/(2*h), column)
		df.SetCol(j, column)
	}
	return df
}

// interpolate returns P at x, and its derivative along a velocity.
func interpolate(metric gridtrap.Field, x, velocity []float64) (p, derivative *mat.Dense) {
	g, n := metric.Grid, len(x)
	vertex, fractions := g.Size, make([]float64, n)
	for r := range n {
		cells, fraction := math.Modf((x[r] - g.Origin[r]) / g.Step[r])
		vertex[r], fractions[r] = int(cells), fraction
	}
	at := func() *mat.Dense {
		m, rest := mat.NewDense(n, n, nil), metric.Values.Data[g.Vertices().Offset(vertex):]
		for i, plane := 0, 0; i < n; i++ {
			for j := i; j < n; j, plane = j+1, plane+g.Vertices().Count() {
				m.Set(i, j, rest[plane])
				m.Set(j, i, rest[plane])
			}
		}
		return m
	}
	p, derivative = at(), mat.NewDense(n, n, nil)
	order := list(n, func(r int) int { return r })
	slices.SortFunc(order, func(r, s int) int { return cmp.Compare(fractions[s], fractions[r]) })
	for _, r := range order {
		rise := at()
		vertex[r]++
		rise.Sub(at(), rise)
		floats.AddScaled(p.RawMatrix().Data, fractions[r], rise.RawMatrix().Data)
		floats.AddScaled(derivative.RawMatrix().Data, velocity[r]/g.Step[r], rise.RawMatrix().Data)
	}
	return p, derivative
}

// contractionRate returns the largest ν with P Df + Dfᵀ P + P' ⪯ -2νP, or NaN unless P ≻ 0.
func contractionRate(p, derivative, df *mat.Dense) float64 {
	var a, relative mat.Dense
	a.Mul(p, df)
	a.Add(mat.DenseCopyOf(a.T()), &a)
	a.Add(&a, derivative)
	var eigen mat.Eigen
	n, _ := p.Dims()
	if !new(mat.Cholesky).Factorize(mat.NewSymDense(n, p.RawMatrix().Data)) || relative.Solve(p, &a) != nil || !eigen.Factorize(&relative, mat.EigenNone) {
		return math.NaN()
	}
	values := eigen.Values(nil)
	return -slices.Max(list(n, func(i int) float64 { return real(values[i]) })) / 2
}

// confirmVolumes compares the claimed volumes with the share of random states that the queries accept.
func confirmVolumes(t *testing.T, random *rand.Rand, th *theorem.Theorem) {
	c := th.Certificate
	for _, s := range []struct {
		name     string
		box      [][2]float64
		contains func([]float64) bool
		claimed  float64
	}{
		{"K", onGrid(c.Pieces[0]).Lyapunov.Grid.Box(), th.InInvariantSet, th.Total().Invariant},
		{"the basin", c.Domain, th.InBasin, th.Total().Basin},
	} {
		samples, hits, whole := effort(40_000), 0, 1.0
		for range samples {
			hits += count(s.contains(randomState(random, s.box)))
		}
		for _, side := range s.box {
			whole *= side[1] - side[0]
		}
		share := float64(hits) / float64(samples)
		doubt := 4*math.Sqrt(share*(1-share)/float64(samples)) + 10/float64(samples)
		// What several pieces share is counted in whole boxes.
		least := 0.9 - 0.2*float64(count(len(th.Certificate.Pieces) > 1))
		if s.claimed > whole*(share+doubt) || s.claimed < least*whole*(share-doubt) {
			t.Errorf("%s has the volume %g ± %g, and %g is claimed", s.name, whole*share, whole*doubt, s.claimed)
		}
	}
}
