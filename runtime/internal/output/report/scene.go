package report

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/figure"
	"example.com/contragen/runtime/internal/search/attractors"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/system"
)

// trajectories is how many solutions a picture shows.
const trajectories = 8

// Scene returns what there is to draw of a run, whether or not it proved anything.
func Scene(ctx context.Context, job pipeline.Job, result *pipeline.Result) (figure.Scene, error) {
	m, sweep := job.Model.Middle(), result.Sweep
	scene := figure.Scene{
		Title: title(m), Variables: m.Definition.Variables, Box: job.Spec.Box,
		Points: result.Points, Equilibria: markers(result.Equilibria),
		MetricBox: result.Settings.Metric.Box, LyapunovBox: result.Settings.Lyapunov.Box,

		NotPositive:    outside(sweep.MetricGrid, sweep.Positive),
		NotContracting: outside(sweep.MetricGrid, sweep.Verified),
		NotDecreasing:  outside(sweep.LyapunovGrid, sweep.Decreasing),
	}
	if result.Metric != nil {
		scene.Points = result.Metric.Centres()
	}
	if sweep.Verified != nil {
		scene.Verified = inside(sweep.MetricGrid, sweep.Verified)
	}
	target := focus(job, result)
	scene.Through = target.Point
	if result.Theorem != nil {
		addTheorem(&scene, m, result.Theorem)
		scene.Courses = courses(m, scene.Box, result)
	}
	for _, seen := range result.Unproved {
		if seen.Kind != simulate.Rests {
			scene.Unproved = append(scene.Unproved, simulate.Trajectory(m, scene.Box, seen.Point, simulate.Equilibrium{}))
		}
	}
	if job.All || scene.BasinOf != nil {
		scene.Trajectories = simulate.Portrait(m, scene.Box, landmarks(scene))
	} else if result.Theorem != nil || len(result.Equilibria) > 0 {
		for _, start := range starts(scene) {
			scene.Trajectories = append(scene.Trajectories, simulate.Trajectory(m, scene.Box, start, target))
		}
	}
	if scene.BasinOf != nil {
		scene.Basin = nil
	}
	err := overlay(ctx, job, result, &scene)
	return scene, err
}

// landmarks returns the points of the attractors in a scene.
func landmarks(scene figure.Scene) []float64 {
	points := slices.Concat(scene.Unproved...)
	for _, a := range scene.Attractors {
		points = append(points, a.Orbit...)
	}
	for _, e := range scene.Equilibria {
		if e.Stable {
			points = append(points, e.Point...)
		}
	}
	return points
}

// focus returns the equilibrium that the pictures are about, or a point in its place.
func focus(job pipeline.Job, result *pipeline.Result) (e simulate.Equilibrium) {
	switch t := result.Theorem; {
	case result.Target != nil && !job.All:
		return *result.Target
	case t != nil && orbitOf(t, 0) != nil:
		e.Point = orbitOf(t, 0)[:job.Model.Dim]
	case t != nil:
		for _, side := range t.Weakest(0).Enclosure {
			e.Point = append(e.Point, side.Mid())
		}
	case len(result.Equilibria) > 0:
		return result.Equilibria[0]
	default:
		for _, side := range job.Spec.Box {
			e.Point = append(e.Point, side[0]/2+side[1]/2)
		}
	}
	return e
}

// orbitOf returns points along an attractor that is an orbit, and nil for an equilibrium.
func orbitOf(t *theorem.Theorem, attractor int) []float64 {
	pieces := t.Certificate.Pieces
	if e, is := pieces[len(pieces)/2].Attractors[attractor].Trap.(*orbit.Evidence); is {
		return attractors.Points(e)
	}
	return nil
}

func addTheorem(scene *figure.Scene, m *model.Model, t *theorem.Theorem) {
	scene.Box, scene.Invariant, scene.Basin = t.Certificate.Domain, t.InInvariantSet, t.InBasin
	if namesAttractors(t) {
		scene.BasinOf = func(x []float64) int { return t.AttractorOf(x) + 1 }
		for j := range t.Attractors() {
			a := figure.Attractor{Label: fmt.Sprintf("%d: equilibrium", j+1), Orbit: orbitOf(t, j)}
			if a.Orbit != nil {
				a.Label = fmt.Sprintf("%d: orbit, period %.4g", j+1, t.Weakest(j).Period.Mid())
			}
			scene.Attractors = append(scene.Attractors, a)
		}
		return
	}
	if len(t.Certificate.Pieces) > 1 || orbitOf(t, 0) != nil {
		return
	}
	kernels := sync.Pool{New: func() any { return m.Kernels() }}
	scene.Metric = t.Metric
	scene.Jacobian = func(x []float64) (f, df []float64) {
		k := kernels.Get().(system.Kernels)
		defer kernels.Put(k)
		f, df = make([]float64, m.Dim), make([]float64, m.Dim*m.Dim)
		k.Jacobian(x, f, df)
		return f, df
	}
}

