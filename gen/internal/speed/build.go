package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// workshop knows where the programs go, and where the reference results and an earlier release's contragen are.
type workshop struct{ folder, shared, release string }

func (w workshop) executable(name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(w.folder, name)
}

// build compiles each program once, and runs what must come before the rounds.
func (w workshop) build(ctx context.Context, programs []*program) error {
	built := map[string]bool{}
	for _, p := range programs {
		if p.kind != baseline && !built[p.path] {
			built[p.path] = true
			if err := w.compile(ctx, p); err != nil {
				return err
			}
		}
		if p.setUp != nil {
			if _, err := p.setUp.run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w workshop) compile(ctx context.Context, p *program) error {
	log.Print("building ", p.source)
	line := map[kind][]string{verifier: {"go", "build"}, benchmark: {"go", "test", "-c"}, released: {w.release, "build"}}[p.kind]
	command := exec.CommandContext(ctx, line[0], append(line[1:], "-o", p.path, p.source)...)
	command.Env = append(os.Environ(), "CGO_ENABLED=0")
	output, err := command.CombinedOutput()
	if err != nil {
		return fmt.Errorf("building %s, from the top of the checkout: %w\n%s", p.source, err, output)
	}
	return nil
}

// buildBaseline returns the reason why there is no baseline, or nil.
func (w workshop) buildBaseline(ctx context.Context, script string) error {
	if _, err := os.Stat(script); err != nil {
		return fmt.Errorf("%s is absent", script)
	}
	if _, err := exec.LookPath("gcc"); err != nil {
		return fmt.Errorf("it needs gcc: %w", err)
	}
	output, err := exec.CommandContext(ctx, "sh", script, w.folder).CombinedOutput()
	if err != nil {
		first, _, _ := bytes.Cut(output, []byte("\n"))
		return fmt.Errorf("it needs OpenBLAS (libopenblas-dev), and its build failed (%w): %s", err, first)
	}
	return nil
}

// referenceCells returns how many cells the reference verifies, or 0 if that is not known.
func (w workshop) referenceCells(example, bound string) int {
	var examples map[string]json.RawMessage
	var bounds map[string]json.RawMessage
	var reference counts
	data, err := os.ReadFile(filepath.Join(w.shared, "reference", "values.json"))
	if err != nil || json.Unmarshal(data, &examples) != nil ||
		json.Unmarshal(examples[example], &bounds) != nil || json.Unmarshal(bounds[bound], &reference) != nil {
		return 0
	}
	return reference.Verified
}
