package quadrature

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/runge"
	"example.com/contragen/runtime/system"
)

// integralAngle is the size of a step of the quadrature.
const integralAngle = 1.1

// A solution is given up beyond this many half-widths from the window's middle.
const astray = 2

// integral holds the two programs of a recipe's quadrature. With D = M - tail, one step from x to y gives
//
//	D(x) = Ψᵀ D(y) Ψ + Q + tr(C⁻¹M(y))·G.
//
// The first program follows a solution and finds each step's Ψ, Q and G. The second goes back over them.
type integral struct {
	forward *lanes.Program
	x, step []lanes.Float
	// arrived is 1 once D(y) is zero, and going while it is worth going on.
	arrived, going lanes.Float

	backward *lanes.Program
	// taken is a step as an input. The lane stays as it is unless active is 1.
	taken, excess []lanes.Float
	active        lanes.Float
}

func newIntegral(m *model.Model, p plan) *integral {
	q := new(integral)
	q.writeForward(writer{lanes.NewBuilder(), m.Tape(), p})
	q.writeBackward(writer{lanes.NewBuilder(), m.Tape(), p})
	return q
}

func (q *integral) writeForward(w writer) {
	n := w.tape.Dim
	q.x = w.inputs(n)
	start := slices.Concat(q.x, make([]lanes.Float, n*n+2*system.Entries(n)))
	for i := range n {
		start[n+i*n+i] = w.Const(1)
	}
	end, _ := runge.Step(w.Builder, start, w.stepLength(q.x, integralAngle), w.integrand)
	q.step = end[n:]
	q.arrived = w.isCalm(end[:n])
	q.going = w.Sub(w.Const(1), q.arrived)
	for k, side := range w.window {
		w.Assign(q.x[k], end[k])
		q.going = w.Mul(q.going, w.Less(w.Abs(w.Sub(end[k], w.Const((side[0]+side[1])/2))), w.Const(astray*(side[1]-side[0])/2)))
	}
	q.forward = w.Compile(append([]lanes.Float{q.arrived, q.going}, q.step...)...)
}

// isCalm returns 1 where the fade is 0, with room for the stages of a step.
func (w writer) isCalm(x []lanes.Float) lanes.Float {
	r := w.recipe
	return w.Less(w.squaredDistance(r.frame, r.centre, x), w.Const(0.2*r.calm*r.calm))
}

// integrand returns the derivatives of x, Ψ, Q and G.
func (w writer) integrand(state []lanes.Float) []lanes.Float {
	n, r := w.tape.Dim, w.recipe
	x, psi := state[:n], w.rows(state[n:n+n*n])
	f, entries := w.Field(w.tape, x)
	df := w.rows(entries)

	// The fade is the quintic step 10u³ - 15u⁴ + 6u⁵.
	u := w.Sub(w.times(4/(3*r.calm*r.calm), w.squaredDistance(r.frame, r.centre, x)), w.Const(1.0/3))
	u = w.Min(w.Max(u, lanes.Float{}), w.Const(1))
	square := w.Mul(u, u)
	fade := w.Mul(w.Mul(square, u), w.Sum(w.Const(10), w.times(-15, u), w.times(6, square)))

	var speeds []lanes.Float
	for k, width := range sides(w.window) {
		speeds = append(speeds, w.times(1/width, f[k]))
	}
	// The speed itself has a cone at the equilibrium, which would leave a crease in M along each fast mode.
	// So it goes over to its square where solutions are slow.
	squared := w.Dot(speeds, speeds)
	speed := w.Div(squared, w.Sqrt(w.Add(squared, w.Const(r.rate*r.rate))))
	gamma := w.times(w.rounding*float64(w.side), speed)
	shifted := w.square(func(i, j int) lanes.Float {
		if i == j {
			return w.Add(df[i][j], w.Const(r.rate))
		}
		return df[i][j]
	})
	s := w.product(w.constant(r.tail), w.square(func(i, j int) lanes.Float { return w.Sub(df[i][j], w.Const(r.jacobian[i][j])) }))
	residual := w.square(func(i, j int) lanes.Float { return w.Add(s[i][j], s[j][i]) })
	return slices.Concat(f, slices.Concat(w.product(shifted, psi)...),
		w.scaled(fade, w.pulledBack(residual, psi)), w.scaled(w.Mul(fade, gamma), w.pulledBack(w.constant(r.forcing), psi)))
}

// recordBytes returns the memory in which one worker keeps a number of steps, with room for a slice's growth.
func (q *integral) recordBytes(steps int) int { return 2 * steps * len(q.step) * lanes.Width * 8 }

func (q *integral) writeBackward(w writer) {
	n, r, entries := w.tape.Dim, w.recipe, system.Entries(w.tape.Dim)
	q.taken, q.excess, q.active = w.inputs(len(q.step)), w.inputs(entries), w.Input()
	excess := w.square(func(i, j int) lanes.Float { return q.excess[system.Packed(n, i, j)] })
	inverse := w.constant(r.forcing.Inverse())
	metric := w.square(func(i, j int) lanes.Float { return w.Add(excess[i][j], w.Const(r.tail[i][j])) })
	size := w.Dot(slices.Concat(inverse...), slices.Concat(metric...))
	for c, pulled := range w.pulledBack(excess, w.rows(q.taken[:n*n])) {
		earlier := w.Sum(pulled, q.taken[n*n+c], w.Mul(size, q.taken[n*n+entries+c]))
		w.Assign(q.excess[c], w.Select(q.active, earlier, q.excess[c]))
	}
	q.backward = w.Compile()
}

// pulledBack returns Ψᵀ·m·Ψ for a symmetric m, packed.
func (w writer) pulledBack(m, psi matrix) []lanes.Float {
	n := len(m)
	full, packed := w.product(w.transposed(psi), w.product(m, psi)), make([]lanes.Float, system.Entries(n))
	for i := range n {
		for j := i; j < n; j++ {
			packed[system.Packed(n, i, j)] = full[i][j]
		}
	}
	return packed
}

func (w writer) scaled(factor lanes.Float, list []lanes.Float) (products []lanes.Float) {
	for _, x := range list {
		products = append(products, w.Mul(factor, x))
	}
	return products
}
