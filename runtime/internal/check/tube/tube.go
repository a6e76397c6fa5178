// Package tube checks that solutions cannot leave a tube around a proposed path.
//
// On each step the tube is x = p(τ) + S(τ)·z with |z| ≤ r(τ), and the check is a differential inequality
// for |z|. Nothing is integrated, so the decay of a fast mode only helps, and steps may be far longer than its time.
package tube

import (
	"context"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// Carrier follows boxes of states. It serves one goroutine.
type Carrier struct {
	bounder *slope.Bounder
	pilot   Pilot
	domain  [][2]float64
}

// New returns a Carrier. The domain gives only the scale of each variable.
func New(t *tape.Tape, pilot Pilot, domain [][2]float64) *Carrier {
	return &Carrier{bounder: slope.New(t), pilot: pilot, domain: domain}
}

// Carry follows all solutions from a box, for all values of the parameters, and shows visit one section after
// another. Each holds all those solutions at its time. It goes on while visit returns true, the pilot has a
// step, ctx lasts and the budget of trials does. It returns how many trials it made.
func (c *Carrier) Carry(ctx context.Context, box []interval.Interval, caution, budget int, visit func(*Section) bool) (spent int) {
	if len(box) != len(c.domain) || slices.ContainsFunc(box, func(side interval.Interval) bool { return !side.Finite() }) {
		return 0
	}
	section := around(box, c.domain)
	centre := make([]float64, len(box))
	for k, ball := range section.centre {
		centre[k] = ball.Mid
	}
	c.pilot.Start(centre, section.axes.Mid.Clone(), c.domain, caution)
	for fresh := true; (!fresh || visit(section)) && spent < budget && ctx.Err() == nil; spent++ {
		step := c.pilot.Propose()
		if step == nil || !step.Fits(len(box)) {
			break
		}
		trial, next := c.try(section, step)
		fresh = c.pilot.Review(trial) && next != nil
		if fresh {
			section = next
		}
	}
	return spent
}

// try checks one step, and returns its last section if it is proved.
//
// The solutions start with |z| ≤ entry. If log|z| grows at less than a rate wherever entry ≤ |z| ≤ room,
// they stay below entry·exp(rate·(τ+1)) for as long as that is at most room.
func (c *Carrier) try(from *Section, step *Step) (Trial, *Section) {
	trial := Trial{Entry: max(from.entry(&step.Piece), 1)}
	after := func(rate float64) float64 { return interval.Point(2 * rate).Exp().Mul(interval.Point(trial.Entry)).Hi }
	room := after(step.Growth)
	if !(step.Growth > 0 && step.Patience > 0 && room < math.MaxFloat64) {
		return trial, nil
	}
	trial.Field = c.bounder.Bound(&step.Piece, room, slope.Rays, step.Patience)
	if trial.Field == nil {
		return trial, nil
	}
	confines := trial.Field.Confines(trial.Entry)
	rate, low := step.Growth, step.Growth/1024
	if !confines(rate) {
		return trial, nil
	}
	for range 5 {
		middle := math.Sqrt(rate * low)
		if middle < rate && confines(middle) {
			rate = middle
		} else {
			low = middle
		}
	}
	trial.Proved, trial.Exit = true, after(rate)
	next := cut(&step.Piece, 1, trial.Exit)
	next.Time = from.Time.Add(interval.Point(2 * step.Pace))
	return trial, next
}
