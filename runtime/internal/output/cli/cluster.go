package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/shard"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

type solveCommand struct {
	Dir    string `arg:"" help:"The folder of this job, which every process can read and write."`
	Shards int    `required:"" placeholder:"N" help:"Cut the grids into this many shards, at most one for each cell along the first axis."`
	searchFlags
}

// find returns the job that the flags describe, and its plan if the folder has one.
func (c *solveCommand) find(s *session) (pipeline.Job, *shard.Plan, error) {
	job, err := c.job(s)
	if err != nil {
		return job, nil, err
	}
	plan, err := shard.Find(c.Dir, job, c.Shards)
	return job, plan, err
}

func (c *solveCommand) Run(s *session) error {
	job, plan, err := c.find(s)
	if err != nil {
		return err
	}
	status := "already_solved"
	if plan == nil {
		if err := os.MkdirAll(c.Dir, 0o777); err != nil {
			return err
		}
		if err := atomicfile.Try(c.Dir, "plan.npz"); err != nil {
			return err
		}
		fit, err := pipeline.Fit(s.ctx, job)
		if err != nil {
			return err
		}
		if fit.Failure != nil {
			return s.print(report.New(job, fit, time.Since(s.started).Seconds()))
		}
		plan, err = shard.Create(c.Dir, job, c.Shards, fit)
		if err != nil {
			return err
		}
		status = "solved"
	} else {
		s.note("%s is solved already, and is left as it is", c.Dir)
	}
	return s.printStep(stepReport{Status: status, Plan: plan.ID(), Shards: plan.Shards(), Cells: plan.Cells()},
		fmt.Sprintf("%s: solved, with %d cells in the shards 0 to %d", c.Dir, plan.Cells(), plan.Shards()-1))
}

type shardCommand struct {
	Dir   string `arg:"" help:"The folder that solve wrote."`
	Index int    `arg:"" help:"Which shard to check, counting from 0."`
}

func (c *shardCommand) Run(s *session) error {
	plan, job, err := s.planned(c.Dir)
	if err != nil {
		return err
	}
	if c.Index < 0 || c.Index >= plan.Shards() {
		return fmt.Errorf("there is no shard %d: %s has the shards 0 to %d", c.Index, c.Dir, plan.Shards()-1)
	}
	status := "already_checked"
	tally, err := plan.Finished(c.Index)
	if err == nil {
		s.note("%s is finished already, and is left as it is", plan.Path(c.Index))
	} else {
		if !errors.Is(err, fs.ErrNotExist) {
			s.note("%v; checking shard %d again", err, c.Index)
		}
		if err := atomicfile.Try(c.Dir, filepath.Base(plan.Path(c.Index))); err != nil {
			return err
		}
		tally, err = plan.Check(s.ctx, job, c.Index)
		if err != nil {
			return err
		}
		status = "checked"
	}
	return s.printStep(stepReport{Status: status, Plan: plan.ID(), Shards: plan.Shards(), Shard: &c.Index, Cells: tally.Cells, Verified: &tally.Verified},
		fmt.Sprintf("%s: the metric is verified on %d of %d cells", plan.Path(c.Index), tally.Verified, tally.Cells))
}

// mergeFlags are those that the slurm command hands on to the merge.
type mergeFlags struct {
	Out     string `placeholder:"DIR" help:"Write certificate.npz, report.json, chosen.toml and the plots into this folder. The default is the job's."`
	NoPlots bool   `help:"Leave out the plots."`
	NoGrow  bool   `help:"Do not grow the basin beyond the sublevel sets of V."`
}

type mergeCommand struct {
	Dir string `arg:"" help:"The folder that holds all the shards."`
	mergeFlags
	TimeLimit   duration `placeholder:"TIME" help:"Give up after this long: seconds, or a time such as 90s or 5m."`
	MemoryLimit size     `placeholder:"SIZE" help:"Refuse a step that needs more memory: megabytes, or a size such as 4GB. The default is the free memory."`
}

func (c *mergeCommand) Run(s *session) error {
	plan, job, err := s.planned(c.Dir)
	if err != nil {
		return err
	}
	job.Grow, job.TimeLimit, job.Pool.MemoryLimit = !c.NoGrow, time.Duration(c.TimeLimit), int(c.MemoryLimit)
	return s.search(plan.Merge, job, outputFlags{Out: cmp.Or(c.Out, c.Dir), NoPlots: c.NoPlots})
}

// planned returns the plan in a folder, and its job.
func (s *session) planned(dir string) (*shard.Plan, pipeline.Job, error) {
	plan, err := shard.Open(dir, s.definition)
	if err != nil {
		return nil, pipeline.Job{}, err
	}
	job, err := plan.Job(s.definition, s.Threads)
	if err == nil && (len(s.Set) > 0 || s.Kernels == "generic" && !job.Model.Generic) {
		err = fmt.Errorf("the parameters and the kernels are those stored in %s: give --set and --kernels to solve", dir)
	}
	job.Phase, job.Pool.Progress = s.progress.phase, s.progress.listener()
	return plan, job, err
}

// stepReport is the JSON object of a step on a cluster that ends in no theorem. Its keys are public: see docs/cluster.md.
type stepReport struct {
	Status   string             `json:"status"`
	Plan     string             `json:"plan,omitempty"`
	Shards   int                `json:"shards,omitempty"`
	Parts    int                `json:"parts,omitempty"`
	Shard    *int               `json:"shard,omitempty"`
	Cells    int                `json:"cells,omitempty"`
	Verified *int               `json:"cells_verified,omitempty"`
	Jobs     []shard.Step       `json:"jobs,omitempty"`
	Seconds  map[string]float64 `json:"seconds"`
}

func (s *session) printStep(r stepReport, text string) error {
	s.progress.clear()
	if !s.JSON {
		_, err := fmt.Fprintln(s.stdout, text)
		return err
	}
	r.Seconds = map[string]float64{"total": time.Since(s.started).Seconds()}
	return report.Encode(s.stdout, r)
}
