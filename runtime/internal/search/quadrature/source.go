package quadrature

import (
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

type row = *[lanes.Width]float64

// integrals is a grid.Source that integrates from every vertex. Where that
// does not end within a limit of steps, the value is zero.
type integrals struct {
	grid    grid.Grid
	recipe  *recipe
	limit   int
	workers func(worker int) *integrator
}

// integrator runs the two programs of an integral for one worker.
type integrator struct {
	forward, backward      *lanes.Machine
	x, step, taken, excess []row
	arrived, going, active row
	// record holds the steps of the lanes, one after the other.
	record [][lanes.Width]float64
}

func (q *integral) on(g grid.Grid, r *recipe, pool parallel.Pool, limit int) *integrals {
	return &integrals{grid: g, recipe: r, limit: limit, workers: parallel.PerWorker(pool, func() *integrator {
		forward, backward := q.forward.NewMachine(pool.ISA), q.backward.NewMachine(pool.ISA)
		return &integrator{
			forward: forward, x: rowsOf(forward, q.x), step: rowsOf(forward, q.step), arrived: forward.At(q.arrived), going: forward.At(q.going),
			backward: backward, taken: rowsOf(backward, q.taken), excess: rowsOf(backward, q.excess), active: backward.At(q.active),
		}
	})}
}

func rowsOf(m *lanes.Machine, values []lanes.Float) (rows []row) {
	for _, x := range values {
		rows = append(rows, m.At(x))
	}
	return rows
}

// Fill implements grid.Source. Lanes do not affect each other, so a vertex has one value.
func (s *integrals) Fill(worker int, vertices grid.Block, planes []float64) bool {
	it, n, count := s.workers(worker), s.grid.Dim, vertices.Count()
	for first := 0; first < count; first += lanes.Width {
		for lane := range lanes.Width {
			vertex := vertices.Index(min(first+lane, count-1))
			for r, x := range it.x {
				x[lane] = s.grid.At(r, vertex[r])
			}
		}
		lengths := it.follow(s.limit)
		it.retrace(lengths)
		for i := range n {
			for j := i; j < n; j++ {
				c := system.Packed(n, i, j)
				for lane, length := range lengths[:min(lanes.Width, count-first)] {
					planes[c*system.Plane+first+lane] = 0
					if length > 0 {
						planes[c*system.Plane+first+lane] = s.recipe.tail[i][j] + it.excess[c][lane]
					}
				}
			}
		}
	}
	return true
}

// follow records the steps of each lane, and returns how many it took to arrive, or 0.
func (it *integrator) follow(limit int) (lengths [lanes.Width]int) {
	it.record = it.record[:0]
	var ended [lanes.Width]bool
	for steps, busy := 1, lanes.Width; steps <= limit && busy > 0; steps++ {
		it.forward.Run()
		for _, entry := range it.step {
			it.record = append(it.record, *entry)
		}
		for lane := range ended {
			if !ended[lane] && it.going[lane] == 0 {
				ended[lane], busy = true, busy-1
				lengths[lane] = steps * int(it.arrived[lane])
			}
		}
	}
	return lengths
}

// retrace goes back over the recorded steps, and leaves D at the lanes' starts.
func (it *integrator) retrace(lengths [lanes.Width]int) {
	for _, entry := range it.excess {
		clear(entry[:])
	}
	longest := 0
	for _, length := range lengths {
		longest = max(longest, length)
	}
	clear(it.active[:])
	for steps := longest; steps > 0; steps-- {
		for lane, length := range lengths {
			if length == steps {
				it.active[lane] = 1
			}
		}
		for i, entry := range it.taken {
			*entry = it.record[(steps-1)*len(it.taken)+i]
		}
		it.backward.Run()
	}
}
