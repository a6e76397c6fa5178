package cli

import (
	"fmt"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/interval"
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
	return s.print(report.New(job, result, time.Since(s.started).Seconds()))
}

// check returns a result with the certificate's theorem, or with why it is rejected.
func (s *session) check(job pipeline.Job, path string) (*pipeline.Result, error) {
	s.progress.phase("check")
	defer job.Pool.LimitCollector()()
	return pipeline.Checked(theorem.CheckFile(s.ctx, job.Setting(), path))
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
	points, err := s.openPoints(c.Points)
	if err != nil {
		return err
	}
	defer func() { _ = points.Close() }() // It was only read.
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
	if err := write(s.stdout, result.Theorem, points.Each); err != nil {
		return fmt.Errorf("writing the answers: %w", err)
	}
	return nil
}

// openPoints checks a whole table, so that nothing is answered from a file that is then refused.
func (s *session) openPoints(path string) (*table.File, error) {
	points, err := table.Open(path, s.definition.Variables)
	if err != nil {
		return nil, err
	}
	for _, notice := range points.Notices {
		s.note("notice: %s", notice)
	}
	return points, nil
}

// readStates encloses each row of a table as it is written.
func (s *session) readStates(path string) (states [][]interval.Interval, err error) {
	points, err := s.openPoints(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = points.Close() }() // It was only read.
	if points.Rows > certificate.MaxRequired {
		return nil, fmt.Errorf("%s has %d states, and at most %d can be required; query answers for any number in a grown basin", path, points.Rows, certificate.MaxRequired)
	}
	err = points.Each(func(row table.Row) error {
		states = append(states, row.Enclose())
		return nil
	})
	return states, err
}
