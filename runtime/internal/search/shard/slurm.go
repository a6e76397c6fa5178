package shard

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/templates"
)

// receipt is where a merge that proves its claim leaves a copy of its script.
const receipt = "slurm/merge.done"

// Batch is a proof in shards as Slurm jobs.
type Batch struct {
	// Dir is an absolute path that all nodes see.
	Dir    string
	Shards int
	// Plan is nil if the solve is still to come.
	Plan *Plan
	// SolveFlags and MergeFlags are for the verifier.
	SolveFlags, MergeFlags []string
	// Options are for every call of sbatch. MergeOptions follow them for the merge.
	Options, MergeOptions []string
	// Certificate is the file that a successful merge leaves.
	Certificate string
}

// Step is one call of sbatch. It waits for the step before it.
type Step struct {
	Name string `json:"step"`
	// Array lists the shards, for the step that checks them.
	Array string `json:"array,omitempty"`
	// Job is Slurm's number, once the step is submitted.
	Job string `json:"job,omitempty"`
	// Command submits the step from a shell that has submitted those before it.
	Command string `json:"command"`

	options []string
	script  string
}

// Prepare writes the scripts and a copy of this program into the folder, and
// returns the steps that are unfinished.
func (b Batch) Prepare() ([]Step, error) {
	scripts := map[string]string{
		"solve": b.script("solve", "solve-%j", quote(slices.Concat([]string{"solve", ".", fmt.Sprint("--shards=", b.Shards)}, b.SolveFlags)...)),
		"shard": b.script("shard", "shard-%A_%a", `shard . "$SLURM_ARRAY_TASK_ID"`),
		"merge": b.script("merge", "merge-%j", quote(slices.Concat([]string{"merge", "."}, b.MergeFlags)...)) + `cat "$0" > ` + receipt + "\n",
	}
	steps := b.unfinished(scripts["merge"])
	if steps == nil {
		return nil, nil
	}
	if err := os.MkdirAll(filepath.Join(b.Dir, "slurm"), 0o777); err != nil {
		return nil, err
	}
	if err := os.Remove(filepath.Join(b.Dir, receipt)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for i := range steps {
		step := &steps[i]
		step.script = filepath.Join(b.Dir, "slurm", step.Name+".sh")
		if err := writeProgram(step.script, []byte(scripts[step.Name])); err != nil {
			return nil, err
		}
		// Of two options with one name sbatch takes the later, so the ones that the chain needs come last.
		step.options = slices.Concat(b.Options, step.options, []string{"--parsable", "--chdir=" + b.Dir})
		command := "sbatch " + quote(step.options...)
		if i > 0 {
			command += " " + strings.Join(after(`"${`+steps[i-1].Name+`%%;*}"`), " ")
		}
		step.Command = fmt.Sprintf("%s=$(%s %s)", step.Name, command, quote(step.script))
	}
	return steps, b.copyVerifier()
}

func (b Batch) unfinished(mergeScript string) (steps []Step) {
	if b.Plan == nil {
		steps = []Step{{Name: "solve"}, arrayStep(fmt.Sprint("0-", b.Shards-1))}
	} else if indices := b.Plan.Unfinished(); indices != nil {
		steps = []Step{arrayStep(ranges(indices))}
	} else if done, _ := os.ReadFile(filepath.Join(b.Dir, receipt)); string(done) == mergeScript {
		if _, err := os.Stat(b.Certificate); err == nil {
			return nil
		}
	}
	return append(steps, Step{Name: "merge", options: b.MergeOptions})
}

func arrayStep(array string) Step {
	return Step{Name: "shard", Array: array, options: []string{"--array=" + array}}
}

// after returns the options to wait for a job. Without the second, its failure would leave this one queued for ever.
func after(job string) []string {
	return []string{"--dependency=afterok:" + job, "--kill-on-invalid-dep=yes"}
}

func (b Batch) script(step, log, arguments string) string {
	return strings.NewReplacer("{{step}}", step, "{{log}}", log, "{{folder}}", quote(b.Dir), "{{arguments}}", arguments).Replace(templates.Slurm)
}

// copyVerifier gives the jobs a program that outlasts a cache, on a file system that they see.
func (b Batch) copyVerifier() error {
	path, err := os.Executable()
	if err != nil {
		return fmt.Errorf("cannot find this program, to copy it for the jobs: %w", err)
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return writeProgram(filepath.Join(b.Dir, "slurm", "verifier"), program)
}

// writeProgram leaves an equal file in place, since jobs on other nodes may be running it.
func writeProgram(path string, content []byte) error {
	if present, _ := os.ReadFile(path); !bytes.Equal(present, content) {
		err := atomicfile.Write(path, func(w io.Writer) error {
			_, err := w.Write(content)
			return err
		})
		if err != nil {
			return err
		}
	}
	return os.Chmod(path, 0o755)
}

// Submit hands the steps to sbatch, whose own messages go to stderr, and fills in their job numbers.
func Submit(ctx context.Context, steps []Step, stderr io.Writer) error {
	var queued []string
	for i, step := range steps {
		arguments := step.options
		if i > 0 {
			arguments = slices.Concat(arguments, after(steps[i-1].Job))
		}
		job, err := sbatch(ctx, append(arguments, step.script), stderr)
		switch {
		case errors.Is(err, exec.ErrNotFound):
			return errors.New("sbatch is not on the PATH: run this on a node that can submit Slurm jobs, or see the commands with --dry-run")
		case err != nil:
			return step.refusal(err, queued)
		}
		steps[i].Job, queued = job, append(queued, job)
	}
	return nil
}

func (step Step) refusal(cause error, queued []string) error {
	err := fmt.Errorf("sbatch did not take the %s job: %w", step.Name, cause)
	if step.Array != "" {
		err = fmt.Errorf("%w; if the array %s is at fault, use at most MaxArraySize shards", err, step.Array)
	}
	if queued != nil {
		err = fmt.Errorf("%w; the jobs before it are queued, and \"scancel %s\" removes them", err, strings.Join(queued, " "))
	}
	return err
}

func sbatch(ctx context.Context, arguments []string, stderr io.Writer) (job string, err error) {
	command := exec.CommandContext(ctx, "sbatch", arguments...)
	command.Stderr = stderr
	output, err := command.Output()
	if err != nil {
		return "", err
	}
	// The answer is NUMBER or NUMBER;CLUSTER, and a site's wrapper may add lines around it.
	match := regexp.MustCompile(`(?m)^(\d+)(;.*)?$`).FindSubmatch(output)
	if match == nil {
		return "", fmt.Errorf("it printed %q in place of a job number", output)
	}
	return string(match[1]), nil
}

// quote joins words so that a POSIX shell reads each back as it is.
func quote(words ...string) string {
	plain := regexp.MustCompile(`^[\w%+,./:=@-]+$`)
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plain.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
