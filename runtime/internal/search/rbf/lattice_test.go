package rbf

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLatticeGivesThePapersPoints(t *testing.T) {
	points := must(Lattice([][2]float64{{-0.6, 0.5}, {-0.4, 1}}, []float64{1, 1}, 0.03, func(p []float64) bool {
		x, y := p[0], p[1]
		return -0.18 <= y && y <= 0.85 && -2.11*x-0.3 <= y && y <= -1.79*x+0.54
	}))
	if len(points) != 2*547 {
		t.Fatalf("got %d points", len(points)/2)
	}
	checkClose(t, "points", points, examplePoints(t, "speed-control-origin"), 1e-9)
}

// In A_n the origin has n(n+1) nearest neighbours.
func TestLatticeNeighbours(t *testing.T) {
	for dim := 1; dim <= 6; dim++ {
		scale, box, origin := make([]float64, dim), make([][2]float64, dim), make([]float64, dim)
		for r := range dim {
			scale[r] = float64(r + 1)
			box[r] = [2]float64{-0.3 * scale[r], 0.3 * scale[r]}
		}
		points := must(Lattice(box, scale, 0.3, nil))
		u, within := cloud{dim, points}.stretched(origin, scale, 1), 0
		for k := range u.count() {
			if squaredDistance(u.at(k), origin) < 0.0901 {
				within++
			}
		}
		if within != 1+dim*(dim+1) {
			t.Errorf("dimension %d: %d points within the spacing", dim, within)
		}
		checkClose(t, "spacing", []float64{Spacing(points, scale)}, []float64{0.3}, 1e-12)
	}
}

func TestLatticeRefuses(t *testing.T) {
	all, unit := func([]float64) bool { return true }, []float64{1, 1}
	for _, c := range []struct {
		box     [][2]float64
		scale   []float64
		spacing float64
		keep    func([]float64) bool
		want    string
	}{
		{cube(2, 1), unit, 1e-6, all, "4.62e+12"},
		{cube(2, 1), unit, 1e-3, nil, "4.62e+06"},
		{cube(1, 1), unit[:1], 1e-6, all, "2000001"},
		{cube(2, 1), unit, 0, nil, "positive"},
		{cube(2, -1), unit, 0.1, nil, "lower end first"},
		{cube(2, math.NaN()), unit, 0.1, nil, "finite"},
		{cube(2, 1), []float64{1, 0}, 0.1, nil, "scale"},
		{[][2]float64{{1e30, 1e30}, {0, 1}}, unit, 0.1, nil, "double precision"},
		{nil, nil, 0.1, nil, "axes"},
	} {
		_, err := Lattice(c.box, c.scale, c.spacing, c.keep)
		checkError(t, err, c.want)
	}
}

func TestSpacingAgainstAllPairs(t *testing.T) {
	c := cloud{3, randomValues(rand.New(rand.NewPCG(1, 2)), 3*301)}
	nearest := slices.Repeat([]float64{math.Inf(1)}, c.count())
	for k := range nearest {
		for l := range k {
			d := math.Sqrt(squaredDistance(c.at(k), c.at(l)))
			nearest[k], nearest[l] = min(nearest[k], d), min(nearest[l], d)
		}
	}
	slices.Sort(nearest)
	checkClose(t, "median", []float64{Spacing(slices.Repeat(c.data, 2), []float64{2, 2, 2})}, []float64{nearest[150] / 2}, 1e-14)
	if got := Spacing([]float64{1, 1}, []float64{1}); got != 0 {
		t.Errorf("one distinct point has spacing %g", got)
	}
}
