package cli_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// outcome is a finished command, with the public keys of its JSON.
type outcome struct {
	exit           int
	stdout, stderr string

	Status, Trap string
	Failure      struct {
		Condition, Reason string
		Where             []float64
	}
	Contraction struct {
		Cells         int
		CellsVerified int `json:"cells_verified"`
		Volume, Rate  float64
		Epsilon0      float64
	}
	InvariantSet struct{ Volume, Level float64 } `json:"invariant_set"`
	Basin        struct{ Volume, Share, Estimate float64 }
	Equilibrium  struct{ Enclosure [][2]float64 }
	Equilibria   []struct {
		Point          []float64
		Stable, Chosen bool
	}
	Pieces []struct {
		Parameters map[string][2]float64
		Status     string
	}
	Rounds []struct {
		Cells         int
		CellsVerified int `json:"cells_verified"`
	}
	Required struct {
		Count, Proved int
		Items         []struct {
			Attractor  int
			Simulation string
		}
	}
	Displacements [][2]float64
	Attractors    []struct {
		Kind   string
		Period [2]float64
		Basin  struct{ Volume float64 }
	}
	Seconds struct{ Total float64 }
}

func runText(t *testing.T, d *system.Definition, arguments ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	exit := cli.Run(t.Context(), d, arguments, &stdout, &stderr)
	return outcome{exit: exit, stdout: stdout.String(), stderr: stderr.String()}
}

// runJSON runs a command that must end with the given status.
func runJSON(t *testing.T, exit int, d *system.Definition, arguments ...string) outcome {
	t.Helper()
	o := runText(t, d, append(arguments, "--json")...)
	if o.exit != exit {
		t.Fatalf("%q: exit %d, want %d\n%s%s", arguments, o.exit, exit, o.stdout, o.stderr)
	}
	if err := json.Unmarshal([]byte(o.stdout), &o); err != nil {
		t.Fatalf("%q: %v\n%s", arguments, err, o.stdout)
	}
	return o
}

// changed returns a copy of a definition with other settings.
func changed(d *system.Definition, change func(*system.Settings)) *system.Definition {
	other := *d
	change(&other.Settings)
	return &other
}

// minimal returns a copy of a definition with a box and no other setting.
func minimal(d *system.Definition, box ...[2]float64) *system.Definition {
	return changed(d, func(s *system.Settings) { *s = system.Settings{Box: box} })
}

