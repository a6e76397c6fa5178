package certificate

import (
	"fmt"

	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

// Version is the format that this package reads and writes.
const Version = 1

// The limits lie far above real use.
const (
	// MaxBytes is the most that a certificate may hold, uncompressed.
	MaxBytes = npz.MaxBytes
	// MaxPieces is the most pieces in a certificate.
	MaxPieces = 4096
	// MaxBoxes is the most boxes in a piece.
	MaxBoxes = 1 << 28

	maxText = 16 << 20
)

// ErrMalformed marks an error in a file's content, as opposed to one in reaching the file.
var ErrMalformed = npz.ErrMalformed

// These prefixes come before the names of the arrays in Fits.
const (
	metricFit   = "fit_metric_"
	lyapunovFit = "fit_lyapunov_"
)

func piecePrefix(i int) string { return fmt.Sprintf("piece%d_", i) }

// text is the entry "text": all that is not a number, as JSON.
type text struct {
	Name          string    `json:"name"`
	Hash          string    `json:"hash"`
	Generator     string    `json:"generator"`
	Variables     []string  `json:"variables"`
	Equations     []string  `json:"equations"`
	Parameters    []binding `json:"parameters"`
	Bound         string    `json:"bound"`
	FitParameters []binding `json:"fit_parameters"`
}

type binding struct {
	Name    string `json:"name"`
	Formula string `json:"formula"`
}

func (t text) system() System {
	return System{
		Name: t.Name, Hash: t.Hash, Generator: t.Generator,
		Variables: t.Variables, Equations: t.Equations, Parameters: fromText(t.Parameters),
	}
}

func toText(bindings []system.Binding) []binding {
	list := []binding{}
	for _, b := range bindings {
		list = append(list, binding(b))
	}
	return list
}

func fromText(list []binding) (bindings []system.Binding) {
	for _, b := range list {
		bindings = append(bindings, system.Binding(b))
	}
	return bindings
}

// scalar is a float64 with the name of its entry.
type scalar struct {
	name  string
	value *float64
}

func (c *Certificate) scalars() []scalar {
	return []scalar{{"invariant_volume", &c.InvariantVolume}, {"basin_volume", &c.BasinVolume}}
}

func (p *Piece) scalars() []scalar {
	return []scalar{
		{"level", &p.Level}, {"outer_level", &p.OuterLevel},
		{"rate", &p.Claim.Rate}, {"margin", &p.Claim.Margin},
		{"invariant_volume", &p.Claim.InvariantVolume},
		{"sublevel_volume", &p.Claim.SublevelVolume},
		{"basin_volume", &p.Claim.BasinVolume},
	}
}
