package cli

import (
	"context"
	"fmt"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
)

// outputFlags are those of the commands that end in a proof.
type outputFlags struct {
	Out     string `placeholder:"DIR" help:"Write certificate.npz, report.json, chosen.toml and the plots into this folder."`
	NoPlots bool   `help:"Leave the plots out of --out."`
}

type proveCommand struct {
	searchFlags
	outputFlags
	NoGrow     bool    `help:"Do not grow the basin beyond the trap's own outer set. Required states are still proved."`
	All        bool    `help:"Prove every attractor that simulation finds from the box, periodic orbits too."`
	Require    string  `placeholder:"STATES.csv" help:"Prove that these states converge, as well as those that the spec requires."`
	Resume     string  `placeholder:"CERTIFICATE" help:"Go on growing from an earlier result."`
	Rate       float64 `placeholder:"R" help:"Demand a contraction rate of at least R."`
	GrowMetric bool    `help:"Make K, on which the metric contracts, as large as possible."`
}

func (c *proveCommand) Run(s *session) error {
	job, err := c.job(s)
	if err != nil {
		return err
	}
	job.Grow, job.All = !c.NoGrow, c.All
	if err := job.Demand(c.Rate, c.GrowMetric); err != nil {
		return fmt.Errorf("--rate: %w", err)
	}
	if c.Require != "" {
		job.States, err = s.readStates(c.Require)
	}
	if err == nil && c.Resume != "" {
		job.Resume, err = certificate.Read(c.Resume)
	}
	if err != nil {
		return err
	}
	return s.search(pipeline.Prove, job, c.outputFlags)
}

type metricCommand struct {
	searchFlags
	outputFlags
	WholeBox bool `help:"Refine the collocation points and the grid until every cell of the box is verified, or a limit is reached."`
}

func (c *metricCommand) Run(s *session) error {
	job, err := c.job(s)
	if err != nil {
		return err
	}
	if c.WholeBox {
		return s.search(pipeline.WholeBox, job, c.outputFlags)
	}
	return s.search(pipeline.Metric, job, c.outputFlags)
}

// search runs a job, prints its report and writes its files.
func (s *session) search(method func(context.Context, pipeline.Job) (*pipeline.Result, error), job pipeline.Job, output outputFlags) error {
	if err := output.prepare(); err != nil {
		return err
	}
	defer job.Pool.LimitCollector()()
	job.Pictures = output.Out != "" && !output.NoPlots
	result, err := method(s.ctx, job)
	if err != nil {
		return err
	}
	r := report.New(job, result, time.Since(s.started).Seconds())
	if result.Tuned && output.Out == "" && !s.JSON {
		s.note("--out DIR keeps the chosen settings as a spec, with the other files of this run")
	}
	// The result is printed even if the disk is full.
	saveErr := output.save(s, job, result, r)
	if err := s.print(r); saveErr == nil {
		return err
	}
	return saveErr
}

// print writes a report to standard output, and returns errNotProved if that is what it says.
func (s *session) print(r *report.Report) error {
	s.progress.clear()
	write := r.WriteText
	if s.JSON {
		write = r.WriteJSON
	}
	if err := write(s.stdout); err != nil || r.Failure == nil {
		return err
	}
	return errNotProved
}
