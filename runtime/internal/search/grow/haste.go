package grow

import "example.com/contragen/runtime/internal/check/reach"

const (
	// A front is old once what is open is less than this share of what is proved.
	oldShare = 0.5
	// Its leaves hurry if they are at most so far above the floor.
	hurriedDepths = 2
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

// short returns the steps of a trip that is cut short.
func (h *haste) short() int {
	if h.count < scoutMemory/4 {
		return reach.MaxSteps
	}
	return leastSteps + int(timesMean*h.mean)
}

// hurries reports whether a leaf is one of the small ones, which are most, in an old front.
func (f *front) hurries(leaf reach.Node) bool { return f.old && f.Depth(leaf) >= f.floor-hurriedDepths }

// limit returns the steps that a leaf gets, of the most that any gets.
func (f *front) limit(h *haste, leaf reach.Node, most int) int {
	if isScout(leaf) || !f.hurries(leaf) {
		return most
	}
	return min(h.short(), most)
}
