//go:build unix

package shard_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/output/cli"
)

// TestMain lets the copy of the test binary that the slurm command makes act as a verifier.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "verifier" {
		cli.Main(planar())
	}
	m.Run()
}

// fakeSbatch stores the arguments of call N in the file N, and answers with the job number 10N.
const fakeSbatch = `#!/bin/sh
n=1
while [ -e "$CALLS/$n" ]; do n=$((n + 1)); done
[ "$n" != "$REFUSE" ] || { echo "sbatch: error: no such partition" >&2; exit 1; }
printf '%s\n' "$@" > "$CALLS/$n"
echo "10$n;cluster"
[ "$n" != "$FAIL" ]
`

// fakeSlurm puts fakeSbatch on the PATH. It returns a function that takes the calls made since its last use.
func (v verifier) fakeSlurm() (take func() [][]string) {
	bin := v.TempDir()
	v.must(os.WriteFile(filepath.Join(bin, "sbatch"), []byte(fakeSbatch), 0o777))
	v.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	v.Setenv("CALLS", bin)
	return func() (calls [][]string) {
		for {
			path := filepath.Join(bin, strconv.Itoa(len(calls)+1))
			data, err := os.ReadFile(path)
			if err != nil {
				return calls
			}
			calls = append(calls, strings.Split(strings.TrimSpace(string(data)), "\n"))
			v.must(os.Remove(path))
		}
	}
}

