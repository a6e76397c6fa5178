// Package report presents a run: as JSON, as text, as a spec that repeats it,
// and as a scene to draw.
//
// Proved figures come from a checked certificate alone, and estimates are
// always marked as such.
package report

import (
	"encoding/json"
	"io"
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/interval"
)

// The values of Report.Status.
const (
	proved    = "proved"
	notProved = "not_proved"
)

// Report is the JSON object of a command. Its keys are public: see docs/commands.md.
type Report struct {
	Status       string             `json:"status,omitempty"`
	Failure      *failure           `json:"failure,omitempty"`
	System       subject            `json:"system"`
	Contraction  *contraction       `json:"contraction,omitempty"`
	InvariantSet *invariantSet      `json:"invariant_set,omitempty"`
	Basin        *basin             `json:"basin,omitempty"`
	Equilibrium  *enclosure         `json:"equilibrium,omitempty"`
	Pieces       []piece            `json:"pieces,omitempty"`
	Equilibria   []equilibrium      `json:"equilibria,omitempty"`
	Rounds       []round            `json:"rounds,omitempty"`
	Settings     *settings          `json:"settings,omitempty"`
	Seconds      map[string]float64 `json:"seconds"`

	model  *model.Model
	result *pipeline.Result
}

type failure struct {
	Condition pipeline.Condition `json:"condition"`
	Reason    string             `json:"reason"`
	Where     []float64          `json:"where,omitempty"`
	Advice    string             `json:"advice,omitempty"`
}

type subject struct {
	Name       string            `json:"name"`
	Hash       string            `json:"hash"`
	Parameters map[string]string `json:"parameters"`
}

type contraction struct {
	Cells         int     `json:"cells"`
	CellsVerified int     `json:"cells_verified"`
	Volume        float64 `json:"volume"`
	Rate          float64 `json:"rate"`
	Epsilon0      float64 `json:"epsilon0"`
}

type invariantSet struct {
	Volume float64 `json:"volume"`
	Level  float64 `json:"level"`
}

type basin struct {
	Volume         float64 `json:"volume"`
	SublevelVolume float64 `json:"sublevel_volume,omitempty"`
	Estimate       float64 `json:"estimate,omitempty"`
}

type enclosure struct {
	Enclosure [][2]float64 `json:"enclosure"`
}

type piece struct {
	Parameters   map[string][2]float64 `json:"parameters"`
	Status       string                `json:"status"`
	Failure      *failure              `json:"failure,omitempty"`
	Rate         float64               `json:"rate,omitempty"`
	InvariantSet *invariantSet         `json:"invariant_set,omitempty"`
	Basin        *basin                `json:"basin,omitempty"`
	Equilibrium  *enclosure            `json:"equilibrium,omitempty"`

	ranges []interval.Interval
}

type equilibrium struct {
	Point       []float64    `json:"point"`
	Eigenvalues [][2]float64 `json:"eigenvalues"`
	Stable      bool         `json:"stable"`
	Chosen      bool         `json:"chosen"`
}

type round struct {
	Points        int    `json:"points"`
	Vertices      []int  `json:"vertices"`
	Cells         int    `json:"cells"`
	CellsVerified int    `json:"cells_verified"`
	Outcome       string `json:"outcome"`
}

type settings struct {
	Points   int          `json:"points"`
	Box      [][2]float64 `json:"box"`
	Vertices []int        `json:"vertices"`
	Spec     string       `json:"spec,omitempty"`
}

// New returns the report of a run, or of a check that gave only a theorem or a failure.
func New(m *model.Model, result *pipeline.Result, seconds float64) *Report {
	r := &Report{
		System:  subject{Name: m.Definition.Name, Hash: m.Definition.Hash, Parameters: map[string]string{}},
		Seconds: map[string]float64{"total": seconds}, model: m, result: result,
	}
	for _, p := range m.Parameters {
		r.System.Parameters[p.Name] = p.Formula
	}
	r.addSearch()
	if result.Failure != nil {
		r.Status, r.Failure = notProved, newFailure(result.Failure)
		for _, part := range result.Ranges {
			p := r.newPiece(part.Values)
			if !part.Proved {
				p.Status, p.Failure = notProved, newFailure(part.Failure)
			}
			r.Pieces = append(r.Pieces, p)
		}
	} else if result.Theorem != nil {
		r.addTheorem(result.Theorem)
	}
	return r
}

