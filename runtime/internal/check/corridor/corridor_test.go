package corridor_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

// byHand returns a corridor with P = I on those cells of the domain whose middles are wanted,
// and a round core. Each box is given by the halves that lead to it, along the axes in turn.
func byHand(t *testing.T, s trap.Setting, side int, wanted func(x []float64) bool, core float64, boxes ...uint64) *corridor.Evidence {
	t.Helper()
	n := s.Model.Dim
	g, err := grid.Cover(s.Domain, slices.Repeat([]int{side + 1}, n))
	if err != nil {
		t.Fatal(err)
	}
	e := &corridor.Evidence{
		Core:  &ellipsoid.Evidence{Centre: make([]float64, n), Axes: dense.Identity(n).Scaled(core), Outer: 1, Rate: 0.05},
		Boxes: reach.FromVersion1(boxes), Passage: corridor.Passage{Grid: g, Cells: grid.NewMask(g.Cells())}, Scale: slices.Repeat([]float64{1}, n),
	}
	for cell := range g.Cells().All() {
		middle := g.Point(cell)
		dense.AddTo(middle, 0.5, g.Step[:n])
		if wanted(middle) {
			e.Cells.SetBit(g.Cells().Offset(cell))
		}
	}
	for i, row := range dense.Identity(n) {
		for _, entry := range row[i:] {
			e.Metric = append(e.Metric, slices.Repeat([]float64{entry}, corridor.Pack(e.Cells).Count())...)
		}
	}
	return e
}

func within(radius float64) func([]float64) bool {
	return func(x []float64) bool { return dense.Length(x) < radius }
}

// x′ = -x + x³ attracts |x| < 1, and P = 1 contracts at the rate 1 - 3x².
func cubic(t *testing.T) trap.Setting { return setting.Of(t, []string{"-x + x^3"}, -1, 1, "") }

// On [-1, 1] these are [0, ¼], [¼, ⅜], [-¼, 0] and [⅝, ¾].
const inner, middle, left, outer = 0b1100, 0b11010, 0b1011, 0b11101