// runJob runs the script of a call of sbatch, as Slurm would for one task.
func (v verifier) runJob(call []string, task int) {
	v.Helper()
	command := exec.Command(call[len(call)-1])
	command.Env = append(os.Environ(), fmt.Sprint("SLURM_ARRAY_TASK_ID=", task), "SLURM_CPUS_ON_NODE=2", "SLURM_JOB_ID=7")
	if output, err := command.CombinedOutput(); err != nil {
		v.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func TestSlurmSubmitsWhatIsUnfinished(t *testing.T) {
	v := verifier{t, planar()}
	take := v.fakeSlurm()
	t.Chdir(t.TempDir())
	const name = "it's a \"$job\" `here` {{step}}"
	dir, err := filepath.Abs(name)
	v.must(err)
	v.run(0, "--out", "first", "--no-grow", "--no-plots")
	search := []string{"--set", "g=(5 + 1) * 1", "--vertices", "140,120", "--direct", "--lyapunov-from", "first/certificate.npz",
		"--time-limit", "90", "--memory-limit", "1GiB", "--no-grow", "--no-plots"}
	command := append([]string{"slurm", name, "--shards", "4", "--threads", "2", "--out", "the proof",
		"--sbatch", "--comment=a b", "--sbatch=-pshort", "--sbatch-merge", "--mem=8G"}, search...)
	call := func(step, after string, own ...string) []string {
		words := slices.Concat([]string{"--cpus-per-task=2", "--comment=a b", "-pshort"}, own, []string{"--parsable", "--chdir=" + dir})
		if step == "shard" {
			words = append(slices.Delete(words, 3, 4), own...)
		}
		if after != "" {
			words = append(words, "--dependency=afterok:"+after, "--kill-on-invalid-dep=yes")
		}
		return append(words, filepath.Join(dir, "slurm", step+".sh"))
	}
	expect := func(want ...[]string) {
		t.Helper()
		if got := take(); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("sbatch got\n%q\nwant\n%q", got, want)
		}
	}
	solve, array, merge := call("solve", ""), call("shard", "101", "--array=0-3"), call("merge", "102", "--mem=8G")

	commands, _ := v.run(0, append(command, "--dry-run")...)
	expect()
	v.must(exec.Command("sh", "-ec", commands).Run())
	expect(solve, array, merge)

	v.run(0, command...)
	expect(solve, array, merge)
	v.runJob(solve, 0)
	v.runJob(array, 1)
	v.must(os.WriteFile(shardFile(dir, 3), []byte("PK"), 0o666))

	v.run(0, command...)
	expect(call("shard", "", "--array=0,2-3"), call("merge", "101", "--mem=8G"))
	for _, task := range []int{0, 2, 3} {
		v.runJob(array, task)
	}

	v.run(0, command...)
	expect(call("merge", "", "--mem=8G"))
	v.runJob(merge, 0)
	v.run(0, append([]string{"prove", "--out", "single"}, search...)...)
	if !bytes.Equal(v.read("the proof", "certificate.npz"), v.read("single", "certificate.npz")) {
		t.Error("the jobs gave another certificate than one process")
	}

	if report, _ := v.run(0, command...); !strings.Contains(report, "nothing to submit") {
		t.Errorf("a finished job printed %q", report)
	}
	expect()
	v.run(0, slices.DeleteFunc(command, func(word string) bool { return word == "--no-grow" })...)
	expect(call("merge", "", "--mem=8G"))
}

func TestSlurmGrowsAndReplaysWhatIsUnfinished(t *testing.T) {
	v := verifier{t, planar()}
	take := v.fakeSlurm()
	t.Chdir(t.TempDir())
	v.run(0, "--set", "g=(5 + 1)", "--out", "seed", "--no-plots")
	// submit wants steps and their arrays, and runs the first so many of them.
	submit := func(rounds, toRun int, want ...string) {
		t.Helper()
		v.run(0, "slurm-basin", "seed/certificate.npz", "job", "--set", "g=(5 + 1)", "--parts", "2", "--work", "2ms", "--rounds", strconv.Itoa(rounds))
		var got []string
		for i, call := range take() {
			step, tasks := strings.TrimSuffix(filepath.Base(call[len(call)-1]), ".sh"), []int{0}
			if array, is := strings.CutPrefix(call[min(2, len(call)-1)], "--array="); is {
				step, tasks = step+" "+array, map[string][]int{"0-1": {0, 1}, "0": {0}, "1": {1}}[array]
			}
			if waits := slices.Contains(call, fmt.Sprint("--dependency=afterok:10", i)); waits != (i > 0) {
				t.Errorf("sbatch got %q", call)
			}
			for _, task := range tasks {
				if i < toRun {
					v.runJob(call, task)
				}
			}
			got = append(got, step)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("submitted %q, want %q", got, want)
		}
	}
	submit(0, 2, "replay 0-1", "conclude")
	submit(0, 0)
	submit(2, 1, "grow1 0-1", "grow2 0-1", "join", "replay 0-1", "conclude")
	v.must(os.WriteFile("job/round-001-part-00001.npz", []byte("PK"), 0o666))
	submit(2, 2, "grow1 1", "grow2 0-1", "join", "replay 0-1", "conclude")
	submit(2, 2, "join", "replay 0-1", "conclude")
	v.must(os.Remove("job/receipt-00000-of-00002.npz"))
	submit(2, 2, "replay 0", "conclude")
	submit(2, 0)
	submit(3, 0, "grow3 0-1", "join", "replay 0-1", "conclude")
	v.refuses([]string{"slurm-basin", "seed/certificate.npz", "job", "--set", "g=(5 + 1)", "--parts", "2", "--rounds=-1"}, "no round -1")
}

func TestSlurmErrors(t *testing.T) {
	v := verifier{t, planar()}
	v.fakeSlurm()
	command := []string{"slurm", t.TempDir(), "--shards", "2"}
	v.refuses(append(command, "--sbatch", "30"), "--sbatch", "--time=30")
	v.refuses(append(command, "--sbatch"), "--sbatch", "--time=30")
	for option, cause := range map[string]string{
		"--array=0-1": "--array=%N", "-a1": "--array=%N", "--test-only": "--dry-run", "--wrap=ls": "--dry-run", "-HV": "--dry-run",
		"--": "--dry-run", "--clusters=a,b": "share a cluster", "-Mall": "share a cluster",
	} {
		v.refuses(append(command, "--sbatch="+option), cause)
	}
	v.refuses(append(command, "--sbatch-merge=--array=%2"), "no array")
	v.refuses(append(command, "--out", os.Args[0]), "--out")
	t.Setenv("SBATCH_ARRAY_INX", "1-3")
	v.refuses(command, "SBATCH_ARRAY_INX")
	t.Setenv("SBATCH_ARRAY_INX", "")
	t.Setenv("REFUSE", "2")
	v.refuses(command, "no such partition", "did not take the shard job", "scancel 101")
	t.Setenv("PATH", t.TempDir())
	v.refuses(command, "sbatch is not on the PATH", "--dry-run")
}

func TestSlurmGivesEachOptionToTheRightJobs(t *testing.T) {
	v := verifier{t, planar()}
	take := v.fakeSlurm()
	dir := t.TempDir()
	for options, want := range map[string][3]string{
		"--quiet --qu -Q --qos=a": {"--qos=a", "--qos=a --array=0-1", "--qos=a"},
		"--array=0-99%1":          {"", "--array=0-1%1", ""},
		"-HQa%4 -Mone":            {"-H -Mone", "-H -Mone --array=0-1%4", "-H -Mone"},
		"-W --wait-all-nodes=1":   {"--wait-all-nodes=1", "--wait-all-nodes=1 --array=0-1", "--wait-all-nodes=1 --wait"},
		"-JQuiet":                 {"-JQuiet", "-JQuiet --array=0-1", "-JQuiet"},
	} {
		command := []string{"slurm", dir, "--shards", "2"}
		for option := range strings.FieldsSeq(options) {
			command = append(command, "--sbatch="+option)
		}
		v.run(0, command...)
		var got [3]string
		for i, call := range take() {
			got[i] = strings.Join(slices.DeleteFunc(call, chained.MatchString), " ")
		}
		if got != want {
			t.Errorf("%s: sbatch got %q, want %q", options, got, want)
		}
	}
	t.Setenv("FAIL", "3")
	v.refuses([]string{"slurm", dir, "--shards", "2", "--sbatch=--wait"}, "the merge job 103 failed")
}

// chained matches the words that every submission has.
var chained = regexp.MustCompile(`^(--parsable|--chdir|--dependency|--kill-on|/)`)

func TestSlurmLogsInFoldersThatLookLikePatterns(t *testing.T) {
	v := verifier{t, planar()}
	take := v.fakeSlurm()
	parent := t.TempDir()
	v.run(0, "slurm", parent+"/100%j", "--shards", "2")
	if got, want := take()[1][0], "--output="+parent+"/100%%j/slurm/shard-%A_%a.log"; got != want {
		t.Errorf("sbatch got %s, want %s", got, want)
	}
	v.run(0, "slurm", parent+`/a\b`, "--shards", "2", "--vertices", "140,120")
	solve := take()[0]
	v.runJob(solve, 0)
	if log := v.read(parent+`/a\b/slurm`, "solve-7.log"); solve[0] != "--output=/dev/null" || !bytes.Contains(log, []byte("solved")) {
		t.Errorf("sbatch got %q, and the log is %q", solve, log)
	}
}
