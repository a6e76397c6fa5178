// Package report presents a run: as JSON, as text, as a spec that repeats it,
// and as a scene to draw.
//
// It copies proved figures and sentences from a theorem, and marks all else as estimates.
package report

import (
	"encoding/json"
	"io"
	"maps"
	"math"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// New returns the report of a run, or of a check that gave only a theorem or a failure.
func New(job pipeline.Job, result *pipeline.Result, seconds float64) *Report {
	m := job.Model
	r := &Report{
		System:  subject{Name: m.Definition.Name, Hash: m.Definition.Hash, Parameters: map[string]string{}, Readings: m.Readings()},
		Seconds: map[string]float64{"total": seconds}, job: job, result: result,
	}
	maps.Copy(r.Seconds, result.Seconds)
	for _, p := range m.Parameters {
		r.System.Parameters[p.Name] = p.Formula
	}
	r.addSurvey()
	r.addGrid()
	r.addRequired()
	if result.Theorem != nil {
		r.Status = proved
		r.addTheorem(result.Theorem)
	} else {
		r.addFailedPieces()
	}
	if result.Failure != nil {
		r.Status, r.Failure = notProved, newShortfall(result.Failure)
	}
	return r
}

// Chosen returns settings that repeat the run.
func (r *Report) Chosen() system.Settings {
	s := r.job.Spec
	if r.result.Settings.Box != nil {
		s = r.result.Settings
	} else if r.result.Target != nil {
		s.Near = r.result.Target.Point
	}
	if r.result.Steps > 0 {
		s.GrowthSteps = r.result.Steps
	}
	return s
}

func newShortfall(f *failure.Failure) *shortfall {
	if f == nil {
		return nil
	}
	return &shortfall{f.Condition, f.Reason, finite(f.Where), f.Advice}
}

// finite returns nil for a point that JSON cannot hold.
func finite(x []float64) []float64 {
	for _, coordinate := range x {
		if !(math.Abs(coordinate) <= math.MaxFloat64) {
			return nil
		}
	}
	return x
}

func ends(box []interval.Interval) (pairs [][2]float64) {
	for _, x := range box {
		pairs = append(pairs, [2]float64{x.Lo, x.Hi})
	}
	return pairs
}

func (r *Report) newPiece(ranges []interval.Interval) piece {
	p := piece{Parameters: map[string][2]float64{}, Status: proved, ranges: ranges}
	for _, parameter := range r.job.Model.Parameters {
		if parameter.Ranged {
			p.Parameters[parameter.Name] = ends(ranges)[len(p.Parameters)]
		}
	}
	return p
}

func (r *Report) addFailedPieces() {
	for _, part := range r.result.Ranges {
		p := r.newPiece(part.Values)
		if part.Failure != nil {
			p.Status, p.Failure = notProved, newShortfall(part.Failure)
		}
		r.Pieces = append(r.Pieces, p)
	}
}

func (r *Report) addSurvey() {
	for i, e := range r.result.Equilibria {
		found := equilibrium{Point: e.Point, Stable: e.Stable, Chosen: &r.result.Equilibria[i] == r.result.Target && !r.job.All}
		for _, z := range e.Eigenvalues {
			if finite([]float64{real(z), imag(z)}) != nil {
				found.Eigenvalues = append(found.Eigenvalues, [2]float64{real(z), imag(z)})
			}
		}
		r.Equilibria = append(r.Equilibria, found)
	}
	for _, seen := range r.result.Unproved {
		kind := map[simulate.FateKind]string{simulate.Rests: "equilibrium", simulate.Oscillates: "orbit"}[seen.Kind]
		if kind == "" {
			kind = "other"
		}
		r.Unproved = append(r.Unproved, sighting{kind, finite(seen.Point), seen.Period, seen.Reason})
	}
}

// addGrid adds what was done on a grid. A search that needed none has settings with no points and no vertices.
func (r *Report) addGrid() {
	result := r.result
	for _, attempt := range result.Rounds {
		r.Rounds = append(r.Rounds, round{attempt.Points, attempt.Vertices, attempt.Cells, attempt.Verified, attempt.Outcome})
	}
	if s := result.Settings; s.Metric.Box != nil {
		r.Settings = &settings{Points: len(result.Points) / r.job.Model.Dim, Box: s.Metric.Box, Vertices: s.Metric.Vertices}
		if result.Tuned {
			r.Settings.Spec = Spec(r.job.Model, r.Chosen())
		}
	} else if result.Theorem != nil && result.Anchor != nil {
		r.Settings = &settings{Box: r.job.Spec.Box, Vertices: []int{}, Spec: Spec(r.job.Model, r.Chosen())}
	}
	if verified := result.Sweep.Verified; verified != nil {
		r.Contraction = newContraction(verified.Block.Count(), verified.Count(), result.Sweep.MetricGrid.CellVolume())
		r.Contraction.Rate, r.Contraction.Epsilon0 = result.Whole.Rate, result.Whole.Margin
	}
}

func newContraction(cells, verified int, cellVolume float64) *contraction {
	return &contraction{Cells: cells, CellsVerified: verified, Volume: theorem.Down(float64(verified) * cellVolume * (1 - 0x1p-40))}
}

func (r *Report) addRequired() {
	if len(r.result.Required) == 0 {
		return
	}
	r.Required = &required{Count: len(r.result.Required)}
	for _, asked := range r.result.Required {
		item := requirement{Proved: asked.Attractor != theorem.None, Attractor: asked.Attractor + 1, Simulation: asked.Seen}
		if theorem.IsState(asked.Box) {
			for _, side := range asked.Box {
				item.State = append(item.State, side.Mid())
			}
		} else {
			item.Box = ends(theorem.Printable(asked.Box))
		}
		if item.Proved {
			r.Required.Proved++
		}
		r.Required.Items = append(r.Required.Items, item)
	}
}

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error { return Encode(w, r) }

// Encode writes the JSON object of a command, indented and with the user's text as it is.
func Encode[Object any](w io.Writer, object Object) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(object)
}
