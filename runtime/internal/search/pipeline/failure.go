package pipeline

import (
	"fmt"
	"strings"

	"example.com/contragen/runtime/internal/search/levels"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

// Condition names what a proof lacks. The values appear in JSON.
type Condition string

// The conditions.
const (
	NoStableEquilibrium Condition = "stable_equilibrium"
	Collocation         Condition = "collocation"
	Smoothness          Condition = "smoothness"
	Positive            Condition = "positive_definite"
	Contraction         Condition = "contraction"
	Decrease            Condition = "decrease"
	Boundary            Condition = "boundary"
	Budget              Condition = "budget"
	FinalCheck          Condition = "check"
)

// Failure says why there is no proof. It says nothing about stability.
type Failure struct {
	Condition Condition
	// Reason is a clause, and Advice is one or more sentences.
	Reason, Advice string
	// Where, if not nil, is a point at which the condition fails.
	Where []float64
}

func (f *Failure) Error() string { return f.Reason }

// Point prints coordinates.
func Point(x []float64) string {
	parts := make([]string, len(x))
	for r := range x {
		parts[r] = fmt.Sprintf("%.6g", x[r])
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Box prints a box.
func Box(box [][2]float64) string {
	parts := make([]string, len(box))
	for r, side := range box {
		parts[r] = fmt.Sprintf("[%.6g, %.6g]", side[0], side[1])
	}
	return strings.Join(parts, " × ")
}

const (
	morePoints = "Use more collocation points there, and keep all of them well inside the basin; or remove [collocation] to let the verifier choose."
	finerGrid  = "Use more vertices (--vertices). If that does not help, use more collocation points there, and keep all of them well inside the basin."
)

// metricFailure says why the metric is not verified somewhere in a block of its cells.
func (a *attempt) metricFailure(cells grid.Block, place string) *Failure {
	box := make([]interval.Interval, cells.Dim)
	partials, kernels := make([]float64, len(a.model.Definition.Partials)), a.model.Kernels()
	for cell := range cells.All() {
		if a.sweep.Verified.Has(cell) {
			continue
		}
		where := a.sweep.MetricGrid.Point(cell)
		place = fmt.Sprintf("near %s, %s", Point(where), place)
		a.sweep.MetricGrid.Span(grid.Single(cells.Dim, cell), box)
		if _, _, smooth := kernels.Bounds(box, partials); !smooth {
			return &Failure{Smoothness, "f may not be three times differentiable, or overflows, " + place,
				"Keep poles and the edges of logarithms and roots away from the equilibrium, or use more vertices.", where}
		}
		if !a.sweep.Positive.Has(cell) {
			return &Failure{Positive, "P is not positive definite (constraint 1) " + place, morePoints, where}
		}
		return &Failure{Contraction, "the metric does not contract (constraint 4) " + place, finerGrid, where}
	}
	return nil
}

// explain says why no level gives an invariant set.
func (a *attempt) explain(heights levels.Levels) *Failure {
	v := a.sweep.LyapunovGrid
	around := func(vertex grid.Index) grid.Block {
		return a.sweep.MetricGrid.Overlap(v.Crop(grid.Single(v.Dim, vertex).Grow(1, 1)).Box())
	}
	if failure := a.metricFailure(around(a.seed), "at the equilibrium"); failure != nil {
		return failure
	}
	rising, stop := v.Point(heights.Rising), v.Point(heights.Stop)
	failure := &Failure{
		Condition: Boundary, Where: rising,
		Reason: fmt.Sprintf("no sublevel set of V is invariant: V does not decrease near %s, and the sets reach the edge of the grid near %s before they enclose all such cells", Point(rising), Point(stop)),
		Advice: "Use more vertices for V, or a larger box. If V came from another system, fit a new one.",
	}
	if blocked := a.metricFailure(around(heights.Stop), "which the sets reach before they enclose all such cells"); blocked != nil && heights.Obstacle == levels.Unverified {
		failure.Condition = Decrease
		failure.Reason = fmt.Sprintf("no sublevel set of V is invariant: V does not decrease near %s, and %s", Point(rising), blocked.Reason)
		failure.Advice = "If V came from another system, fit a new one. Otherwise: " + strings.ToLower(blocked.Advice[:1]) + blocked.Advice[1:]
	}
	return failure
}
