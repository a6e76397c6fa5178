package quadrature

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/grow"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// storedBytes estimates the memory for the metric on a set of cells, whose corners are a few more than they.
func storedBytes(cells *grid.Mask) int {
	return 10*system.Entries(cells.Block.Dim)*cells.Count() + cells.Block.Count()
}

// collect grows K in a round's verified cells, and keeps the metric on those that the enclosures met.
func (s *search) collect(ctx context.Context, r *round) (*corridor.Evidence, error) {
	core, err := r.core.Establish(ctx, s.Setting)
	if err != nil {
		return nil, err
	}
	setting := s.Setting
	setting.Pool = s.pool
	grown, err := grow.Basins(ctx, grow.Job{
		Setting: setting, Traps: []trap.Trap{core}, Stay: r.verified.Admits, Steps: grow.StepsIn(setting.Model, s.boxesOn(r.side)*1e9),
		// The boxes are followed twice more, but most of the time goes into those that fail.
		Stop: s.after(0.6), MemoryLimit: max(s.pool.Memory()-storedBytes(r.verified.Cells), 1),
	})
	if err != nil {
		return nil, err
	}
	if grown.Basins[0].Volume() <= s.Rival && core.Facts().OuterVolume <= s.Rival {
		return nil, ErrNoGain
	}
	e := &corridor.Evidence{Core: r.core, Boxes: grown.Evidence[0], Scale: r.recipe.scale}
	met, err := cellsMet(ctx, setting, core, e, r.verified)
	if err != nil {
		return nil, err
	}
	return e, s.store(ctx, e, r, met)
}

// cellsMet follows the boxes as the check will, and returns the cells of a passage that they
// meet. It adds their neighbours, for a check whose steps differ a little.
func cellsMet(ctx context.Context, s trap.Setting, core trap.Trap, e *corridor.Evidence, p corridor.Passage) (*grid.Mask, error) {
	met := grid.NewMask(p.Cells.Block)
	stay := func(path []interval.Ball) bool {
		cells, inside := p.Around(path)
		cells = cells.Grow(1, 1).Intersect(met.Block)
		if inside {
			met.AddBlock(cells)
		}
		return inside
	}
	stay(corridor.Hull(e.Core))
	_, err := reach.Establish(ctx, s, core, e.Boxes, stay)
	return met.Without(p.Cells.Complement()), err
}

// store gives the evidence the least grid around a set of the round's cells, and the metric at their corners.
func (s *search) store(ctx context.Context, e *corridor.Evidence, r *round, cells *grid.Mask) error {
	kept := grid.NewMask(cells.Bounds())
	kept.AddMask(cells)
	packing, width := corridor.Pack(kept), system.Entries(kept.Block.Dim)
	err := s.pool.Reserve(fmt.Sprintf("the metric at %d vertices", packing.Count()), 8*width*packing.Count(), advice)
	if err != nil {
		return err
	}
	vertices := kept.Block.Corners()
	e.Grid, e.Metric = r.verified.Grid.Crop(vertices), parallel.Allocate[float64](width*packing.Count())
	e.Cells = &grid.Mask{Block: e.Grid.Cells(), Words: kept.Words}

	scratch := parallel.PerWorker(s.pool, func() []float64 { return make([]float64, width*system.Plane) })
	tiles := vertices.Tiles()
	return s.pool.Apart(ctx, tiles.Count(), func(worker, task int) {
		tile, planes := tiles.Tile(task), scratch(worker)
		if packing.Corners.CountIn(tile) == 0 || !r.values.Fill(worker, tile, planes) {
			return
		}
		packing.Runs(tile, func(position, rank, length int) {
			for c := range width {
				copy(e.Metric[c*packing.Count()+rank:], planes[c*system.Plane+position:][:length])
			}
		})
	})
}
