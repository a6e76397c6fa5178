package pilot

import (
	"math"

	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/support/dense"
)

// verdict is a trial's errors, each as a multiple of what it should be.
type verdict struct {
	// path and frame measure the errors that a shorter step would lose.
	path, frame float64
	// wanted holds the factor by which each axis should be longer.
	wanted []float64
	// demand is what the other errors take, for each unit of τ.
	demand dense.Matrix
}

// weigh measures each error against the decay that is left for it in the directions that it joins.
func (p *tubePilot) weigh(trial tube.Trial) verdict {
	const (
		pathShare  = 0.1
		frameShare = 0.6
		// An axis that the flow carries is lengthened only if this much more error enters it than leaves it.
		// Lengthening it for less would make the whole tube grow where the flow shears.
		lopsided = 30
	)
	f, n := trial.Field, len(p.axes)
	v := verdict{wanted: make([]float64, n), demand: f.Demand.Plus(1, dense.Diagonal(f.Push(trial.Entry)))}
	forcing := p.hold.Plus(1, p.demand).Scaled(p.pace)
	roots, shares := make([]float64, n), make([]float64, n)
	for i := range roots {
		shares[i] = held(forcing[i][i])
		roots[i] = math.Sqrt(p.patience + p.pace*(p.hold[i][i]+max(shares[i], 0.2)*p.demand[i][i]))
	}
	errors := f.Slopes().Rad
	for i, root := range roots {
		var frame, in, out float64
		for j, other := range roots {
			planned := forcing[i][j] + shares[i]*shares[j]*(p.earlier[i][j]*p.pace-forcing[i][j])/2
			unsure := (f.Form.Rad[i][j] + math.Abs(f.Decay.Mid[i][j]-planned)) / (root * other)
			if i == j {
				// What a held axis' own rate varies by is paid for at once, and only in part by others.
				unsure *= 1 - shares[i]/2
			} else {
				in, out = math.Hypot(in, errors[i][j]/(root*other)), math.Hypot(out, errors[j][i]/(root*other))
			}
			frame = math.Hypot(frame, unsure)
		}
		room, noise := root*math.Sqrt(p.patience), f.Defect[i].Mag()-f.Avoidable[i]
		v.frame = max(v.frame, frame/frameShare)
		v.path = math.Hypot(v.path, f.Avoidable[i]/(pathShare*room+max(noise, 0)/2))
		v.wanted[i] = max(
			math.Sqrt(in/(out*(1+lopsided*(1-shares[i]))+0.1)),
			shares[i]*v.demand[i][i]/(root*root)/0.3,
		)
	}
	return v
}

// reshape chooses the next forcing. A held axis follows its forcing to the length that is wanted.
// The others get a forcing that does not depend on how long they are, as one that did could feed on itself.
func (p *tubePilot) reshape(v verdict) {
	// feed is that forcing, for each unit of τ, along an axis as short as may be.
	const feed = 0.2
	n := len(p.axes)
	inverse := p.axes.Inverse()
	own := inverse.Mul(p.at(p.centre, make([]float64, n), true).Mul(p.axes))
	tolerances := p.tolerances()
	thinness := dense.Of(n, func(i, k int) float64 { return inverse[i][k] * tolerances[k] })
	thinness = thinness.Mul(thinness.Transposed())
	gains, free := make([]float64, n), make([]float64, n)
	for i, wanted := range v.wanted {
		share := held(min(p.earlier[i][i], -2*own[i][i]) * p.pace)
		change := math.Log(max(wanted, math.Sqrt(thinness[i][i]*math.Sqrt(1+p.earlier[i][i]*p.pace))))
		// A length near the right one is left alone, as every change costs accuracy.
		ramp := min(max(change, 0)/2, 0.3) + max(min(change+0.7, 0)/4, -0.25)
		gains[i], free[i] = math.Sqrt(share)*math.Exp(ramp), math.Sqrt(1-share)
		thinness[i][i] += wanted * wanted
	}
	thinness = dense.Diagonal(free).Around(thinness)
	p.hold, p.demand = dense.Diagonal(gains).Around(p.hold), v.demand.Scaled(1/p.pace)
	if thinness.Largest() > 4 {
		root, ok := thinness.Shifted(1).Root()
		if ok {
			p.axes, thinness = p.axes.Mul(root), root.Inverse().Around(thinness)
		}
	}
	p.hold = p.hold.Plus(feed/p.pace, thinness)
}
