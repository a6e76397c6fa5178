package main

import (
	"fmt"
	"strings"
)

// report is the part of the verifier's JSON that the tables need.
type report struct {
	Status, Trap string
	Failure      struct{ Condition string }
	Basin        struct{ Volume float64 }
	Attractors   []struct{ Trap string }
	Required     struct{ Count, Proved int }
	Seconds      struct{ Total float64 }
}

const basinHeading = `| Model | Trap | Proved volume | Simulated volume | Share | Seconds |
| --- | --- | ---: | ---: | ---: | ---: |
`

func basinRow(m model, r report) string {
	if r.Status != "proved" {
		return fmt.Sprintf("| %s | not proved: %s | | %.4g | | %.1f |", m.name, r.Failure.Condition, m.volume, r.Seconds.Total)
	}
	traps := r.Trap
	if m.all {
		var kinds []string
		for _, a := range r.Attractors {
			kinds = append(kinds, a.Trap)
		}
		traps = fmt.Sprintf("%d of %d: %s", len(kinds), m.attractors, strings.Join(kinds, ", "))
	}
	return fmt.Sprintf("| %s | %s | %.4g | %.4g | %.3g%% | %.1f |", m.name, traps, r.Basin.Volume, m.volume, 100*r.Basin.Volume/m.volume, r.Seconds.Total)
}

const requiredHeading = `| Model | States inside that are proved | Seconds | States outside, none proved | Seconds |
| --- | ---: | ---: | ---: | ---: |
`

func requiredRow(m model, inside, outside report) (string, error) {
	if outside.Required.Proved > 0 {
		return "", fmt.Errorf("%d states are proved that do not converge in simulation", outside.Required.Proved)
	}
	return fmt.Sprintf("| %s | %d of %d | %.1f | %d | %.1f |",
		m.name, inside.Required.Proved, len(m.inside), inside.Seconds.Total, len(m.outside), outside.Seconds.Total), nil
}
