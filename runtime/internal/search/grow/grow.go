// Package grow searches for the boxes that flow into traps.
//
// It works in passes, each of which allows boxes of half the volume. Within a
// pass it tries first the boxes that simulation puts closest to the trap, and
// halves those that fail, so that what is proved advances as a front.
//
// Its budget counts steps and not seconds, so a search gives the same boxes on any number of threads.
package grow

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Job says which basins to grow, and at what cost.
type Job struct {
	Setting trap.Setting
	Traps   []trap.Trap
	// Earlier, if not nil, holds for each trap the evidence to go on from.
	Earlier []reach.Evidence
	// Steps is the budget, and Stop a deadline. A search uses up what it is given, unless nothing is left
	// to gain. With neither it has DefaultSteps, and ends sooner once its gains dwindle.
	Steps int
	Stop  time.Time
	// Sharing, if above 1, is the number of searches that share the default budget.
	Sharing int
	// MemoryLimit, if not 0, bounds the bytes of the search's own boxes. The pool's limit holds too.
	MemoryLimit int
	// Stay, if not nil, confines the solutions until they arrive.
	Stay reach.Corridor
}

// Result holds for each trap the evidence, and the basin that it is proved to give.
type Result struct {
	Evidence []reach.Evidence
	Basins   []*reach.Basin
	// Spent counts steps. As the budget of the same job, it gives the same result.
	Spent int
}

// errSpent ends a search that has used up its steps, its time or its memory. What it has proved stays.
var errSpent = errors.New("the budget is spent")

// search is what the fronts of all traps share.
type search struct {
	Job
	pool       parallel.Pool
	fronts     []*front
	simulators func(worker int) *simulator
	costs      costs
	// floor is the greatest depth in this pass.
	floor int
	// These count steps. Usual is the default budget of a search that shares it with no other.
	spent, budget, usual int
}

// Basins grows the basins of the traps. It ends when the steps, the time or the
// memory are used up, or when little is left to gain.
func Basins(ctx context.Context, job Job) (result Result, err error) {
	s, err := newSearch(job, nil, func(t trap.Trap, e reach.Evidence) (*reach.Prover, error) {
		return reach.NewProver(ctx, job.Setting, t, e, job.Stay)
	})
	if err != nil {
		return result, err
	}
	err = s.run(ctx)
	if err != nil {
		return result, err
	}
	for i, f := range s.fronts {
		basin := f.Basin()
		// A search that was cut short may have less than lies in the trap.
		if t := job.Traps[i]; f.proved*s.domainVolume() < t.Facts().OuterVolume && f.proved < 1 {
			if inside := reach.Inside(job.Setting.Domain, t, trap.Outer); inside.Volume() > basin.Volume() {
				basin = inside
			}
		}
		result.Basins, result.Evidence = append(result.Basins, basin), append(result.Evidence, basin.Evidence())
	}
	result.Spent = s.spent
	return result, nil
}

// Part goes on from job.Earlier, which it does not check, and works only under some
// nodes of each trap's evidence. What it returns starts with the earlier cuts and boxes.
func Part(ctx context.Context, job Job, under [][]reach.Node) (grown []reach.Evidence, err error) {
	s, err := newSearch(job, under, func(t trap.Trap, e reach.Evidence) (*reach.Prover, error) {
		return reach.Suppose(job.Setting, t, e, job.Stay)
	})
	if err != nil {
		return nil, err
	}
	err = s.run(ctx)
	if err != nil {
		return nil, err
	}
	for _, f := range s.fronts {
		grown = append(grown, f.Evidence())
	}
	return grown, nil
}

func newSearch(job Job, under [][]reach.Node, start func(trap.Trap, reach.Evidence) (*reach.Prover, error)) (*search, error) {
	if job.Earlier == nil {
		job.Earlier = make([]reach.Evidence, len(job.Traps))
	}
	if len(job.Earlier) != len(job.Traps) {
		return nil, fmt.Errorf("there is earlier evidence for %d traps, and there are %d", len(job.Earlier), len(job.Traps))
	}
	s := &search{Job: job, pool: job.Setting.Pool.Quiet(), costs: estimate(job.Setting.Model)}
	s.simulators = newSimulators(job.Setting)
	s.usual = DefaultSteps(job.Setting.Model)
	switch {
	case job.Steps > 0:
		s.budget = job.Steps
	case job.Stop.IsZero():
		s.budget = s.usual / max(job.Sharing, 1)
	default:
		s.budget = math.MaxInt
	}
	for i, t := range job.Traps {
		prover, err := start(t, job.Earlier[i])
		if err != nil {
			return nil, err
		}
		nodes := []reach.Node{reach.Root}
		if under != nil {
			nodes = under[i]
		}
		s.fronts = append(s.fronts, newFront(s, t, prover, nodes))
	}
	return s, nil
}

func (s *search) run(ctx context.Context) error {
	work := ctx
	if !s.Stop.IsZero() {
		var cancel context.CancelFunc
		work, cancel = context.WithDeadlineCause(ctx, s.Stop, errSpent)
		defer cancel()
	}
	err := s.fillWindows(work)
	if err == nil {
		err = s.passes(work)
	}
	if errors.Is(err, errSpent) {
		return context.Cause(ctx)
	}
	return err
}

func (s *search) passes(ctx context.Context) error {
	var history []float64
	for ; s.floor <= reach.MaxDepth; s.floor++ {
		var proved, open float64
		for _, f := range s.fronts {
			err := f.pass(ctx)
			if err != nil {
				return err
			}
			proved, open = proved+f.proved, open+f.open()
		}
		history = append(history, proved)
		if s.settled(history, open) {
			break
		}
	}
	return nil
}

func (s *search) domainVolume() float64 {
	volume := 1.0
	for _, side := range s.Setting.Domain {
		volume *= side[1] - side[0]
	}
	return volume
}