// courses simulates the required states, above the dimension in which their paths can be drawn as curves.
func courses(m *model.Model, box [][2]float64, result *pipeline.Result) (list []figure.Course) {
	const fewest, most = 4, 64
	for _, asked := range result.Required {
		if m.Dim < fewest || len(list) == most {
			break
		}
		start := asked.From
		for r := len(start); r < m.Dim; r++ {
			// A box is shown by its upper corner, as its middle is often the equilibrium.
			start = append(start, asked.Box[r].Hi)
		}
		course := figure.Course{Proved: asked.Attractor != theorem.None}
		course.Times, course.States = simulate.Timeline(m, box, start)
		list = append(list, course)
	}
	return list
}

// title names the system, and the parameters that differ from the spec's.
func title(m *model.Model) string {
	title := m.Definition.Name
	for i, p := range m.Parameters {
		if p.Binding != m.Definition.Parameters[i] {
			title += ", " + p.Name + " = " + p.Formula
		}
	}
	return title
}

// overlay adds where a reused metric fails for the parameters that it was fitted to.
func overlay(ctx context.Context, job pipeline.Job, result *pipeline.Result, scene *figure.Scene) error {
	if job.GivenParameters == nil || result.Sweep.Verified == nil || slices.Equal(job.GivenParameters, job.Model.Bindings()) {
		return nil
	}
	before, err := model.Bind(job.Model.Definition, job.GivenParameters)
	if err != nil {
		return err
	}
	job.Model = before.Using(job.Model.Generic, job.Model.ISA).Middle()
	g := result.Sweep.MetricGrid
	checked, err := job.CheckMetric(ctx, result.Metric, g, g.Cells(), result.Settings.Scale)
	scene.NotContractingBefore = outside(g, checked.Verified)
	scene.BeforeEquilibria = markers(simulate.Equilibria(job.Model, scene.Box))
	return err
}

func markers(equilibria []simulate.Equilibrium) (list []figure.Marker) {
	for _, e := range equilibria {
		list = append(list, figure.Marker{Point: e.Point, Stable: e.Stable})
	}
	return list
}

// outside returns the region of a grid's cells that are not in a set.
func outside(g grid.Grid, cells *grid.Mask) figure.Region {
	if cells == nil {
		return nil
	}
	return inside(g, cells.Complement())
}

func inside(g grid.Grid, cells *grid.Mask) figure.Region {
	return func(x []float64) bool {
		var cell grid.Index
		for r := range g.Dim {
			cell[r] = g.Floor(r, x[r])
		}
		return cells.Has(cell)
	}
}

// starts returns points on rays from the equilibrium, near the edge of the proved basin, or else of the box.
func starts(scene figure.Scene) (points [][]float64) {
	for i, direction := range directions(len(scene.Box)) {
		along := func(share float64) []float64 {
			x := slices.Clone(scene.Through)
			for r, side := range scene.Box {
				if direction[r] < 0 {
					x[r] += share * direction[r] * (x[r] - side[0])
				} else {
					x[r] += share * direction[r] * (side[1] - x[r])
				}
			}
			return x
		}
		share := 0.95
		for scene.Basin != nil && share > 0.01 && !(scene.Basin(along(share)) && scene.Basin(along(1.05*share))) {
			share *= 0.95
		}
		// Solutions from the very edge tend to run together, so every other one starts further in.
		points = append(points, along(share*(1-0.35*float64(i%2))))
	}
	return points
}

// directions returns points on the surface of the cube [-1, 1]ⁿ.
func directions(dim int) (list [][]float64) {
	if dim == 1 {
		return [][]float64{{-1}, {1}}
	}
	around := [trajectories]float64{1, 1, 0.4, -0.4, -1, -1, -0.4, 0.4}
	for i := range trajectories {
		direction := make([]float64, dim)
		for r := range direction {
			direction[r] = around[(i*(1+r/2*2)+2*r)%trajectories]
		}
		list = append(list, direction)
	}
	return list
}
