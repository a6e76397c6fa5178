package reach

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// The most boxes of one depth that seed cuts, for a trap on a grid and for others.
	gridCuts, smoothCuts = 1 << 17, 1 << 12
	// Those others are left after so many depths that had more boxes than that.
	crowdedDepths = 8
)

// seed cuts a new tree along the axes in turn where the trap's edge passes, down to its
// grain. Where too many boxes of one depth lie partly in the trap, it cuts the fullest.
func (t *tree) seed(pool parallel.Pool) {
	facts := t.trap.Facts()
	last, most := MaxDepth, smoothCuts
	if facts.Grain != nil {
		last = t.grainDepth(facts.Grain)
	}
	if facts.Grain != nil && facts.Period.Hi == 0 {
		most = gridCuts
	}
	var level, spare []candidate
	if t.touches(Root) && t.rank(Root) != 0 {
		level = []candidate{{at: Root}}
	}
	for depth, crowded := 0, 0; depth < last && crowded < crowdedDepths && len(level) > 0; depth++ {
		if len(spare) < 2*min(len(level), most) {
			spare = make([]candidate, min(4*len(level), 2*most))
		}
		if len(level) > most {
			sortByShare(level, spare[:len(level)])
			level = level[:most]
			if most == smoothCuts {
				crowded++
			}
		}
		halves, err := t.cutLevel(pool, level, depth%len(t.domain), spare[:2*len(level)])
		if err != nil {
			return
		}
		level, spare = halves, level[:cap(level)]
	}
}

// cutLevel cuts leaves, and returns in halves those of theirs that lie partly in the trap.
// They keep the leaves' order, which settles ties as version 1 does, whose volumes count these cuts.
func (t *tree) cutLevel(pool parallel.Pool, level []candidate, axis int, halves []candidate) ([]candidate, error) {
	leaves := t.newLeaves()
	for _, c := range level {
		leaves.SetBit(int(c.at))
	}
	first := len(t.cuts)
	err := t.linkAll(leaves, axis)
	if err != nil {
		t.placeAll(pool, nil)
		return nil, err
	}
	shares := make([][2]float32, len(level))
	t.placeAll(pool, func(k int, both [2]float32) { shares[k-first] = both })
	spread(pool, len(level), func(_, from, to int) {
		for i := from; i < to; i++ {
			below := t.pairOf(level[i].at).below[level[i].at.side()]
			both := shares[int(below)-1-first]
			halves[2*i], halves[2*i+1] = candidate{half(below, 0), both[0]}, candidate{half(below, 1), both[1]}
		}
	})
	return slices.DeleteFunc(halves, func(c candidate) bool { return c.share == 0 }), nil
}

// candidate is a node with the share of it that seems to lie in the trap.
type candidate struct {
	at    Node
	share float32
}

// sortByShare puts the fullest first, and keeps the order of equals. Positive floats are ordered as their bits, which it takes a byte at a time.
func sortByShare(list, spare []candidate) {
	for shift := 0; shift < 32; shift += 8 {
		digit := func(c candidate) uint8 { return ^uint8(math.Float32bits(c.share) >> shift) }
		var starts [257]int
		for _, c := range list {
			starts[int(digit(c))+1]++
		}
		for d := range 256 {
			starts[d+1] += starts[d]
		}
		for _, c := range list {
			spare[starts[digit(c)]] = c
			starts[digit(c)]++
		}
		list, spare = spare, list
	}
}

// grainDepth returns the least depth at which no side is longer than the grain.
func (t *tree) grainDepth(grain []float64) (last int) {
	for depth := range MaxDepth {
		axis := depth % len(t.domain)
		if math.Ldexp(t.domain[axis].Hi-t.domain[axis].Lo, -(depth/len(t.domain))) > grain[axis] {
			last = depth + 1
		}
	}
	return last
}
