package main

import (
	"encoding/json"
	"strings"
	"testing"
)

func parse(t *testing.T, text string) (r report) {
	t.Helper()
	err := json.Unmarshal([]byte(text), &r)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRowsCompareAProofWithSimulation(t *testing.T) {
	m := model{name: "m", all: true, attractors: 2, volume: 8, inside: make([][]float64, 3), outside: make([][]float64, 2)}
	for text, want := range map[string]string{
		`{"status": "proved", "basin": {"volume": 6}, "attractors": [{"trap": "orbit"}]}`: "| 1 of 2: orbit | 6 | 8 | 75% |",
		`{"status": "not_proved", "failure": {"condition": "budget"}}`:                    "not proved: budget",
	} {
		if got := basinRow(m, parse(t, text)); !strings.Contains(got, want) {
			t.Errorf("%s gives %s", text, got)
		}
	}
	two := parse(t, `{"required": {"count": 2, "proved": 2}}`)
	got, err := requiredRow(m, two, report{})
	if err != nil || !strings.Contains(got, "| 2 of 3 |") {
		t.Error(got, err)
	}
	_, err = requiredRow(m, two, two)
	if err == nil {
		t.Error("proved states that do not converge are no error")
	}
}
