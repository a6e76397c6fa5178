package grow

import (
	"context"
	"time"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
)

// Job says which basins to grow, and at what cost.
type Job struct {
	Setting trap.Setting
	Traps   []trap.Trap
	// Earlier, if not nil, holds for each trap the evidence to go on from.
	Earlier []reach.Evidence
	// Steps is the budget. With 0 it is DefaultSteps, or unlimited if Stop is set.
	Steps int
	Stop  time.Time
	// MemoryLimit is in bytes, and 0 sets none.
	MemoryLimit int
	// Stay, if not nil, confines the solutions until they arrive.
	Stay reach.Corridor
}

// Result holds for each trap the evidence, and the basin that it is proved to give.
type Result struct {
	Evidence []reach.Evidence
	Basins   []*reach.Basin
	Spent    int
}

// Basins grows the basins of the traps.
func Basins(ctx context.Context, job Job) (result Result, err error) {
	s := job.Setting
	for _, t := range job.Traps {
		var boxes []uint64
		if seed := reach.Inside(s.Domain, t, trap.Outer).Tree(); seed != nil && job.Stay == nil {
			steps, spent := job.Steps, 0
			if steps == 0 {
				steps = DefaultSteps(s.Model)
			}
			if boxes, spent, err = Basin(ctx, s.Pool, s.Model, seed, steps/len(job.Traps), job.Stop); err != nil {
				return result, err
			}
			result.Spent += spent
		}
		evidence := reach.FromVersion1(boxes)
		basin, err := reach.Establish(ctx, s, t, evidence, job.Stay)
		if err != nil {
			return result, err
		}
		result.Evidence, result.Basins = append(result.Evidence, evidence), append(result.Basins, basin)
	}
	return result, nil
}
