package reach

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

type nowhere struct{ trap.Trap }

func (nowhere) Fill(trap.Region, []interval.Interval) (share float64, whole bool) { return 0, false }

// randomTree plants random cuts and boxes in a cube, and returns the box of each node.
func randomTree(t *testing.T, random *rand.Rand) (*tree, Evidence, [][]interval.Interval) {
	planted, _ := newTree(slices.Repeat([][2]float64{{0, 8}}, 3), nowhere{}, trap.Outer)
	var e Evidence
	boxes, leaves := [][]interval.Interval{planted.domain}, []Node{Root}
	for range 600 {
		i, axis := random.IntN(min(len(leaves), 100)), random.IntN(3)
		at := leaves[i]
		lower, upper := slices.Clone(boxes[at]), slices.Clone(boxes[at])
		lower[axis].Hi = (lower[axis].Lo + lower[axis].Hi) / 2
		upper[axis].Lo = lower[axis].Hi
		leaves = append(slices.Delete(leaves, i, i+1), Node(len(boxes)), Node(len(boxes)+1))
		e.cuts, e.axes, boxes = append(e.cuts, at), append(e.axes, uint8(axis)), append(boxes, lower, upper)
	}
	random.Shuffle(len(leaves), func(i, j int) { leaves[i], leaves[j] = leaves[j], leaves[i] })
	e.boxes = leaves
	_, err := e.plant(parallel.Pool{Threads: 3}, planted)
	if err != nil {
		t.Fatal(err)
	}
	return planted, e, boxes
}

func TestSidesDoNotDependOnTheNodeBefore(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	planted, _, boxes := randomTree(t, random)
	c, box := planted.newCursor(), make([]interval.Interval, 3)
	for range 5000 {
		at := Node(random.IntN(1 + random.IntN(len(boxes))))
		planted.sides(at, box)
		if got := c.sides(at); !slices.Equal(got, boxes[at]) || !slices.Equal(box, boxes[at]) {
			t.Fatalf("node %d is %v or %v, want %v", at, got, box, boxes[at])
		}
	}
}

func TestAGapIsFoundFromAnyNode(t *testing.T) {
	random, gaps := rand.New(rand.NewPCG(5, 6)), 0
	planted, e, boxes := randomTree(t, random)
	const trials = 5000
	for range trials {
		var box []interval.Interval
		for range 3 {
			lo := float64(random.IntN(14)) / 2
			box = append(box, interval.Interval{Lo: lo, Hi: lo + float64(1+random.IntN(3))/2})
		}
		meets := func(at Node) bool {
			return slices.EqualFunc(box, boxes[at], func(x, y interval.Interval) bool { return x.Lo < y.Hi && y.Lo < x.Hi })
		}
		rank := len(e.boxes) - random.IntN(100)
		leaf, found := planted.gap(Node(random.IntN(len(boxes))), box, uint32(rank))
		// A start that is off the box may find a gap that is none.
		if want := slices.ContainsFunc(e.boxes[rank:], meets); want && !found || found && !slices.Contains(e.boxes[rank:], leaf) {
			t.Fatalf("%v has a gap above the rank %d: %v, want %v", box, rank, found, want)
		}
		if found {
			gaps++
		}
	}
	if gaps < trials/10 || gaps > trials*9/10 {
		t.Errorf("%d of %d boxes have gaps", gaps, trials)
	}
}

// A box that is flat on a cut shares no volume with either half, and still needs one of them.
func TestAFlatBoxNeedsCover(t *testing.T) {
	random, covered := rand.New(rand.NewPCG(9, 10)), 0
	planted, e, boxes := randomTree(t, random)
	const trials = 5000
	for range trials {
		x := []float64{float64(random.IntN(9)), float64(random.IntN(9)), float64(random.IntN(9))}
		point, rank := []interval.Interval{interval.Point(x[0]), interval.Point(x[1]), interval.Point(x[2])}, random.IntN(len(e.boxes))
		if _, found := planted.gap(Node(random.IntN(1+random.IntN(len(boxes)))), point, uint32(rank)); found {
			continue
		}
		covered++
		if !slices.ContainsFunc(e.boxes[:rank], func(at Node) bool { return slices.EqualFunc(boxes[at], x, interval.Interval.Contains) }) {
			t.Fatalf("%v is in none of the first %d boxes, and has no gap", x, rank)
		}
	}
	if covered < trials/10 {
		t.Errorf("only %d of %d points are covered", covered, trials)
	}
}

// Threads place the cuts of one round in any order.
func TestNoCutIsPlacedBesideTheOneAboveIt(t *testing.T) {
	planted, e, _ := randomTree(t, rand.New(rand.NewPCG(11, 12)))
	planted.reset()
	for k, at := range e.cuts {
		err := planted.link(at, int(e.axes[k]))
		if err != nil {
			t.Fatal(err)
		}
	}
	planted.placeAll(parallel.Pool{}, func(k int, _ [2]float32) {
		if int(e.cuts[k]) > 2*planted.placed {
			t.Fatalf("cut %d halves node %d, and only %d cuts are placed", k, e.cuts[k], planted.placed)
		}
	})
}
