package reach_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

type box = []interval.Interval

func boxOf(ends ...float64) (b box) {
	for side := range slices.Chunk(ends, 2) {
		b = append(b, interval.Interval{Lo: side[0], Hi: side[1]})
	}
	return b
}

func inside(inner, outer box) bool {
	return slices.EqualFunc(inner, outer, func(x, y interval.Interval) bool { return y.Lo <= x.Lo && x.Hi <= y.Hi })
}

// target is a box that is taken for a trap.
type target struct {
	trap.Trap
	sides box
}

func (*target) Facts() trap.Facts { return trap.Facts{} }

func (g *target) Holds(set shape.Set) bool {
	var hull box
	for _, side := range set.Hull() {
		hull = append(hull, side.Interval())
	}
	return inside(hull, g.sides)
}

func (g *target) Fill(_ trap.Region, b box) (share float64, whole bool) {
	if slices.EqualFunc(b, g.sides, func(x, y interval.Interval) bool { return x.Lo < y.Hi && y.Lo < x.Hi }) {
		share = 0.5
	}
	return share, inside(b, g.sides)
}

func (g *target) Contains(_ trap.Region, x []float64) bool {
	return slices.EqualFunc(g.sides, x, interval.Interval.Contains)
}

// plan writes evidence as the format describes it, and keeps the box of each node.
type plan struct {
	nodes       []box
	cuts, boxes []uint64
}

func newPlan(domain [][2]float64) *plan {
	var root box
	for _, side := range domain {
		root = append(root, boxOf(side[:]...)...)
	}
	return &plan{nodes: []box{root}}
}

func (p *plan) lowerHalf(node int) (lower int, isCut bool) {
	k := slices.IndexFunc(p.cuts, func(cut uint64) bool { return cut>>8 == uint64(node) })
	return 2*k + 1, k >= 0
}

func (p *plan) cut(node, axis int) {
	lower, upper := slices.Clone(p.nodes[node]), slices.Clone(p.nodes[node])
	lower[axis].Hi = (lower[axis].Lo + lower[axis].Hi) / 2
	upper[axis].Lo = lower[axis].Hi
	p.nodes, p.cuts = append(p.nodes, lower, upper), append(p.cuts, uint64(node<<8|axis))
}

// halve cuts a leaf along the axes in turn, and returns the leaves at a depth below it.
func (p *plan) halve(leaf, depth int) []reach.Node {
	level := []reach.Node{reach.Node(leaf)}
	for d := range depth {
		var halves []reach.Node
		for _, node := range level {
			halves = append(halves, reach.Node(len(p.nodes)), reach.Node(len(p.nodes)+1))
			p.cut(int(node), d%len(p.nodes[0]))
		}
		level = halves
	}
	return level
}

// node cuts down to a box, along the first axes first.
func (p *plan) node(b box) (node int) {
	for !slices.Equal(p.nodes[node], b) {
		lower, isCut := p.lowerHalf(node)
		if !isCut {
			axis := 0
			for p.nodes[node][axis] == b[axis] {
				axis++
			}
			p.cut(node, axis)
			continue
		}
		node = lower
		if !inside(b, p.nodes[lower]) {
			node++
		}
	}
	return node
}

func (p *plan) list(boxes ...box) *plan {
	for _, b := range boxes {
		p.boxes = append(p.boxes, uint64(p.node(b)))
	}
	return p
}

