package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestColumns(t *testing.T) {
	timed := func(verified, reference int, walls ...float64) *program {
		p := &program{reference: reference}
		for _, wall := range walls {
			p.results = append(p.results, result{wall: wall, peakBytes: 5e6, counts: counts{Verified: verified}})
		}
		return p
	}
	other := timed(90, 0, 4, 2, 10)
	// The ratios of the rounds are 0.25, 1 and 0.3. The ratio of the medians would be 0.5.
	for want, r := range map[string]row{
		"|0.30 × time|≤ 0.4: met|2.000 / 4.000|5 / 5|99 / 90 (ours: 99.0% of the reference)":        {ours: timed(99, 100, 1, 2, 3), other: other, measure: timeRatio, most: 0.4},
		"|0.30 × time|≤ 0.4: **missed**|2.000 / 4.000|5 / 5|98 / 90 (ours: 98.0% of the reference)": {ours: timed(98, 100, 1, 2, 3), other: other, measure: timeRatio, most: 0.4},
		"|3.33 × speed|≥ 4: **missed**|2.000 / 4.000|5 / 5|99 / 90":                                 {ours: timed(99, 0, 1, 2, 3), other: other, measure: speedup, least: 4},
		"|not measured||1.500|5|99": {ours: timed(99, 0, 1, 2), measure: timeRatio, most: 0.4},
	} {
		if got := strings.Join(r.columns(), "|"); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAbsentBaselineSaysWhy(t *testing.T) {
	err := workshop{folder: t.TempDir()}.buildBaseline(t.Context(), filepath.Join(t.TempDir(), "build"))
	if text := table(nil, 1, err); !strings.Contains(text, "The baseline is skipped") || !strings.Contains(text, "build is absent") {
		t.Errorf("no reason in:\n%s", text)
	}
}

func TestABenchmarkGivesItsTimeForAStep(t *testing.T) {
	p, r := &program{kind: benchmark}, result{}
	err := p.parse([]byte("BenchmarkPhases-2 \t 100\t 64000 ns/op\t 21.5 GFLOP/s\t 250 ns/step\n"), &r)
	if err != nil || r.reported != 250e-9 || r.gigaflops != 21.5 {
		t.Errorf("got %+v, %v", r, err)
	}
	if p.parse([]byte("PASS\n"), &r) == nil {
		t.Error("no benchmark counts as a result")
	}
}
