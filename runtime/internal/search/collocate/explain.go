package collocate

import (
	"fmt"
	"strings"

	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/levels"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

const (
	morePoints = "Use more collocation points there, and keep all of them well inside the basin; or remove [collocation] to let the verifier choose."
	finerGrid  = "Use more vertices (--vertices). If that does not help, use more collocation points there, and keep all of them well inside the basin."
)

// metricFailure says why the metric is not verified somewhere in a block of its cells.
func (job Job) metricFailure(sweep Sweep, cells grid.Block, place string) *failure.Failure {
	box := make([]interval.Interval, cells.Dim)
	partials, kernels := make([]float64, len(job.Model.Definition.Partials)), job.Model.Kernels()
	for cell := range cells.All() {
		if sweep.Verified.Has(cell) {
			continue
		}
		where := sweep.MetricGrid.Point(cell)
		place = fmt.Sprintf("near %s, %s", failure.Point(where), place)
		sweep.MetricGrid.Span(grid.Single(cells.Dim, cell), box)
		_, _, smooth := kernels.Bounds(box, partials)
		if !smooth {
			return &failure.Failure{Condition: failure.Smoothness, Where: where, Reason: "f may not be three times differentiable, or overflows, " + place,
				Advice: "Keep poles and the edges of logarithms and roots away from the equilibrium, or use more vertices."}
		}
		if !sweep.Positive.Has(cell) {
			return &failure.Failure{Condition: failure.Positive, Where: where, Reason: "P is not positive definite " + place,
				Advice: morePoints}
		}
		if job.Spec.Rate > 0 {
			return &failure.Failure{Condition: failure.Contraction, Where: where, Reason: fmt.Sprintf("the metric does not contract at a rate of %g %s", job.Spec.Rate, place),
				Advice: "Ask for a lower --rate. " + finerGrid}
		}
		return &failure.Failure{Condition: failure.Contraction, Where: where, Reason: "the metric does not contract " + place,
			Advice: finerGrid}
	}
	return nil
}

// failureAt returns an error if the equilibrium lies in a cell of the metric's grid that is not verified.
func (job Job) failureAt(sweep Sweep, equilibrium []float64) error {
	g := sweep.MetricGrid
	var cell grid.Index
	for axis, x := range equilibrium {
		cell[axis] = g.Floor(axis, x)
	}
	if !g.Cells().Contains(cell) || sweep.Verified.Has(cell) {
		return nil
	}
	return job.metricFailure(sweep, grid.Single(g.Dim, cell), "at the equilibrium")
}

// explain says why no level gives an invariant set.
func (job Job) explain(sweep Sweep, seed grid.Index, heights levels.Levels) *failure.Failure {
	v := sweep.LyapunovGrid
	around := func(vertex grid.Index) grid.Block {
		return sweep.MetricGrid.Overlap(v.Crop(grid.Single(v.Dim, vertex).Grow(1, 1)).Box())
	}
	atSeed := job.metricFailure(sweep, around(seed), "at the equilibrium")
	if atSeed != nil {
		return atSeed
	}
	rising, stop := v.Point(heights.Rising), v.Point(heights.Stop)
	why := &failure.Failure{
		Condition: failure.Boundary, Where: rising,
		Reason: fmt.Sprintf("no sublevel set of V is invariant: V does not decrease near %s, and the sets reach the edge of the grid near %s before they enclose all such cells", failure.Point(rising), failure.Point(stop)),
		Advice: "Use more vertices for V, or a larger box. If V came from another system, fit a new one.",
	}
	blocked := job.metricFailure(sweep, around(heights.Stop), "which the sets reach before they enclose all such cells")
	if blocked != nil && heights.Obstacle == levels.Unverified {
		why.Condition = failure.Decrease
		why.Reason = fmt.Sprintf("no sublevel set of V is invariant: V does not decrease near %s, and %s", failure.Point(rising), blocked.Reason)
		why.Advice = "If V came from another system, fit a new one. Otherwise: " + strings.ToLower(blocked.Advice[:1]) + blocked.Advice[1:]
	}
	return why
}
