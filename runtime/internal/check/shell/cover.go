package shell

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/parallel"
)

// batch is the number of cells that are examined together. The latest come first, so no more wait than a batch for each halving.
const batch = 1 << 12

// Flaw is the error for a layer that is not shown to flow inwards.
type Flaw struct {
	// States are where the check has given up. There is at least one.
	States [][]float64
}

func (f *Flaw) Error() string {
	return fmt.Sprintf("near %.6g it is not shown to stay inside its ball, with f defined and V decreasing", f.States[0])
}

// Examiner decides the cells of a layer. It serves one goroutine, and uses the threads of its pool.
type Examiner struct {
	// Terms measures the work on a cell in each lane.
	Terms  int
	pool   parallel.Pool
	layer  *layer
	judges func(worker int) *judge
}

// Examiner returns that of a further layer. With it a search may try some of the cells that Surround would.
func (t *Shell) Examiner(e *Layer) (*Examiner, error) {
	s := t.setting
	l, err := newLayer(s, t.centre, e)
	if err != nil {
		return nil, err
	}
	// The features count for their values and their rates, and those of each layer for its own program.
	size := programSize(s.Model.Tape()) + 3*programSize(l.features)
	var inner *layer
	for _, inner = range t.layers {
		size += programSize(inner.features)
	}
	if inner != nil {
		size += programSize(inner.features)
	}
	const bytesToBuild, bytesPerThread = 50, 6
	need := (bytesToBuild + bytesPerThread*s.Pool.Threads) * size * (Terms(s.Model.Dim, 2) + 2*s.Model.Dim + 8)
	err = s.Pool.Reserve("the program of a shell", need, "use a machine with more memory")
	if err != nil {
		return nil, err
	}
	p := l.newProgram(s.Model.Tape(), inner)
	create := func() *judge { return &judge{p.newMachine(s.Model.ISA), t.core, states{frame: &l.frame}} }
	return &Examiner{Terms: p.Terms(), pool: s.Pool.Quiet(), layer: l, judges: parallel.PerWorker(s.Pool, create)}, nil
}

// Halve appends to halves those of each cell that does not pass, or returns a *Flaw. The threads do not matter.
func (e *Examiner) Halve(ctx context.Context, cells, halves []Cell) ([]Cell, error) {
	verdicts := make([]verdict, len(cells))
	err := e.pool.Each(ctx, (len(cells)+lanes.Width-1)/lanes.Width, func(worker, i int) {
		j, first := e.judges(worker), i*lanes.Width
		some := cells[first:min(first+lanes.Width, len(cells))]
		j.run(some)
		for lane := range some {
			verdicts[first+lane] = j.verdict(&some[lane], lane)
		}
	})
	if err != nil {
		return nil, err
	}
	var flaw Flaw
	for i, c := range cells {
		switch verdicts[i] {
		case passed:
		case hopeless:
			flaw.States = append(flaw.States, e.layer.state(c.centre[:len(e.layer.centre)]))
		default:
			lower, upper := c.halves(int(verdicts[i]))
			halves = append(halves, lower, upper)
		}
	}
	if flaw.States != nil {
		return nil, &flaw
	}
	return halves, nil
}

// cover halves the cube until every cell passes.
func (e *Examiner) cover(ctx context.Context, limit int) (err error) {
	var cells []Cell
	examined := 0
	for waiting := []Cell{{}}; len(waiting) > 0; {
		first := max(len(waiting)-batch, 0)
		cells = append(cells[:0], waiting[first:]...)
		examined += len(cells)
		if examined > limit {
			return ErrWork
		}
		waiting, err = e.Halve(ctx, cells, waiting[:first])
		if err != nil {
			return err
		}
	}
	return nil
}
