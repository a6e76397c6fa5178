package shard

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// shard is the outcome of checking one share of each grid.
type shard struct {
	index int
	cpa.Metric
	decreasing                 *grid.Mask
	metricFaces, lyapunovFaces faces
}

// faces holds hashes of a function's values on the first and the last layer of a slab's vertices.
type faces struct{ lower, upper digest }

// Tally counts a shard's cells of the metric's grid.
type Tally struct{ Cells, Verified int }

func (s *shard) tally() Tally { return Tally{s.Verified.Block.Count(), s.Verified.Count()} }

// share returns a shard's cells: a slab across the first axis.
func (p *Plan) share(g grid.Grid, index int) grid.Block {
	cells := g.Cells()
	layers := cells.Len(0)
	cells.Lo[0], cells.Hi[0] = layers*index/p.Shards(), layers*(index+1)/p.Shards()
	return cells
}

// Finished reads a shard's file through. The error wraps fs.ErrNotExist if there is none.
func (p *Plan) Finished(index int) (Tally, error) {
	s, err := p.readShard(p.Path(index))
	if err != nil {
		return Tally{}, err
	}
	return s.tally(), nil
}

// Unfinished lists the shards that have no valid file.
func (p *Plan) Unfinished() (indices []int) {
	for index := range p.Shards() {
		if _, err := p.Finished(index); err != nil {
			indices = append(indices, index)
		}
	}
	return indices
}

// Check checks one shard for the plan's Job, and writes its file. Values are
// made a tile at a time, so it holds little more than three bits for each of its cells.
func (p *Plan) Check(ctx context.Context, job pipeline.Job, index int) (Tally, error) {
	s := &shard{index: index}
	metricCells, lyapunovCells := p.share(p.grids.MetricGrid, index), p.share(p.grids.LyapunovGrid, index)
	if need, limit := (2*metricCells.Count()+lyapunovCells.Count())/8, parallel.AvailableMemory(); need > limit {
		return Tally{}, &parallel.MemoryError{What: fmt.Sprintf("shard %d", index), Need: need, Limit: limit, Advice: "use more shards"}
	}
	problem, err := sample(ctx, job, "check", p.metric, p.grids.MetricGrid, metricCells, &s.metricFaces)
	if err != nil {
		return Tally{}, err
	}
	problem.Bound, problem.Scale = job.Bound, p.Settings.Scale
	s.Metric, err = problem.CheckMetric(ctx, job.Pool, metricCells)
	if err != nil {
		return Tally{}, err
	}
	problem, err = sample(ctx, job, "lyapunov_check", p.lyapunov, p.grids.LyapunovGrid, lyapunovCells, &s.lyapunovFaces)
	if err != nil {
		return Tally{}, err
	}
	s.decreasing, err = problem.CheckDecrease(ctx, job.Pool, lyapunovCells, nil)
	if err != nil {
		return Tally{}, err
	}
	return s.tally(), p.writeShard(s)
}

// sample starts a phase. It returns f on a slab of cells, and hashes the slab's faces from that same source.
func sample(ctx context.Context, job pipeline.Job, phase string, f *rbf.Function, g grid.Grid, cells grid.Block, hashes *faces) (problem cpa.Problem, err error) {
	if job.Phase != nil {
		job.Phase(phase)
	}
	problem = cpa.Problem{Model: job.Model, Grid: g}
	problem.Values, err = job.Sample(ctx, f, g, cells.Corners())
	if err != nil {
		return problem, err
	}
	lower, upper := cells.Corners(), cells.Corners()
	lower.Hi[0], upper.Lo[0] = lower.Lo[0]+1, upper.Hi[0]-1
	hashes.lower, err = hashValues(ctx, job.Pool.Quiet(), problem.Values, lower, f.Width)
	if err == nil {
		hashes.upper, err = hashValues(ctx, job.Pool.Quiet(), problem.Values, upper, f.Width)
	}
	return problem, err
}

// hashValues returns the hash of the hashes of the values on each tile of a block of vertices.
func hashValues(ctx context.Context, pool parallel.Pool, source grid.Source, vertices grid.Block, width int) (digest, error) {
	type scratch struct {
		planes []float64
		bytes  []byte
	}
	scratches := parallel.PerWorker(pool, func() *scratch { return &scratch{planes: make([]float64, width*system.Plane)} })
	tiles := vertices.Tiles()
	sums := make([]byte, tiles.Count()*sha256.Size)
	err := pool.Each(ctx, tiles.Count(), func(worker, k int) {
		tile, s := tiles.Tile(k), scratches(worker)
		if !source.Fill(worker, tile, s.planes) {
			clear(s.planes)
		}
		s.bytes = s.bytes[:0]
		for plane := range slices.Chunk(s.planes, system.Plane) {
			for _, x := range plane[:tile.Count()] {
				if x == 0 {
					x = 0 // -0 is the same number.
				}
				s.bytes = order.AppendUint64(s.bytes, math.Float64bits(x))
			}
		}
		sum := sha256.Sum256(s.bytes)
		copy(sums[k*sha256.Size:], sum[:])
	})
	return sha256.Sum256(sums), err
}
