package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// program is one command line, with its result in each round so far.
type program struct {
	path                   string
	arguments, environment []string
	kind                   kind
	// source is the Go package, or for a release the spec. The baseline has none.
	source string
	// setUp, if not nil, runs once before the rounds.
	setUp *program
	// rival, if not nil, is a program that runs earlier in each round. A fifth of its time is this one's limit.
	rival *program
	// reference is the number of cells that the reference verifies, or 0.
	reference int

	results []result
}

// kind says how a program is built, and what it prints.
type kind uint8

const (
	verifier kind = iota
	released
	benchmark
	baseline
)

type counts struct {
	Cells    int `json:"cells"`
	Verified int `json:"cells_verified"`
}

// result is one run. Times are in seconds, and what is not known is 0.
type result struct {
	counts
	wall, peakBytes float64
	// reported is the program's own timing: a verifier's total, the baseline's solve, or a benchmark's operation.
	reported float64
	// basin is the volume that is proved, and growth the time spent on growing it.
	basin, growth float64
	// gigaflops is what a benchmark reports of its arithmetic in a second.
	gigaflops float64
}

// unset lists the variables that would keep a program from its fastest kernels.
var unset = []string{"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "CONTRAGEN_ISA"}

func (p *program) run(ctx context.Context) (result, error) {
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, p.path, p.arguments...)
	if p.rival != nil {
		command.Args = append(command.Args, fmt.Sprint("--time-limit=", p.rival.results[len(p.results)].wall/5))
	}
	command.Stdout, command.Stderr = &stdout, &stderr
	command.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains(unset, name)
	}), p.environment...)

	start := time.Now()
	err := command.Run()
	r := result{wall: time.Since(start).Seconds()}
	if err == nil {
		r.peakBytes = peakBytes(command.ProcessState)
		err = p.parse(stdout.Bytes(), &r)
	}
	if err != nil {
		return r, fmt.Errorf("%s: %w\n%s%s", command, err, &stdout, &stderr)
	}
	return r, nil
}

// benchmarkMetric returns a figure from the output of a Go benchmark, or 0.
func benchmarkMetric(output []byte, unit string) float64 {
	match := regexp.MustCompile(`([0-9.]+) ` + unit).FindSubmatch(output)
	if match == nil {
		return 0
	}
	value, _ := strconv.ParseFloat(string(match[1]), 64)
	return value
}

func (p *program) parse(output []byte, r *result) error {
	switch p.kind {
	case benchmark:
		r.reported = cmp.Or(benchmarkMetric(output, "ns/step"), benchmarkMetric(output, "ns/op")) / 1e9
		r.gigaflops = benchmarkMetric(output, "GFLOP/s")
		if r.reported == 0 {
			return errors.New("no benchmark ran")
		}
		return nil
	case baseline:
		var printed struct {
			counts
			Solve float64
		}
		err := json.Unmarshal(output, &printed)
		r.counts, r.reported = printed.counts, printed.Solve
		return err
	}
	var printed struct {
		Contraction counts
		Basin       struct{ Volume float64 }
		Seconds     struct{ Total, Grow float64 }
	}
	err := json.Unmarshal(output, &printed)
	r.counts, r.reported, r.basin, r.growth = printed.Contraction, printed.Seconds.Total, printed.Basin.Volume, printed.Seconds.Grow
	return err
}
