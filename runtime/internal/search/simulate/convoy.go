package simulate

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/search/runge"
	"example.com/contragen/runtime/system"
)

const (
	// A trajectory has escaped at this many box widths.
	escape = 1e6
	// It has come to rest elsewhere after this many of the target's slowest decay times.
	patience = 1e9
	// It is on another attractor once staleWindows windows of steps in a row
	// have brought it no closer. It gets at most maxWindows.
	staleWindows, maxWindows = 4, 40
	// A window lasts about one decay time, up to this much ringing.
	maxRinging = 1e4
	// A solution ends where so many steps in a row are refused.
	maxRefused = 40
)

// convoy follows one trajectory in each lane, until it enters a trap or is given up. It serves one goroutine.
type convoy struct {
	*lanes.Machine
	x []*[lanes.Width]float64
	// First is 1 in a lane that starts. A trajectory has also arrived below the level settled, in the box.
	first, settled *[lanes.Width]float64
	arrived, ended *[lanes.Width]float64
}

// follow takes trials in turn, from a count that other goroutines share.
func (c *convoy) follow(ctx context.Context, trials []trial, next *atomic.Int64, settled float64) {
	var riding [lanes.Width]*trial
	for more, busy, runs := true, 0, 0; (more || busy > 0) && ctx.Err() == nil; runs++ {
		for lane, t := range &riding {
			if t != nil && c.ended[lane] == 0 || t == nil && !more {
				continue
			}
			if t != nil {
				t.converged, riding[lane], busy = c.arrived[lane] != 0, nil, busy-1
				t.steps += runs
			}
			k := int(next.Add(1)) - 1
			more = k < len(trials)
			if more {
				riding[lane], c.first[lane], c.settled[lane], busy = &trials[k], 1, settled, busy+1
				trials[k].steps = -runs
				for r, x := range c.x {
					x[lane] = trials[k].start[r]
				}
			}
		}
		c.Run()
	}
}

// writer writes the program of a convoy. States are in the user's units.
type writer struct {
	*lanes.Builder
	*trap
	frame *frame
	tape  *tape.Tape
	first lanes.Float
}

// convoys returns a maker of convoys for a trap.
func (t *trap) convoys(s *frame, f *tape.Tape, isa system.ISA) func() *convoy {
	w := writer{Builder: lanes.NewBuilder(), trap: t, frame: s, tape: f}
	w.first = w.Input()
	x, settled := w.vector(func(int) lanes.Float { return w.Input() }), w.Input()
	y, h, taken := w.attempt(x)
	arrived, lost := w.judge(y, h, taken, settled)
	ended := w.Max(arrived, lost)
	// A lane that is over stays where it is, clear of overflow and underflow.
	for r := range x {
		w.Assign(x[r], w.Select(w.Mul(taken, w.not(ended)), y[r], x[r]))
	}
	w.Assign(w.first, ended)
	program := w.Compile(arrived, ended)
	return func() *convoy {
		m := program.NewMachine(isa)
		c := &convoy{Machine: m, first: m.At(w.first), settled: m.At(settled), arrived: m.At(arrived), ended: m.At(ended)}
		for _, coordinate := range x {
			c.x = append(c.x, m.At(coordinate))
		}
		return c
	}
}

// attempt tries a step of length h, with errors that keep the method's own damping well below the system's.
func (w writer) attempt(x []lanes.Float) (y []lanes.Float, h, taken lanes.Float) {
	tolerance := min(2e-4, 0.01/min(w.ringing, maxRinging))
	n, width := len(x), w.frame.width
	f, df := w.Field(w.tape, x)
	speed := w.Const(1e-200)
	for r := range n {
		speed = w.Max(speed, w.Abs(w.times(1/width[r], f[r])))
		for c := range n {
			speed = w.Max(speed, w.Abs(w.times(width[c]/width[r], df[r*n+c])))
		}
	}
	planned := w.Input()
	h = w.Select(w.first, w.Div(w.Const(0.1), speed), planned)
	y, mistake := w.rosenbrock(x, f, df, h)

	var excess lanes.Float
	arrival, _ := w.Field(w.tape, y)
	for r, centre := range w.centre {
		from := w.Max(w.Abs(w.Sub(x[r], w.Const(centre))), w.Abs(w.Sub(y[r], w.Const(centre))))
		floor := (w.reach[r] + 16*w.frame.grain(w.centre)/tolerance) * width[r]
		excess = w.Max(excess, w.Div(w.Abs(mistake[r]), w.times(tolerance, w.Add(from, w.Const(floor)))))
	}
	defined := w.Valid(lanes.Ball{Mid: w.Sum(arrival...), Rad: excess})
	factor := w.Max(w.Min(w.Div(w.Const(0.85), w.Sqrt(w.Sqrt(excess))), w.Const(5)), w.Const(0.1))
	w.Assign(planned, w.Mul(h, w.Select(defined, factor, w.Const(0.1))))
	return y, h, w.Mul(defined, w.Less(excess, w.Const(1)))
}

