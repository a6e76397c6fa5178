package simulate

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
)

// drawnPeriods is how long an oscillation is followed for a picture.
const drawnPeriods = 8

// Timeline returns times and the states at them, one after the other, to draw the solution from
// start against time. It ends when every variable has come to rest, or after a few periods.
func Timeline(m *model.Model, box [][2]float64, start []float64) (times, states []float64) {
	s := newFollower(newNewton(newFrame(m.Kernels(), box)))
	fate := s.follow(start, fullSteps)
	if len(start) != s.dim || !s.start(start) {
		return nil, nil
	}
	s.ceiling, s.stride = math.Inf(1), drawnStride*max(1, s.beyond(start), min(s.beyond(fate.Point), 100))
	times, states = []float64{0}, slices.Clone(start)
	furthest := s.vector()
	for range maxDrawnSteps {
		if !s.step() || s.h > 1e200 {
			break
		}
		times, states = append(times, s.time), append(states, s.x...)
		settled := fate.Kind == Rests
		for r, x := range s.x {
			apart := math.Abs(x - fate.Point[r])
			furthest[r] = max(furthest[r], apart, math.Abs(start[r]-fate.Point[r]))
			settled = settled && apart <= 0.005*furthest[r]+1e-9*s.width[r]
		}
		if settled || fate.Kind == Oscillates && s.time > drawnPeriods*fate.Period {
			break
		}
	}
	return times, states
}
