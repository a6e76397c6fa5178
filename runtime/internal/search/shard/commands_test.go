package shard_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/generated/cylinder"
	speedauto "example.com/contragen/generated/speed-control-auto"
	speed "example.com/contragen/generated/speed-control-left"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// verifier runs the commands of one system.
type verifier struct {
	*testing.T
	definition *system.Definition
}

// planar is a system that proves in a few hundredths of a second.
func planar() *system.Definition {
	d := *speed.Verifier.Definition()
	s := &d.Settings
	s.Box, s.Vertices, s.Points, s.Spacing = [][2]float64{{-1, -0.6}, {-0.2, 0.2}}, []int{150, 131}, "", 0.04
	s.GrowthSteps = 2000
	return &d
}

func (v verifier) run(status int, arguments ...string) (stdout, stderr string) {
	v.Helper()
	var out, errs strings.Builder
	if got := cli.Run(v.Context(), v.definition, arguments, &out, &errs); got != status {
		v.Fatalf("%q: status %d, want %d\n%s%s", arguments, got, status, &out, &errs)
	}
	return out.String(), errs.String()
}

// refuses wants bad input, reported with all the given phrases.
func (v verifier) refuses(arguments []string, phrases ...string) {
	v.Helper()
	stdout, stderr := v.run(2, arguments...)
	for _, phrase := range phrases {
		if !strings.Contains(stderr, phrase) || stdout != "" {
			v.Errorf("%q printed %q and %q, want only an error with %q", arguments, stdout, stderr, phrase)
		}
	}
}

// sharded solves in a new folder, and checks the shards from the last to the first, at all the processor's levels in turn.
func (v verifier) sharded(shards int, flags ...string) (dir string) {
	v.Helper()
	dir = filepath.Join(v.TempDir(), "job")
	v.run(0, append([]string{"solve", dir, "--shards", strconv.Itoa(shards)}, flags...)...)
	for i := shards - 1; i >= 0; i-- {
		v.Setenv(parallel.ISAVariable, parallel.Levels()[i%len(parallel.Levels())].String())
		v.run(0, "shard", dir, strconv.Itoa(i), "--threads", strconv.Itoa(1+i%2))
	}
	v.Setenv(parallel.ISAVariable, "")
	return dir
}

func (v verifier) must(err error) {
	v.Helper()
	if err != nil {
		v.Fatal(err)
	}
}

func (v verifier) read(path ...string) []byte {
	v.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	v.must(err)
	return data
}

// figures returns a JSON report without its times.
func (v verifier) figures(report string) (keys map[string]json.RawMessage) {
	v.Helper()
	v.must(json.Unmarshal([]byte(report), &keys))
	delete(keys, "seconds")
	return keys
}

func shardFile(dir string, index int) string {
	return filepath.Join(dir, fmt.Sprintf("shard-%05d.npz", index))
}

