package reach

import (
	"math/bits"

	"example.com/contragen/runtime/internal/check/flow"
)

// A directory has at most 2^directoryBits cells, and one for every cutsPerCell cuts.
const directoryBits, cutsPerCell = 16, 2

// directory lets locate skip the top of a tree. Like locate it only saves work, and no proof rests on it.
type directory struct {
	// Each axis of the domain is cut into 2^bits equal parts, perLength of them to a unit of length.
	bits      int
	perLength []float64
	// pairs holds for each cell a deep pair that holds it.
	pairs []uint32
	// cuts is their number when it was made. Later ones leave it right.
	cuts int
}

// index makes the directory again once the cuts have doubled.
func (t *tree) index() {
	if len(t.cuts) <= 2*t.directory.cuts {
		return
	}
	n := len(t.domain)
	d := directory{bits: min(bits.Len(uint(len(t.cuts)/cutsPerCell/2)), directoryBits) / n, cuts: len(t.cuts)}
	for _, side := range t.domain {
		d.perLength = append(d.perLength, float64(int(1)<<d.bits)/(side.Hi-side.Lo))
	}
	d.pairs = make([]uint32, 1<<(n*d.bits))
	used := make([]int, n)
	for cell := range d.pairs {
		clear(used)
		at := uint32(1)
		for p := &t.pairs[at]; used[p.axis] < d.bits; p = &t.pairs[at] {
			used[p.axis]++
			side := cell >> ((n-int(p.axis))*d.bits - used[p.axis]) & 1
			// A node that is covered sooner than its halves must not be passed over.
			below := &t.pairs[p.below[side]]
			if p.below[side] == 0 || p.rank[side] < max(below.rank[0], below.rank[1]) {
				break
			}
			at = p.below[side]
		}
		d.pairs[cell] = at
	}
	t.directory = d
}

// locate finds for the points x[·][lane] of some lanes the node on the way down that is a leaf, or
// one that the lane's rank covers. The lanes go down together and without branches, so that their loads overlap.
func (t *tree) locate(x []*[flow.Width]float64, lanes []uint8, ranks *[flow.Width]uint32) (found [flow.Width]Node) {
	d := &t.directory
	if d.pairs == nil {
		return found
	}
	var next [flow.Width]uint32
	for r, perLength := range d.perLength {
		lo, last, shift := t.domain[r].Lo, float64(int(1)<<d.bits-1), d.bits&31
		for _, lane := range lanes {
			lane %= flow.Width
			part := (x[r][lane] - lo) * perLength
			if !(part > 0) {
				part = 0
			} else if part > last {
				part = last
			}
			next[lane] = next[lane]<<shift | uint32(part)
		}
	}
	var going uint64
	whole := t.rank(Root)
	for _, lane := range lanes {
		next[lane] = d.pairs[next[lane]]
		going |= uint64(oneIf(whole > ranks[lane])) << lane
	}
	for pairs := t.pairs; going != 0; {
		rest := going
		for going = 0; rest != 0; rest &= rest - 1 {
			lane := uint(bits.TrailingZeros64(rest)) % flow.Width
			p := &pairs[next[lane]]
			side := oneIf(x[p.axis][lane] > p.middle) & 1
			below := p.below[side]
			found[lane], next[lane] = half(next[lane], side), below
			going |= uint64(oneIf(p.rank[side] > ranks[lane])&oneIf(below != 0)) << lane
		}
	}
	return found
}
