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
	var shares [][2]float32
	if t.isPartial(Root) {
		level = []candidate{{at: Root}}
	}
	for depth, crowded := 0, 0; depth < last && crowded < crowdedDepths && len(level) > 0; depth++ {
		if len(level) > most {
			spare = slices.Grow(spare[:0], len(level))
			sortByShare(level, spare[:len(level)])
			level = level[:most]
			if most == smoothCuts {
				crowded++
			}
		}
		first, leaves := len(t.cuts), t.newLeaves()
		for _, c := range level {
			leaves.SetBit(int(c.at))
		}
		// A tree that is full stays as it is.
		err := t.linkAll(leaves, depth%len(t.domain))
		shares = slices.Grow(shares[:0], len(level))[:len(level)]
		t.placeAll(pool, func(k int, halves [2]float32) { shares[k-first] = halves })
		if err != nil {
			return
		}
		// The order settles ties as version 1 does, whose boxes rest on these cuts.
		spare = slices.Grow(spare[:0], 2*len(level))
		for _, c := range level {
			below := t.pairOf(c.at).below[c.at.side()]
			for side, share := range shares[int(below)-1-first] {
				if at := half(below, uint32(side)); t.isPartial(at) {
					spare = append(spare, candidate{at, share})
				}
			}
		}
		level, spare = spare, level
	}
}

func (t *tree) isPartial(at Node) bool { return t.touches(at) && t.rank(at) != 0 }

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
