package shard

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/templates"
)

// Batch is a chain of Slurm jobs.
type Batch struct {
	// Dir is an absolute path that all nodes see.
	Dir string
	// Options are for every call of sbatch. MergeOptions follow them for the last step.
	Options, MergeOptions []string
	// Certificate is the file that is there once the last step has succeeded.
	Certificate string
}

// Step is one call of sbatch. It waits for the step before it.
type Step struct {
	Name string `json:"step"`
	// Array lists the tasks of a job array.
	Array string `json:"array,omitempty"`
	// Job is Slurm's number, once the step is submitted.
	Job string `json:"job,omitempty"`
	// Command submits the step from a shell that has submitted those before it.
	Command string `json:"command"`

	// arguments are the verifier's, for the shell.
	arguments string
	options   []string
	script    string
}

// Single returns a step that runs the verifier once. Its name is one for a shell's variable.
func Single(name string, arguments ...string) Step {
	return Step{Name: name, arguments: quote(arguments...)}
}

// Array returns a step that runs the verifier for each of some ascending indices, which follows the arguments.
func Array(name string, indices []int, arguments ...string) Step {
	return Step{Name: name, Array: ranges(indices), arguments: quote(arguments...) + ` "$SLURM_ARRAY_TASK_ID"`}
}

// Prepare writes the scripts and a copy of this program into the folder, and
// returns the pending steps and the last one, unless that is all there is and has succeeded.
func (b Batch) Prepare(pending []Step, last Step) ([]Step, error) {
	common, commonErr := sortOptions(b.Options)
	merge, mergeErr := sortOptions(b.MergeOptions)
	err := cmp.Or(commonErr, mergeErr, checkEnvironment())
	if err != nil {
		return nil, err
	}
	if merge.throttle != "" {
		return nil, errors.New("the merge is one job and no array; give --array with --sbatch")
	}
	if common.wait || merge.wait {
		merge.plain = append(merge.plain, "--wait")
	}
	// A last step that succeeds leaves a copy of its script.
	done := "slurm/" + last.Name + ".done"
	lastScript := b.script(last) + `cat "$0" > ` + done + "\n"
	if pending == nil && b.finished(done, lastScript) {
		return nil, nil
	}
	steps := append(slices.Clone(pending), last)
	err = os.MkdirAll(filepath.Join(b.Dir, "slurm"), 0o777)
	if err != nil {
		return nil, err
	}
	err = os.Remove(filepath.Join(b.Dir, done))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for i := range steps {
		step := &steps[i]
		script := b.script(*step)
		step.options = append(logOptions(b.Dir, step.logName()), common.plain...)
		if i == len(pending) {
			script, step.options = lastScript, append(step.options, merge.plain...)
		}
		step.script = filepath.Join(b.Dir, "slurm", step.Name+".sh")
		err = writeProgram(step.script, []byte(script))
		if err != nil {
			return nil, err
		}
		// Of two options with one name sbatch takes the later, so the ones that the chain needs come last.
		step.options = append(step.options, "--parsable", "--chdir="+b.Dir)
		if step.Array != "" {
			step.options = append(step.options, "--array="+step.Array+common.throttle)
		}
		command := "sbatch " + quote(step.options...)
		if i > 0 {
			command += " " + strings.Join(after(`"${`+steps[i-1].Name+`%%;*}"`), " ")
		}
		step.Command = fmt.Sprintf("%s=$(%s %s)", step.Name, command, quote(step.script))
	}
	return steps, b.copyVerifier()
}

func (b Batch) finished(done, script string) bool {
	copied, _ := os.ReadFile(filepath.Join(b.Dir, done))
	_, err := os.Stat(b.Certificate)
	return string(copied) == script && err == nil
}

// after returns the options to wait for a job. Without the second, its failure would leave this one queued for ever.
func after(job string) []string {
	return []string{"--dependency=afterok:" + job, "--kill-on-invalid-dep=yes"}
}

// logName returns the pattern from which Slurm names a step's log.
func (step Step) logName() string {
	if step.Array != "" {
		return step.Name + "-%A_%a"
	}
	return step.Name + "-%j"
}

func (b Batch) script(step Step) string {
	enter := "cd " + quote(b.Dir)
	if unspeakable(b.Dir) {
		log := strings.NewReplacer("%j", "${SLURM_JOB_ID}", "%A", "${SLURM_ARRAY_JOB_ID}", "%a", "${SLURM_ARRAY_TASK_ID}").Replace(step.logName())
		enter += fmt.Sprintf("\nexec >\"slurm/%s.log\" 2>&1", log)
	}
	return strings.NewReplacer("{{step}}", step.Name, "{{log}}", step.logName(), "{{enter}}", enter, "{{arguments}}", step.arguments).Replace(templates.Slurm)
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
	present, _ := os.ReadFile(path)
	info, err := os.Stat(path)
	if err == nil && info.Mode()&0o100 != 0 && bytes.Equal(present, content) {
		return nil
	}
	set := atomicfile.Set{Mode: 0o777}
	defer set.Discard()
	err = set.Add(path, atomicfile.Bytes(content))
	if err != nil {
		return err
	}
	return set.Commit()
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
