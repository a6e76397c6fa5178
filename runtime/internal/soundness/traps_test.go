package soundness

import (
	"errors"
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/sublevel"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/search/pilot"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/verifier"
)

func squaredNorm(x []float64) (v float64) {
	for _, coordinate := range x {
		v += coordinate * coordinate
	}
	return v
}

// byHand returns evidence on the system's box with P = I, and V's lowest vertex as the seed.
func byHand(t *testing.T, m *model.Model, vertices int, v func([]float64) float64, level, outer float64) *certificate.Certificate {
	box := slices.Clone(m.Definition.Settings.Box)
	g := cover(t, box, slices.Repeat([]int{vertices}, m.Dim))
	values := tabulate(g, func(x []float64) []float64 { return []float64{v(x)} })
	d := m.Definition
	evidence := &gridtrap.Evidence{
		Bound: cpa.Sharp, Scale: slices.Repeat([]float64{1}, m.Dim), Level: level, OuterLevel: outer,
		Metric:   gridtrap.Field{Grid: g, Values: tabulate(g, func([]float64) []float64 { return diagonal(m.Dim, 1) })},
		Lyapunov: gridtrap.Field{Grid: g, Values: values}, Seed: values.Block.Index(slices.Index(values.Data, slices.Min(values.Data))),
	}
	return &certificate.Certificate{
		System: certificate.System{Name: d.Name, Hash: d.Hash, Written: m.Written()}, Domain: box,
		Pieces: []certificate.Piece{{Ranges: m.Ranges(), Attractors: []certificate.Attractor{{Trap: evidence}}}},
	}
}

// onGrid returns the first trap of a piece, which is the paper's.
func onGrid(p certificate.Piece) *gridtrap.Evidence { return p.Attractors[0].Trap.(*gridtrap.Evidence) }

func setting(m *model.Model) trap.Setting {
	return trap.Setting{Model: m, Domain: m.Definition.Settings.Box, Pool: pool(), Pilots: pilot.All()}
}

// establish returns the theorem, or nil if the evidence is rejected.
func establish(t *testing.T, m *model.Model, c *certificate.Certificate) *theorem.Theorem {
	t.Helper()
	th, err := theorem.Establish(t.Context(), setting(m), c)
	if rejection := new(theorem.Rejection); err != nil && !errors.As(err, &rejection) {
		t.Fatal(err)
	}
	return th
}

// boxAround names the box of a depth that holds x.
func boxAround(domain [][2]float64, x []float64, depth int) uint64 {
	box, sides := uint64(1), slices.Clone(domain)
	for d := range depth {
		side := &sides[d%len(x)]
		middle := (side[0] + side[1]) / 2
		upper := count(x[d%len(x)] >= middle)
		box, side[1-upper] = 2*box+uint64(upper), middle
	}
	return box
}

// On 20 vertices of [-1, 1] no vertex is within 0.05 of x = 0.42 or of y = 0.
const coarse = 20

// hidden lists faults at (0.42, 0) of a focus that otherwise attracts everything.
// The states (0.42, 0) and (0.5, 0) do not reach the origin: they stop at an extra
// equilibrium, or where f is not defined.
var hidden = map[string]set{
	"narrow bump":                        {"push": "1", "cx": "0.42", "w": "0.001"},
	"very narrow bump":                   {"push": "1", "cx": "0.42", "w": "1e-12"},
	"bump that f only just crosses 0 at": {"push": "0.4201", "cx": "0.42", "w": "0.01"},
	"bump that overflows":                {"push": "1e308", "repel": "1e308", "cx": "0.42", "w": "1e-150"},
	"bump for part of a range":           {"push": "[0, 0.5]", "cx": "0.42", "w": "0.001"},
	"x/x":                                {"pole": "0.42"},
	"x/x for part of a range":            {"pole": "[0.42, 100]"},
	"0*log":                              {"edge": "0.42"},
	"0*sqrt":                             {"root": "0.42"},
	"0*tan":                              {"k": "pi/0.84"},
	"0*power":                            {"base": "0.42"},
	"0*negative power":                   {"base": "0.42", "p": "-2"},
}

