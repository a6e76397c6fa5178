package simulate

import (
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/linear"
)

// These lengths are in box widths.
const (
	// drawnStride is the longest segment of a drawn trajectory.
	drawnStride = 0.01
	// drawnLength bounds a trajectory that never settles, or it would fill the picture.
	drawnLength = 20
	// A drawn trajectory ends drawnNear the target, or drawnFar outside the box.
	drawnNear, drawnFar = 1e-3, 1

	maxDrawnSteps = 10000
)

// Trajectory returns points along the solution from start, one after the other and
// close enough to draw. It ends at the target, well outside the box, or after a
// bounded length. The target need not be stable, and may be the zero value.
func Trajectory(m *model.Model, box [][2]float64, start []float64, target Equilibrium) []float64 {
	return trajectory(newFrame(m.Kernels(), box), start, target)
}

func trajectory(f *frame, start []float64, target Equilibrium) []float64 {
	centre := start
	t, err := newTrap(f, target)
	if err == nil {
		centre = t.centre
	}
	s := newIntegrator(f, centre, 1e-7, drawnNear)
	s.stride = drawnStride
	path, length := slices.Clone(start), 0.0
	if !s.start(start) {
		return path
	}
	for range maxDrawnSteps {
		// At rest the steps grow without bound.
		if !s.step() || s.h > 1e200 {
			break
		}
		path = append(path, s.x...)
		length += linear.Norm(s.u)
		arrived := err == nil && s.distance(s.x, centre) < drawnNear && t.level(s.x) <= 1
		if arrived || length > drawnLength || s.beyond(s.x) > drawnFar {
			break
		}
	}
	return path
}
