package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// row sets one of our programs against another program.
type row struct {
	name string
	// other is nil if the figure needs none, or if it is the baseline and that is absent.
	ours, other *program
	measure     measure
	// The target is that the figure lies from least to most. Zero sets no limit.
	least, most float64
}

// measure turns the results of one round into a figure. It is not finite where an input is unknown.
type measure struct {
	format string
	figure func(ours, other result) float64
	// inner says that the figure compares the programs' own timings of one step.
	inner bool
	// arithmetic says that it compares their rates of arithmetic, so that only our time means anything.
	arithmetic bool
}

var (
	timeRatio   = measure{format: "%.2f × time", figure: func(a, b result) float64 { return a.wall / b.wall }}
	speedup     = measure{format: "%.2f × speed", figure: func(a, b result) float64 { return b.wall / a.wall }}
	memoryRatio = measure{format: "%.2f × memory", figure: func(a, b result) float64 { return a.peakBytes / b.peakBytes }}
	rateRatio   = measure{format: "%.2f × rate", inner: true, figure: func(a, b result) float64 { return b.reported / a.reported }}
	// overhead includes the start and the end of the verifier's process, so it errs on the high side.
	overhead    = measure{format: "%.3f s", figure: func(a, _ result) float64 { return a.wall - a.reported }}
	bitsPerCell = measure{format: "%.1f bits", figure: func(a, b result) float64 {
		if a.peakBytes == 0 {
			return math.NaN()
		}
		return 8 * (a.peakBytes - b.peakBytes) / float64(a.Cells-b.Cells)
	}}
)

// levels lists this processor's values of CONTRAGEN_ISA, fastest first.
func levels() []string {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []string{"portable"}
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return []string{"avx2", "portable"}
	}
	return []string{"avx512", "avx2", "portable"}
}

// metricRows sets the search and the check of a metric against the baseline.
// The baseline always runs at the processor's best
// level, so the targets bind our best level alone.
func (w workshop) metricRows() (rows []row) {
	baselines := map[string]*program{
		"vanderpol":            w.baseline("vanderpol", "vanderpol", "-2.5 2.5 -5.5 5.5 2200"),
		"speed-control-origin": w.baseline("speed-control", "speed-control-origin", "-0.6 0.5 -0.4 1 1400"),
	}
	for _, example := range []string{"vanderpol", "speed-control-origin"} {
		for i, level := range levels() {
			r := row{name: fmt.Sprintf("`metric` on %s, %s, against the baseline", example, level),
				ours: w.verifier(example, "metric"), other: baselines[example], measure: timeRatio}
			r.ours.environment, r.ours.reference = []string{"CONTRAGEN_ISA=" + level}, w.referenceCells(example, "sharp")
			if i == 0 {
				r.most = 0.5
			}
			rows = append(rows, r)
		}
		paper := w.verifier(example, "metric --bound paper")
		paper.reference = w.referenceCells(example, "paper")
		rows = append(rows, row{name: "`metric --bound paper` on " + example + ", against the baseline", ours: paper, other: baselines[example], measure: timeRatio})
	}

	metric, tunedC := rows[0].ours, baselines["vanderpol"]
	// 6954² cells are ten times 2199².
	tenfold := w.verifier("vanderpol", "metric --vertices 6955")
	rows = append(rows,
		row{name: "peak memory of `metric` on vanderpol, against the baseline", ours: metric, other: tunedC, measure: memoryRatio, most: 1},
		row{name: "`prove --no-grow` on vanderpol, against the baseline", ours: w.verifier("vanderpol", "prove --no-grow"), other: tunedC, measure: timeRatio, most: 1},
		row{name: "ten times the cells, against `metric` on vanderpol", ours: tenfold, other: metric, measure: timeRatio, most: 11},
		row{name: "ten times the cells: peak memory for each added cell", ours: tenfold, other: metric, measure: bitsPerCell, most: 8},
		row{name: "two threads against one, `metric` on vanderpol",
			ours: w.verifier("vanderpol", "metric --threads 2"), other: w.verifier("vanderpol", "metric --threads 1"), measure: speedup, least: 1.7},
		row{name: "two threads against one, with ten times the cells",
			ours: w.verifier("vanderpol", "metric --vertices 6955 --threads 2"), other: w.verifier("vanderpol", "metric --vertices 6955 --threads 1"), measure: speedup, least: 1.7},
		row{name: "`contragen run` again: time beyond the verifier's own", ours: w.rerun("vanderpol"), measure: overhead, most: 0.2},
		row{name: "with sin: `metric --vertices 2200` on two-machines, against vanderpol-auto",
			ours: w.verifier("two-machines", "metric --vertices 2200"), other: w.verifier("vanderpol-auto", "metric --vertices 2200"), measure: timeRatio},
	)
	for i, level := range levels() {
		r := row{name: "dense Cholesky of order 5778, " + level + ", against the baseline's solve", ours: w.cholesky(level), other: tunedC, measure: rateRatio}
		if i == 0 {
			r.least = 0.7
		}
		rows = append(rows, r)
	}
	return rows
}

func (w workshop) verifier(example, arguments string) *program {
	return &program{path: w.executable(example), source: "./generated/" + example + "/cmd/" + example, arguments: strings.Fields(arguments + " --json")}
}

func (w workshop) baseline(name, example, grid string) *program {
	points := filepath.Join("examples", example, "points.csv")
	return &program{kind: baseline, path: w.executable("baseline-" + name), arguments: slices.Insert(strings.Fields(grid), 0, points)}
}

func (w workshop) rerun(example string) *program {
	p := &program{
		path: w.executable("contragen"), source: "./gen/cmd/contragen",
		arguments:   []string{"run", filepath.Join("examples", example, "system.toml"), "metric", "--json"},
		environment: []string{"CONTRAGEN_CACHE=" + filepath.Join(w.folder, "cache")},
	}
	// The first run fills the cache.
	p.setUp = p
	return p
}

func (w workshop) cholesky(level string) *program {
	return &program{
		path: w.executable("linalg"), source: "./runtime/internal/search/cholesky", kind: benchmark,
		arguments: []string{"-test.run=^$", "-test.bench=^BenchmarkFactorDense$/^isa=" + level + "$", "-test.benchtime=1x"},
	}
}
