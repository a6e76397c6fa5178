package pilot

import (
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/lanes"
)

const (
	// The orders in time of a set's constant, linear and quadratic terms.
	constantOrder, linearOrder, quadraticOrder = 7, 6, 3
	// The errors that a shorter step would avoid may be this share of the set's width. The share
	// has halved after halfLife steps, so that short trips are quick and long ones have a small sum.
	tolerance, halfLife = 0.002, 4
	// They may also be this share of the errors that no step avoids.
	unavoidableShare = 0.4
	// All errors of a step together should stay below this share of the width.
	errorCap = 0.08
	// A width counts as at least this share of the set's size.
	thinnest = 0.25
	// For the errors that are allowed, it counts as at most this share of the variable's value, down to a share of itself.
	// A population may fall almost to 0, and then grow again with all the errors that were made there.
	valueShare, leastShare = 0.02, 0.01
	// A step changes by a factor between these.
	maxShrink, maxStretch = 0.2, 2
	// In a corridor a step covers at most this share of the set's size.
	shortStride = 0.7
	// A set is squared off once it is this many times as long, along the flow, as its box.
	straggling = 6
	// States flow for times that differ from the centre's by at most this share of a step.
	maxDelay = 0.3
	// tiny keeps divisors from 0.
	tiny = 0x1p-400
)

func (p *flowPilot) Choose(b *lanes.Builder, course flow.Course) flow.Stride {
	p.Builder, p.Course, p.one = b, course, b.Const(1)
	allowed := p.measure()
	var h lanes.Float
	h, p.planned = p.recall(p.firstLength(allowed))
	if p.Short {
		speed := p.largest(p.each(func(i int) lanes.Float { return p.Abs(p.velocity(i)) }), p.perUnit)
		h = p.Min(h, p.Div(p.scaled(shortStride, p.Max(p.size, p.one)), speed))
	}

	none := make([]lanes.Float, p.dim)
	unavoidable := p.Defects(lanes.Float{}, none)
	rate, variations := p.largest(unavoidable, p.perUnit), p.each(func(i int) lanes.Float { return p.radius(p.Series[i][1]) })
	p.wild = p.not(p.Max(p.Less(rate, p.largest(variations, p.perUnit)), p.Less(p.Mul(h, rate), p.scaled(tolerance/2, p.size))))

	// Errors start suddenly where a step meets a kink, so one trial does not find its length.
	defects := p.Defects(h, none)
	h = p.adjust(h, defects, unavoidable, allowed)
	if p.kinked {
		defects = p.Defects(h, none)
		h = p.adjust(h, defects, unavoidable, allowed)
	}
	room, pivot := p.feedBack(h, p.each(func(i int) lanes.Float {
		return p.Add(p.Mul(p.scaled(1.5, h), defects[i]), p.scaled(0.02, allowed[i]))
	}))
	p.next = p.Min(p.next, p.Mul(h, p.Sqrt(p.Div(p.Const(0.6), p.Max(p.not(pivot), p.Const(0.01))))))
	p.length = h
	return flow.Stride{Length: h, Room: room, Time: p.time(h)}
}

func (p *flowPilot) velocity(i int) lanes.Float { return p.Series[i][1][flow.Constant][0] }

// measure sets the units and the sizes, and returns the error that is allowed in each variable.
func (p *flowPilot) measure() (allowed []lanes.Float) {
	p.unit = p.each(func(i int) lanes.Float {
		unit, memory := p.recall(p.Max(p.Series[i][0][flow.Linear][i], p.Const(p.Scale[i]*0x1p-60)))
		p.Assign(memory, unit)
		return unit
	})
	p.perUnit = p.each(func(i int) lanes.Float { return p.Div(p.one, p.unit[i]) })
	p.perScale = p.each(func(i int) lanes.Float { return p.Const(1 / p.Scale[i]) })
	radii := p.each(func(i int) lanes.Float { return p.radius(p.Series[i][0]) })
	p.size, p.tries = p.largest(radii, p.perUnit), p.Sub(p.total(p.one), p.one)
	widths := p.each(func(i int) lanes.Float { return p.Add(radii[i], p.Mul(p.scaled(thinnest, p.size), p.unit[i])) })
	p.perWidth = p.each(func(i int) lanes.Float { return p.Div(p.one, widths[i]) })
	share := p.Div(p.Const(tolerance*halfLife), p.Add(p.tries, p.Const(halfLife)))
	return p.each(func(i int) lanes.Float {
		value := p.Abs(p.Series[i][0][flow.Constant][0])
		return p.Mul(share, p.Min(widths[i], p.Sum(radii[i], p.scaled(valueShare, value), p.scaled(leastShare, widths[i]))))
	})
}

