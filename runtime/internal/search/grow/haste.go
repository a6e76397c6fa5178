package grow

import "example.com/contragen/runtime/internal/check/reach"

const (
	// A front is old once what is open is less than this share of what is proved.
	oldShare = 0.5
	// One pair of leaves in so many scouts, and the mean remembers about so many scouts.
	scoutPeriod, scoutMemory = 8, 64
	// The others get so many steps, and so many times the mean.
	leastSteps, timesMean = 8, 2
)

// haste cuts trips short in an old front. That is mostly at the basin's edge, where what does not arrive
// soon seldom arrives at all. Scouts are never cut short, so the limit rises where long trips do arrive.
type haste struct {
	// mean is that of the steps of the latest scouts to arrive, of which there are count.
	mean  float64
	count int
}

func isScout(leaf reach.Node) bool { return (leaf+1)/2%scoutPeriod == 0 }

func (h *haste) noteArrival(leaf reach.Node, steps int) {
	if isScout(leaf) {
		h.count = min(h.count+1, scoutMemory)
		h.mean += (float64(steps) - h.mean) / float64(h.count)
	}
}

// limit returns the steps that a leaf gets, of the most that any gets.
func (h *haste) limit(leaf reach.Node, old bool, most int) int {
	if !old || isScout(leaf) || h.count < scoutMemory/4 {
		return most
	}
	return min(leastSteps+int(timesMean*h.mean), most)
}
