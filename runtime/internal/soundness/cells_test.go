package soundness

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

// condition is one of the things that package cpa checks.
type condition string

const (
	positive condition = "positive"
	sharp    condition = "sharp"
	paper    condition = "paper"
	decrease condition = "decrease"
)

// trial is a condition on a random system, with values of P or V on a small grid.
type trial struct {
	cpa.Problem
	condition condition
	f         []polynomial
}

func newTrial(t *testing.T, random *rand.Rand, v *verifier.Verifier, values set, c condition, width float64, vertices []int) trial {
	n := len(vertices)
	box := list(n, func(int) [2]float64 {
		lo := uniform(random, -0.6, 0.4)
		return [2]float64{lo, lo + width*uniform(random, 0.3, 1)}
	})
	r := trial{cpa.Problem{Model: bind(t, v, values), Grid: cover(t, box, vertices), Bound: cpa.Sharp}, c, polynomials(v, values)}
	if c == paper {
		r.Bound = cpa.Paper
	}
	spread := float64(random.IntN(3))
	r.Scale = list(n, func(int) float64 { return 1 + spread*random.Float64() })
	return r
}

// fast returns the cells that pass the check under test.
func (r trial) fast(t *testing.T, values *grid.Values) *grid.Mask {
	r.Values = values
	if r.condition == decrease {
		passed, err := r.CheckDecrease(t.Context(), pool(), r.Grid.Cells(), nil)
		if err != nil {
			t.Fatal(err)
		}
		return passed
	}
	m, err := r.CheckMetric(t.Context(), pool(), r.Grid.Cells())
	if err != nil {
		t.Fatal(err)
	}
	if r.condition == positive {
		return m.Positive
	}
	return m.Verified
}

// exact checks a cell with its error bound multiplied by times.
func (r trial) exact(c *cell, times int) bool {
	switch r.condition {
	case positive:
		return c.positive(whole(0))
	case decrease:
		return c.decreases(whole(times))
	}
	return c.contracts(demand{r.condition == paper, r.Scale, whole(0), whole(0), whole(times)})
}

// ideal returns values of about a size that are likely to pass: P = size·I, or V falling along f.
func (r trial) ideal(size float64) *grid.Values {
	n, origin := r.Grid.Dim, r.Grid.Origin[:r.Grid.Dim]
	if r.condition != decrease {
		return tabulate(r.Grid, func([]float64) []float64 { return diagonal(n, size) })
	}
	return r.affine(size, list(n, func(i int) float64 { return -r.f[i].rounded()(origin) }))
}

// affine returns a V whose gradient has a direction, and a size.
func (r trial) affine(size float64, direction []float64) *grid.Values {
	length := max(slices.Max(direction), -slices.Min(direction))
	return tabulate(r.Grid, func(x []float64) []float64 {
		v := 0.0
		for i := range x {
			v += direction[i] / length * (x[i] - r.Grid.Origin[i])
		}
		return []float64{size * v}
	})
}

// noise returns a change of values of about a size, which is smooth or rough.
func (r trial) noise(random *rand.Rand, size float64, rough bool) *grid.Values {
	n := r.Grid.Dim
	draw := func(int) float64 { return 4 * size * random.NormFloat64() }
	if r.condition == decrease && rough {
		return tabulate(r.Grid, func([]float64) []float64 { return []float64{draw(0) * r.Grid.Step[n-1]} })
	} else if r.condition == decrease {
		return r.affine(8*size, list(n, func(int) float64 { return random.NormFloat64() }))
	}
	constant := list(n*(n+1)/2, draw)
	return tabulate(r.Grid, func([]float64) []float64 {
		if rough {
			return list(len(constant), draw)
		}
		return constant
	})
}

// blend returns values + share·change, where share depends on the vertex.
func blend(values, change *grid.Values, share func(vertex int) float64) *grid.Values {
	blended := *values
	blended.Data = list(len(values.Data), func(i int) float64 { return values.Data[i] + share(i%values.Block.Count())*change.Data[i] })
	return &blended
}

// eachCondition runs a test for every family and condition, each with its own seed.
func eachCondition(t *testing.T, test func(t *testing.T, random *rand.Rand, v *verifier.Verifier, n int, c condition)) {
	t.Parallel()
	for i, v := range families {
		for j, c := range []condition{positive, sharp, paper, decrease} {
			t.Run(v.Definition().Name+"/"+string(c), func(t *testing.T) {
				t.Parallel()
				test(t, rand.New(rand.NewPCG(uint64(i), uint64(j))), v, i+1, c)
			})
		}
	}
}

