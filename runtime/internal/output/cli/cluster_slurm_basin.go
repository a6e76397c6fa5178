package cli

import (
	"fmt"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/rounds"
	"example.com/contragen/runtime/internal/search/shard"
)

type slurmBasinCommand struct {
	growthFlags
	Rounds int `placeholder:"R" help:"Grow the basin for this many rounds first. By default the certificate is only checked."`
	slurmFlags
}

func (c *slurmBasinCommand) Run(s *session) error {
	err := makeAbsolute(&c.Dir, &c.Certificate)
	if err != nil {
		return err
	}
	var pending []shard.Step
	checked := c.partsFlags
	if c.Rounds != 0 {
		err = c.withGrowth(s, func(g *rounds.Growth) (err error) {
			checked.Certificate = g.Result()
			pending, err = c.growth(s, g)
			return err
		})
		if err != nil {
			return err
		}
	}
	var indices []int
	if pending == nil {
		indices, err = checked.withoutReceipts(s)
	} else {
		indices = indicesBelow(c.Parts)
	}
	if err != nil {
		return err
	}
	if indices != nil {
		pending = append(pending, shard.Array("replay", indices, checked.words(s, "replay")...))
	}
	batch := shard.Batch{Dir: c.Dir, Certificate: checked.Certificate}
	return c.submit(s, batch, pending, shard.Single("conclude", checked.words(s, "conclude")...), stepReport{Parts: c.Parts})
}

// growth returns the unfinished steps up to the join.
func (c *slurmBasinCommand) growth(s *session, g *rounds.Growth) (steps []shard.Step, err error) {
	err = rounds.CheckRound(c.Rounds)
	if err != nil {
		return nil, err
	}
	round, indices, err := g.Unfinished(c.Rounds)
	if err != nil || round > c.Rounds && g.Joined(c.Rounds) {
		return nil, err
	}
	work := fmt.Sprint("--work=", time.Duration(c.Work))
	for ; round <= c.Rounds; round, indices = round+1, indicesBelow(c.Parts) {
		steps = append(steps, shard.Array(fmt.Sprint("grow", round), indices, c.words(s, "grow", work, fmt.Sprint(round))...))
	}
	return append(steps, shard.Single("join", c.words(s, "join", work, fmt.Sprint("--rounds=", c.Rounds))...)), nil
}

func (f partsFlags) withoutReceipts(s *session) (indices []int, err error) {
	err = f.withCertificate(s, func(job pipeline.Job, c *parts.Certificate) error {
		for index := range f.Parts {
			_, err := c.ReadReceipt(job.Model, f.Dir, parts.Part{Index: index, Count: f.Parts})
			if err != nil {
				indices = append(indices, index)
			}
		}
		return nil
	})
	return indices, err
}

// words returns the command line of a task that starts in the job's folder.
func (f partsFlags) words(s *session, command string, more ...string) []string {
	l := append(s.modelFlags(), fmt.Sprint("--parts=", f.Parts))
	l.add(f.MemoryLimit > 0, fmt.Sprintf("--memory-limit=%dB", f.MemoryLimit))
	l.add(s.JSON, "--json")
	return slices.Concat([]string{command, f.Certificate, "."}, l, more)
}
