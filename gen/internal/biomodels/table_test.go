package main

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestOnlyAProofThatEnclosesEverythingCounts(t *testing.T) {
	settles := listing{Fate: equilibrium, Equilibrium: map[string]float64{"A": 0.3333333333, "B": 2}}
	cycles := listing{Fate: orbit, Period: 6.66329}
	const proved = `"status": "proved", "required": {"count": 1, "proved": 1}, `
	const third = `"equilibrium": {"enclosure": [[0.33333333333333, 0.33333333333334]]}`
	var rows []row
	for _, c := range []struct {
		listed       listing
		report, want string
	}{
		{settles, proved + third + `, "eliminated": [{"name": "B", "enclosure": [2, 2]}]`, "| proved | 0.0 | yes |"},
		{settles, proved + third + `, "eliminated": [{"name": "B", "enclosure": [2.0000001, 3]}]`, "| NO: B |"},
		{settles, proved + third, "| NO: B |"},
		{settles, `"status": "proved", ` + third, "| not proved |"},
		{settles, `"status": "not_proved", "failure": {"condition": "c", "reason": "|f|\nis large"}`, `| c: \|f\| is large |`},
		{cycles, proved + `"attractors": [{"kind": "orbit", "period": [6.663286, 6.663287]}]`, "| yes |"},
		{cycles, proved + `"attractors": [{"kind": "orbit", "period": [6.7, 6.8]}]`, "| NO: the period |"},
	} {
		var answer report
		if err := json.Unmarshal([]byte("{"+c.report+"}"), &answer); err != nil {
			t.Fatal(err)
		}
		r := row{listed: c.listed}
		r.judge(answer, []string{"A"})
		if rows = append(rows, r); !strings.Contains(r.String(), c.want) {
			t.Errorf("%s gives %v", c.report, r)
		}
	}
	if got := summary(rows); !strings.Contains(got, "equilibrium: 1 of 5") || !strings.Contains(got, "orbit: 1 of 2") {
		t.Error(got)
	}
}
