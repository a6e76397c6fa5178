package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
)

// table returns the rows as Markdown. skipped is the reason why there is no baseline, or nil.
func table(rows []row, rounds int, skipped error) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Medians (rounds: %d) on %s/%s with %d cores, %s. In a pair, ours comes first.\n\n", rounds, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	if skipped != nil {
		fmt.Fprintf(&text, "The baseline is skipped: %v.\n\n", skipped)
	}
	text.WriteString("| Measure | Result | Target | Time (s) | Peak memory (MB) | Cells verified |\n| --- | --- | --- | --- | --- | --- |\n")
	for _, r := range rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(r.columns(), " | "))
	}
	return text.String()
}

func (r row) columns() []string {
	figures := make([]float64, len(r.ours.results))
	for round, ours := range r.ours.results {
		other := result{wall: math.NaN(), peakBytes: math.NaN(), reported: math.NaN(), gigaflops: math.NaN()}
		if r.other != nil {
			other = r.other.results[round]
		}
		figures[round] = r.measure.figure(ours, other)
	}
	figure := median(figures)
	outcome, target := "not measured", ""
	if !math.IsNaN(figure) {
		outcome, target = fmt.Sprintf(r.measure.format, figure), r.verdict(figure)
	}
	if r.measure.arithmetic {
		outcome += ", " + r.pair("%.1f", func(x result) float64 { return x.gigaflops }) + " GFLOP/s"
		r.other = nil
	}
	if r.measure.inner {
		return []string{r.name, outcome, target, r.pair("%.3g", func(x result) float64 { return x.reported }), "", ""}
	}
	cells := r.pair("%.0f", func(x result) float64 { return float64(x.Verified) })
	if r.ours.reference > 0 {
		cells += fmt.Sprintf(" (ours: %.1f%% of the reference)", 100*float64(r.ours.results[0].Verified)/float64(r.ours.reference))
	}
	return []string{r.name, outcome, target,
		r.pair("%.3f", func(x result) float64 { return x.wall }), r.pair("%.0f", func(x result) float64 { return x.peakBytes / 1e6 }), cells}
}

// leastShare is the share of the reference's cells without which speed does not count.
const leastShare = 0.99

func (r row) verdict(figure float64) string {
	target, met := fmt.Sprint("≤ ", r.most), figure <= r.most
	if r.least > 0 {
		target, met = fmt.Sprint("≥ ", r.least), figure >= r.least
	} else if r.most == 0 {
		return ""
	}
	if met && float64(r.ours.results[0].Verified) >= leastShare*float64(r.ours.reference) {
		return target + ": met"
	}
	return target + ": **missed**"
}

// pair prints the median of a quantity for each of the row's programs, or a dash where it is 0.
func (r row) pair(format string, quantity func(result) float64) string {
	var parts []string
	for _, p := range []*program{r.ours, r.other} {
		if p == nil {
			continue
		}
		var values []float64
		for _, x := range p.results {
			values = append(values, quantity(x))
		}
		part := "–"
		if value := median(values); value != 0 {
			part = fmt.Sprintf(format, value)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " / ")
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
