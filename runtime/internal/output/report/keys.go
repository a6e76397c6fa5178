package report

import (
	"example.com/contragen/runtime/internal/search/failure"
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
	Status        string             `json:"status,omitempty"`
	Failure       *shortfall         `json:"failure,omitempty"`
	System        subject            `json:"system"`
	Receipts      int                `json:"receipts,omitempty"`
	Trap          string             `json:"trap,omitempty"`
	Contraction   *contraction       `json:"contraction,omitempty"`
	InvariantSet  *invariantSet      `json:"invariant_set,omitempty"`
	Basin         *basin             `json:"basin,omitempty"`
	Equilibrium   *enclosure         `json:"equilibrium,omitempty"`
	Eliminated    []eliminated       `json:"eliminated,omitempty"`
	Displacements [][2]float64       `json:"displacements,omitempty"`
	Required      *required          `json:"required,omitempty"`
	Attractors    []attractor        `json:"attractors,omitempty"`
	Unproved      []sighting         `json:"unproved_attractors,omitempty"`
	Pieces        []piece            `json:"pieces,omitempty"`
	Equilibria    []equilibrium      `json:"equilibria,omitempty"`
	Rounds        []round            `json:"rounds,omitempty"`
	Settings      *settings          `json:"settings,omitempty"`
	Seconds       map[string]float64 `json:"seconds"`

	job    pipeline.Job
	result *pipeline.Result
}

type shortfall struct {
	Condition failure.Condition `json:"condition"`
	Reason    string            `json:"reason"`
	Where     []float64         `json:"where,omitempty"`
	Advice    string            `json:"advice,omitempty"`
}

type subject struct {
	Name       string            `json:"name"`
	Hash       string            `json:"hash"`
	Parameters map[string]string `json:"parameters"`
	Readings   []string          `json:"readings,omitempty"`
}

type contraction struct {
	Cells         int          `json:"cells"`
	CellsVerified int          `json:"cells_verified"`
	Volume        float64      `json:"volume"`
	Rate          float64      `json:"rate"`
	Epsilon0      float64      `json:"epsilon0"`
	Overshoot     float64      `json:"overshoot,omitempty"`
	Disturbance   float64      `json:"disturbance,omitempty"`
	Near          [][2]float64 `json:"near,omitempty"`
	NearRate      float64      `json:"near_rate,omitempty"`
}

type invariantSet struct {
	Volume float64 `json:"volume"`
	Level  float64 `json:"level"`
}

type basin struct {
	Volume         float64      `json:"volume"`
	SublevelVolume float64      `json:"sublevel_volume,omitempty"`
	Share          float64      `json:"share,omitempty"`
	Box            [][2]float64 `json:"box,omitempty"`
	NotGrown       string       `json:"not_grown,omitempty"`
	Estimate       float64      `json:"estimate,omitempty"`
}

type enclosure struct {
	Enclosure [][2]float64 `json:"enclosure"`
}

type eliminated struct {
	Name      string     `json:"name"`
	Formula   string     `json:"formula"`
	Enclosure [2]float64 `json:"enclosure"`
}

type required struct {
	Count  int           `json:"count"`
	Proved int           `json:"proved"`
	Items  []requirement `json:"items"`
}

type requirement struct {
	State      []float64     `json:"state,omitempty"`
	Box        [][2]float64  `json:"box,omitempty"`
	Proved     bool          `json:"proved"`
	Attractor  int           `json:"attractor,omitempty"`
	Simulation pipeline.Seen `json:"simulation,omitempty"`
}

type attractor struct {
	Kind      string       `json:"kind"`
	Trap      string       `json:"trap"`
	Enclosure [][2]float64 `json:"enclosure"`
	Period    *[2]float64  `json:"period,omitempty"`
	Rate      float64      `json:"rate"`
	Basin     basin        `json:"basin"`
}

type sighting struct {
	Kind   string    `json:"kind"`
	Point  []float64 `json:"point"`
	Period float64   `json:"period,omitempty"`
	Reason string    `json:"reason"`
}

type piece struct {
	Parameters   map[string][2]float64 `json:"parameters"`
	Status       string                `json:"status"`
	Failure      *shortfall            `json:"failure,omitempty"`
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
