package certificate

import (
	"fmt"

	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

// Version is the format that this package writes. It reads every earlier one too.
const Version = 2

// The limits lie far above real use.
const (
	// MaxPieces is the most pieces in a certificate.
	MaxPieces = 4096
	// MaxAttractors is the most attractors in a certificate.
	MaxAttractors = 1024
	// MaxRequired is the most required states and boxes of an attractor.
	MaxRequired = 10_000

	maxText          = 16 << 20
	maxVersion1Boxes = 1 << 28
)

// ErrMalformed marks an error in a file's content, as opposed to one in reaching the file.
var ErrMalformed = npz.ErrMalformed

// These prefixes come before the names of the arrays in Fits.
const (
	metricFit   = "fit_metric_"
	lyapunovFit = "fit_lyapunov_"
)

func weightsEntry(i int) string { return fmt.Sprintf("network%d_weights", i) }

func piecePrefix(i int) string { return fmt.Sprintf("piece%d_", i) }

// attractorPrefix is empty for the first attractor, whose entries keep their names of version 1.
func attractorPrefix(j int) string {
	if j == 0 {
		return ""
	}
	return fmt.Sprintf("attractor%d_", j)
}

// scalar is a float64 with the name of its entry.
type scalar struct {
	name  string
	value *float64
}

func (v *Volumes) scalars() []scalar {
	return []scalar{{"invariant_volume", &v.Invariant}, {"basin_volume", &v.Basin}}
}

func (c *Claim) scalars() []scalar {
	return append(c.Volumes.scalars(), scalar{"sublevel_volume", &c.OuterVolume}, scalar{"rate", &c.Rate}, scalar{"margin", &c.Margin})
}

func (c *Claim) periodScalars() []scalar {
	return []scalar{{"period_lo", &c.Period.Lo}, {"period_hi", &c.Period.Hi}}
}

func (c *Claim) robustnessScalars() []scalar {
	r := &c.Robustness
	return []scalar{{"near_overshoot", &r.Overshoot}, {"near_rate", &r.Rate}, {"near_disturbance", &r.Disturbance}}
}

// enclosureEntry names the box that holds the attractor.
func (c *Claim) enclosureEntry() string {
	if c.Period.Hi != 0 {
		return "orbit"
	}
	return "equilibrium"
}

func checkDimension(dim int) error {
	if dim < 1 || dim > system.MaxDimension {
		return fmt.Errorf("a system has 1 to %d variables, not %d", system.MaxDimension, dim)
	}
	return nil
}
