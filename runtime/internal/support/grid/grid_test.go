package grid

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/system"
)

func randomGrid(t *testing.T, random *rand.Rand, dim, most int) Grid {
	t.Helper()
	box, vertices := make([][2]float64, dim), make([]int, dim)
	for r := range box {
		box[r] = [2]float64{-random.Float64(), 0.1 + random.Float64()}
		vertices[r] = 2 + random.IntN(most)
	}
	g, err := Cover(box, vertices)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func randomMask(random *rand.Rand, b Block, share float64) *Mask {
	m := NewMask(b)
	for offset := range b.Count() {
		if random.Float64() < share {
			m.SetBit(offset)
		}
	}
	return m
}

func TestVerticesAreExactAndCoverTheBox(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		width := math.Pow(10, 12*random.Float64()-6)
		lo := width * random.NormFloat64() * math.Pow(10, 5*random.Float64())
		count := 2 + random.IntN(5000)
		g, err := Cover([][2]float64{{lo, lo + width}}, []int{count})
		if err != nil {
			t.Fatal(err)
		}
		if box := g.Box()[0]; box[0] > lo || box[1] < lo+width || box[1]-box[0] > width*(1+1e-5) {
			t.Fatalf("%v is no tight cover of [%v, %v]", box, lo, lo+width)
		}
		i := random.IntN(count)
		want := new(big.Rat).SetFloat64(g.Step[0])
		want.Mul(want, big.NewRat(int64(i), 1)).Add(want, new(big.Rat).SetFloat64(g.Origin[0]))
		if x := g.At(0, i); want.Cmp(new(big.Rat).SetFloat64(x)) != 0 || g.Floor(0, x) != i || g.Floor(0, math.Nextafter(x, math.Inf(-1))) != i-1 {
			t.Fatalf("vertex %d of %+v is %v", i, g, x)
		}
		if crop := g.Crop(Block{Dim: 1, Lo: Index{min(i, count-2)}, Hi: Index{count}}); crop.Validate() != nil {
			t.Fatalf("a crop of %+v is not exact", g)
		}
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	for name, g := range map[string]Grid{
		"inexact":  {Dim: 1, Step: [6]float64{0.1}, Size: Index{100}},
		"NaN":      {Dim: 1, Origin: [6]float64{math.NaN()}, Step: [6]float64{1}, Size: Index{3}},
		"reversed": {Dim: 1, Step: [6]float64{-1}, Size: Index{3}},
		"a point":  {Dim: 1, Step: [6]float64{1}, Size: Index{1}},
		"huge":     {Dim: 2, Step: [6]float64{1, 1}, Size: Index{MaxAxis, MaxAxis}},
	} {
		if g.Validate() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if _, err := Cover([][2]float64{{1e9, 1e9 + 1e-4}}, []int{1000}); err == nil {
		t.Error("a box narrower than its rounding was accepted")
	}
}

func TestTilesPartitionABlockAndFitAPlane(t *testing.T) {
	for dim, length := range map[int]int{1: 200, 2: 130, 3: 35, 4: 17, 5: 9, 6: 9} {
		whole := Block{Dim: dim}.Grow(2, length-2)
		seen, total := NewMask(whole), 0
		for k, tiles := 0, whole.Tiles(); k < tiles.Count(); k++ {
			tile := tiles.Tile(k)
			if tile.Corners().Count()+system.Lanes > system.Plane || tile.RowLen() > system.Lanes {
				t.Fatalf("the tile %v is too large", tile)
			}
			seen.AddBlock(tile)
			total += tile.Count()
		}
		if total != whole.Count() || seen.Count() != total {
			t.Errorf("dimension %d: %d indices in tiles, %d distinct, of %d", dim, total, seen.Count(), whole.Count())
		}
	}
}

func TestMaskOperationsMatchTheirDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		dim := 1 + trial%3
		g := randomGrid(t, random, dim, []int{200, 90, 12}[dim-1])
		vertices := randomMask(random, g.Vertices(), []float64{0.02, 0.9}[trial%2])
		some, all := vertices.Cells()
		corners, wantCorners, bounds := all.Corners(), NewMask(g.Vertices()), Block{Dim: dim}
		for cell := range g.Cells().All() {
			count := 0
			for corner := range Single(dim, cell).Corners().All() {
				if vertices.Has(corner) {
					count++
				}
			}
			if some.Has(cell) != (count > 0) || all.Has(cell) != (count == 1<<dim) || vertices.CountIn(Single(dim, cell).Corners()) != count {
				t.Fatalf("cell %v has %d corners in the set", cell, count)
			}
			if count == 1<<dim {
				wantCorners.AddBlock(Single(dim, cell).Corners())
				bounds = bounds.Hull(Single(dim, cell))
			}
		}
		if !slices.Equal(corners.Words, wantCorners.Words) || all.Bounds() != bounds || some.Complement().Count() != g.Cells().Count()-some.Count() {
			t.Fatalf("trial %d: the corners, the bounds or the complement are wrong", trial)
		}
	}
}

func TestProjectFindsTheCellsThatShareVolume(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 100 {
		from := randomGrid(t, random, 2, 12)
		onto := randomGrid(t, random, 2, 12)
		if trial%4 == 0 {
			onto = from
		}
		cells := randomMask(random, from.Cells(), 0.2)
		projected, within := from.Project(cells, onto), onto.Within(from.Box())
		for b := range onto.Cells().All() {
			shares, inside := false, true
			for offset := range cells.Offsets() {
				a, both := cells.Block.Index(offset), true
				for r := range 2 {
					both = both && from.At(r, a[r]) < onto.At(r, b[r]+1) && onto.At(r, b[r]) < from.At(r, a[r]+1)
				}
				shares = shares || both
			}
			for r, side := range from.Box() {
				inside = inside && side[0] <= onto.At(r, b[r]) && onto.At(r, b[r]+1) <= side[1]
			}
			if projected.Has(b) != shares || within.Contains(b) != inside {
				t.Fatalf("trial %d, cell %v: shares %v, inside %v", trial, b, shares, inside)
			}
		}
	}
}
