package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/rounds"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

// basinCommands grow a basin in rounds, and replay it in parts.
type basinCommands struct {
	Grow       growCommand       `cmd:"" help:"Grow one part of a certificate's basin for one round, unless that is finished."`
	Join       joinCommand       `cmd:"" help:"Write the certificate of all rounds, which is then to be checked."`
	Replay     replayCommand     `cmd:"" help:"Check one part of a certificate's boxes and leave a receipt, unless there is one."`
	Conclude   concludeCommand   `cmd:"" help:"Prove the claim of a certificate, on the word of the receipts of all its parts."`
	SlurmBasin slurmBasinCommand `cmd:"" help:"Submit grow, join, replay and conclude as Slurm jobs, or whichever of them are unfinished."`
}

type partsFlags struct {
	Certificate string `arg:"" help:"A certificate.npz."`
	Dir         string `arg:"" help:"The folder of this job, which every process can read and write."`
	Parts       int    `required:"" placeholder:"N" help:"The number of tasks that share the work."`
	MemoryLimit size   `placeholder:"SIZE" help:"The most memory for one task: megabytes, or a size such as 4GB. The default is the free memory."`
}

type growthFlags struct {
	partsFlags
	Work duration `default:"60s" placeholder:"TIME" help:"The work of one part in one round, as the usual time of one core. The default is 60s."`
}

func (f partsFlags) job(s *session) (pipeline.Job, error) {
	job, err := s.job()
	if err != nil {
		return job, err
	}
	job.Pool.MemoryLimit = int(f.MemoryLimit)
	return job, parts.Part{Count: f.Parts}.Validate()
}

// withGrowth runs a step of growth within the memory limit.
func (f growthFlags) withGrowth(s *session, step func(*rounds.Growth) error) error {
	job, err := f.job(s)
	if err != nil {
		return err
	}
	defer job.Pool.LimitCollector()()
	g, err := rounds.Open(job.Setting(), rounds.Request{Seed: f.Certificate, Dir: f.Dir, Parts: f.Parts, Work: time.Duration(f.Work)})
	if err != nil {
		return err
	}
	return step(g)
}

// withCertificate runs a step of a check in parts within the memory limit, and reports a rejection as check does.
func (f partsFlags) withCertificate(s *session, step func(pipeline.Job, *parts.Certificate) error) error {
	job, err := f.job(s)
	if err != nil {
		return err
	}
	defer job.Pool.LimitCollector()()
	c, err := parts.Open(f.Certificate)
	err = theorem.RejectMalformed(err)
	if err == nil {
		defer func() { _ = c.Close() }() // It was only read.
		err = theorem.SameSystem(job.Setting(), c.System)
	}
	if err == nil {
		err = step(job, c)
	}
	if err == nil {
		return nil
	}
	result, err := pipeline.Checked(nil, err)
	if err != nil {
		return err
	}
	return s.print(report.New(job, result, time.Since(s.started).Seconds()))
}

type growCommand struct {
	growthFlags
	Round int `arg:"" help:"Which round, counting from 1. All parts of the rounds before it must be finished."`
	Part  int `arg:"" help:"Which part, counting from 0."`
}

func (c *growCommand) Run(s *session) error {
	return c.withGrowth(s, func(g *rounds.Growth) error {
		s.progress.phase("grow")
		task := rounds.Task{Round: c.Round, Part: c.Part}
		skipped, err := g.Grow(s.ctx, task)
		if err != nil {
			return err
		}
		if skipped {
			return s.printStep(stepReport{Status: "already_grown", Parts: c.Parts}, g.Path(task)+": grown already")
		}
		return s.printStep(stepReport{Status: "grown", Parts: c.Parts}, g.Path(task)+": grown")
	})
}

type joinCommand struct {
	growthFlags
	Rounds int `required:"" placeholder:"R" help:"Join the rounds 1 to R."`
}

func (c *joinCommand) Run(s *session) error {
	return c.withGrowth(s, func(g *rounds.Growth) error {
		err := g.Join(c.Rounds)
		if err != nil {
			return err
		}
		return s.printStep(stepReport{Status: "joined", Parts: c.Parts}, g.Result()+": joined and not yet proved; run replay and conclude, or check")
	})
}

type replayCommand struct {
	partsFlags
	Part int `arg:"" help:"Which part, counting from 0."`
}

func (c *replayCommand) Run(s *session) error {
	return c.withCertificate(s, func(job pipeline.Job, certificate *parts.Certificate) error {
		part := parts.Part{Index: c.Part, Count: c.Parts}
		err := part.Validate()
		if err != nil {
			return err
		}
		path := parts.ReceiptPath(c.Dir, part)
		_, err = certificate.ReadReceipt(job.Model, c.Dir, part)
		if err == nil {
			return s.printStep(stepReport{Status: "already_replayed", Parts: c.Parts}, path+": replayed already")
		} else if !errors.Is(err, fs.ErrNotExist) {
			s.note("%v; replaying part %d again", err, c.Part)
		}
		err = os.MkdirAll(c.Dir, 0o777)
		if err == nil {
			err = atomicfile.Try(c.Dir, filepath.Base(path))
		}
		if err != nil {
			return err
		}
		s.progress.phase("check")
		receipt, err := theorem.ReplayPart(s.ctx, job.Setting(), certificate, part)
		if err == nil {
			err = atomicfile.Write(path, receipt.Write)
		}
		if err != nil {
			return err
		}
		return s.printStep(stepReport{Status: "replayed", Parts: c.Parts}, path+": replayed")
	})
}

type concludeCommand struct{ partsFlags }

func (c *concludeCommand) Run(s *session) error {
	return c.withCertificate(s, func(job pipeline.Job, certificate *parts.Certificate) error {
		var receipts []parts.Receipt
		for index := range c.Parts {
			receipt, err := certificate.ReadReceipt(job.Model, c.Dir, parts.Part{Index: index, Count: c.Parts})
			if err != nil {
				return fmt.Errorf("%w; replay part %d", err, index)
			}
			receipts = append(receipts, receipt)
		}
		s.progress.phase("check")
		result, err := pipeline.Checked(theorem.FromReceipts(s.ctx, job.Setting(), certificate, receipts))
		if err != nil {
			return err
		}
		return s.print(report.New(job, result, time.Since(s.started).Seconds()))
	})
}
