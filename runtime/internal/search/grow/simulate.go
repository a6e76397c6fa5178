package grow

import (
	"sync"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/runge"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

const (
	// A simulated step may err by these shares of its own length and of a box's width.
	// The second grows once a solution strays, so that lost ones cost little.
	lengthTolerance, widthTolerance = 0.005, 0.05
	// A solution is lost once a step covers less than this share of the domain, or it is so many widths away.
	atRest, astray = 1e-10, 1000
)

type row = *[lanes.Width]float64

// simulator follows a point in each lane, by the classical Runge–Kutta method. Lengths are in widths of the domain.
type simulator struct {
	*lanes.Machine
	x []row
	// A step of 0 starts a solution.
	step, width, lost row
	// way sums the geometric mean of each step's time and length. It falls along solutions, so it orders the front. Time alone
	// would put first a thin sheet along the fast modes, across the whole domain, and length alone what creeps past a saddle.
	way   row
	point []float64
	box   []interval.Interval
	path  []interval.Ball
}

func newSimulators(s trap.Setting) func(worker int) *simulator {
	create := sync.OnceValue(func() func() *simulator { return compileSimulator(s) })
	return parallel.PerWorker(s.Pool, func() *simulator { return create()() })
}

func compileSimulator(s trap.Setting) (create func() *simulator) {
	b, n := lanes.NewBuilder(), s.Model.Dim
	x, step, width, way := make([]lanes.Float, n), b.Input(), b.Input(), b.Input()
	centre := make([]lanes.Float, n)
	for r, side := range s.Domain {
		x[r], centre[r] = b.Input(), b.Const((side[0]+side[1])/2)
	}
	scaled := func(factor float64, y lanes.Float) lanes.Float { return b.Mul(b.Const(factor), y) }
	distance := func(from, to []lanes.Float) lanes.Float {
		var gaps []lanes.Float
		for r, side := range s.Domain {
			gaps = append(gaps, scaled(1/(side[1]-side[0]), b.Sub(to[r], from[r])))
		}
		return b.Sqrt(b.Dot(gaps, gaps))
	}
	field := func(y []lanes.Float) []lanes.Float {
		f, _ := b.Field(s.Model.Tape(), y)
		return f
	}
	h := b.Select(step, step, b.Div(b.Min(width, b.Const(0.01)), distance(make([]lanes.Float, n), field(x))))
	y, last := runge.Step(b, x, h, field)

	// The mistake is the distance from the third-order step that ends with f(y).
	length, far := distance(x, y), distance(centre, x)
	mistake := b.Mul(scaled(1.0/6, h), distance(last, field(y)))
	excess := b.Div(mistake, b.Min(scaled(lengthTolerance, length), b.Mul(scaled(widthTolerance, width), b.Max(b.Mul(far, far), b.Const(1)))))
	taken := b.Less(excess, b.Const(2))
	for r := range x {
		b.Assign(x[r], b.Select(taken, y[r], x[r]))
	}
	b.Assign(way, b.Select(taken, b.Add(way, b.Sqrt(b.Mul(h, length))), way))
	b.Assign(step, b.Mul(h, b.Select(taken, b.Min(b.Div(b.Const(0.85), b.Sqrt(b.Sqrt(excess))), b.Const(4)), b.Const(0.4))))
	moving := b.Min(b.Valid(lanes.Ball{Mid: h}), b.Less(b.Const(0x1p-200), h))
	lost := b.Max(b.Sub(b.Const(1), moving), b.Max(b.Less(length, b.Const(atRest)), b.Less(b.Const(astray), far)))
	program := b.Compile(lost)
	return func() *simulator {
		m := program.NewMachine(s.Model.ISA)
		sim := &simulator{
			Machine: m, step: m.At(step), width: m.At(width), way: m.At(way), lost: m.At(lost),
			// The spare capacity keeps threads off each other's cache lines.
			point: make([]float64, n, n+8), box: make([]interval.Interval, n, n+4), path: make([]interval.Ball, n, n+4),
		}
		for _, coordinate := range x {
			sim.x = append(sim.x, m.At(coordinate))
		}
		return sim
	}
}
