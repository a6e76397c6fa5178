// Package compare is compiled beside the row kernels, and compares them with the generic ones.
package compare

import (
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/contragen/runtime/internal/check/interpret"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

type kernels struct{ isa system.ISA }

type rowTest func(data []float64, at []int, k []float64, count int) uint64

// Compare ends the program if a level disagrees with the generic kernels.
func Compare(n int, jacobian []bool, partials []system.Partial) {
	random, layout := rand.New(rand.NewPCG(3, 4)), system.TileLayout(n)
	reference := interpret.New(&system.Definition{Variables: make([]string, n)}, nil)
	for _, isa := range parallel.Levels() {
		s := &kernels{isa}
		for name, pair := range map[string][2]rowTest{
			"Positive": {s.Positive, reference.Positive}, "Contracts": {s.Contracts, reference.Contracts}, "Decreases": {s.Decreases, reference.Decreases},
		} {
			for range 6 {
				data, at, k := row(random, layout, jacobian, partials)
				if problem := compareRows(random, layout, pair[0], pair[1], data, at, k); problem != "" {
					log.Fatalf("%s in %d dimensions, %v: %s", name, n, isa, problem)
				}
			}
		}
		if !sameBlock(random, n, jacobian, s, reference) {
			log.Fatalf("Block in %d dimensions, %v: it differs", n, isa)
		}
	}
}

// row returns the arguments for a row of simplices that pass all three tests if the margin is 0.
func row(random *rand.Rand, layout system.TileLayout, jacobian []bool, partials []system.Partial) (data []float64, at []int, k []float64) {
	n := int(layout)
	data, at, k = make([]float64, layout.DataSize()), make([]int, layout.AtSize()), make([]float64, layout.ConstantsSize())
	for v, r := range random.Perm(n) {
		at[v+1] = at[v] + system.Lanes + random.IntN(9)
		at[layout.EdgeStart(r)], at[layout.EdgeEnd(r)] = at[v], at[v+1]
	}
	for v, position := range at[:n+1] {
		for lane := range system.Lanes {
			d := data[position+lane:]
			for plane := 0; plane < len(data); plane += system.Plane {
				d[plane] = 0.02 * random.NormFloat64()
			}
			d[layout.V()] += 0.2 * float64(v)
			for r := range n {
				d[layout.P(r, r)]++
				d[layout.Q(r, r)] -= 9
				d[layout.F(r)]--
			}
		}
	}
	for i := range k {
		k[i] = 0.5 + random.Float64()
	}
	// A weight is zero where its entry of Df is, or does not vary.
	for c := range n {
		k[layout.Ratio(c, c)] = 1
		k[layout.FieldWeight(c)] /= 50
		for j := range n {
			k[layout.ValueWeight(c, j)] /= 50
			k[layout.ChangeWeight(c, j)] /= 50
			if c != j && !jacobian[c*n+j] {
				k[layout.ValueWeight(c, j)] = 0
			}
			if !slices.ContainsFunc(partials, func(p system.Partial) bool { return p.Component == c && slices.Contains(p.Axes, j) }) {
				k[layout.ChangeWeight(c, j)] = 0
			}
		}
	}
	return data, at, k
}

// compareRows finds the margin at which the reference fails a lane. That depends
// on every term of the test, and the kernel must fail the lane there too.
func compareRows(random *rand.Rand, layout system.TileLayout, kernel, reference rowTest, data []float64, at []int, k []float64) (problem string) {
	count := 1 + random.IntN(system.Lanes)
	lane, used := random.IntN(count), uint64(1)<<count-1
	agree := func(margin float64) bool {
		k[layout.Margin()] = margin
		return (kernel(data, at, k, count)^reference(data, at, k, count))&used == 0
	}
	passes, fails := 0.0, 100.0
	for range 50 {
		k[layout.Margin()] = (passes + fails) / 2
		if reference(data[lane:], at, k, 1) != 0 {
			passes = k[layout.Margin()]
		} else {
			fails = k[layout.Margin()]
		}
	}
	if passes == 0 {
		return "the reference passes no margin"
	}
	if !agree(0) || !agree(passes-1e-11) || !agree(fails+1e-11) {
		return "it fails at another margin than the reference"
	}
	for _, special := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for plane := 0; plane < layout.Shift(); plane += system.Plane {
			value := &data[plane+at[0]+lane]
			saved := *value
			*value = special
			if !agree(0) {
				return "it treats NaN or ∞ differently"
			}
			*value = saved
		}
	}
	return ""
}

func sameBlock(random *rand.Rand, n int, jacobian []bool, s *kernels, reference system.Kernels) bool {
	layout := system.BlockLayout(n)
	got, own := make([]float64, layout.Size()), make([]float64, n*n)
	for i := range got {
		got[i] = random.NormFloat64()
	}
	for e, present := range jacobian {
		if present {
			own[e] = random.NormFloat64()
		} else {
			clear(got[layout.Df(e/n, e%n):][:system.Lanes])
		}
	}
	want := slices.Clone(got)
	s.Block(got, own, system.Lanes)
	reference.Block(want, own, system.Lanes)
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 })
}
