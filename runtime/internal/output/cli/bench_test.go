package cli_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/generated/vanderpol"
	"example.com/contragen/runtime/internal/output/bench"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// runBench runs the command on a small van der Pol problem, whose specialized kernels pass through wrap.
func runBench(t *testing.T, wrap func(system.Kernels) system.Kernels, wantStatus int, arguments ...string) string {
	t.Helper()
	original := vanderpol.Verifier.Definition()
	d := *original
	d.Settings.Points, d.Settings.Spacing, d.Settings.Inside = "", 0.1, []string{"x^2 + y^2 <= 0.1"}
	d.Settings.Box = [][2]float64{{-1, 1}, {-1, 1}}
	d.Specialized = func(constants []interval.Interval, isa system.ISA) system.Kernels {
		return wrap(original.Specialized(constants, isa))
	}
	var stdout, stderr bytes.Buffer
	if status := cli.Run(t.Context(), &d, append([]string{"bench", "--vertices", "100"}, arguments...), &stdout, &stderr); status != wantStatus {
		t.Fatalf("status %d, want %d:\n%s%s", status, wantStatus, &stdout, &stderr)
	}
	return stdout.String()
}

func TestBenchAgrees(t *testing.T) {
	t.Parallel()
	text := runBench(t, func(k system.Kernels) system.Kernels { return k }, 0, "--set", "mu=2", "--bound", "paper", "--threads", "1")
	for _, want := range []string{"threads: 1, bound: paper", "99×99 cells", "kernels agree"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
	if got := strings.Count(text, "yes: "); got != len(bench.Phases) {
		t.Errorf("%d of %d phases agree:\n%s", got, len(bench.Phases), text)
	}
}

// wrongCheck has faults in the kernels that proofs rest on.
type wrongCheck struct{ system.Kernels }

func (k wrongCheck) Enclose(x, f, df []interval.Interval) {
	k.Kernels.Enclose(x, f, df)
	df[2] = df[2].Add(interval.Point(1e-9))
}

func (k wrongCheck) Bounds(x []interval.Interval, partials []float64) (b2, b3 float64, smooth bool) {
	b2, b3, smooth = k.Kernels.Bounds(x, partials)
	return b2, 0.999 * b3, smooth
}

func (wrongCheck) Contracts([]float64, []int, []float64, int) uint64 { return ^uint64(0) }

// wrongBlock assembles a matrix that is still positive definite.
type wrongBlock struct{ system.Kernels }

func (k wrongBlock) Block(data, df []float64, count int) {
	k.Kernels.Block(data, df, count)
	for i := system.BlockLayout(2).C(0, 0); i < len(data); i++ {
		data[i] *= 1.01
	}
}

func TestBenchFindsWrongKernels(t *testing.T) {
	t.Parallel()
	for want, wrap := range map[string]func(system.Kernels) system.Kernels{
		"enclosure bounds check": func(k system.Kernels) system.Kernels { return wrongCheck{k} },
		"assembly solve":         func(k system.Kernels) system.Kernels { return wrongBlock{k} },
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			var r bench.Report
			if err := json.Unmarshal([]byte(runBench(t, wrap, 1, "--json")), &r); err != nil {
				t.Fatal(err)
			}
			if r.Agree || len(r.Phases) != len(bench.Phases) {
				t.Errorf("agree is %t, with %d phases", r.Agree, len(r.Phases))
			}
			for _, row := range r.Phases {
				if row.Agree == slices.Contains(strings.Fields(want), row.Name) || !(row.Specialized > 0 && row.Generic > 0) {
					t.Errorf("wrong verdict or times: %+v", row)
				}
			}
		})
	}
}