func TestACorridorOnALineHasItsClosedForm(t *testing.T) {
	s := cubic(t)
	k, err := byHand(t, s, 256, within(0.5), 0.1, inner, middle, left).Establish(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	if f := k.Facts(); f.Rate > 0.25 || f.Rate < 0.24 || f.InvariantVolume > 0.625 || f.InvariantVolume < 0.6249 || !f.Enclosure[0].Contains(0) {
		t.Errorf("the rate is ¼ and the volume ⅝, and the facts are %+v", f)
	}
	for x, inside := range map[float64]bool{-0.26: false, -0.25: true, 0.375: true, 0.376: false} {
		_, whole := k.Fill(trap.Invariant, []interval.Interval{interval.Point(x).Hull(interval.Point(0))})
		if k.Contains(trap.Invariant, []float64{x}) != inside || whole != inside || (k.Metric([]float64{x}) != nil) != inside {
			t.Errorf("%v is in K: want %v", x, inside)
		}
	}
	if p := k.Metric([]float64{0.3}); p[0][0] != 1 {
		t.Errorf("P is %v", p)
	}
}

func TestSolutionsMustStayInTheCells(t *testing.T) {
	line, spiral := cubic(t), setting.Of(t, []string{"-0.1*x - y", "x - 0.1*y"}, -1, 1, "")
	// [½, ¾] × [0, ¼] has radii below 0.8, and so stays in the disc. The solutions from [⅝, ¾]² start in the square and leave it.
	const near, corner = 0b1_11_10_00, 0b1_11_11_00_11
	square := func(x []float64) bool { return max(math.Abs(x[0]), math.Abs(x[1])) < 0.82 }
	holed := func(x []float64) bool { return within(0.5)(x) && math.Abs(x[0]-0.2) > 1.0/256 }
	for name, c := range map[string]struct {
		s      trap.Setting
		e      *corridor.Evidence
		proved bool
	}{
		"a box that spirals inside":   {spiral, byHand(t, spiral, 32, within(0.99), 0.4, near), true},
		"a box that swings out":       {spiral, byHand(t, spiral, 32, square, 0.4, corner), false},
		"a box of the basin, outside": {line, byHand(t, line, 256, within(0.5), 0.1, outer), false},
		"one cell missing on the way": {line, byHand(t, line, 256, holed, 0.1, middle), false},
	} {
		_, err := c.e.Establish(t.Context(), c.s)
		if c.proved && err != nil || !c.proved && (err == nil || !strings.Contains(err.Error(), "must stay")) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestForgedCorridorsAreRefused(t *testing.T) {
	s := cubic(t)
	honest := func() *corridor.Evidence { return byHand(t, s, 256, within(0.5), 0.1, inner) }
	for name, c := range map[string]struct {
		forge func(e *corridor.Evidence)
		want  error
	}{
		"a core outside the cells":     {func(e *corridor.Evidence) { *e = *byHand(t, s, 256, within(0.05), 0.1) }, corridor.ErrCore},
		"an outer set outside them":    {func(e *corridor.Evidence) { e.Core.Outer = 6 }, corridor.ErrCore},
		"a core with no equilibrium":   {func(e *corridor.Evidence) { e.Core.Centre[0] = 0.3 }, ellipsoid.ErrInward},
		"no core":                      {func(e *corridor.Evidence) { e.Core = nil }, corridor.ErrShape},
		"no cells":                     {func(e *corridor.Evidence) { e.Cells = nil }, corridor.ErrShape},
		"a value too few":              {func(e *corridor.Evidence) { e.Metric = e.Metric[1:] }, corridor.ErrShape},
		"a cell beyond the grid":       {func(e *corridor.Evidence) { e.Cells.SetBit(256) }, corridor.ErrShape},
		"the cells of another grid":    {func(e *corridor.Evidence) { e.Grid.Size[0]-- }, corridor.ErrShape},
		"no scale":                     {func(e *corridor.Evidence) { e.Scale = nil }, corridor.ErrShape},
		"cells that do not contract":   {func(e *corridor.Evidence) { *e = *byHand(t, s, 256, within(0.6), 0.1) }, nil},
		"a negative P at the last one": {func(e *corridor.Evidence) { e.Metric[len(e.Metric)-1] = -1 }, nil},
		"a step in P":                  {func(e *corridor.Evidence) { e.Metric[20] = 2 }, nil},
		"NaN in P":                     {func(e *corridor.Evidence) { e.Metric[0] = math.NaN() }, nil},
	} {
		e := honest()
		c.forge(e)
		_, err := e.Establish(t.Context(), s)
		_, atCell := errors.AsType[*cpa.CellError](err)
		if c.want == nil && !atCell || c.want != nil && !errors.Is(err, c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAPassageEndsAtItsFaces(t *testing.T) {
	e := byHand(t, cubic(t), 8, within(0.5), 0.1)
	for _, c := range []struct {
		box    interval.Ball
		inside bool
	}{
		{interval.Ball{Rad: 0.5 - 0x1p-50}, true},
		// The sum of each of these rounds to the face.
		{interval.Ball{Mid: 0.5, Rad: 0x1p-60}, false},
		{interval.Ball{Mid: -0.5, Rad: 0x1p-60}, false},
		{interval.Ball{Mid: 0.4, Rad: 0.2}, false},
		{interval.Ball{Mid: 7}, false},
		{interval.Ball{Mid: math.NaN()}, false},
		{interval.Ball{Rad: math.Inf(1)}, false},
	} {
		if e.Admits([]interval.Ball{c.box}) != c.inside {
			t.Errorf("%v is inside: want %v", c.box, c.inside)
		}
	}
}

func TestPackingNumbersTheCornersInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	block := grid.Block{Dim: 2, Hi: grid.Index{5, 150}}
	for _, density := range []float64{0.05, 0.5, 1} {
		cells, corners := grid.NewMask(block), map[grid.Index]bool{}
		for cell := range block.All() {
			if random.Float64() < density {
				cells.SetBit(block.Offset(cell))
				for corner := range grid.Single(2, cell).Corners().All() {
					corners[corner] = true
				}
			}
		}
		window := grid.Block{Dim: 2, Lo: grid.Index{1, 3}, Hi: grid.Index{6, 140}}
		want, got, rank := map[int]int{}, map[int]int{}, 0
		for vertex := range block.Corners().All() {
			if corners[vertex] && window.Contains(vertex) {
				want[window.Offset(vertex)] = rank
			}
			if corners[vertex] {
				rank++
			}
		}
		packing := corridor.Pack(cells)
		packing.Runs(window, func(position, rank, length int) {
			for i := range length {
				got[position+i] = rank + i
			}
		})
		if packing.Count() != rank || len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("density %v: %d corners of %d, or in the wrong places", density, packing.Count(), rank)
		}
	}
}

func TestACorridorSurvivesStorage(t *testing.T) {
	e := byHand(t, cubic(t), 100, within(0.5), 0.1, inner)
	e.Metric[3] = 1.5
	load := func() (*corridor.Evidence, error) {
		r := setting.Stored(t, func(w *npz.Writer) { e.Store(w, "a_") })
		loaded := corridor.Load(r, "a_", 1)
		return loaded, r.Err()
	}
	loaded, err := load()
	if err != nil || !reflect.DeepEqual([]any{loaded.Core, loaded.Passage, loaded.Metric, loaded.Scale}, []any{e.Core, e.Passage, e.Metric, e.Scale}) || loaded.Boxes.Boxes() != 1 {
		t.Errorf("stored %+v, loaded %+v: %v", e, loaded, err)
	}
	e.Cells.SetBit(100)
	_, err = load()
	if !errors.Is(err, npz.ErrMalformed) {
		t.Errorf("a cell beyond the grid: %v", err)
	}
}