func (p *plan) evidence(t *testing.T) reach.Evidence {
	t.Helper()
	e, err := reach.FromArrays(p.cuts, p.boxes, len(p.nodes[0]))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

const side = 8

// square is a setting for trees alone, in which no box is carried.
var square = trap.Setting{Model: &model.Model{Dim: 2}, Domain: [][2]float64{{0, side}, {0, side}}}

// cells tells which of the square's unit cells are covered.
type cells [side][side]bool

// count returns how many covered cells, and how many cells in all, share area with a box.
func (c *cells) count(b box) (covered, all int) {
	for x := int(math.Floor(b[0].Lo)); float64(x) < b[0].Hi; x++ {
		for y := int(math.Floor(b[1].Lo)); float64(y) < b[1].Hi; y++ {
			if all++; min(x, y) >= 0 && max(x, y) < side && c[x][y] {
				covered++
			}
		}
	}
	return covered, all
}

// randomBasin supposes random boxes with whole ends, beside a trap that lies outside the square.
func randomBasin(t *testing.T, random *rand.Rand) (*reach.Basin, *cells) {
	p, covered := newPlan(square.Domain), &cells{}
	for range 200 {
		node, axis := random.IntN(len(p.nodes)), random.IntN(2)
		if _, isCut := p.lowerHalf(node); !isCut && p.nodes[node][axis].Hi-p.nodes[node][axis].Lo > 1 {
			p.cut(node, axis)
		}
	}
	for range random.IntN(len(p.nodes)) {
		node := max(random.IntN(len(p.nodes)), random.IntN(len(p.nodes)))
		p.boxes = append(p.boxes, uint64(node))
		for i := range side * side {
			x, y := float64(i/side), float64(i%side)
			covered[i/side][i%side] = covered[i/side][i%side] || inside(boxOf(x, x+1, y, y+1), p.nodes[node])
		}
	}
	basin, err := reach.FromParts(square, &target{sides: boxOf(20, 21, 20, 21)}, p.evidence(t))
	if err != nil {
		t.Fatal(err)
	}
	return basin, covered
}

func TestTreesAgreeWithCounting(t *testing.T) {
	random, filled := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		basin, covered := randomBasin(t, random)
		other, both := randomBasin(t, random)
		for i := range side * side {
			both[i/side][i%side] = both[i/side][i%side] && covered[i/side][i%side]
		}
		own, _ := covered.count(boxOf(0, side, 0, side))
		shared, _ := both.count(boxOf(0, side, 0, side))
		if basin.Volume() != float64(own) || reach.Shared(basin, other) != float64(shared) {
			t.Fatalf("the volumes are %v and %v, want %d and %d", basin.Volume(), reach.Shared(basin, other), own, shared)
		}
		for range 100 {
			x, y := float64(random.IntN(2*side+3)-1)/2, float64(random.IntN(2*side+3)-1)/2
			b := boxOf(x, x+float64(1+random.IntN(5))/2, y, y+float64(1+random.IntN(5))/2)
			some, all := covered.count(b)
			if _, whole := basin.Fill(b); whole != (some == all) {
				t.Fatalf("%v is filled: %v, with %d of %d cells", b, whole, some, all)
			} else if whole {
				filled++
			}
			// Boxes are closed, so a point needs only one of the cells around it.
			some, _ = covered.count(boxOf(x-0.25, x+0.25, y-0.25, y+0.25))
			if _, whole := basin.Fill(boxOf(x, x, y, y)); basin.Contains([]float64{x, y}) != (some > 0) || whole && some == 0 {
				t.Fatalf("the point %v, %v touches %d covered cells, and is misjudged", x, y, some)
			}
		}
		if _, whole := basin.Fill(boxOf(1, 2, math.NaN(), 2)); whole || basin.Contains([]float64{1, math.NaN()}) {
			t.Fatal("NaN is in the basin")
		}
	}
	if filled < 1000 || filled > 9000 {
		t.Errorf("%d boxes were filled", filled)
	}
}

func TestOnlyWholeBoxesOfATrapCount(t *testing.T) {
	got := reach.Inside(square.Domain, &target{sides: boxOf(-1, 2.7, 1.3, 5)}, trap.Outer).Volume()
	if want := 2.7 * 3.7; !(0.99*want < got && got < want) {
		t.Errorf("the volume is %v, want a little less than %v", got, want)
	}
}

func TestPathsOfVersion1NameTheirBoxes(t *testing.T) {
	// Upper in x, lower in y, upper in x; and lower in x, upper in y.
	basin, err := reach.FromParts(square, &target{sides: boxOf(20, 21, 20, 21)}, reach.FromVersion1([]uint64{0b1_101, 0b1_01}))
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range []box{boxOf(6, 8, 0, 4), boxOf(0, 4, 4, 8)} {
		if _, whole := basin.Fill(b); !whole || basin.Volume() != 24 {
			t.Errorf("%v is filled: %v, and the volume is %v", b, whole, basin.Volume())
		}
	}
}

