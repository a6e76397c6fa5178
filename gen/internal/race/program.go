package main

import (
	"bytes"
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
	// source is the Go package. The baseline has none.
	source string
	// benchmark marks a Go benchmark, and cached a program whose first run must not count.
	benchmark, cached bool
	// reference is the number of cells that the reference verifies, or 0.
	reference int

	results []result
}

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
}

// unset lists the variables that would keep a program from its fastest kernels.
var unset = []string{"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "CONTRAGEN_ISA"}

func (p *program) run(ctx context.Context) (result, error) {
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, p.path, p.arguments...)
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

var timePerOperation = regexp.MustCompile(`([0-9.]+) ns/op`)

func (p *program) parse(output []byte, r *result) error {
	switch {
	case p.benchmark:
		match := timePerOperation.FindSubmatch(output)
		if match == nil {
			return errors.New("no benchmark ran")
		}
		nanoseconds, err := strconv.ParseFloat(string(match[1]), 64)
		r.reported = nanoseconds / 1e9
		return err
	case p.source == "":
		var baseline struct {
			counts
			Solve float64
		}
		err := json.Unmarshal(output, &baseline)
		r.counts, r.reported = baseline.counts, baseline.Solve
		return err
	}
	var verifier struct {
		Contraction counts
		Seconds     struct{ Total float64 }
	}
	err := json.Unmarshal(output, &verifier)
	r.counts, r.reported = verifier.Contraction, verifier.Seconds.Total
	return err
}
