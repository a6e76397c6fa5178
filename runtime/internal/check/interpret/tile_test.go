package interpret_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// planarTile has P = diag(1, 0), so that Q holds Df₁₁ and Df₁₂, or P = diag(0, 1) for the second row of Df.
func planarTile(random *rand.Rand, row int) *system.Tile {
	const layout = system.TileLayout(2)
	t := &system.Tile{Rows: 1 + random.IntN(3), Data: make([]float64, layout.DataSize()), Slack: make([]float64, 6)}
	for range t.Rows {
		t.Outer = append(t.Outer, 2*random.Float64()-1)
	}
	for range 1 + random.IntN(system.Lanes+1) {
		t.Inner = append(t.Inner, 2*random.Float64()-1)
	}
	for v := range t.Rows * len(t.Inner) {
		t.Data[layout.P(row, row)+v] = 1
	}
	return t
}

// worstErrors returns how far, at least, a tile's f and one row of Df are from the true values.
func worstErrors(t *system.Tile, row int, truth system.Kernels) (errors [6]float64) {
	const layout = system.TileLayout(2)
	var want [6]interval.Interval
	for v := range t.Rows * len(t.Inner) {
		truth.Enclose([]interval.Interval{interval.Point(t.Outer[v/len(t.Inner)]), interval.Point(t.Inner[v%len(t.Inner)])}, want[:2], want[2:])
		for i, got := range map[int]float64{
			0: t.Data[layout.F(0)+v], 1: t.Data[layout.F(1)+v],
			2 + 3*row: t.Data[layout.Q(row, row)+v] / 2, 3 + row: t.Data[layout.Q(0, 1)+v],
		} {
			errors[i] = max(errors[i], want[i].Lo-got, got-want[i].Hi)
		}
	}
	return errors
}

func TestTilesCoverEveryParameterInARange(t *testing.T) {
	random, definition := rand.New(rand.NewPCG(5, 6)), systems.Get("coupled").Definition()
	for _, a := range []string{"0.7", "[0.7, 0.7001]", "[0.2, 1.5]"} {
		m := fixture.Bind(t, definition, system.Binding{Name: "a", Formula: a})
		var samples []*model.Model
		for _, r := range m.Ranges() {
			samples = append(samples, m.Narrow([]interval.Interval{interval.Point(r.Lo)}), m.Narrow([]interval.Interval{interval.Point(r.Hi)}))
		}
		for trial := range 6 * len(parallel.Levels()) {
			isa, row := parallel.Levels()[trial/6], trial%2
			tile := planarTile(random, row)
			generic := *tile
			generic.Slack = make([]float64, 6)
			m.Using(true, isa).Kernels().MetricTile(&generic)
			m.Using(false, isa).Kernels().MetricTile(tile)
			for _, sample := range append(samples, m.Middle()) {
				for i, e := range worstErrors(tile, row, sample.Using(true, isa).Kernels()) {
					if !(e <= tile.Slack[i] && tile.Slack[i] <= 1.3*generic.Slack[i]+1e-12) {
						t.Fatalf("a = %s, %v: output %d is off by %g, with slack %g, and %g if generic", a, isa, i, e, tile.Slack[i], generic.Slack[i])
					}
				}
			}
		}
	}
}

func TestOneUndefinedVertexSpoilsATilesSlack(t *testing.T) {
	m := fixture.Bind(t, systems.Get("coupled").Definition())
	for _, isa := range parallel.Levels() {
		for column := range system.Lanes + 1 {
			tile := &system.Tile{
				Outer: []float64{-1, 1}, Inner: make([]float64, system.Lanes+1), Rows: 2,
				Data: make([]float64, system.TileLayout(2).DataSize()), Slack: make([]float64, 6),
			}
			// Only in the first row is this outside the domain of f₂.
			tile.Inner[column] = 2.5
			m.Using(false, isa).Kernels().FieldTile(tile)
			if !(tile.Slack[0] < 1e-10) || tile.Slack[1] < math.Inf(1) {
				t.Fatalf("%v, column %d: the slack is %v", isa, column, tile.Slack)
			}
		}
	}
}
