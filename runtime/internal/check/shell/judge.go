package shell

import (
	"math"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/dense"
)

// verdict is the axis along which to halve a cell, or one of the following.
type verdict int8

const (
	passed verdict = -1 - iota
	hopeless
)

// judge decides the cells that its machine has run, on one goroutine.
type judge struct {
	*machine
	core   trap.Trap
	states states
}

// verdict passes a cell that lies outside the ball, or has V > 1, or lies inside the ball and has V′ < 0, or lies in the layer before or in the core's outer set.
func (j *judge) verdict(c *Cell, lane int) verdict {
	near, far := c.distances(len(j.centre))
	j.states.cell = *c
	if near > 1 || j.least[lane] > 1 || far < 1 && j.rise[lane] < 0 || j.beyond[lane] <= 1 || j.core.Holds(&j.states) {
		return passed
	}
	return j.advise(c, lane, far < 1)
}

// advise chooses how to go on with a cell that has not passed. Nothing rests on it.
func (j *judge) advise(c *Cell, lane int, inBall bool) verdict {
	const mostSlender, finestOnSphere = 12, 12
	n := len(j.centre)
	value, rate, centre := j.value[lane], j.rate[lane], c.centre[:n]
	wrong := j.wrong[lane] > 0 && dense.Length(centre) < 1 || !inBall && j.most[lane] < 1 && j.inner[lane] > 1 && c.halvings[c.longest(n)] > finestOnSphere
	if wrong && !j.core.Contains(trap.Outer, j.states.state(centre)) {
		return hopeless
	}
	// Improve the bound that lacks the least factor.
	axis, best := int(j.rateAxis[lane]), 0.0
	prefer := func(room, spread, its float64) {
		if room/spread > best {
			axis, best = int(its), room/spread
		}
	}
	if inBall {
		prefer(-rate, math.Abs(j.rise[lane]-rate), j.rateAxis[lane])
	}
	prefer(value-1, value-j.least[lane], j.valueAxis[lane])
	prefer(1-j.inner[lane], j.beyond[lane]-j.inner[lane], j.innerAxis[lane])
	// A guess may miss what an axis does, so no side is left far longer than the others.
	if longest := c.longest(n); c.halvings[longest]+mostSlender < c.halvings[axis] || !inBall && !(value > 1) {
		axis = longest
	}
	if c.halvings[axis] == maxHalvings {
		return hopeless
	}
	return verdict(axis)
}