// The grids span several tiles, and their noise grows along each row until cells fail.
func TestGridsAgreeWithExactArithmetic(t *testing.T) {
	eachCondition(t, func(t *testing.T, random *rand.Rand, v *verifier.Verifier, n int, c condition) {
		vertices := [][]int{1: {150}, {68, 70}, {14, 3, 37}, {2, 3, 2, 20}}[n]
		var easy, missed, failing int
		for range effort(6) {
			width := []float64{1: 0.8, 0.8, 0.3, 0.2}[n]
			if c == paper {
				width /= float64(n * n)
			}
			r := newTrial(t, random, v, coefficients(random, v, 1, 0), c, width, vertices)
			row := vertices[n-1]
			values := blend(r.ideal(1), r.noise(random, 1, true), func(vertex int) float64 {
				return math.Pow(10, -5*(1-float64(vertex%row)/float64(row)))
			})
			var passed []*grid.Mask
			for _, r.Model = range variants(r.Model) {
				passed = append(passed, r.fast(t, values))
			}
			cells := r.Grid.Cells()
			for range []int{1: 80, 50, 14, 6}[n] {
				offset := random.IntN(cells.Count())
				cell := newCell(r.f, r.Grid, values, cells.Index(offset))
				clearly := r.exact(cell, 2)
				holds := clearly || r.exact(cell, 1)
				for i, m := range variants(r.Model) {
					if passed[i].Bit(offset) && !holds {
						t.Fatalf("%s: cell %v of %v passes, but fails in exact arithmetic", describe(m), cells.Index(offset), r.Grid)
					}
					easy, missed, failing = easy+count(clearly), missed+count(clearly && !passed[i].Bit(offset)), failing+count(!holds)
				}
			}
		}
		if 50*missed > easy || !testing.Short() && (easy == 0 || failing == 0) {
			t.Errorf("%d of %d cells that clearly pass were refused, and %d fail", missed, easy, failing)
		}
	})
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// Bisection moves a cell's values towards failure until the next float would
// fail the fast check. There any rounding error that is not paid for shows.
func TestCellsAtTheThresholdPassInExactArithmetic(t *testing.T) {
	eachCondition(t, func(t *testing.T, random *rand.Rand, v *verifier.Verifier, n int, c condition) {
		trials, found := effort([]int{1: 96, 96, 64, 32}[n]), 0
		if c != sharp {
			trials /= 2
		}
		for range trials {
			values, size, rough := coefficients(random, v, 1, 0), uniform(random, 1, 2), random.IntN(2) == 0
			width := math.Pow(10, uniform(random, -2, -0.3))
			style := random.IntN(5)
			switch style {
			case 0:
				values, size = coefficients(random, v, 1, random.IntN(61)-30), math.Ldexp(size, random.IntN(701)-300)
			case 1:
				width = 1e-9
			case 2, 3:
				values, rough = spinning(random, v), false
			}
			r := newTrial(t, random, v, values, c, width, slices.Repeat([]int{2}, n))
			all := variants(r.Model)
			r.Model = all[found%len(all)]
			ideal, noise := r.ideal(size), r.noise(random, size, rough)
			if style == 3 && n > 1 && (c == sharp || c == paper) {
				// A step of P's diagonal moves A as far as rounding does. So the
				// diagonal is uneven and stays, and the finer entries off it move.
				ideal = blend(ideal, r.noise(random, size, false), func(int) float64 { return 0x1p-42 })
				for i := range n {
					clear(noise.Data[system.Packed(n, i, i)<<n:][:1<<n])
				}
			}
			at := func(bits uint64) *grid.Values {
				return blend(ideal, noise, func(int) float64 { return math.Float64frombits(bits) })
			}
			passes, fails := math.Float64bits(0x1p-60), math.Float64bits(4)
			if !r.fast(t, at(passes)).Bit(0) || r.fast(t, at(fails)).Bit(0) {
				continue
			}
			for fails-passes > 1 {
				if middle := passes + (fails-passes)/2; r.fast(t, at(middle)).Bit(0) {
					passes = middle
				} else {
					fails = middle
				}
			}
			found++
			cell := newCell(r.f, r.Grid, at(passes), grid.Index{})
			if !r.exact(cell, 1) {
				t.Fatalf("%s: %v passes on %v, but fails in exact arithmetic", describe(r.Model), at(passes).Data, r.Grid)
			}
			for range 4 {
				if c == decrease && !cell.decreasesInside(random) || (c == sharp || c == paper) && !cell.contractsInside(random, whole(0)) {
					t.Fatalf("%s: %v passes on %v, but fails inside the cell", describe(r.Model), at(passes).Data, r.Grid)
				}
			}
		}
		if found < trials/4 && !testing.Short() {
			t.Errorf("only %d of %d trials had a threshold", found, trials)
		}
	})
}

// A sum of n-1 outer products is singular, so rounding alone decides the sign of its last pivot.
func TestNearlySingularMetricsPassOnlyIfPositive(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(9, 10))
	for n := 2; n <= len(families); n++ {
		v := families[n-1]
		r := newTrial(t, random, v, coefficients(random, v, 1, 0), positive, 0.1, slices.Repeat([]int{2}, n))
		for range effort(48) {
			p := diagonal(n, 0)
			for range n - 1 {
				u := list(n, func(int) float64 { return random.NormFloat64() })
				for i := range n {
					for j := i; j < n; j++ {
						p[system.Packed(n, i, j)] += u[i] * u[j]
					}
				}
			}
			values := tabulate(r.Grid, func([]float64) []float64 { return p })
			for _, r.Model = range variants(r.Model) {
				if r.fast(t, values).Bit(0) && !r.exact(newCell(r.f, r.Grid, values, grid.Index{}), 1) {
					t.Fatalf("%s: %v passes, and is not positive definite", describe(r.Model), p)
				}
			}
		}
	}
}

