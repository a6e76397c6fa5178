package theorem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// CheckFile reads a certificate and checks it. Whatever is wrong with its content is a *Rejection.
func CheckFile(ctx context.Context, pool parallel.Pool, m *model.Model, path string) (*Theorem, error) {
	c, err := certificate.Read(path)
	if errors.Is(err, certificate.ErrMalformed) {
		return nil, &Rejection{err}
	} else if err != nil {
		return nil, err
	}
	t, err := Check(ctx, pool, m, c)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Check proves a certificate's claim again. An error is a *Rejection, unless ctx has ended.
func Check(ctx context.Context, pool parallel.Pool, m *model.Model, c *certificate.Certificate) (*Theorem, error) {
	t, err := Establish(ctx, pool, m, c)
	if err != nil {
		return nil, err
	}
	// A claim is printed as a decimal, half an ulp from its float, so volumes and
	// enclosures must hold strictly. The check of rates and margins allows for that itself.
	below := func(volume float64) float64 { return math.Nextafter(volume, 0) }
	type figure struct {
		name           string
		claimed, found float64
	}
	var figures []figure
	for i, piece := range c.Pieces {
		claimed, found := piece.Claim, t.Parts[i].Found
		figures = append(figures,
			figure{"rate", claimed.Rate, found.Rate},
			figure{"margin", claimed.Margin, found.Margin},
			figure{"volume of K", claimed.InvariantVolume, below(found.InvariantVolume)},
			figure{"volume of the outer sublevel set", claimed.SublevelVolume, below(found.SublevelVolume)},
			figure{"volume of the basin", claimed.BasinVolume, below(found.BasinVolume)})
		if !slices.EqualFunc(claimed.Equilibrium, found.Equilibrium, func(c, f interval.Interval) bool { return c.Finite() && c.Lo < f.Lo && f.Hi < c.Hi }) {
			return nil, &Rejection{fmt.Errorf("it claims that the equilibrium is in %v, but the evidence puts it in %v", claimed.Equilibrium, found.Equilibrium)}
		}
	}
	figures = append(figures, figure{"volume of K", c.InvariantVolume, below(t.InvariantVolume)}, figure{"volume of the basin", c.BasinVolume, below(t.BasinVolume)})
	for _, f := range figures {
		if !(f.claimed >= 0 && f.claimed <= f.found) {
			return nil, &Rejection{fmt.Errorf("it claims %g for the %s, but the evidence proves only %g", f.claimed, f.name, Down(f.found))}
		}
	}
	return t, nil
}

// State writes the theorem's figures into its certificate, as short decimals
// that are true as they are printed.
func (t *Theorem) State() {
	c := t.Certificate
	c.InvariantVolume, c.BasinVolume = Down(t.InvariantVolume), Down(t.BasinVolume)
	for i, part := range t.Parts {
		claim := part.Found
		claim.InvariantVolume, claim.SublevelVolume, claim.BasinVolume = Down(claim.InvariantVolume), Down(claim.SublevelVolume), Down(claim.BasinVolume)
		claim.Equilibrium = slices.Clone(claim.Equilibrium)
		for r, x := range claim.Equilibrium {
			claim.Equilibrium[r] = outward(x, part.Invariant.Grid.Step[r])
		}
		c.Pieces[i].Claim = claim
	}
}

// Down returns a decimal of six digits that is below a positive x, and 0 for any other.
func Down(x float64) float64 {
	if !(x > 0x1p-1000 && x <= math.MaxFloat64) {
		return 0
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', 5, 64), "e")
	digits, _ := strconv.Atoi(strings.Replace(mantissa, ".", "", 1))
	for ; ; digits-- {
		// A decimal whose nearest float is below x is below x itself.
		if d, err := strconv.ParseFloat(fmt.Sprintf("%d.%05de%s", digits/1e5, digits%1e5, exponent), 64); err == nil && d < x {
			return d
		}
	}
}

// outward widens x to short decimals, with room for another processor's last bits.
func outward(x interval.Interval, step float64) interval.Interval {
	room := max(1e-13*x.Mag(), 1e-12*step, 1e-4*(x.Hi-x.Lo))
	decimals := max(0, int(math.Ceil(-math.Log10(room))))
	round := func(end float64) float64 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(end, 'f', decimals, 64), 64)
		return rounded + 0 // No negative zero.
	}
	return interval.Interval{Lo: round(x.Lo - room), Hi: round(x.Hi + room)}
}
