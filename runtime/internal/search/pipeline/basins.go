package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/interval"
)

// resume checks the traps and the required states of an earlier certificate. Its boxes are left to growth.
func (job Job) resume(ctx context.Context, _ [][]interval.Interval, _ *Result) (start, error) {
	defer job.Timed("resume")()
	traps, err := job.reopen(ctx)
	if _, is := errors.AsType[*theorem.Rejection](err); is {
		// This is bad input, and no failure of the search.
		return traps, fmt.Errorf("cannot resume: the certificate is rejected: %s", err.Error())
	}
	return traps, err
}

func (job Job) reopen(ctx context.Context) (start, error) {
	traps := start{fits: job.Resume.Fits}
	if err := theorem.SameSystem(job.Setting(), job.Resume.System); err != nil {
		return traps, err
	}
	for _, stored := range job.Resume.Pieces {
		piece, err := theorem.NewPiece(job.Setting(), stored.Ranges)
		if err != nil {
			return traps, err
		}
		var boxes []reach.Evidence
		for j, a := range stored.Attractors {
			err := piece.AddTrap(ctx, a.Trap)
			if err == nil {
				err = piece.Require(ctx, j, a.Required, a.Displaced)
			}
			if err != nil {
				return traps, err
			}
			boxes = append(boxes, a.Reach)
		}
		traps.pieces, traps.earlier = append(traps.pieces, piece), append(traps.earlier, boxes)
	}
	return traps, nil
}

// obstacleToGrowth says why not even one step of the flow can be afforded, as with a large network in many variables.
func (job Job) obstacleToGrowth() string {
	const buildTimePerSize, usualTime = 10 * time.Microsecond, 30 * time.Second
	err := flow.Reserve(job.Pool, job.Model)
	if err != nil {
		return err.Error()
	}
	need, have := time.Duration(flow.Size(job.Model))*buildTimePerSize, usualTime
	if job.TimeLimit > 0 {
		have = max(time.Until(job.after(1)), time.Second)
	}
	if need > have {
		return fmt.Sprintf("building a flow step would take about %v; give a longer --time-limit", need.Round(time.Second))
	}
	return ""
}

// growBasins adds to each piece boxes that flow into its traps. It returns a
// budget with which a run that has no time limit does the same.
func (job Job) growBasins(ctx context.Context, traps start) (steps int, err error) {
	defer job.Timed("grow")()
	steps = job.Spec.GrowthSteps
	count, most := len(traps.pieces), 1
	for i, piece := range traps.pieces {
		request := grow.Job{
			Setting: piece.Setting(), Traps: piece.Traps(), Steps: (steps + count - 1) / count, Sharing: count,
			Stop: job.after(0.96 / float64(count-i)), MemoryLimit: job.Pool.Memory() / count,
		}
		if traps.earlier != nil {
			request.Earlier = traps.earlier[i]
		}
		grown, err := grow.Basins(ctx, request)
		if err != nil {
			return 0, err
		}
		for j, basin := range grown.Basins {
			err = piece.SetBasin(j, basin)
			if err != nil {
				return 0, err
			}
		}
		most = max(most, grown.Spent)
	}
	if job.TimeLimit > 0 {
		steps = most * count
	}
	return steps, nil
}

func (job Job) keepEarlier(ctx context.Context, traps start) error {
	for i, boxes := range traps.earlier {
		for j, evidence := range boxes {
			if err := traps.pieces[i].SetReach(ctx, j, evidence); err != nil {
				return err
			}
		}
	}
	return nil
}
