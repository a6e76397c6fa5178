package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
)

// maxCourseSteps bounds the steps of Course, besides one for each time asked for.
const maxCourseSteps = 2_000_000

// Course returns the states at ascending times of the solution that is at start at time 0.
// Each step errs in each variable by less than tolerance times its value, or times
// a thousandth of its largest value. On an error the states so far are returned.
func Course(m *model.Model, start, times []float64, tolerance float64) ([][]float64, error) {
	switch {
	case len(start) != m.Dim:
		return nil, fmt.Errorf("the start has %d values for %d variables", len(start), m.Dim)
	case len(times) == 0:
		return nil, nil
	case !slices.IsSorted(times) || !(times[0] >= 0) || !finite(times[len(times)-1]):
		return nil, errors.New("the times must be finite and ascend from 0 or later")
	case !(tolerance > 0):
		return nil, errors.New("the tolerance must be positive")
	}
	// There is no box, so a rough run finds each variable's size. One that starts at 0 is taken to be small.
	least := 1.0
	for _, x := range start {
		least = min(least, cmp.Or(math.Abs(x), 1))
	}
	guess, sizes := make([][2]float64, m.Dim), make([][2]float64, m.Dim)
	for r, x := range start {
		guess[r][1] = cmp.Or(math.Abs(x), least)
		sizes[r][1] = max(math.Abs(x), 1e-9*guess[r][1])
	}
	kernels, origin := m.Kernels(), make([]float64, m.Dim)
	rough, budget := newIntegrator(newFrame(kernels, guess), origin, 1e-5, 1e-6), maxCourseSteps/10
	// Where the rough run fails, the accurate one will say why.
	_ = rough.start(start) && rough.advance(times[len(times)-1], &budget, func() {
		for r, x := range rough.x {
			sizes[r][1] = max(sizes[r][1], math.Abs(x))
		}
	})
	for r := range sizes {
		// A solution that grows without bound is still to be accurate while it is small.
		sizes[r][1] = min(sizes[r][1], 1e3*guess[r][1])
	}

	s := newIntegrator(newFrame(kernels, sizes), origin, max(tolerance, 1e-14), 1e-3)
	if !s.start(start) {
		return nil, errors.New("f is not defined at the start")
	}
	states, budget := make([][]float64, 0, len(times)), maxCourseSteps+len(times)
	for _, time := range times {
		arrived := s.advance(time, &budget, func() {})
		if budget < 0 {
			return states, fmt.Errorf("%d steps reach only time %.6g", maxCourseSteps, s.time)
		}
		if !arrived {
			return states, fmt.Errorf("the solution blows up or leaves the domain of f at time %.6g", s.time)
		}
		states = append(states, slices.Clone(s.x))
	}
	return states, nil
}
