package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"example.com/contragen/runtime/internal/search/shard"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

type slurmCommand struct {
	solveCommand
	mergeFlags
	slurmFlags
	SbatchMerge sbatchOptions `placeholder:"OPTION" help:"Give sbatch an option for the merge alone, such as --sbatch-merge --mem=64G. May be repeated."`
}

// slurmFlags are those of the commands that submit jobs.
type slurmFlags struct {
	Sbatch sbatchOptions `placeholder:"OPTION" help:"Give sbatch an option for every job, such as --sbatch --time=30. May be repeated."`
	DryRun bool          `help:"Write the scripts and print the sbatch commands, but submit nothing."`
}

// makeAbsolute changes those paths that are given, since the jobs start in another folder.
func makeAbsolute(dir *string, others ...*string) (err error) {
	*dir, err = filepath.Abs(*dir)
	for _, path := range others {
		if *path != "" && err == nil {
			*path, err = filepath.Abs(*path)
		}
	}
	return err
}

func indicesBelow(count int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

func (c *slurmCommand) Run(s *session) error {
	_, plan, err := c.find(s)
	if err == nil {
		err = makeAbsolute(&c.Dir, &c.Out, &c.MetricFrom, &c.LyapunovFrom)
	}
	if err != nil {
		return err
	}
	if c.Out != "" {
		err = atomicfile.Try(c.Out, certificateFile, reportFile)
		if err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	var pending []shard.Step
	if plan == nil {
		solve := append([]string{"solve", ".", fmt.Sprint("--shards=", c.Shards)}, c.flagsOfSolve(s)...)
		pending = []shard.Step{shard.Single("solve", solve...), shard.Array("shard", indicesBelow(c.Shards), "shard", ".")}
	} else if indices := plan.Unfinished(); indices != nil {
		pending = []shard.Step{shard.Array("shard", indices, "shard", ".")}
	}
	batch := shard.Batch{Dir: c.Dir, MergeOptions: c.SbatchMerge, Certificate: filepath.Join(cmp.Or(c.Out, c.Dir), certificateFile)}
	return c.submit(s, batch, pending, shard.Single("merge", append([]string{"merge", "."}, c.flagsOfMerge(s)...)...), stepReport{Shards: c.Shards})
}

// submit hands a chain to Slurm, and prints r with what was done.
func (c slurmFlags) submit(s *session, batch shard.Batch, pending []shard.Step, last shard.Step, r stepReport) error {
	if s.Threads > 0 {
		batch.Options = []string{fmt.Sprint("--cpus-per-task=", s.Threads)}
	}
	batch.Options = append(batch.Options, c.Sbatch...)
	steps, err := batch.Prepare(pending, last)
	if err != nil {
		return err
	}
	r.Status, r.Jobs = "submitted", steps
	var lines []string
	switch {
	case steps == nil:
		r.Status, lines = "finished", []string{"nothing to submit: the proof is in " + batch.Certificate}
	case c.DryRun:
		r.Status = "dry_run"
		for _, step := range steps {
			lines = append(lines, step.Command)
		}
	default:
		err = shard.Submit(s.ctx, steps, s.stderr)
		if err != nil {
			return err
		}
		for _, step := range steps {
			lines = append(lines, strings.TrimSpace(step.Name+" "+step.Array)+": job "+step.Job)
		}
		lines = append(lines, "The logs go to "+filepath.Join(batch.Dir, "slurm")+". If a job fails, run this command again.")
	}
	return s.printStep(r, strings.Join(lines, "\n"))
}

// flagList writes a command line back out.
type flagList []string

func (l *flagList) add(given bool, flag string) {
	if given {
		*l = append(*l, flag)
	}
}

func (s *session) modelFlags() flagList {
	l := flagList{"--kernels=" + s.Kernels}
	for _, setting := range s.Set {
		l = append(l, "--set="+setting)
	}
	return l
}

func (c *slurmCommand) limits(s *session) (l flagList) {
	l.add(c.TimeLimit > 0, fmt.Sprint("--time-limit=", time.Duration(c.TimeLimit)))
	l.add(c.MemoryLimit > 0, fmt.Sprintf("--memory-limit=%dB", c.MemoryLimit))
	l.add(s.JSON, "--json")
	return l
}

func (c *slurmCommand) flagsOfSolve(s *session) flagList {
	l := append(append(c.limits(s), "--bound="+c.Bound), s.modelFlags()...)
	l.add(c.Vertices != nil, "--vertices="+strings.ReplaceAll(strings.Trim(fmt.Sprint(c.Vertices), "[]"), " ", ","))
	l.add(c.Direct, "--direct")
	l.add(c.MetricFrom != "", "--metric-from="+c.MetricFrom)
	l.add(c.LyapunovFrom != "", "--lyapunov-from="+c.LyapunovFrom)
	return l
}

func (c *slurmCommand) flagsOfMerge(s *session) flagList {
	l := c.limits(s)
	l.add(c.Out != "", "--out="+c.Out)
	l.add(c.NoPlots, "--no-plots")
	l.add(c.NoGrow, "--no-grow")
	return l
}

// sbatchOptions takes values that look like flags, which kong would not.
type sbatchOptions []string

// Decode implements kong.MapperValue.
func (o *sbatchOptions) Decode(ctx *kong.DecodeContext) error {
	option, _ := ctx.Scan.Pop().Value.(string)
	if !strings.HasPrefix(option, "-") {
		return errors.New("give one option of sbatch, with its value in the same word, such as --time=30")
	}
	*o = append(*o, option)
	return nil
}