// Values that underflow, overflow or are no numbers may fail cells, and never pass a wrong one.
func TestExtremeValuesPassNoWrongCell(t *testing.T) {
	special := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64, 0, 5e-324}
	sizes := []float64{1, 1, 1, 5e-324, 0x1p-1060, 0x1p-1020, 0x1p-501, 0x1p-498, 0x1p510, 0x1p1000, 0x1p1020, 0x1p1023}
	eachCondition(t, func(t *testing.T, random *rand.Rand, v *verifier.Verifier, n int, c condition) {
		for k := range effort(48) {
			exponent := []int{0, 0, 0, 0, -300, -150, 40, 150, 300}[random.IntN(9)]
			r := newTrial(t, random, v, coefficients(random, v, 1, exponent), c, 0.01, slices.Repeat([]int{2}, n))
			size := sizes[k%len(sizes)]
			share := math.Pow(10, uniform(random, -5, 0))
			values := blend(r.ideal(size), r.noise(random, size, size != 1), func(int) float64 { return share })
			if size == 1 {
				values = r.ideal(1)
				values.Data[random.IntN(len(values.Data))] = special[k%len(special)]
			}
			confirmed := false
			for _, r.Model = range variants(r.Model) {
				if r.fast(t, values).Bit(0) && !confirmed {
					// Exact arithmetic on 4 dimensions of such numbers is slow, so only NaN and ∞ are looked for there.
					confirmed = !slices.ContainsFunc(values.Data, func(x float64) bool { return !finite(x) }) &&
						(n == 4 || r.exact(newCell(r.f, r.Grid, values, grid.Index{}), 1))
					if !confirmed {
						t.Fatalf("%s: %v passes on %v, but fails in exact arithmetic", describe(r.Model), values.Data, r.Grid)
					}
				}
			}
		}
	})
}

func TestRateAndMarginHoldAsPrintedAndAreNearlyBest(t *testing.T) {
	printed := func(x float64) rat { return decimal(strconv.FormatFloat(x, 'g', -1, 64)) }
	eachCondition(t, func(t *testing.T, random *rand.Rand, v *verifier.Verifier, n int, c condition) {
		if c != sharp && c != paper {
			return
		}
		measured := 0
		for k := range effort([]int{1: 40, 32, 12, 4}[n]) {
			width := 0.2 / float64(n)
			if c == paper {
				width /= float64(n * n)
			}
			r := newTrial(t, random, v, coefficients(random, v, 0.5, random.IntN(5)-2), c, width, slices.Repeat([]int{2}, n))
			values := blend(r.ideal(1), r.noise(random, 1, true), func(int) float64 { return width / 200 })
			all := variants(r.Model)
			r.Model, r.Values = all[k%len(all)], values
			s, err := r.Measure(t.Context(), pool(), grid.NewMask(r.Grid.Cells()).Complement())
			if failure := new(cpa.CellError); errors.As(err, &failure) {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			measured++
			cell, zero, more := newCell(r.f, r.Grid, values, grid.Index{}), whole(0), decimal("1.02")
			holds := func(rate, margin rat, times int) bool {
				return cell.contracts(demand{c == paper, r.Scale, rate, margin, whole(times)})
			}
			if !holds(printed(s.Rate), zero, 1) || !holds(zero, printed(s.Margin), 1) || !cell.contractsInside(random, printed(s.Rate)) {
				t.Errorf("%s: %+v is false for %v on %v", describe(r.Model), s, values.Data, r.Grid)
			}
			if holds(mul(more, printed(s.Rate)), zero, 2) || holds(zero, mul(more, printed(s.Margin)), 2) {
				t.Errorf("%s: %+v is too low for %v on %v", describe(r.Model), s, values.Data, r.Grid)
			}
		}
		if measured == 0 {
			t.Error("no cell was measured")
		}
	})
}
