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

// workshop knows where the programs go, and where the baseline and the reference results are.
type workshop struct{ folder, shared string }

func (w workshop) executable(name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(w.folder, name)
}

// build compiles each of our programs once, and runs those that have a cache to fill.
func build(ctx context.Context, programs []*program) error {
	built := map[string]bool{}
	for _, p := range programs {
		if p.source != "" && !built[p.source] {
			built[p.source] = true
			log.Print("building ", p.source)
			arguments := []string{"build"}
			if p.benchmark {
				arguments = []string{"test", "-c"}
			}
			command := exec.CommandContext(ctx, "go", append(arguments, "-o", p.path, p.source)...)
			command.Env = append(os.Environ(), "CGO_ENABLED=0")
			if output, err := command.CombinedOutput(); err != nil {
				return fmt.Errorf("building %s, from the top of the checkout: %w\n%s", p.source, err, output)
			}
		}
		if p.cached {
			if _, err := p.run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// buildBaseline returns the reason why there is no baseline, or nil.
func (w workshop) buildBaseline(ctx context.Context) error {
	script := filepath.Join(w.shared, "baseline", "build")
	for _, path := range []string{script, filepath.Join(w.shared, "reference")} {
		if _, err := os.Stat(path); err != nil {
			return fmt.Errorf("%s is absent", path)
		}
	}
	if _, err := exec.LookPath("gcc"); err != nil {
		return fmt.Errorf("it needs gcc: %w", err)
	}
	if output, err := exec.CommandContext(ctx, "sh", script, w.folder).CombinedOutput(); err != nil {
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
