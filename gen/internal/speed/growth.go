package main

import (
	"fmt"
	"path/filepath"
	"strings"
)

var (
	shareOfPeak   = measure{format: "%.1f%% of peak", inner: true, arithmetic: true, figure: func(a, b result) float64 { return 100 * a.gigaflops / b.gigaflops }}
	growthSpeedup = measure{format: "%.2f × speed", figure: func(a, b result) float64 { return b.growth / a.growth }}
	basinRatio    = measure{format: "%.3f × basin", figure: func(a, b result) float64 { return a.basin / b.basin }}
)

// flowRows times a step of one box on one core, against multiply-adds alone at the processor's best level.
func (w workshop) flowRows() (rows []row) {
	var peak *program
	if best := levels()[0]; best != "portable" {
		peak = &program{
			path: w.executable("peak"), source: "./gen/internal/speed", kind: benchmark,
			arguments: []string{"-test.run=^$", "-test.bench=^BenchmarkPeak$/^" + best + "$", "-test.benchtime=100ms"},
		}
	}
	for _, level := range levels() {
		for _, example := range []string{"vanderpol", "two-machines", "cylinder", "pendulums"} {
			pattern := fmt.Sprintf("^BenchmarkFlow$/^system=%s$/^isa=%s$", example, level)
			step := &program{
				path: w.executable("phases"), source: "./runtime/internal/output/bench", kind: benchmark,
				arguments: []string{"-test.run=^$", "-test.bench=" + pattern, "-test.benchtime=100ms"},
			}
			rows = append(rows, row{name: fmt.Sprintf("a step of the flow on %s, %s", example, level), ours: step, other: peak, measure: shareOfPeak})
		}
	}
	for _, example := range []string{"cylinder-auto", "pendulums"} {
		rows = append(rows, row{
			name: "two threads against one, growth on " + example, measure: growthSpeedup, least: 1.8,
			ours: w.verifier(example, "prove --threads 2"), other: w.verifier(example, "prove --threads 1"),
		})
	}
	return rows
}

// releaseRows is empty if no release is given.
func (w workshop) releaseRows() (rows []row) {
	if w.release == "" {
		return nil
	}
	for _, example := range []string{"vanderpol", "two-machines"} {
		for _, command := range []string{"metric", "prove"} {
			rows = append(rows, row{
				name: fmt.Sprintf("`%s` on %s, against the release", command, example), measure: timeRatio, most: 1,
				ours: w.verifier(example, command), other: w.released(example, command),
			})
		}
	}
	for _, example := range []string{"cylinder-auto", "pendulums"} {
		folder := filepath.Join(w.folder, example+"-proof")
		certificate := filepath.Join(folder, "certificate.npz")
		ours, theirs := w.verifier(example, "check"), w.released(example, "check", certificate)
		ours.arguments, theirs.setUp = append(ours.arguments, certificate), w.released(example, "prove --no-plots --out", folder)

		hurried := w.verifier(example, "prove")
		hurried.rival = w.released(example, "prove")
		rows = append(rows,
			row{name: "`check` of the release's certificate for " + example + ", against the release", ours: ours, other: theirs, measure: speedup, least: 5},
			row{name: "`prove` on " + example + " in a fifth of the time, against the release", ours: hurried, other: hurried.rival, measure: basinRatio, least: 1},
		)
	}
	return rows
}

func (w workshop) released(example, command string, paths ...string) *program {
	return &program{
		kind: released, path: w.executable(example + "-released"), source: filepath.Join("examples", example, "system.toml"),
		arguments: append(append(strings.Fields(command), paths...), "--json"),
	}
}
