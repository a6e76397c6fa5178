package pilot

import (
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/lanes"
)

const (
	// A box is given up after so many steps in a row that are refused, or wild.
	maxRefused, maxWild = 8, 4
	// Its set is lost where the errors exceed so many times the rest of it, and so many units.
	lostShapes, lostUnits = 1, 2
	// It is given up once it has been lost and growing for this share of its steps, or at once where the errors are this far out.
	strikeShare, farOut = 0.1, 32
	// It is also given up where it covers this share of the domain, and so many times its box.
	tooWide, tooWideUnits = 0.1, 8
	// In choosing where to cut, quadratic terms weigh so much more than linear ones.
	bendWeight = 100
)

func (p *flowPilot) Judge(_ *lanes.Builder, image []flow.Form, errors []lanes.Float, valid lanes.Float) flow.Verdict {
	take := p.Mul(valid, p.Less(p.largest(errors, p.perWidth), p.Const(3*errorCap)))
	p.Assign(p.planned, p.Select(take, p.next, p.Min(p.next, p.scaled(0.5, p.length))))
	drifts := p.each(func(i int) lanes.Float { return p.Sqrt(p.UpperDot(image[i][flow.Drift], image[i][flow.Drift])) })
	shapes := p.each(func(i int) lanes.Float { return p.UpperSum(image[i][flow.Linear]...) })
	return flow.Verdict{Take: take, Weights: p.weights(drifts, errors), Hopeless: p.hopeless(drifts, shapes, take), Axis: p.harmfulAxis()}
}

// weights gives the merged ellipsoid the least trace, in a norm that weighs an error
// by what stays of it: one in a fast variable counts only as far as it passes to the others.
func (p *flowPilot) weights(drifts, errors []lanes.Float) []lanes.Float {
	span := p.scaled(0.25, p.total(p.length))
	lasting := p.each(func(i int) lanes.Float {
		heirs := p.each(func(j int) lanes.Float { return p.Feedback[j][i] })
		heirs[i] = lanes.Float{}
		passed, decay := p.Dot(heirs, p.perUnit), p.Max(p.Neg(p.Slopes[i][i]), lanes.Float{})
		return p.Min(p.perUnit[i], p.Div(p.Add(p.perUnit[i], p.Mul(span, passed)), p.Add(p.one, p.Mul(span, decay))))
	})
	weights := p.each(func(i int) lanes.Float { return p.Mul(errors[i], lasting[i]) })
	// No weight may be so small beside the others that their ratio overflows.
	old := p.norm(drifts, lasting)
	least := p.scaled(0x1p-60, p.Add(old, p.Sum(weights...)))
	weights = append([]lanes.Float{old}, weights...)
	for i, weight := range weights {
		weights[i] = p.Add(weight, least)
	}
	return weights
}

func (p *flowPilot) hopeless(drifts, shapes []lanes.Float, taken lanes.Float) lanes.Float {
	drift, shape := p.largest(drifts, p.perUnit), p.largest(shapes, p.perUnit)
	before, memory := p.recall(lanes.Float{})
	p.Assign(memory, p.Select(taken, drift, before))
	lost := p.Less(p.Max(p.scaled(lostShapes, shape), p.Const(lostUnits)), drift)
	strikes := p.total(p.Mul(taken, p.Mul(lost, p.Less(p.scaled(1.03, before), drift))))
	strikes = p.Max(strikes, p.Sub(p.streak(p.wild), p.Const(maxWild)))

	width := p.largest(p.each(func(i int) lanes.Float { return p.Add(shapes[i], drifts[i]) }), p.perScale)
	exploded := p.Max(
		p.Less(p.scaled(farOut, p.Max(shape, p.one)), drift),
		p.Less(p.Max(p.Const(tooWide), p.scaled(tooWideUnits, p.largest(p.unit, p.perScale))), width),
	)
	stuck := p.Less(p.Const(maxRefused), p.streak(p.not(taken)))
	return p.Max(p.Less(p.scaled(strikeShare, p.tries), strikes), p.Max(p.Mul(taken, exploded), stuck))
}

// harmfulAxis returns the axis of the box that has most widened and bent its set, summed over the steps.
func (p *flowPilot) harmfulAxis() (axis lanes.Float) {
	var worst lanes.Float
	for j := range p.dim {
		harms := p.each(func(i int) lanes.Float {
			set := p.Series[i][0]
			terms, weights := []lanes.Float{set[flow.Linear][j]}, []lanes.Float{p.one}
			for k := 0; k < p.dim && len(set[flow.Quadratic]) > 0; k++ {
				weight := p.Const(bendWeight)
				if k == j {
					weight = p.Const(2 * bendWeight)
				}
				terms, weights = append(terms, set[flow.Quadratic][max(j, k)*(max(j, k)+1)/2+min(j, k)]), append(weights, weight)
			}
			return p.UpperDot(terms, weights)
		})
		harm := p.total(p.Dot(harms, p.perScale))
		axis, worst = p.Select(p.Less(worst, harm), p.Const(float64(j)), axis), p.Max(worst, harm)
	}
	return axis
}