// firstLength guesses a step from the highest Taylor coefficients, and from the fastest time scale.
func (p *flowPilot) firstLength(allowed []lanes.Float) lanes.Float {
	bend := p.each(func(i int) lanes.Float { return p.UpperSum(p.Series[i][2][flow.Linear]...) })
	rate := p.Max(p.Const(0x1p-40), p.root(p.scaled(0.25, p.largest(bend, p.perWidth)), 2))
	perAllowed := p.each(func(i int) lanes.Float { return p.Div(p.Const(0.25), allowed[i]) })
	for _, k := range []int{linearOrder, constantOrder} {
		tops := p.each(func(i int) lanes.Float {
			return p.UpperSum(slices.Concat(p.Series[i][k][flow.Constant], p.Series[i][k][flow.Linear])...)
		})
		rate = p.Max(rate, p.root(p.Add(p.largest(tops, perAllowed), p.Const(tiny)), k))
	}
	return p.Div(p.one, rate)
}

// adjust returns h, or less if its defects are too large, and plans the next step. It takes the avoidable errors to go as h⁴.
func (p *flowPilot) adjust(h lanes.Float, defects, unavoidable, allowed []lanes.Float) lanes.Float {
	excess := p.largest(
		p.each(func(i int) lanes.Float { return p.Sub(defects[i], unavoidable[i]) }),
		p.each(func(i int) lanes.Float {
			return p.Div(h, p.Add(allowed[i], p.Mul(p.scaled(unavoidableShare, h), unavoidable[i])))
		}),
	)
	factor := p.Min(p.Div(p.one, p.root(p.Max(excess, p.Const(tiny)), 4)), p.Div(p.Const(errorCap), p.Mul(h, p.largest(defects, p.perWidth))))
	factor = p.Select(p.Less(p.Const(maxShrink), factor), p.Min(factor, p.Const(maxStretch)), p.Const(maxShrink))
	p.next = p.Mul(h, factor)
	return p.Mul(h, p.Min(p.one, p.scaled(1.15, factor)))
}

// feedBack solves room = errors + h·Feedback·room/2, with some margin, by Gauss's
// elimination. The least pivot falls from 1 to 0 as the step gets too long for that.
func (p *flowPilot) feedBack(h lanes.Float, errors []lanes.Float) (room []lanes.Float, pivot lanes.Float) {
	n, weight := p.dim, p.scaled(-0.6, h)
	rows := make([][]lanes.Float, n)
	for i, feedback := range p.Feedback {
		rows[i] = append(p.each(func(j int) lanes.Float { return p.Mul(weight, feedback[j]) }), errors[i])
		rows[i][i] = p.Add(rows[i][i], p.one)
	}
	pivot = p.one
	for k, row := range rows {
		pivot = p.Min(pivot, row[k])
		inverse := p.Div(p.one, row[k])
		for j := k + 1; j <= n; j++ {
			row[j] = p.Mul(row[j], inverse)
			for _, below := range rows[k+1:] {
				below[j] = p.Sub(below[j], p.Mul(below[k], row[j]))
			}
		}
	}
	room = make([]lanes.Float, n)
	for k, row := range slices.Backward(rows) {
		room[k] = p.Sub(row[n], p.Dot(row[k+1:n], room[k+1:]))
	}
	return room, pivot
}

// time lets all states flow for the whole step, unless the set has been drawn out along the flow, as
// in an ignition or a spike. From then on those ahead flow for less, so that the set lies across the
// flow. That makes errors of its own, and ends where the velocity varies much over the set.
func (p *flowPilot) time(h lanes.Float) (time flow.Form) {
	velocity := p.each(p.velocity)
	normal := p.each(func(i int) lanes.Float { return p.scaled(1/(p.Scale[i]*p.Scale[i]), velocity[i]) })
	speed := p.Add(p.norm(velocity, p.perScale), p.Const(tiny))
	// This is how far each state is ahead of the centre, times the speed.
	for class := flow.Linear; class <= flow.Quadratic; class++ {
		for j := range p.Series[0][0][class] {
			time[class] = append(time[class], p.Dot(normal, p.each(func(i int) lanes.Float { return p.Series[i][0][class][j] })))
		}
	}
	lead := p.Add(p.radius(time), p.Const(tiny))
	unevenness := p.Div(p.norm(p.each(func(i int) lanes.Float { return p.radius(p.Series[i][1]) }), p.perScale), speed)
	share := p.Min(p.one, p.Max(lanes.Float{}, p.Sub(p.Const(2), p.scaled(4, unevenness))))
	long := p.Less(p.Mul(p.scaled(straggling, p.norm(p.unit, p.perScale)), speed), lead)
	squaring := p.update(func(on lanes.Float) lanes.Float { return p.Mul(p.Max(on, long), p.Less(lanes.Float{}, share)) })

	factor := p.Min(p.Div(p.Mul(squaring, share), p.Mul(speed, speed)), p.Div(p.scaled(maxDelay, h), lead))
	for _, terms := range time[flow.Linear:] {
		for j, term := range terms {
			terms[j] = p.Mul(p.Neg(factor), term)
		}
	}
	time[flow.Constant] = []lanes.Float{p.Sub(p.scaled(1-0x1p-20, h), p.Mul(factor, lead))}
	return time
}
