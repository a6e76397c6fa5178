package shard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

const moreMemory = "merge on a node with more memory, which needs no new shards"

// Merge joins the shards and finishes the proof of the plan's Job, as pipeline.Prove would have.
func (p *Plan) Merge(ctx context.Context, job pipeline.Job) (*pipeline.Result, error) {
	if job.Phase != nil {
		job.Phase("merge")
	}
	start := time.Now()
	need := (2*p.Cells() + p.grids.LyapunovGrid.Cells().Count()) / 8
	if err := job.Pool.Reserve("joining the shards", need, moreMemory); err != nil {
		return nil, err
	}
	sweep, err := p.join(ctx)
	if err != nil {
		return nil, err
	}
	seconds := time.Since(start).Seconds()
	job.Swept = &sweep
	result, err := pipeline.Prove(ctx, job)
	if tooLarge, ok := errors.AsType[*parallel.MemoryError](err); ok {
		tooLarge.Advice = moreMemory
	}
	result.Tuned, result.Rounds, result.Seconds["merge"] = p.Tuned, p.Rounds, seconds
	return result, err
}

// join reads every shard, and refuses any set of files but the complete and consistent one.
func (p *Plan) join(ctx context.Context) (collocate.Sweep, error) {
	sweep := p.grids
	if err := p.checkNames(); err != nil {
		return sweep, err
	}
	cells := sweep.MetricGrid.Cells()
	sweep.Positive, sweep.Verified, sweep.Decreasing = grid.NewMask(cells), grid.NewMask(cells), grid.NewMask(sweep.LyapunovGrid.Cells())
	var below *shard
	for index := range p.Shards() {
		s, err := p.readShard(p.Path(index))
		if err != nil {
			return sweep, fmt.Errorf("%w; run shard %d again", err, index)
		}
		if below != nil {
			if err := p.checkNeighbours(below, s); err != nil {
				return sweep, err
			}
		}
		sweep.Positive.AddMask(s.Positive)
		sweep.Verified.AddMask(s.Verified)
		sweep.Decreasing.AddMask(s.decreasing)
		below = s
		if ctx.Err() != nil {
			return sweep, context.Cause(ctx)
		}
	}
	return sweep, nil
}

// checkNames refuses a folder that lacks a shard's file, or has one too many.
func (p *Plan) checkNames() error {
	files, err := os.ReadDir(p.dir)
	if err != nil {
		return err
	}
	var missing []int
	expected := map[string]bool{}
	for index := range p.Shards() {
		expected[p.Path(index)] = true
		if _, err := os.Stat(p.Path(index)); errors.Is(err, fs.ErrNotExist) {
			missing = append(missing, index)
		}
	}
	for _, file := range files {
		path := filepath.Join(p.dir, file.Name())
		if strings.HasPrefix(file.Name(), shardPrefix) && strings.HasSuffix(path, shardSuffix) && !expected[path] {
			_, err := p.readShard(path)
			return fmt.Errorf("%w; move it out of the folder", err)
		}
	}
	switch len(missing) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("%s is missing; run shard %d", p.Path(missing[0]), missing[0])
	}
	return fmt.Errorf("%s and %d more are missing; run the shards %s", p.Path(missing[0]), len(missing)-1, ranges(missing))
}

// checkNeighbours refuses two values for one vertex, with which the function would not be continuous.
func (p *Plan) checkNeighbours(below, above *shard) error {
	name, g := "P", p.grids.MetricGrid
	if below.metricFaces.upper == above.metricFaces.lower {
		name, g = "V", p.grids.LyapunovGrid
		if below.lyapunovFaces.upper == above.lyapunovFaces.lower {
			return nil
		}
	}
	return fmt.Errorf("%s and %s disagree on %s at a vertex that they share, where the first variable is %.6g; delete both and run them again with one build of the verifier",
		p.Path(below.index), p.Path(above.index), name, g.At(0, p.share(g, above.index).Lo[0]))
}

// ranges prints ascending numbers as Slurm does: 0-3,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		length := 1
		for length < len(numbers) && numbers[length] == numbers[0]+length {
			length++
		}
		part := strconv.Itoa(numbers[0])
		if length > 1 {
			part += "-" + strconv.Itoa(numbers[length-1])
		}
		parts, numbers = append(parts, part), numbers[length:]
	}
	return strings.Join(parts, ",")
}
