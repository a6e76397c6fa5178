package attractors

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/simulate"
)

const (
	// Up to this dimension a tube is cheap, and basins are grown from it, so the thickest of several is taken.
	thorough = 4
	// thoroughPieces is the least number of pieces there. Short ones make the tube thicker.
	// A range of parameters needs many tubes, so it gets fewer pieces, and the first tube that passes.
	thoroughPieces, rangedPieces = 384, 96
	// A period that is enclosed less tightly than this share is tried again with a better path.
	periodWidth = 3e-7
	// maxCuts is how often pieces are cut for the sake of the frame.
	maxCuts = 4
)

// OrbitTrap returns the evidence of a trap around the orbit on which a solution oscillates. It has passed the check.
func OrbitTrap(ctx context.Context, s trap.Setting, fate simulate.Fate) (*orbit.Evidence, error) {
	if fate.Kind != simulate.Oscillates || len(fate.Point) != s.Model.Dim || len(fate.Extent) != s.Model.Dim {
		return nil, errors.New("the solution does not tend to a periodic orbit")
	}
	d := designer{Setting: s, unit: units(s.Domain, fate.Extent)}
	c, ranged := newCollocator(s.Model.Middle(), d.unit), len(s.Model.Ranges()) > 0
	start, period, pieces := fate.Point, fate.Period, thoroughPieces
	if ranged {
		pieces = rangedPieces
	}
	for attempt, tolerance := range [...]float64{1e-11, 1e-13} {
		l, err := c.shoot(ctx, start, period, tolerance)
		if err != nil {
			d.failure = err
			break
		}
		start, period = l.arcs[0].start, l.period
		parts := 1 + attempt
		if s.Model.Dim <= thorough {
			parts *= (pieces-1)/len(l.arcs) + 1
		}
		d.tryPulls(ctx, l.refined(parts, l.period/32))
		// The width of a parameter's range dwarfs that of the path's error.
		if ranged || d.best != nil && sharp(d.facts) {
			break
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case d.best == nil:
		return nil, d.failure
	}
	return d.best, nil
}

func sharp(f trap.Facts) bool { return f.Period.Hi-f.Period.Lo <= periodWidth*f.Period.Lo }

// better puts a sharp period before a thick tube.
func better(a, b trap.Facts) bool {
	if sharp(a) != sharp(b) {
		return sharp(a)
	}
	return a.OuterVolume > b.OuterVolume
}

// units returns the size of each variable on an orbit. One that hardly moves gets its share of the domain.
func units(domain, extent [][2]float64) (unit []float64) {
	largest := 0.0
	for r, side := range extent {
		largest = max(largest, (side[1]-side[0])/(domain[r][1]-domain[r][0]))
	}
	for r, side := range extent {
		size, usual := side[1]-side[0], largest*(domain[r][1]-domain[r][0])
		if size < 1e-5*usual {
			size = usual
		}
		unit = append(unit, size)
	}
	return unit
}

// designer keeps the best of the tubes that it tries.
type designer struct {
	trap.Setting
	unit []float64

	best    *orbit.Evidence
	facts   trap.Facts
	failure error
}

// tryPulls tries sections from nearly isochrons to nearly perpendicular.
func (d *designer) tryPulls(ctx context.Context, l loop) {
	const lastResort = 150
	for _, pull := range [...]float64{4, 0.7, 20, lastResort} {
		if pull == lastResort && d.best != nil {
			return
		}
		e, facts, err := d.design(ctx, l, pull)
		if err != nil {
			d.failure = err
			continue
		}
		if d.best == nil || better(facts, d.facts) {
			d.best, d.facts = e, facts
		}
		if d.Model.Dim > thorough && sharp(facts) || len(d.Model.Ranges()) > 0 {
			return
		}
	}
}

func (d *designer) design(ctx context.Context, l loop, pull float64) (*orbit.Evidence, trap.Facts, error) {
	// The metric is made for half of the orbit's rate. A higher one would make it lopsided, and the tube thin.
	rate := min(l.decay/2, 4/l.period)
	e, gauges, err := d.resolve(ctx, l, pull, rate)
	if err != nil {
		return nil, trap.Facts{}, err
	}
	rounds := 2
	if d.Model.Dim <= thorough {
		rounds = 4
	}
	proved, err := widen(ctx, d.Setting, e, gauges, rate/3, rounds)
	if err != nil {
		return nil, trap.Facts{}, err
	}
	return e, proved.Facts(), nil
}

// resolve returns evidence with no radii. The frame may change faster than the path
// does, so it cuts the pieces on which the check sees much less than the metric's rate.
func (d *designer) resolve(ctx context.Context, l loop, pull, rate float64) (*orbit.Evidence, []gauge, error) {
	for cuts, before := 0, math.Inf(1); ; cuts++ {
		if len(l.arcs) > orbit.MaxPieces(d.Model.Dim) {
			return nil, nil, errTooLong(d.Model.Dim)
		}
		sections, err := frames(ctx, stations(d.Model.Middle().Kernels(), l, d.unit), l.period, pull, rate)
		if err != nil {
			return nil, nil, err
		}
		e := assemble(l, sections, d.unit)
		gauges, err := newGauges(ctx, d.Setting, e, d.unit)
		lag := 0.0
		for i := 0; i < len(gauges) && err == nil; i++ {
			lag += max(gauges[i].lag(rate/2), 0)
		}
		if lag < rate*l.period/4 || lag > before/2 || cuts == maxCuts || err != nil {
			return e, gauges, err
		}
		var arcs []arc
		for i, a := range l.arcs {
			parts := 1
			if gauges[i].lag(rate/2) > rate*l.period/float64(4*len(gauges)) {
				parts = 3
			}
			arcs = append(arcs, a.cut(parts)...)
		}
		l.arcs, before = arcs, lag
	}
}

// Points returns states along the path of evidence that has passed the check, one after the other
// and close enough to draw. The last is the first.
func Points(e *orbit.Evidence) (points []float64) {
	polynomials := slices.Collect(slices.Chunk(e.Path, orbit.PathDegree))
	for i := range e.Durations {
		for _, s := range [...]float64{-1, -0.5, 0, 0.5} {
			moment := chebyshev.At(s)
			for k := i * e.Dim; k < (i+1)*e.Dim; k++ {
				points = append(points, orbit.Spline(polynomials[k], polynomials[(k+e.Dim)%len(polynomials)][0])[0].At(&moment).Mid)
			}
		}
	}
	return append(points, points[:e.Dim]...)
}
