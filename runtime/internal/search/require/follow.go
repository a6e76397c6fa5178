package require

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/simulate"
)

// Follow is simulate.FateAmong, but soon leaves a solution that drifts off, as a spinning
// body does. That one would need millions of steps to count as gone. Known may be nil.
func Follow(m *model.Model, box [][2]float64, start []float64, known func(x []float64) bool) simulate.Fate {
	const (
		// The furthest distance so far is noted after so many steps, and whenever they have doubled.
		firstLook = 1024
		// A solution drifts off if that is so many widths of the box, and has twice in a row grown by this factor.
		far, growth = 30, 1.4
	)
	var last []float64
	var furthest, before float64
	steps, look, rises := 0, firstLook, 0
	fate := simulate.FateAmong(m, box, start, func(x []float64) bool {
		if known != nil && known(x) {
			return true
		}
		for k, side := range box {
			furthest = max(furthest, math.Abs(x[k]-start[k])/max(side[1]-side[0], math.Abs(start[k])))
		}
		steps++
		if steps < look {
			return false
		}
		rises++
		if steps == firstLook || furthest < growth*before {
			rises = 0
		}
		look, before = 2*look, furthest
		if rises >= 2 && furthest > far {
			last = slices.Clone(x)
		}
		return last != nil
	})
	if last != nil {
		return simulate.Fate{Kind: simulate.Escapes, Point: last}
	}
	return fate
}