var stranded = [][]float64{{0.42, 0}, {0.5, 0}}

func TestHiddenFaultsAreRejected(t *testing.T) {
	t.Parallel()
	evidence := func(m *model.Model) map[string]*certificate.Certificate {
		grown := byHand(t, m, coarse, squaredNorm, 0.04, 0.09)
		grown.Pieces[0].Attractors[0].Reach = reach.FromVersion1([]uint64{boxAround(grown.Domain, stranded[1], 12)})
		return map[string]*certificate.Certificate{
			"K":             byHand(t, m, coarse, squaredNorm, 0.5, 0.5),
			"the outer set": byHand(t, m, coarse, squaredNorm, 0.04, 0.5),
			"a grown box":   grown,
		}
	}
	for _, m := range variants(bind(t, systems.Get("traps"), nil)) {
		for place, c := range evidence(m) {
			if th := establish(t, m, c); th == nil || !th.InBasin(stranded[1]) {
				t.Errorf("with no fault, %v is not proved by %s", stranded[1], place)
			}
		}
	}
	for name, values := range hidden {
		models := variants(bind(t, systems.Get("traps"), values))
		for i, m := range models {
			for place, c := range evidence(m) {
				// A box that is stuck takes all the steps that there are. Package flow compares the levels.
				if place == "a grown box" && (i < len(models)-1 || testing.Short()) {
					continue
				}
				if establish(t, m, c) != nil {
					t.Errorf("%s in %s is proved for %s", name, place, describe(m))
				}
			}
			if establish(t, m, byHand(t, m, coarse, squaredNorm, 0.04, 0.09)) == nil && name != "bump that overflows" {
				t.Errorf("%s also stops a proof that keeps away from it, for %s", name, describe(m))
			}
		}
	}
}

// f must be smooth on the closed cell, so an edge of its domain on a face fails it.
func TestCellsThatTouchAnEdgeOfTheDomainFail(t *testing.T) {
	t.Parallel()
	g := cover(t, [][2]float64{{0.25, 0.75}, {0.25, 0.5}}, []int{5, 2})
	for _, values := range []set{{"pole": "0.5"}, {"edge": "0.5"}, {"root": "0.5"}, {"base": "0.5"}, {"base": "0.5", "p": "7.5"}, {"base": "0.5", "p": "[4, 5]"}, {"k": "pi"}} {
		for _, m := range variants(bind(t, systems.Get("traps"), values)) {
			for _, c := range []condition{sharp, paper, decrease} {
				r := trial{Problem: cpa.Problem{Model: m, Grid: g, Bound: cpa.Bound(c)}, condition: c}
				passed := r.fast(t, tabulate(g, func(x []float64) []float64 {
					if c == decrease {
						return []float64{x[0]}
					}
					return diagonal(2, 1)
				}))
				if !passed.Bit(0) || passed.Bit(1) || passed.Bit(2) {
					t.Errorf("%s, %s: the cells %04b pass, counting from the right", describe(m), c, passed.Words[0])
				}
			}
		}
	}
}

// unstable lists systems whose origin is not exponentially stable, though on a grid it looks so.
var unstable = map[string]struct {
	verifier *verifier.Verifier
	values   set
}{
	"small orbit":             {systems.Get("traps"), set{"repel": "4", "spin": "3", "w": "0.001"}},
	"cubic":                   {systems.Get("line"), set{"a11": "0", "b2": "-1"}},
	"pitchfork":               {systems.Get("line"), set{"a11": "1e-30", "b2": "-1"}},
	"range up to the cubic":   {systems.Get("line"), set{"a11": "[-1, 0]", "b2": "-1"}},
	"zero that rounds below":  {systems.Get("line"), set{"a11": "0.3 - 0.1 - 0.2", "b2": "-1"}},
	"centre with cubic decay": {systems.Get("plane"), set{"a11": "0", "a22": "0", "a12": "1", "a21": "-1", "b3": "-1"}},
	"x/x at the origin":       {systems.Get("traps"), set{"pole": "0"}},
	"overflow":                {systems.Get("line"), set{"a11": "1e-300", "b3": "-1e308"}},
}