func wantEnclosed(t *testing.T, o outcome, width float64, point ...float64) {
	t.Helper()
	for r, x := range point {
		if side := o.Equilibrium.Enclosure[r]; x < side[0] || x > side[1] || side[1]-side[0] > width {
			t.Errorf("the enclosure %v is not within %g around %v", o.Equilibrium.Enclosure, width, point)
		}
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

var linear = systems.Get("oscillator").Definition()

func TestTextStatesTheTheorem(t *testing.T) {
	o := runText(t, linear)
	if o.exit != 0 || o.stderr != "" {
		t.Fatalf("exit %d: %s", o.exit, o.stderr)
	}
	wantText(t, o.stdout, "oscillator: proved", "x' = y/unit", "damping = 1", "exactly one equilibrium", "exponentially stable", "Estimate, not proved")
	wantText(t, runText(t, linear, "--version").stdout, "oscillator", linear.Hash, linear.Generator)
	wantText(t, runText(t, linear, "prove", "--help").stdout, "--no-grow")
}

func TestACentreAndASaddleAreNotProved(t *testing.T) {
	for setting, reason := range map[string]string{"damping=0": "0 ± 1i", "stiffness=-2": "saddle, eigenvalues 1, -2"} {
		for _, d := range []*system.Definition{linear, minimal(linear, linear.Settings.Box...)} {
			dir := t.TempDir()
			o := runJSON(t, 1, d, "--set", setting, "--out", dir)
			if o.Status != "not_proved" || o.Failure.Condition != "stable_equilibrium" {
				t.Errorf("%s: %s", setting, o.stdout)
			}
			wantText(t, o.Failure.Reason, reason)
			if _, err := os.Stat(filepath.Join(dir, "certificate.npz")); err == nil {
				t.Errorf("%s: a certificate was written", setting)
			}
			if _, err := os.Stat(filepath.Join(dir, "basin.png")); err != nil {
				t.Errorf("%s: no picture: %v", setting, err)
			}
		}
	}
}

func TestBadInputExitsWithTwo(t *testing.T) {
	file := writeFile(t, "file", "")
	for line, cause := range map[string]string{
		"--set nu=1":                     "the parameters of oscillator are stiffness",
		"--set damping":                  "NAME=VALUE",
		"--set damping=1/0":              "not a finite number",
		"--set damping=[2,1]":            "reversed",
		"--set damping=2x":               "damping = 2x",
		"--vertices 1":                   "2 to",
		"--vertices 3,4,5":               "one for each of the 2 variables",
		"--vertices many":                "not a whole number",
		"--vertices 4000000":             "would need",
		"metric --vertices 4000000":      "would need",
		"--vertices 100000000":           "the limit is",
		"--memory-limit 200kB":           "and the limit is 200 kB",
		"--memory-limit lots":            "500MB",
		"--time-limit 0":                 "positive time",
		"--threads=-1":                   "threads",
		"--bound loose":                  "sharp",
		"--frobnicate":                   "--help",
		"--metric-from missing.npz":      "missing.npz",
		"check missing.npz":              "missing.npz",
		"--out " + file + "/inside":      "--out",
		"query missing.npz " + file:      "file",
		"--lyapunov-from " + file:        file,
		"query missing.npz /missing.csv": "missing.csv",
	} {
		o := runText(t, linear, strings.Fields(line)...)
		if o.exit != 2 || o.stdout != "" || !strings.Contains(o.stderr, cause) {
			t.Errorf("%s: exit %d, want 2 and %q\n%s%s", line, o.exit, cause, o.stdout, o.stderr)
		}
	}
	empty := changed(linear, func(s *system.Settings) { s.Inside = []string{"x > 5"} })
	wantText(t, runText(t, empty).stderr, "no point of the lattice")
	t.Setenv(parallel.ISAVariable, "sse9")
	wantText(t, runText(t, linear).stderr, "CONTRAGEN_ISA=sse9", "portable")
}

func TestRepeatedPointsAndOneOnTheEquilibriumAreHandled(t *testing.T) {
	points := "x,y\n0,0\n0,0\n"
	for _, x := range []string{"-0.9", "-0.6", "-0.3", "0", "0.3", "0.6", "0.9"} {
		for _, y := range []string{"-0.9", "-0.6", "-0.3", "0", "0.3", "0.6", "0.9", "0.9"} {
			points += x + "," + y + "\n"
		}
	}
	runJSON(t, 0, changed(linear, func(s *system.Settings) { s.Points, s.Spacing = points, 0 }), "--no-grow")
	alone := runJSON(t, 1, changed(linear, func(s *system.Settings) { s.Points, s.Spacing = "0,0\n", 0 }))
	if alone.Failure.Condition != "collocation" {
		t.Error(alone.stdout)
	}
}

func TestEveryLevelAndTheGenericKernelsAgree(t *testing.T) {
	arguments := []string{"--no-grow", "--set", "cubic=0.8"}
	want := runJSON(t, 0, linear, append(arguments, "--kernels", "generic", "--direct")...)
	for _, isa := range parallel.Levels() {
		t.Setenv(parallel.ISAVariable, isa.String())
		got := runJSON(t, 0, linear, append(arguments, "--direct")...)
		if got.Contraction.CellsVerified != want.Contraction.CellsVerified || !near(got.Basin.Volume, want.Basin.Volume, 1e-3) {
			t.Errorf("%v:\n%s\ngeneric:\n%s", isa, got.stdout, want.stdout)
		}
	}
}

func near(got, want, tolerance float64) bool {
	return got >= want*(1-tolerance) && got <= want*(1+tolerance)
}