func TestShardsGiveWhatOneProcessGives(t *testing.T) {
	ownGrid := planar()
	ownGrid.Settings.Lyapunov.Box, ownGrid.Settings.Lyapunov.Vertices = [][2]float64{{-1.05, -0.57}, {-0.22, 0.25}}, []int{97, 140}
	spatial := *cylinder.Verifier.Definition()
	s := &spatial.Settings
	s.Box, s.Vertices, s.Points, s.Spacing = slices.Repeat([][2]float64{{-0.3, 0.3}}, 3), []int{41, 38, 35}, "", 0.13
	earlier := t.TempDir()
	verifier{t, planar()}.run(0, "--out", earlier, "--no-grow", "--no-plots")
	certificate := filepath.Join(earlier, "certificate.npz")

	noGrow := []string{"--no-grow"}
	for _, c := range []struct {
		name           string
		definition     *system.Definition
		shards         []int
		search, finish []string
	}{
		{"grown", planar(), []int{3}, nil, nil},
		{"planar", planar(), []int{1, 2, 7}, nil, noGrow},
		{"one layer each", planar(), []int{39}, []string{"--vertices", "40,200"}, noGrow},
		{"a grid for V", ownGrid, []int{5}, nil, noGrow},
		{"three variables", &spatial, []int{4}, nil, noGrow},
		// Unless a flag asks for the paper's grid, prove may take another trap.
		{"tuned", speedauto.Verifier.Definition(), []int{3}, []string{"--direct"}, noGrow},
		{"flags", planar(), []int{3}, []string{"--set", "g=61/10", "--bound", "paper", "--direct", "--vertices", "250"}, noGrow},
		{"generic", planar(), []int{2}, []string{"--kernels", "generic"}, noGrow},
		{"reused", planar(), []int{2}, []string{"--set", "eps=0.001", "--metric-from", certificate, "--lyapunov-from", certificate}, noGrow},
	} {
		t.Run(c.name, func(t *testing.T) {
			v, single := verifier{t, c.definition}, t.TempDir()
			want, _ := v.run(0, slices.Concat([]string{"prove", "--json", "--no-plots", "--out", single}, c.search, c.finish)...)
			for _, shards := range c.shards {
				dir := v.sharded(shards, c.search...)
				got, _ := v.run(0, append([]string{"merge", dir, "--json", "--no-plots"}, c.finish...)...)
				if !reflect.DeepEqual(v.figures(got), v.figures(want)) {
					t.Errorf("%d shards report\n%s\nand one process\n%s", shards, got, want)
				}
				for _, name := range []string{"certificate.npz", "chosen.toml"} {
					if !bytes.Equal(v.read(dir, name), v.read(single, name)) {
						t.Errorf("%d shards give another %s than one process", shards, name)
					}
				}
			}
		})
	}
}

func TestTunedSettingsTakeTheGivenGrid(t *testing.T) {
	v, out := verifier{t, speedauto.Verifier.Definition()}, t.TempDir()
	report, _ := v.run(0, "merge", v.sharded(2, "--vertices", "301"), "--no-grow", "--no-plots", "--out", out)
	if !strings.Contains(report, "of 90000 cells") {
		t.Errorf("the grid is not 301²:\n%s", report)
	}
	v.run(0, "check", filepath.Join(out, "certificate.npz"))
}

func TestNoProofIsStatusOne(t *testing.T) {
	v, dir := verifier{t, planar()}, t.TempDir()
	if report, _ := v.run(1, "solve", dir, "--shards", "2", "--set", "g=-6"); !strings.Contains(report, "not proved") {
		t.Errorf("solve printed %q", report)
	}
	v.refuses([]string{"shard", dir, "0"}, "plan.npz", "run solve first")

	want, _ := v.run(1, "prove", "--vertices", "4", "--json")
	got, _ := v.run(1, "merge", v.sharded(3, "--vertices", "4"), "--json", "--no-plots")
	if !reflect.DeepEqual(v.figures(got), v.figures(want)) {
		t.Errorf("shards report\n%s\nand one process\n%s", got, want)
	}
}

func TestRerunsKeepFinishedWork(t *testing.T) {
	v := verifier{t, planar()}
	dir := v.sharded(3)
	status := func(want string, arguments ...string) {
		t.Helper()
		if report, _ := v.run(0, append(arguments, "--json")...); string(v.figures(report)["status"]) != strconv.Quote(want) {
			t.Errorf("%q printed %s, want the status %s", arguments, report, want)
		}
	}
	paths := []string{filepath.Join(dir, "plan.npz"), shardFile(dir, 0)}
	var before []os.FileInfo
	for _, path := range paths {
		info, err := os.Stat(path)
		v.must(err)
		before = append(before, info)
	}
	status("already_solved", "solve", dir, "--shards", "3", "--threads", "1", "--time-limit", "1h")
	status("already_checked", "shard", dir, "0")
	for i, path := range paths {
		if after, err := os.Stat(path); err != nil || !os.SameFile(before[i], after) {
			t.Errorf("%s was written again", path)
		}
	}

	good := v.read(shardFile(dir, 1))
	for _, bad := range [][]byte{nil, good[:len(good)/2], flip(good), v.read(shardFile(dir, 2)), v.read(shardFile(v.sharded(2), 1))} {
		v.must(os.WriteFile(shardFile(dir, 1), bad, 0o666))
		status("checked", "shard", dir, "1")
		if !bytes.Equal(v.read(shardFile(dir, 1)), good) {
			t.Error("the shard was not made again as it was")
		}
	}
}