func TestUnstableOriginsAreRejected(t *testing.T) {
	t.Parallel()
	for name, s := range unstable {
		for _, m := range variants(bind(t, s.verifier, s.values)) {
			for _, vertices := range []int{coarse, coarse + 1, 130} {
				if establish(t, m, byHand(t, m, vertices, squaredNorm, 0.47, 0.47)) != nil {
					t.Errorf("%s is proved on %d vertices for %s", name, vertices, describe(m))
				}
			}
		}
	}
}

// briefly gives the search small budgets that count work, so that a busy machine proves no less.
func briefly(onGrid bool) func(*pipeline.Job) {
	return func(job *pipeline.Job) {
		job.Spec.GrowthSteps, job.Spec.Vertices = 5000, nil
		if onGrid {
			job.Spec.Vertices = slices.Repeat([]int{64}, job.Model.Dim)
		}
	}
}

func TestTheSearchIsNotFooled(t *testing.T) {
	if testing.Short() {
		t.Skip("each system takes several rounds of the search")
	}
	t.Parallel()
	for name, values := range hidden {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, onGrid := range []bool{true, false} {
				result := search(t, bind(t, systems.Get("traps"), values), func(job *pipeline.Job) {
					briefly(onGrid)(job)
					// A state that fails for only a part of a range would be split until a minute's budget is spent.
					if job.Model.Ranges() == nil {
						job.States = [][]interval.Interval{{interval.Point(0.42), {}}, {interval.Point(0.5), {}}}
					}
				})
				// Away from the fault the focus is sound, unless the fault overflows everywhere.
				th := result.Theorem
				if th == nil && name != "bump that overflows" {
					t.Errorf("on a grid: %v: the origin is not proved: %s", onGrid, result.Failure.Reason)
				}
				if th != nil && (slices.ContainsFunc(stranded, th.InBasin) || !th.InBasin([]float64{0.01, 0})) {
					t.Errorf("on a grid: %v: one of %v is in the proved basin, or it is empty", onGrid, stranded)
				}
			}
		})
	}
	for name, s := range unstable {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Another equilibrium may be proved, as a pitchfork has two that are stable.
			th := search(t, bind(t, s.verifier, s.values), briefly(false)).Theorem
			if th != nil && th.InBasin(make([]float64, len(th.Certificate.Domain))) {
				t.Error("the origin is in the proved basin")
			}
		})
	}
}

// x' = x - x³ has wells at ±1, and V = (x² - 1)² has one component around each.
func TestOnlyTheSeedsWellIsClaimed(t *testing.T) {
	t.Parallel()
	m := bind(t, systems.Get("line"), set{"a11": "1", "b2": "-1"})
	wells := func(level, outer float64) *certificate.Certificate {
		c := byHand(t, m, 400, func(x []float64) float64 { return (x[0]*x[0] - 1) * (x[0]*x[0] - 1) }, level, outer)
		onGrid(c.Pieces[0]).Seed[0] = 300
		return c
	}
	th := establish(t, m, wells(0.19*0.19, 0.81))
	if th == nil || !th.InInvariantSet([]float64{1}) || th.InBasin([]float64{-1}) || th.InBasin([]float64{0}) {
		t.Fatal("the theorem is not about the well at 1 alone")
	}
	for _, volume := range [][2]float64{{th.Total().Invariant, math.Sqrt(1.19) - 0.9}, {th.Total().Basin, math.Sqrt(1.9) - math.Sqrt(0.1)}} {
		// The sets are those of the interpolated V, so they differ a little.
		if math.Abs(volume[0]-volume[1]) > 1e-3 {
			t.Errorf("the volume %g is claimed of %g", volume[0], volume[1])
		}
	}
	if e := th.Traps(0)[0].Facts().Enclosure[0]; !e.Contains(1) || e.Hi-e.Lo > 1e-14 {
		t.Errorf("the equilibrium 1 is enclosed in %v", e)
	}
	for name, c := range map[string]*certificate.Certificate{"K": wells(1.1, 1.1), "the outer set": wells(0.03, 1.1)} {
		if establish(t, m, c) != nil {
			t.Errorf("%s holds both wells and is proved", name)
		}
	}
}

