package pilot

import (
	"math"

	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/search/modes"
	"example.com/contragen/runtime/internal/support/dense"
)

// section is an ellipsoid's shape, with what the last step taught in its coordinates.
type section struct {
	axes dense.Matrix
	// demand is the decay, for each unit of time, that the tube's width and the parameters' ranges take.
	demand dense.Matrix
	// wanted holds the squares of the factors by which the axes should be longer.
	wanted dense.Matrix
}

// changed returns the section with the axes axes·change, for a change that is orthogonal or lengthens them.
func (s section) changed(change dense.Matrix) section {
	undo := change.Inverse()
	return section{s.axes.Mul(change), undo.Around(s.demand), undo.Around(s.wanted)}
}

// plan is how the axes are to start a step and what they are to do in it. The first of them are held: they
// span the fast modes, and would shrink to nothing if the flow carried them as it does the others.
type plan struct {
	section
	held int
	// The tube leaves a decay unused that goes from first to last, for each unit of τ. That is the forcing.
	first, last dense.Matrix
}

// urgency is positive for a mode that dies out within about one step, or that turns too often in it for a
// cubic to follow. The eigenvalue is for each unit of τ.
func urgency(decay, frequency float64) float64 {
	if frequency > 1.5 && decay > 0.02 {
		return decay
	}
	return decay - 0.35
}

// thinness returns the squares of the factors by which the axes fall short of the tolerances.
func thinness(axes dense.Matrix, tolerances []float64) dense.Matrix {
	root := axes.Solve(dense.Diagonal(tolerances))
	return root.Mul(root.Transposed())
}

// trailing returns the unit matrix of order n, with a block in its last rows and columns.
func trailing(n int, block dense.Matrix) dense.Matrix {
	m := dense.Identity(n)
	for i, row := range block {
		copy(m[n-len(block)+i][n-len(block):], row)
	}
	return m
}

// slowBlock returns the rows and columns of m after the held ones.
func slowBlock(m dense.Matrix, held int) dense.Matrix {
	return dense.Of(len(m)-held, func(i, j int) float64 { return m[held+i][held+j] })
}

// plan prepares a step of the present pace.
func (p *tubePilot) plan() plan {
	n := len(p.centre)
	jacobian := p.at(p.centre, make([]float64, n), true)
	slopes, turn, held := modes.Sort(p.axes.Solve(jacobian.Mul(p.axes)).Scaled(p.pace), urgency)
	next := plan{section: p.changed(turn), held: held, first: dense.New(n, n), last: dense.New(n, n)}
	if held < n {
		change := p.planSlow(&next)
		slopes = change.Solve(slopes.Mul(change))
	}
	p.planHeld(&next, slopes)
	return next
}

// planSlow gives the axes that are not held their forcing, turns them to its eigenvectors, and returns that change.
// But for the demand, the forcing does not grow with the tube, as one that did would feed on itself.
func (p *tubePilot) planSlow(next *plan) (change dense.Matrix) {
	// feed is the forcing along an axis that is as short as may be.
	const feed = 0.1
	n, held := len(p.centre), next.held
	short := slowBlock(thinness(next.axes, p.tolerances()).Plus(1, next.wanted), held)
	stretch := dense.Identity(n - held)
	if short.Largest() > 4 {
		root, ok := short.Shifted(1).Root()
		if ok {
			stretch, short = root, root.Inverse().Around(short)
		}
	}
	forcing := short.Scaled(feed).Plus(p.pace, stretch.Inverse().Around(slowBlock(next.demand, held)))
	rates, turn := forcing.Symmetric().Shifted(p.patience).Eigen(1e-3)
	change = trailing(n, stretch.Mul(turn.Transposed()))
	next.section = next.changed(change)
	for i, rate := range rates {
		next.first[held+i][held+i] = max(rate-p.patience, 0)
		next.last[held+i][held+i] = next.first[held+i][held+i]
	}
	return change
}

// planHeld lengthens the held axes until each has decay to spare for what flows into it, and lets the
// others shrink. That costs the slower modes nothing: in a Schur form, nothing flows back to them.
func (p *tubePilot) planHeld(next *plan, slopes dense.Matrix) {
	n, thin := len(slopes), thinness(next.axes, p.tolerances())
	factors, shrink := make([]float64, n), make([]float64, n)
	for i := range factors {
		factors[i] = 1
	}
	decay := func(i int) float64 { return -slopes[i][i] }
	need := func(i, after int) float64 {
		inflow := 0.0
		for j := after; j < next.held; j++ {
			inflow = math.Hypot(inflow, 1.5*slopes[i][j]*factors[j]/math.Sqrt(decay(j)))
		}
		return max(inflow/math.Sqrt(decay(i)), math.Sqrt(max(next.wanted[i][i], thin[i][i]*math.Sqrt(1+decay(i)))))
	}
	for i := next.held - 1; i >= 0; i-- {
		if i == 0 || slopes[i][i-1] == 0 {
			wanted := need(i, i+1)
			factors[i], shrink[i] = max(wanted, 1), wanted
			continue
		}
		// The axes of a complex pair are kept in the ratio that makes its block normal.
		ratio := math.Sqrt(math.Abs(slopes[i-1][i] / slopes[i][i-1]))
		wanted := max(need(i, i+1), need(i-1, i+1)/ratio)
		factors[i] = max(wanted, 1, 1/ratio)
		factors[i-1], shrink[i-1], shrink[i] = factors[i]*ratio, wanted/factors[i], wanted/factors[i]
		i--
	}
	next.section = next.changed(dense.Diagonal(factors))
	for i := range next.held {
		// A length near the right one is left alone, as every change costs accuracy.
		shrink[i] = min(max(math.Sqrt(2*shrink[i]), 0.8), 1)
	}
	for i := range next.held {
		for j := range next.held {
			next.first[i][j] = -(slopes[i][j]*factors[j]/factors[i] + slopes[j][i]*factors[i]/factors[j]) / 2
			next.last[i][j] = next.first[i][j] * shrink[i] * shrink[j]
			if i != j {
				next.last[i][j] *= 0.6
			}
		}
	}
}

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
