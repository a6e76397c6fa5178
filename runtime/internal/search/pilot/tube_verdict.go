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
	// demand and wanted are as in a section.
	demand, wanted dense.Matrix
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
	v := verdict{wanted: dense.New(n, n), demand: f.Demand.Plus(1, dense.Diagonal(f.Push(trial.Entry))).Scaled(1 / p.pace)}
	planned, errors := p.next.first.Plus(1, p.next.last).Scaled(0.5), f.Slopes().Rad
	roots := make([]float64, n)
	for i := range roots {
		roots[i] = math.Sqrt(p.patience + planned[i][i])
	}
	for i, root := range roots {
		var frame, in, out float64
		for j, other := range roots {
			unsure := (f.Form.Rad[i][j] + math.Abs(f.Decay.Mid[i][j]-planned[i][j])) / (root * other)
			if i != j {
				in, out = math.Hypot(in, errors[i][j]/(root*other)), math.Hypot(out, errors[j][i]/(root*other))
			}
			frame = math.Hypot(frame, unsure)
		}
		room, noise := root*math.Sqrt(p.patience), f.Defect[i].Mag()-f.Avoidable[i]
		v.frame = max(v.frame, frame/frameShare)
		v.path = math.Hypot(v.path, f.Avoidable[i]/(pathShare*room+max(noise, 0)/2))
		v.wanted[i][i] = in / (lopsided*out + 0.6)
		if i < p.next.held {
			usage := v.demand[i][i] * p.pace / (root * root) / 0.4
			v.wanted[i][i] = max(in/(out+0.3), usage*usage)
		}
	}
	return v
}