func TestPathsOfVersion1CountTheTrapToo(t *testing.T) {
	// The box [4, 8] × [0, 8] covers the first trap, and leaves the second.
	for lo, want := range map[float64]float64{5: 32, 1: 32 + 1.5*1.5} {
		basin, err := reach.FromParts(square, &target{sides: boxOf(lo, lo+1.5, 1, 2.5)}, reach.FromVersion1([]uint64{0b1_1}))
		if err != nil || math.Abs(basin.Volume()-want) > 0.01 {
			t.Errorf("the volume is %v, with the error %v, want %v", basin.Volume(), err, want)
		}
	}
}

func TestABoxMayLiePartlyInTheTrap(t *testing.T) {
	// The trap lies across the face x = 4 of the one box, from either side.
	for _, c := range []struct{ listed, trap box }{{boxOf(4, 8, 0, 8), boxOf(2.5, 4.5, 1, 3)}, {boxOf(0, 4, 0, 8), boxOf(3.5, 5.5, 1, 3)}} {
		basin, err := reach.FromParts(square, &target{sides: c.trap}, newPlan(square.Domain).list(c.listed).evidence(t))
		if err != nil {
			t.Fatal(err)
		}
		random := rand.New(rand.NewPCG(7, 8))
		for range 2000 {
			x, y := 8*random.Float64()-1, 4*random.Float64()
			b := boxOf(x, x+3*random.Float64(), y, y+random.Float64())
			below, above := boxOf(b[0].Lo, min(b[0].Hi, 4), b[1].Lo, b[1].Hi), boxOf(max(b[0].Lo, 4), b[0].Hi, b[1].Lo, b[1].Hi)
			held := func(part box) bool { return part[0].Lo > part[0].Hi || inside(part, c.listed) || inside(part, c.trap) }
			if got := basin.Covers(b); got != (held(below) && held(above)) {
				t.Fatalf("%v is covered: %v", b, got)
			}
		}
	}
}

// nested has an outer set that holds everything.
type nested struct{ target }

func (g *nested) Fill(region trap.Region, b box) (share float64, whole bool) {
	if region == trap.Outer {
		return 1, true
	}
	return g.target.Fill(region, b)
}

func TestOnlyTheRegionOfATreeCovers(t *testing.T) {
	basin := reach.Inside(square.Domain, &nested{target{sides: boxOf(-1, 2.7, -1, 9)}}, trap.Invariant)
	for hi, want := range map[float64]bool{2.7: true, math.Nextafter(2.7, 3): false} {
		if got := basin.Covers(boxOf(2, hi, 1, 2)); got != want {
			t.Errorf("the box up to %v is covered: %v", hi, got)
		}
	}
}

func TestMalformedTreesAreRefused(t *testing.T) {
	deep := []uint64{0}
	for k := range uint64(reach.MaxDepth) {
		deep = append(deep, (2*k+1)<<8)
	}
	for _, c := range []struct {
		cause       string
		cuts, boxes []uint64
	}{
		{"already cut", []uint64{0, 1}, nil},
		{"does not exist", []uint64{0, 3 << 8}, nil},
		{"does not exist", []uint64{1 << 40}, nil},
		{"axis", []uint64{2}, nil},
		{"on the way to one box", deep, nil},
		{"no cut makes it", []uint64{0}, []uint64{3}},
		{"does not exist", []uint64{0}, []uint64{1<<32 + 1}},
	} {
		e, err := reach.FromArrays(c.cuts, c.boxes, 2)
		if err == nil {
			_, err = reach.FromParts(square, &target{sides: boxOf(1, 2, 1, 2)}, e)
		}
		if err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.4v and %v: want an error about %q, got %v", c.cuts, c.boxes, c.cause, err)
		}
	}
}