// x' = a x + x³ attracts |x| < √-a, so only |x| < 1 is attracted for the whole range.
func TestOnlyWhatEveryPieceProvesIsClaimed(t *testing.T) {
	t.Parallel()
	m := bind(t, systems.Get("line"), set{"a11": "[-2, -1]", "b2": "1"})
	c := byHand(t, m, 400, squaredNorm, 0.45, 1.4)
	c.Pieces = append(c.Pieces, byHand(t, m, 400, squaredNorm, 0.25, 0.9).Pieces...)
	c.Pieces[0].Ranges[0].Hi, c.Pieces[1].Ranges[0].Lo = -1.5, -1.5
	for range 2 {
		th := establish(t, m, c)
		if th == nil {
			t.Fatal("the evidence is rejected")
		}
		if th.InBasin([]float64{1.1}) || !th.InBasin([]float64{0.9}) || th.Total().Basin > 2 || th.Total().Basin < 1.8 {
			t.Errorf("the basin, of volume %g, is not that of the weaker piece", th.Total().Basin)
		}
		// The rate at x is -a - 3x².
		if th.InInvariantSet([]float64{0.6}) || th.Total().Invariant > 1 || th.Weakest(0).Rate > 0.15 {
			t.Errorf("K has the volume %g and the rate %g", th.Total().Invariant, th.Weakest(0).Rate)
		}
		slices.Reverse(c.Pieces)
	}
}

// A cell's other diagonal is no edge, so V rises above the level between its ends.
func TestComponentsThatShareACellStayApart(t *testing.T) {
	t.Parallel()
	g := cover(t, [][2]float64{{0, 3}, {0, 3}}, []int{4, 4})
	for _, c := range []struct {
		seed, other grid.Index
		joined      bool
	}{{grid.Index{1, 2}, grid.Index{2, 1}, false}, {grid.Index{1, 1}, grid.Index{2, 2}, true}} {
		v := slices.Repeat([]float64{1}, 16)
		v[g.Vertices().Offset(c.seed)], v[g.Vertices().Offset(c.other)] = 0, 0
		k, err := sublevel.Component(g, v, c.seed, 0.5)
		if err != nil {
			t.Fatal(err)
		}
		// Around a lone vertex the set is a quarter of its six triangles.
		if k.Contains(g.Point(c.other)) != c.joined || !c.joined && math.Abs(k.Volume(parallel.Pool{})-0.75) > 1e-5 {
			t.Errorf("from %v, the component has the volume %g and holds %v: %v", c.seed[:2], k.Volume(parallel.Pool{}), c.other[:2], !c.joined)
		}
	}
}

func TestSetsThatSolutionsLeaveAreRejected(t *testing.T) {
	t.Parallel()
	// The solution from (0.8, 0.8) turns out of the box and into the pole.
	m := bind(t, systems.Get("traps"), set{"spin": "20", "pole": "1.05"})
	ellipse := func(x []float64) float64 { return x[0]*x[0] + 9*x[1]*x[1] }
	if establish(t, m, byHand(t, m, 200, squaredNorm, 0.5, 0.9)) == nil {
		t.Error("a disc inside the box is not proved")
	}
	for name, c := range map[string]*certificate.Certificate{
		"K across the boundary":             byHand(t, m, 200, squaredNorm, 1.5, 1.5),
		"K over the whole grid":             byHand(t, m, 200, squaredNorm, 3, 3),
		"the outer set across the boundary": byHand(t, m, 200, squaredNorm, 0.5, 1.5),
		"an ellipse that the flow turns":    byHand(t, m, 200, ellipse, 0.5, 0.5),
	} {
		if establish(t, m, c) != nil {
			t.Errorf("%s is proved", name)
		}
	}
}
