package simulate

import (
	"math"
	"slices"
)

// stretch watches a part of a solution for returns to the plane through its start, across the flow.
type stretch struct {
	anchor, normal []float64
	began          float64
	extent         [][2]float64
	// period is the time of the first return that closed the loop. miss is the
	// least distance of the returns before it, as a share of the extent.
	period, miss float64
	// least is the time of the first return that is nearer than two loops can be told apart.
	least float64

	// These belong to the previous step.
	x, velocity  []float64
	time, height float64
}

// newStretch starts at the integrator's state. Its plane is normal to the flow in units of an earlier extent.
func newStretch(s *integrator, earlier [][2]float64) *stretch {
	t := &stretch{
		anchor: slices.Clone(s.x), normal: s.vector(), began: s.time, miss: math.Inf(1),
		x: slices.Clone(s.x), velocity: slices.Clone(s.velocity), time: s.time,
	}
	for r, x := range s.x {
		unit := earlier[r][1] - earlier[r][0] + 1e-6*s.width[r]
		t.normal[r] = s.velocity[r] * s.width[r] / unit / unit
		t.extent = append(t.extent, [2]float64{x, x})
	}
	return t
}

func (t *stretch) size(s *frame) (size float64) {
	for r, side := range t.extent {
		size = max(size, (side[1]-side[0])/s.width[r])
	}
	return size
}

func (t *stretch) above(x []float64) (height float64) {
	for r, weight := range t.normal {
		height += weight * (x[r] - t.anchor[r])
	}
	return height
}

// record takes note of the step that the integrator has just made.
func (t *stretch) record(s *integrator) {
	for r, x := range s.x {
		t.extent[r] = [2]float64{min(t.extent[r][0], x), max(t.extent[r][1], x)}
	}
	height := t.above(s.x)
	if t.height < 0 && height >= 0 && t.period == 0 && t.size(s.frame) > 1e-8 {
		x, time := t.crossing(s, height)
		miss, size := 0.0, t.size(s.frame)
		for r, side := range t.extent {
			// A variable that hardly moves must close too, or a slow drift would pass for an orbit.
			miss = max(miss, math.Abs(x[r]-t.anchor[r])/(side[1]-side[0]+1e-2*size*s.width[r]))
		}
		if miss <= oneLoop && t.least == 0 {
			t.least = time - t.began
		}
		if miss <= closed {
			t.period = time - t.began
		} else {
			t.miss = min(t.miss, miss)
		}
	}
	copy(t.x, s.x)
	copy(t.velocity, s.velocity)
	t.time, t.height = s.time, height
}

// crossing returns where and when the last step met the plane, by repeating it with other lengths (regula falsi).
func (t *stretch) crossing(s *integrator, height float64) (x []float64, time float64) {
	again := *s
	again.x, again.velocity = t.x, t.velocity
	x = s.vector()
	early, late, below, above := 0.0, s.time-t.time, t.height, height
	for range 6 {
		again.h = early + (late-early)*below/(below-above)
		again.try()
		s.move(x, t.x, 1, again.u)
		height = t.above(x)
		if height < 0 {
			early, below = again.h, height
		} else {
			late, above = again.h, height
		}
	}
	return x, t.time + again.h
}
