package reach

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The most boxes of one depth that seed cuts, for a trap on a grid and for others.
	gridCuts, smoothCuts = 1 << 17, 1 << 12
	// Those others are left after so many depths that had more boxes than that.
	crowdedDepths = 8
)

// seed cuts a new tree along the axes in turn where the trap's edge passes, down to its
// grain. Where too many boxes of one depth lie partly in the trap, it cuts the fullest.
func (t *tree) seed() {
	facts := t.trap.Facts()
	last, most := MaxDepth, smoothCuts
	if facts.Grain != nil {
		last = t.grainDepth(facts.Grain)
	}
	if facts.Grain != nil && facts.Period.Hi == 0 {
		most = gridCuts
	}
	level := []Node{Root}
	for depth, crowded := 0, 0; depth < last && crowded < crowdedDepths; depth++ {
		level = slices.DeleteFunc(level, func(at Node) bool { return t.nodes[at].rank == 0 || t.nodes[at].share == 0 })
		if len(level) > most {
			slices.SortFunc(level, func(a, b Node) int { return cmp.Or(cmp.Compare(t.nodes[b].share, t.nodes[a].share), cmp.Compare(a, b)) })
			level = level[:most]
			if most == smoothCuts {
				crowded++
			}
		}
		var halves []Node
		for _, at := range level {
			lower, err := t.cut(at, depth%len(t.domain))
			if err != nil {
				return
			}
			halves = append(halves, lower, lower+1)
		}
		level = halves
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
