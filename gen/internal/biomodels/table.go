package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// The fates in biomodels.json, which are also the kinds of attractor in a report.
const (
	equilibrium = "equilibrium"
	orbit       = "orbit"
)

// listing is what biomodels.json says of a model, from simulation.
type listing struct {
	States            int
	Fate              string
	Equilibrium       map[string]float64
	Stiffness, Period float64
}

// report is the part of the verifier's JSON that the table needs.
type report struct {
	Status      string
	Failure     struct{ Condition, Reason string }
	Required    struct{ Count, Proved int }
	Equilibrium struct{ Enclosure [][2]float64 }
	Eliminated  []struct {
		Name      string
		Enclosure [2]float64
	}
	Attractors []struct {
		Kind   string
		Period [2]float64
	}
}

type row struct {
	id      string
	listed  listing
	seconds float64
	proved  bool
	// missed names the listed values that a proof does not enclose.
	missed []string
	cause  string
}

func (r *row) judge(answer report, variables []string) {
	r.proved = answer.Status == "proved" && answer.Required.Count > 0 && answer.Required.Proved == answer.Required.Count
	switch {
	case !r.proved && answer.Failure.Reason != "":
		r.cause = answer.Failure.Condition + ": " + answer.Failure.Reason
	case !r.proved:
		r.cause = "the initial state is not proved to converge"
	case r.listed.Fate == orbit:
		r.judgePeriod(answer)
	default:
		r.judgeEquilibrium(answer, variables)
	}
}

// holds allows for the error in a listed value.
func holds(enclosure [2]float64, x, allowance float64) bool {
	return enclosure[0]-allowance <= x && x <= enclosure[1]+allowance
}

func (r *row) judgePeriod(answer report) {
	const sixDigits = 1e-5
	for _, a := range answer.Attractors {
		if a.Kind == orbit && holds(a.Period, r.listed.Period, sixDigits*r.listed.Period) {
			return
		}
	}
	r.missed = []string{"the period"}
}

func (r *row) judgeEquilibrium(answer report, variables []string) {
	// A value that is listed as 0 is only small beside the largest.
	const tenDigits, noise = 1e-9, 1e-15
	enclosures, largest := map[string][2]float64{}, 0.0
	for i, side := range answer.Equilibrium.Enclosure {
		enclosures[variables[i]] = side
	}
	for _, e := range answer.Eliminated {
		enclosures[e.Name] = e.Enclosure
	}
	for _, x := range r.listed.Equilibrium {
		largest = max(largest, math.Abs(x))
	}
	for _, id := range slices.Sorted(maps.Keys(r.listed.Equilibrium)) {
		x := r.listed.Equilibrium[id]
		if enclosure, ok := enclosures[id]; !ok || !holds(enclosure, x, tenDigits*math.Abs(x)+noise*largest) {
			r.missed = append(r.missed, id)
		}
	}
}

const tableHeading = `| Model | States | Fate | Stiffness | Outcome | Seconds | Encloses the listed values | Cause of failure |
| --- | ---: | --- | ---: | --- | ---: | --- | --- |
`

func (r row) String() string {
	stiffness, outcome, encloses := "", "not proved", ""
	if r.listed.Fate == equilibrium {
		stiffness = fmt.Sprintf("%.2g", r.listed.Stiffness)
	}
	if r.proved {
		outcome, encloses = "proved", "yes"
	}
	if len(r.missed) > 0 {
		encloses = "NO: " + strings.Join(r.missed, ", ")
	}
	cause := strings.Join(strings.Fields(strings.ReplaceAll(r.cause, "|", `\|`)), " ")
	return fmt.Sprintf("| %s | %d | %s | %s | %s | %.1f | %s | %s |", r.id, r.listed.States, r.listed.Fate, stiffness, outcome, r.seconds, encloses, cause)
}

// summary counts, for each fate, the proofs that enclose the listed values.
func summary(rows []row) (text string) {
	for _, fate := range []string{equilibrium, orbit} {
		var count int
		var seconds []float64
		for _, r := range rows {
			if r.listed.Fate != fate {
				continue
			}
			count++
			if r.proved && len(r.missed) == 0 {
				seconds = append(seconds, r.seconds)
			}
		}
		if count == 0 {
			continue
		}
		text += fmt.Sprintf("Models with an %s: %d of %d proved", fate, len(seconds), count)
		if slices.Sort(seconds); len(seconds) > 0 {
			text += fmt.Sprintf(", in a median of %.1f s and at most %.1f s", seconds[len(seconds)/2], seconds[len(seconds)-1])
		}
		text += ".\n"
	}
	return text
}