func newFailure(f *pipeline.Failure) *failure {
	if f == nil {
		return nil
	}
	return &failure{f.Condition, f.Reason, f.Where, f.Advice}
}

func (r *Report) newPiece(ranges []interval.Interval) piece {
	p := piece{Parameters: map[string][2]float64{}, Status: proved, ranges: ranges}
	for _, parameter := range r.model.Parameters {
		if parameter.Ranged {
			p.Parameters[parameter.Name] = ends(ranges)[len(p.Parameters)]
		}
	}
	return p
}

func ends(box []interval.Interval) (pairs [][2]float64) {
	for _, x := range box {
		pairs = append(pairs, [2]float64{x.Lo, x.Hi})
	}
	return pairs
}

func (r *Report) addSearch() {
	result := r.result
	for name, seconds := range result.Seconds {
		r.Seconds[name] = seconds
	}
	for i, e := range result.Equilibria {
		found := equilibrium{Point: e.Point, Stable: e.Stable, Chosen: &result.Equilibria[i] == result.Target}
		for _, z := range e.Eigenvalues {
			if size := math.Abs(real(z)) + math.Abs(imag(z)); size <= math.MaxFloat64 {
				found.Eigenvalues = append(found.Eigenvalues, [2]float64{real(z), imag(z)})
			}
		}
		r.Equilibria = append(r.Equilibria, found)
	}
	for _, attempt := range result.Rounds {
		r.Rounds = append(r.Rounds, round{attempt.Points, attempt.Vertices, attempt.Cells, attempt.Verified, attempt.Outcome})
	}
	if s := result.Settings; s.Metric.Box != nil {
		r.Settings = &settings{Points: len(result.Points) / r.model.Dim, Box: s.Metric.Box, Vertices: s.Metric.Vertices}
		if result.Tuned {
			r.Settings.Spec = Spec(r.model, s)
		}
	}
	if verified := result.Sweep.Verified; verified != nil {
		r.setCells(verified.Block.Count(), verified.Count(), result.Sweep.MetricGrid.CellVolume())
		r.Contraction.Rate, r.Contraction.Epsilon0 = result.Whole.Rate, result.Whole.Margin
	}
}

func (r *Report) setCells(cells, verified int, cellVolume float64) {
	r.Contraction = &contraction{Cells: cells, CellsVerified: verified, Volume: theorem.Down(float64(verified) * cellVolume * (1 - 0x1p-40))}
}

func (r *Report) addTheorem(t *theorem.Theorem) {
	c := t.Certificate
	first, weakest := c.Pieces[0], c.Weakest()
	if r.Contraction == nil {
		// A check sees only the cells that the claim needs.
		cells := t.Parts[0].Contracting
		for _, part := range t.Parts {
			cells = cells.Without(part.Contracting.Complement())
		}
		r.setCells(cells.Block.Count(), cells.Count(), c.Metric.Grid.CellVolume())
	}
	r.Status = proved
	r.Contraction.Rate, r.Contraction.Epsilon0 = weakest.Rate, weakest.Margin
	r.InvariantSet = &invariantSet{c.InvariantVolume, first.Level}
	r.Basin = &basin{Volume: c.BasinVolume}
	r.Equilibrium = &enclosure{ends(weakest.Equilibrium)}
	if len(c.Pieces) == 1 {
		r.Basin.SublevelVolume = first.Claim.SublevelVolume
	}
	if estimate := r.result.Estimate; estimate != nil {
		r.Basin.Estimate = estimate.Volume
	}
	if r.model.Ranges() == nil {
		return
	}
	for _, stored := range c.Pieces {
		claim, p := stored.Claim, r.newPiece(stored.Ranges)
		p.Rate, p.InvariantSet, p.Equilibrium = claim.Rate, &invariantSet{claim.InvariantVolume, stored.Level}, &enclosure{ends(claim.Equilibrium)}
		p.Basin = &basin{Volume: claim.BasinVolume, SublevelVolume: claim.SublevelVolume}
		r.Pieces = append(r.Pieces, p)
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
