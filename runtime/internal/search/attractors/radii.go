package attractors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/trap"
)

var (
	errNoContraction = errors.New("solutions are not shown to approach each other even on the orbit itself")
	errNoTube        = errors.New("no tube around the orbit is shown to keep its solutions")
)

// gauge knows how the check's bound on the growth of |z| rises with the radius, on one piece.
type gauge struct {
	*orbit.Piece
	failure  error
	duration float64
	// readings ascend by radius, from 0. No radius above limit is tried.
	readings []reading
	limit    float64
}

type reading struct{ radius, growth float64 }

// measure takes a reading, at a smaller radius if it must.
func (g *gauge) measure(radius float64) {
	for range 20 {
		at, _ := slices.BinarySearchFunc(g.readings, radius, func(r reading, radius float64) int { return cmp.Compare(r.radius, radius) })
		if at < len(g.readings) && g.readings[at].radius < 1.2*radius {
			return
		}
		bounds, err := g.Within(radius)
		if err == nil {
			g.readings = slices.Insert(g.readings, at, reading{radius, bounds.Growth})
			return
		}
		g.limit = 0.7 * radius
		radius /= 3
	}
}

// growth interpolates the readings, which errs on the safe side for a convex bound, or extrapolates them.
func (g *gauge) growth(radius float64) float64 {
	at := 1
	for at < len(g.readings)-1 && g.readings[at].radius < radius {
		at++
	}
	a, b := g.readings[at-1], g.readings[at]
	return a.growth + max(b.growth-a.growth, 0)*(radius-a.radius)/(b.radius-a.radius)
}

// widest returns the radius from which the most solutions end the piece within exit, with
// a rate to spare, and the largest |z| at which they start. It is a golden-section search.
func (g *gauge) widest(exit, rate float64) (radius, entry float64) {
	entryAt := func(logRadius float64) float64 {
		radius := math.Exp(logRadius)
		exponent := min(2*g.growth(radius)+rate*g.duration, 200)
		gain := 2 * g.Defect
		if exponent != 0 {
			gain *= math.Expm1(exponent) / exponent
		}
		return min(radius, (min(exit, radius)-gain)/math.Exp(exponent))
	}
	// Not even the growth on the orbit lets solutions start further out than this.
	high := min(math.Log(g.limit), math.Log(8*g.readings[len(g.readings)-1].radius), math.Log(exit)-min(2*g.readings[0].growth, 0))
	high, low := min(high, math.Log(exit))-8, high
	inner := low + (high-low)/math.Phi
	entry = entryAt(inner)
	for math.Abs(high-low) > 1e-8 {
		other := high + (low-high)/math.Phi
		value := entryAt(other)
		if value >= entry && other < inner || value > entry {
			high, inner, entry = inner, other, value
		} else {
			low, high = high, other
		}
	}
	return math.Exp(inner), entry
}

// plan returns the radii of the widest tube that the gauges promise to be invariant at a rate, or nil.
func plan(gauges []gauge, rate, period float64) []float64 {
	radii := make([]float64, len(gauges))
	for assumed, lap := gauges[0].limit, 0; lap < 30; lap++ {
		entry := assumed
		for i := len(gauges) - 1; i >= 0 && entry > 0; i-- {
			radii[i], entry = gauges[i].widest(entry, rate)
		}
		if !(entry > 0) {
			break
		}
		if entry >= assumed*math.Exp(-rate*period/8) {
			return radii
		}
		assumed = min(entry, math.Pow(0.9, float64(lap+1))*assumed)
	}
	return nil
}

// newGauges returns the gauges of evidence, each with a reading on the orbit itself or a failure.
func newGauges(ctx context.Context, s trap.Setting, e *orbit.Evidence, unit []float64) ([]gauge, error) {
	gauges := make([]gauge, len(e.Durations))
	return gauges, s.Pool.Quiet().Each(ctx, len(gauges), func(_, i int) {
		g := &gauges[i]
		g.duration, g.limit = e.Durations[i], 0.5/breadth(e, i, unit)
		g.Piece, g.failure = e.Piece(s.Model.Tape(), i)
		if g.failure == nil {
			var bounds orbit.Bounds
			bounds, g.failure = g.Within(0)
			g.readings = []reading{{0, bounds.Growth}}
		}
	})
}

// lag returns by how much the exponent of a piece falls short of a rate.
func (g *gauge) lag(rate float64) float64 {
	if g.failure != nil {
		return math.Inf(1)
	}
	return 2*g.readings[0].growth + rate*g.duration
}

// breadth returns the size of the frame at the start of a piece, in units.
func breadth(e *orbit.Evidence, piece int, unit []float64) (size float64) {
	n := e.Dim
	for at := range n * (n - 1) {
		size = math.Hypot(size, e.Frames[(piece*n*(n-1)+at)*orbit.FrameDegree]/unit[at/(n-1)])
	}
	return size
}

// widen gives evidence the largest radii that it finds for a rate, in some rounds of planning and measuring, and proves it.
func widen(ctx context.Context, s trap.Setting, e *orbit.Evidence, gauges []gauge, rate float64, rounds int) (trap.Trap, error) {
	err := s.Pool.Quiet().Each(ctx, len(gauges), func(_, i int) {
		if g := &gauges[i]; g.failure == nil {
			g.measure(1e-2 * g.limit)
		}
	})
	if err != nil {
		return nil, err
	}
	exponent, period := 0.0, 0.0
	for _, g := range gauges {
		if g.failure != nil {
			return nil, fmt.Errorf("on the orbit, %w", g.failure)
		}
		if len(g.readings) < 2 {
			return nil, errNoTube
		}
		exponent, period = exponent+g.lag(0), period+g.duration
	}
	if !(exponent < 0) {
		return nil, errNoContraction
	}
	rate = min(rate, -exponent/period/2)
	for round, closer := 0, 0; ; round++ {
		e.Radii = plan(gauges, rate, period)
		// Readings far out may promise too little near the orbit.
		for ; e.Radii == nil && closer < 2; closer++ {
			err = s.Pool.Quiet().Each(ctx, len(gauges), func(_, i int) { gauges[i].measure(gauges[i].readings[1].radius / 300) })
			if err != nil {
				return nil, err
			}
			e.Radii = plan(gauges, rate, period)
		}
		if e.Radii == nil {
			return nil, errNoTube
		}
		if round >= rounds {
			proved, err := e.Establish(ctx, s)
			if err == nil || round == rounds+2 || ctx.Err() != nil {
				return proved, err
			}
		}
		err = s.Pool.Quiet().Each(ctx, len(gauges), func(_, i int) {
			g := &gauges[i]
			g.measure(e.Radii[i])
			// The last plans stay within what has been measured.
			if round >= rounds-1 {
				g.limit = min(g.limit, g.readings[len(g.readings)-1].radius)
			}
			if round >= rounds {
				g.limit = min(g.limit, e.Radii[i]/2)
			}
		})
		if err != nil {
			return nil, err
		}
	}
}
