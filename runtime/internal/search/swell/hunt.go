package swell

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/parallel"
)

// climbSteps is the length of a climb.
const climbSteps = 64

// witness is a lifted state at which a fit is tested.
type witness struct {
	// velocity is nil where V must be above the level: on the sphere, and where f is not defined.
	x, velocity []float64
	// miss is by how much the latest fit misses its condition there.
	miss float64
}

func newWitness(x, velocity []float64, onSphere bool, miss float64) witness {
	if onSphere || !finite(velocity) {
		velocity = nil
	}
	return witness{x, velocity, miss}
}

// hunter is a program for the miss of a round's fit at a point z of its ball.
type hunter struct {
	program        *lanes.Program
	z, x, velocity []lanes.Float
	// onSphere is an input, 1 or 0.
	onSphere, miss lanes.Float
}

// newHunter states round.condition, with the next candidate in the place of the last. Nothing is asked well inside what is proved.
func (r *round) newHunter() *hunter {
	b := lanes.NewBuilder()
	h, one := &hunter{z: inputs(b, r.Model.Dim), onSphere: b.Input()}, b.Const(1)
	offset := apply(b, r.next.axes, h.z)
	h.x, h.velocity = r.lift(b, offset)
	value, rate, size := r.next.build(b, h.x, h.velocity)
	leave := b.Mul(b.Const(leeway), b.Max(b.Sub(value, one), lanes.Float{}))
	rise := b.Sub(b.Add(b.Div(rate, b.Mul(size, b.Const(r.rate))), b.Const(margin)), leave)
	defined := b.Less(b.Abs(rise), b.Const(math.MaxFloat64))
	for range fading {
		rise = b.Div(rise, b.Max(size, one))
	}
	h.miss = b.Select(b.Sub(defined, h.onSphere), rise, b.Sub(b.Const(wall), value))

	inCore := apply(b, r.toCore, offset)
	depth := b.Mul(b.Const(4), b.Dot(inCore, inCore))
	if r.inner != nil {
		_, _, size := r.inner.build(b, h.x, h.velocity)
		depth = b.Min(depth, size)
	}
	h.miss = b.Select(b.Less(depth, b.Const(overlap)), b.Const(math.Inf(-1)), h.miss)
	h.program = b.Compile(slices.Concat(h.x, h.velocity, []lanes.Float{h.miss})...)
	return h
}

// hunt climbs to the worst misses, in every lane of some groups. Half of those start from earlier witnesses.
func (r *round) hunt(ctx context.Context, earlier []witness, groups int) ([]witness, error) {
	h, found, seed := r.newHunter(), make([]witness, groups*lanes.Width), r.random.Uint64()
	machines := parallel.PerWorker(r.Pool, func() *lanes.Machine { return h.program.NewMachine(r.Model.ISA) })
	r.left -= float64(groups*climbSteps) * (termTime*float64(h.program.Terms()) + drawTime)
	return found, r.Pool.Quiet().Each(ctx, groups, func(worker, group int) {
		random := rand.New(rand.NewPCG(seed, uint64(group)))
		var climbers [lanes.Width]climber
		for lane := range climbers {
			if group%2 == 0 || len(earlier) == 0 {
				climbers[lane] = r.anyStart(random)
			} else {
				w := earlier[random.IntN(len(earlier))]
				climbers[lane] = climber{z: r.next.coordinates(w.x), onSphere: w.velocity == nil}
			}
		}
		h.climb(machines(worker), random, &climbers, found[group*lanes.Width:])
	})
}

// climber is at z, and takes random steps that are kept if they lead uphill. Its stride follows its success.
type climber struct {
	z            []float64
	onSphere     bool
	miss, stride float64
}

// anyStart returns a climber on the sphere, anywhere, at any scale down to the core, or about in the last set.
func (r *round) anyStart(random *rand.Rand) climber {
	x := r.outline.inside[random.IntN(len(r.outline.inside))].x
	z := r.next.coordinates(x)
	switch random.IntN(8) {
	case 0:
		return climber{z: z, onSphere: true}
	case 1:
		return climber{z: inBall(random, z)}
	case 2, 3:
		if r.inner == nil {
			return climber{z: scaled(z, math.Pow(dense.Length(r.toCore.Apply(x[:len(z)])), -random.Float64()))}
		}
		return climber{z: r.next.coordinates(r.outline.edge[random.IntN(len(r.outline.edge))].x)}
	}
	return climber{z: scaled(z, 1+(room-1)*random.Float64())}
}

// try writes a point of the ball that is about a length, relative to the climber's distance, from where it is.
func (c *climber) try(random *rand.Rand, length float64, trial []float64) {
	length *= largest(c.z)
	for j := range trial {
		trial[j] = c.z[j] + length*(2*random.Float64()-1)
	}
	if radius := dense.Length(trial); radius > 1 || c.onSphere {
		floats.Scale(1/radius, trial)
	}
}

// climb stands still in its first step and in its last, to see where the climbers are.
func (h *hunter) climb(m *lanes.Machine, random *rand.Rand, climbers *[lanes.Width]climber, found []witness) {
	trials, points, misses := dense.New(lanes.Width, len(h.z)), planesOf(m, h.z), m.At(h.miss)
	for lane, c := range climbers {
		m.At(h.onSphere)[lane] = 0
		if c.onSphere {
			m.At(h.onSphere)[lane] = 1
		}
		climbers[lane].miss, climbers[lane].stride = math.Inf(-1), 0.1
	}
	for step := range climbSteps {
		for lane, trial := range trials {
			length := math.Ldexp(climbers[lane].stride, random.IntN(5)-2)
			if step == 0 || step == climbSteps-1 {
				length = 0
			}
			climbers[lane].try(random, length, trial)
			points.set(lane, trial)
		}
		m.Run()
		for lane, miss := range misses {
			if c := &climbers[lane]; miss > c.miss {
				c.miss, c.stride = miss, min(1.4*c.stride, 0.2)
				copy(c.z, trials[lane])
			} else if c.miss > math.Inf(-1) {
				c.stride *= 0.92
			}
		}
	}
	x, velocity := planesOf(m, h.x), planesOf(m, h.velocity)
	for lane, c := range climbers {
		found[lane] = newWitness(x.get(lane), velocity.get(lane), c.onSphere, c.miss)
	}
}