func TestBadRequests(t *testing.T) {
	v, fresh := verifier{t, planar()}, filepath.Join(t.TempDir(), "job")
	for _, command := range []string{"solve", "slurm"} {
		v.refuses([]string{command, fresh}, "--shards")
		v.refuses([]string{command, fresh, "--shards", "0"}, "at least 1")
		v.refuses([]string{command, fresh, "--shards", "150"}, "too many", "149 cells")
		v.refuses([]string{command, fresh, "--shards", "2", "--set", "eps=[0,0.01]"}, "eps = [0,0.01] is a range")
	}
	if _, err := os.Stat(fresh); err == nil {
		t.Error("a refused request made its folder")
	}
	verifier{t, speedauto.Verifier.Definition()}.refuses([]string{"solve", fresh, "--shards", "1000000"}, "too many")
	v.refuses([]string{"merge", fresh}, "plan.npz", "run solve first")

	dir := v.sharded(2)
	for flags, phrase := range map[string]string{
		"--shards 3": "--shards 2, not 3", "--set g=7": "g = 6, not 7", "--vertices 99": "--vertices",
		"--bound paper": "--bound sharp, not paper", "--direct": "--direct", "--kernels generic": "--kernels",
	} {
		v.refuses(append([]string{"solve", dir, "--shards", "2"}, strings.Fields(flags)...), dir, phrase, "another folder")
	}
	v.refuses([]string{"shard", dir, "2"}, "no shard 2", "0 to 1")
	v.refuses([]string{"shard", dir, "--", "-1"}, "no shard -1")
	v.refuses([]string{"shard", dir, "0", "--set", "g=7"}, "give --set")
	v.refuses([]string{"merge", dir, "--kernels", "generic"}, "--kernels to solve")
	v.refuses([]string{"merge", dir, "--memory-limit", "1kB"}, "joining the shards", "more memory")
	v.refuses([]string{"merge", dir, "--memory-limit", "100kB"}, "joining the shards", "no new shards")
	verifier{t, cylinder.Verifier.Definition()}.refuses([]string{"shard", dir, "0"}, "plan.npz", "other equations")

	v.definition.Settings.Spacing = 0.05
	v.refuses([]string{"solve", dir, "--shards", "2"}, "other settings")
}

// Release 0.1.0 wrote the sample for planar, with solve --shards 2 --vertices 60 and shard.
func TestFormat1StillMerges(t *testing.T) {
	v, dir := verifier{t, planar()}, t.TempDir()
	v.definition.Generator, v.definition.Settings.GrowthSteps = "99.0.0", 0
	v.must(os.CopyFS(dir, os.DirFS("testdata/format1")))
	if report, _ := v.run(0, "solve", dir, "--shards", "2", "--vertices", "60", "--json"); !strings.Contains(report, "already_solved") {
		t.Errorf("solve printed %s", report)
	}
	v.run(0, "merge", dir, "--no-grow", "--no-plots")
	v.run(0, "check", filepath.Join(dir, "certificate.npz"))

	// A job that the release began can be finished.
	v.must(os.Remove(shardFile(dir, 1)))
	v.run(0, "shard", dir, "1")
	v.run(0, "merge", dir, "--no-grow", "--no-plots")
}
