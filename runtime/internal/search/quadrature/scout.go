package quadrature

import (
	"context"
	"math"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/search/runge"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// batch is the number of samples in one task.
	batch = 128
	// mostScouting is about the most steps of all samples of a round.
	mostScouting = 1 << 24
)

// scoutSteps returns how many steps a scout takes for each one of the quadrature.
func scoutSteps(side int) int { return min(max(side/16, 4), 24) }

// forecast is what simulation says of the solutions that stay in the verified cells until they reach the core.
type forecast struct {
	// volume is that of their starts in the domain, and hull holds them and the core.
	volume float64
	hull   [][2]float64
	// longest is the most steps of the quadrature that one of them needs.
	longest int
}

// scout simulates from samples of the part of the domain that a round's grid covers.
func (s *search) scout(ctx context.Context, r *round) (forecast, error) {
	n, p, core := s.Setting.Model.Dim, r.verified, r.core
	samples := max(min(p.Cells.Block.Count()/64, mostScouting/(scoutSteps(r.side)*r.limit), 64*batch), 4*batch)
	w := writer{lanes.NewBuilder(), s.middle.model.Tape(), r.plan}
	state := w.inputs(n)
	next, _ := runge.Step(w.Builder, state, w.stepLength(state, integralAngle/float64(scoutSteps(r.side))), func(x []lanes.Float) []lanes.Float {
		f, _ := w.Field(w.tape, x)
		return f
	})
	for i := range state {
		w.Assign(state[i], next[i])
	}
	inCore := w.Less(w.squaredDistance(core.Axes.Scaled(core.Outer).Inverse(), core.Centre, next), w.Const(1))
	arrived := w.Mul(inCore, w.isCalm(next))
	program := w.Compile(arrived)

	starts := make([][2]float64, n)
	for k, side := range s.Setting.Domain {
		starts[k] = [2]float64{max(side[0], r.window[k][0]), min(side[1], r.window[k][1])}
	}
	scouts := parallel.PerWorker(s.pool, func() *scouts {
		m := program.NewMachine(s.pool.ISA)
		return &scouts{Machine: m, Passage: p, x: rowsOf(m, state), arrived: m.At(arrived), starts: starts, pace: scoutSteps(r.side), limit: 2 * r.limit}
	})
	parts := make([]forecast, (samples+batch-1)/batch)
	err := s.pool.Each(ctx, len(parts), func(worker, task int) { parts[task] = scouts(worker).follow(task * batch) })
	total := forecast{hull: hullOf(core)}
	for _, part := range parts {
		total.volume += part.volume * volumeOf(starts) / float64(batch*len(parts))
		total.longest = max(total.longest, part.longest)
		widen(total.hull, part.hull)
	}
	return total, err
}

// scouts follow one sample in each lane.
type scouts struct {
	*lanes.Machine
	corridor.Passage
	x       []row
	arrived row
	starts  [][2]float64
	// pace is the number of steps for each one of the quadrature, of which limit is the most.
	pace, limit int
}

// follow tries a batch of samples. The forecast's volume counts those that arrive.
func (t *scouts) follow(first int) forecast {
	found := forecast{hull: emptyBox(len(t.x))}
	var steps [lanes.Width]int
	var paths [lanes.Width][][2]float64
	var cells [lanes.Width]grid.Index
	for next, busy := 0, 0; next < batch || busy > 0; t.Run() {
		for lane := range steps {
			if steps[lane] == 0 && next < batch {
				for r, coordinate := range simulate.Sample(t.starts, first+next) {
					t.x[r][lane] = coordinate
				}
				paths[lane], t.arrived[lane] = emptyBox(len(t.x)), 0
				next, busy = next+1, busy+1
			} else if steps[lane] == 0 {
				continue
			}
			steps[lane]++
			going := t.visit(lane, paths[lane], &cells[lane], steps[lane] == 1) && steps[lane] < t.pace*t.limit
			if going && t.arrived[lane] != 0 {
				found.volume++
				found.longest, going = max(found.longest, steps[lane]/t.pace+1), false
				widen(found.hull, paths[lane])
			}
			if !going {
				steps[lane], busy = 0, busy-1
			}
		}
	}
	return found
}

// visit adds a lane's state to the hull of its path, and moves cell to it. It reports whether all
// cells between the two are verified: one that a step jumped over would still stop every box.
func (t *scouts) visit(lane int, path [][2]float64, cell *grid.Index, first bool) bool {
	swept := grid.Block{Dim: len(path)}
	for r := range path {
		x := t.x[r][lane]
		position := (x - t.Grid.Origin[r]) / t.Grid.Step[r]
		if !(position >= 0 && position < float64(t.Grid.Size[r]-1)) {
			return false
		}
		before := cell[r]
		cell[r] = int(position)
		if first {
			before = cell[r]
		}
		swept.Lo[r], swept.Hi[r] = min(before, cell[r]), max(before, cell[r])+1
		path[r] = [2]float64{min(path[r][0], x), max(path[r][1], x)}
	}
	return t.Cells.Covers(swept)
}

func emptyBox(n int) [][2]float64 {
	box := make([][2]float64, n)
	for r := range box {
		box[r] = [2]float64{math.Inf(1), math.Inf(-1)}
	}
	return box
}

func widen(box, other [][2]float64) {
	for r, side := range other {
		box[r] = [2]float64{min(box[r][0], side[0]), max(box[r][1], side[1])}
	}
}

func hullOf(core *ellipsoid.Evidence) (box [][2]float64) {
	for _, side := range corridor.Hull(core) {
		box = append(box, [2]float64{side.Mid - side.Rad, side.Mid + side.Rad})
	}
	return box
}
