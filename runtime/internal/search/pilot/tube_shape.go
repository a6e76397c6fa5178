package pilot

import (
	"math"
	"slices"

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
	if held > 0 {
		p.planHeld(&next, slopes)
	}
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
	thin, wanted := thinness(next.axes, p.tolerances()), make([]float64, next.held)
	for i := range wanted {
		wanted[i] = math.Sqrt(max(next.wanted[i][i], thin[i][i]*math.Sqrt(1-slopes[i][i])))
	}
	var factors, slack []float64
	var decay dense.Matrix
	// Rows that are safe one by one can fail together.
	for strictness, safe := 1.5, false; !safe && strictness < 20; strictness *= 1.5 {
		factors, slack = lengthen(slopes, wanted, strictness)
		decay = dense.Of(next.held, func(i, j int) float64 { return -slopes[i][j] * factors[j] / factors[i] }).Symmetric()
		margin := decay.Clone()
		for i := range margin {
			margin[i][i] *= 0.6
		}
		_, safe = margin.Root()
	}
	next.section = next.changed(dense.Diagonal(factors))
	for i := range slack {
		// A length near the right one is left alone, as every change costs accuracy.
		slack[i] = min(max(math.Sqrt(2*slack[i]), 0.8), 1)
	}
	for i, row := range decay {
		for j, entry := range row {
			// The axes turn towards the eigenvectors, but not where two rates are alike: a chain of equal
			// rates has too few of those, and would stretch the tube without end.
			kept, slower := 0.6, min(decay[i][i], decay[j][j])
			if 2*slower > max(decay[i][i], decay[j][j]) && 4*math.Abs(entry) < slower {
				kept = 1
			}
			next.first[i][j], next.last[i][j] = entry, kept*entry*slack[i]*slack[j]
		}
		next.last[i][i] = row[i] * slack[i] * slack[i]
	}
}

// lengthen returns factors ≥ 1 for the axes of a Schur form, from the slowest held one up: at least those
// wanted, and enough to keep the rest of each row small beside the diagonal. It also returns the factors that would have done.
func lengthen(slopes dense.Matrix, wanted []float64, strictness float64) (factors, least []float64) {
	factors, least = slices.Repeat([]float64{1}, len(slopes)), make([]float64, len(wanted))
	need := func(i, after int) float64 {
		inflow := 0.0
		for j := after; j < len(wanted); j++ {
			inflow = math.Hypot(inflow, slopes[i][j]*factors[j]/math.Sqrt(slopes[i][i]*slopes[j][j]))
		}
		return max(strictness*inflow, wanted[i])
	}
	for i := len(wanted) - 1; i >= 0; i-- {
		least[i] = need(i, i+1)
		factors[i] = max(least[i], 1)
		if i > 0 && slopes[i][i-1] != 0 {
			// The axes of a complex pair need a ratio near the one that makes its block normal. That
			// one is vast for a double eigenvalue which rounding has split, so they go no further than they must.
			room := -slopes[i][i] / strictness
			room = (room + math.Sqrt(room*room+4*math.Abs(slopes[i-1][i]*slopes[i][i-1]))) / 2
			above := need(i-1, i+1)
			factors[i] = max(factors[i], max(above, 1)*math.Abs(slopes[i][i-1])/room)
			factors[i-1] = max(above, 1, factors[i]*math.Abs(slopes[i-1][i])/room)
			both := max(least[i]/factors[i], above/factors[i-1])
			least[i-1], least[i] = both, both
			i--
		}
	}
	return factors, least
}
