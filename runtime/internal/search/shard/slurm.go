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
	scripts := map[string]string{
		"solve": b.script("solve", quote(slices.Concat([]string{"solve", ".", fmt.Sprint("--shards=", b.Shards)}, b.SolveFlags)...)),
		"shard": b.script("shard", `shard . "$SLURM_ARRAY_TASK_ID"`),
		"merge": b.script("merge", quote(slices.Concat([]string{"merge", "."}, b.MergeFlags)...)) + `cat "$0" > ` + receipt + "\n",
	}
	steps := b.unfinished(scripts["merge"])
	if steps == nil {
		return nil, nil
	}
	err = os.MkdirAll(filepath.Join(b.Dir, "slurm"), 0o777)
	if err != nil {
		return nil, err
	}
	err = os.Remove(filepath.Join(b.Dir, receipt))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for i := range steps {
		step := &steps[i]
		step.script = filepath.Join(b.Dir, "slurm", step.Name+".sh")
		err = writeProgram(step.script, []byte(scripts[step.Name]))
		if err != nil {
			return nil, err
		}
		step.options = append(logOptions(b.Dir, logName(step.Name)), common.plain...)
		if step.Name == "merge" {
			step.options = append(step.options, merge.plain...)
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

func (b Batch) unfinished(mergeScript string) (steps []Step) {
	if b.Plan == nil {
		steps = []Step{{Name: "solve"}, {Name: "shard", Array: fmt.Sprint("0-", b.Shards-1)}}
	} else if indices := b.Plan.Unfinished(); indices != nil {
		steps = []Step{{Name: "shard", Array: ranges(indices)}}
	} else if done, _ := os.ReadFile(filepath.Join(b.Dir, receipt)); string(done) == mergeScript {
		if _, err := os.Stat(b.Certificate); err == nil {
			return nil
		}
	}
	return append(steps, Step{Name: "merge"})
}

// after returns the options to wait for a job. Without the second, its failure would leave this one queued for ever.
func after(job string) []string {
	return []string{"--dependency=afterok:" + job, "--kill-on-invalid-dep=yes"}
}

// logName returns the pattern from which Slurm names a step's log.
func logName(step string) string {
	if step == "shard" {
		return "shard-%A_%a"
	}
	return step + "-%j"
}

func (b Batch) script(step, arguments string) string {
	enter := "cd " + quote(b.Dir)
	if unspeakable(b.Dir) {
		log := strings.NewReplacer("%j", "${SLURM_JOB_ID}", "%A", "${SLURM_ARRAY_JOB_ID}", "%a", "${SLURM_ARRAY_TASK_ID}").Replace(logName(step))
		enter += fmt.Sprintf("\nexec >\"slurm/%s.log\" 2>&1", log)
	}
	return strings.NewReplacer("{{step}}", step, "{{log}}", logName(step), "{{enter}}", enter, "{{arguments}}", arguments).Replace(templates.Slurm)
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
