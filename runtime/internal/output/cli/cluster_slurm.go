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
	Sbatch      sbatchOptions `placeholder:"OPTION" help:"Give sbatch an option for every job, such as --sbatch --time=30. May be repeated."`
	SbatchMerge sbatchOptions `placeholder:"OPTION" help:"Give sbatch an option for the merge alone, such as --sbatch-merge --mem=64G. May be repeated."`
	DryRun      bool          `help:"Write the scripts and print the sbatch commands, but submit nothing."`
}

func (c *slurmCommand) Run(s *session) error {
	_, plan, err := c.find(s)
	if err != nil {
		return err
	}
	// The jobs start in another folder.
	for _, path := range []*string{&c.Dir, &c.Out, &c.MetricFrom, &c.LyapunovFrom} {
		if *path != "" || path == &c.Dir {
			if *path, err = filepath.Abs(*path); err != nil {
				return err
			}
		}
	}
	if c.Out != "" {
		err = atomicfile.Try(c.Out, certificateFile, reportFile)
		if err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	batch := shard.Batch{
		Dir: c.Dir, Shards: c.Shards, Plan: plan, SolveFlags: c.flagsOfSolve(s), MergeFlags: c.flagsOfMerge(s),
		Options: c.Sbatch, MergeOptions: c.SbatchMerge, Certificate: filepath.Join(cmp.Or(c.Out, c.Dir), certificateFile),
	}
	if s.Threads > 0 {
		batch.Options = append([]string{fmt.Sprint("--cpus-per-task=", s.Threads)}, c.Sbatch...)
	}
	steps, err := batch.Prepare()
	if err != nil {
		return err
	}
	r := stepReport{Status: "submitted", Shards: c.Shards, Jobs: steps}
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
		lines = append(lines, "The logs go to "+filepath.Join(c.Dir, "slurm")+". If a job fails, run this command again.")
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

func (c *slurmCommand) limits(s *session) (l flagList) {
	l.add(c.TimeLimit > 0, fmt.Sprint("--time-limit=", time.Duration(c.TimeLimit)))
	l.add(c.MemoryLimit > 0, fmt.Sprintf("--memory-limit=%dB", c.MemoryLimit))
	l.add(s.JSON, "--json")
	return l
}

func (c *slurmCommand) flagsOfSolve(s *session) flagList {
	l := append(c.limits(s), "--bound="+c.Bound, "--kernels="+s.Kernels)
	for _, setting := range s.Set {
		l = append(l, "--set="+setting)
	}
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