// rosenbrock returns a step of Rodas4 and its error. It does not pivot: a step that fails for that is tried again shorter, with a larger diagonal.
func (w writer) rosenbrock(x, f, df []lanes.Float, h lanes.Float) (y, mistake []lanes.Float) {
	perTime := w.Div(w.Const(1), h)
	shifted := make([][]lanes.Float, len(x))
	for r := range shifted {
		shifted[r] = w.vector(func(c int) lanes.Float { return w.Neg(df[r*len(x)+c]) })
		shifted[r][r] = w.Add(shifted[r][r], w.times(4, perTime))
	}
	solve := w.factor(shifted)
	stages := [][]lanes.Float{solve(f)}
	for _, stage := range rodas[1:] {
		y = runge.Combine(w.Builder, x, w.Const(1), stage.place, stages)
		f, _ = w.Field(w.tape, y)
		mistake = solve(runge.Combine(w.Builder, f, perTime, stage.carry, stages))
		stages = append(stages, mistake)
	}
	return w.vector(func(r int) lanes.Float { return w.Add(y[r], mistake[r]) }), mistake
}

// factor overwrites a matrix with its factors L and U, and returns a solver.
func (w writer) factor(m [][]lanes.Float) func(b []lanes.Float) []lanes.Float {
	inverses := make([]lanes.Float, len(m))
	for r, row := range m {
		for c := range row {
			k := min(r, c)
			column := w.vector(func(i int) lanes.Float { return m[i][c] })
			row[c] = w.Sub(row[c], w.Dot(row[:k], column[:k]))
			if c < r {
				row[c] = w.Mul(row[c], inverses[c])
			}
		}
		inverses[r] = w.Div(w.Const(1), row[r])
	}
	return func(b []lanes.Float) []lanes.Float {
		x := slices.Clone(b)
		for r, row := range m {
			x[r] = w.Sub(x[r], w.Dot(row[:r], x[:r]))
		}
		for r, row := range slices.Backward(m) {
			x[r] = w.Mul(w.Sub(x[r], w.Dot(row[r+1:], x[r+1:])), inverses[r])
		}
		return x
	}
}

// judge says whether an attempt has ended its trajectory in the trap, or elsewhere.
func (w writer) judge(y []lanes.Float, h, taken, settled lanes.Float) (arrived, lost lanes.Float) {
	offset := w.vector(func(r int) lanes.Float { return w.Sub(y[r], w.Const(w.centre[r])) })
	level := w.Dot(offset, w.vector(func(r int) lanes.Float {
		return w.Dot(offset, w.vector(func(c int) lanes.Float { return w.Const(w.p[r*len(y)+c]) }))
	}))
	beyond := w.Const(-1)
	for r, side := range w.frame.box {
		beyond = w.Max(beyond, w.times(1/w.frame.width[r], w.Max(w.Sub(w.Const(side[0]), y[r]), w.Sub(y[r], w.Const(side[1])))))
	}
	arrived = w.Mul(taken, w.Max(w.Less(level, w.Const(1)), w.Mul(w.Less(level, settled), w.Less(beyond, lanes.Float{}))))

	time := w.update(0, func(time lanes.Float) lanes.Float { return w.Select(taken, w.Add(time, h), time) })
	refused := w.update(0, func(count lanes.Float) lanes.Float { return w.Mul(w.not(taken), w.Add(count, w.Const(1))) })
	steps := w.update(0, func(count lanes.Float) lanes.Float { return w.Add(count, taken) })
	// idle counts the steps since the level last fell by a hundredth.
	var closer lanes.Float
	w.update(math.MaxFloat64, func(mark lanes.Float) lanes.Float {
		closer = w.Mul(taken, w.Less(level, w.times(0.99, mark)))
		return w.Select(closer, level, mark)
	})
	idle := w.update(0, func(count lanes.Float) lanes.Float { return w.Mul(w.not(closer), w.Add(count, taken)) })
	window := 100 + 2*min(w.ringing, maxRinging)
	for _, sign := range []lanes.Float{
		w.Mul(taken, w.Less(w.Const(escape), beyond)),
		w.Less(w.Const(patience/w.rate), time),
		w.Less(w.Const(maxRefused), refused),
		w.not(w.Less(time, w.Add(time, h))),
		w.Less(w.Const(staleWindows*window), idle),
		w.Less(w.Const(maxWindows*window), steps),
	} {
		lost = w.Max(lost, sign)
	}
	return arrived, lost
}

// update applies change at every attempt to a value that starts afresh with each trajectory, and returns the result.
func (w writer) update(initial float64, change func(lanes.Float) lanes.Float) lanes.Float {
	memory := w.Input()
	value := change(w.Select(w.first, w.Const(initial), memory))
	w.Assign(memory, value)
	return value
}

func (w writer) vector(entry func(r int) lanes.Float) []lanes.Float {
	v := make([]lanes.Float, w.frame.dim)
	for r := range v {
		v[r] = entry(r)
	}
	return v
}

func (w writer) times(factor float64, x lanes.Float) lanes.Float { return w.Mul(w.Const(factor), x) }
func (w writer) not(condition lanes.Float) lanes.Float           { return w.Sub(w.Const(1), condition) }
