package swell

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// room is the radius of the next ball, as a multiple of that of the last set.
	room = 1.25
	// A sample is near the edge of a set if its size is within this factor of 1.
	nearEdge = 1.25
)

// sample is a lifted state, with a candidate's value and size there.
type sample struct {
	x           []float64
	value, size float64
}

// outline is what evenly spread samples of its ball show of a candidate.
type outline struct {
	// inside holds those in the set, edge those near its edge, and anywhere some of any kind.
	inside, edge, anywhere []sample
	// volume estimates that of the set in the domain.
	volume float64
}

// trace draws samples until enough are inside.
func (s *search) trace(ctx context.Context, c *candidate) (o outline, err error) {
	const tasks, runs, enough, mostDraws = 16, 64, 8000, 1 << 22
	b, n := lanes.NewBuilder(), s.Model.Dim
	z := inputs(b, n)
	lifted, rates := s.lift(b, apply(b, c.axes, z))
	value, _, size := c.build(b, lifted, rates)
	program := b.Compile(append(lifted, value, size)...)
	machines := parallel.PerWorker(s.Pool, func() *lanes.Machine { return program.NewMachine(s.Model.ISA) })
	drawn := 0
	for ; len(o.inside) < enough && drawn < mostDraws; drawn += tasks * runs * lanes.Width {
		var parts [tasks]outline
		seed := s.random.Uint64()
		err = s.Pool.Quiet().Each(ctx, tasks, func(worker, task int) {
			m, random, point := machines(worker), rand.New(rand.NewPCG(seed, uint64(task))), make([]float64, n)
			points, states, values, sizes := planesOf(m, z), planesOf(m, lifted), m.At(value), m.At(size)
			for run := range runs {
				for lane := range lanes.Width {
					points.set(lane, inBall(random, point))
				}
				m.Run()
				for lane, size := range sizes {
					if always := drawn == 0 && run < 4; size < nearEdge || always && size < math.MaxFloat64 {
						parts[task].add(sample{states.get(lane), values[lane], size}, always)
					}
				}
			}
		})
		if err != nil {
			return o, err
		}
		for _, part := range parts {
			o.inside, o.edge, o.anywhere = append(o.inside, part.inside...), append(o.edge, part.edge...), append(o.anywhere, part.anywhere...)
		}
		s.left -= tasks * runs * (termTime*float64(program.Terms()) + drawTime)
	}
	for _, at := range o.inside {
		if s.inDomain(at.x) {
			o.volume += math.Pow(math.Pi, float64(n)/2) / math.Gamma(float64(n)/2+1) / float64(drawn)
		}
	}
	for k, row := range c.axes.Triangle() {
		o.volume *= math.Abs(row[k])
	}
	return o, nil
}

// inBall draws z from the unit ball, as the first coordinates of a point on the sphere of two more.
func inBall(random *rand.Rand, z []float64) []float64 {
	for j := range z {
		z[j] = random.NormFloat64()
	}
	floats.Scale(1/math.Sqrt(dense.Dot(z, z)+2*random.ExpFloat64()), z)
	return z
}

func (o *outline) add(at sample, anywhere bool) {
	if at.size < 1 {
		o.inside = append(o.inside, at)
	}
	if 1/nearEdge < at.size && at.size < nearEdge {
		o.edge = append(o.edge, at)
	}
	if anywhere {
		o.anywhere = append(o.anywhere, at)
	}
}

func (s *search) inDomain(x []float64) bool {
	for i, side := range s.Domain {
		if state := s.centre[i] + x[i]; state < side[0] || state > side[1] {
			return false
		}
	}
	return true
}

// reframe returns V = 0, in coordinates in which the best set is round and has room to grow. They are turned to the singular
// vectors of Df, so that a thin zone in which f changes fast lies across one axis, and the check's cells need be thin along that alone.
func (s *search) reframe(basis *shell.Basis) *candidate {
	n := s.Model.Dim
	var offsets dense.Matrix
	for _, at := range s.outline.inside {
		offsets = append(offsets, at.x[:n])
	}
	axes := offsets.Triangle().Transposed()
	slopes := axes.Solve(s.jacobian.Mul(axes))
	_, turn := slopes.Transposed().Mul(slopes).Eigen(1e-12)
	frame := turn.Mul(axes.Inverse())
	radius, scales := 0.0, make([]float64, s.features.Count)
	for _, at := range s.outline.inside {
		radius = max(radius, dense.Length(frame.Apply(at.x[:n])))
		for k := range scales {
			scales[k] = max(scales[k], math.Abs(at.x[n+k]))
		}
	}
	for k, extent := range scales {
		scales[k] = 1 / (room * extent)
	}
	return newCandidate(basis, frame.Scaled(1/(room*radius)), scales)
}
