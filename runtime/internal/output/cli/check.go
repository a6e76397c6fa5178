package cli

import (
	"errors"
	"fmt"
	"os"
	"time"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/table"
)

type checkCommand struct {
	Certificate string `arg:"" help:"The certificate.npz that prove --out wrote."`
}

func (c *checkCommand) Run(s *session) error {
	job, err := s.job()
	if err != nil {
		return err
	}
	result, err := s.check(job, c.Certificate)
	if err != nil {
		return err
	}
	return s.print(report.New(job.Model, result, time.Since(s.started).Seconds()))
}

// check returns a result with the certificate's theorem, or with why it is rejected.
func (s *session) check(job pipeline.Job, path string) (*pipeline.Result, error) {
	s.progress.phase("check")
	checked, err := theorem.CheckFile(s.ctx, job.Pool, job.Model, path)
	if rejection := new(theorem.Rejection); errors.As(err, &rejection) {
		return &pipeline.Result{Failure: &pipeline.Failure{Condition: pipeline.FinalCheck, Reason: "the certificate is rejected: " + err.Error()}}, nil
	}
	return &pipeline.Result{Theorem: checked}, err
}

type queryCommand struct {
	Certificate string `arg:"" help:"The certificate.npz that prove --out wrote. It is checked first."`
	Points      string `arg:"" help:"A CSV file with a column for each variable."`
}

func (c *queryCommand) Run(s *session) error {
	job, err := s.job()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(c.Points)
	if err != nil {
		return err
	}
	points, err := table.Points(c.Points, data, s.definition.Variables)
	if err != nil {
		return err
	}
	result, err := s.check(job, c.Certificate)
	if err != nil {
		return err
	}
	if result.Failure != nil {
		s.note("%s", result.Failure.Reason)
		return errNotProved
	}
	s.progress.clear()
	write := report.WriteAnswers
	if s.JSON {
		write = report.WriteAnswersJSON
	}
	if err := write(s.stdout, result.Theorem, points); err != nil {
		return fmt.Errorf("writing the answers: %w", err)
	}
	return nil
}
