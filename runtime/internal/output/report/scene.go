package report

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/output/figure"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/grid"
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
	if t := result.Theorem; t != nil {
		scene.Invariant, scene.Basin = t.InInvariantSet, t.InBasin
	}
	for _, side := range scene.Box {
		scene.Through = append(scene.Through, side[0]/2+side[1]/2)
	}
	if len(result.Equilibria) > 0 {
		target := result.Equilibria[0]
		if result.Target != nil {
			target = *result.Target
		}
		scene.Through = target.Point
		for _, start := range starts(scene) {
			scene.Trajectories = append(scene.Trajectories, simulate.Trajectory(m, scene.Box, start, target))
		}
	}
	err := overlay(ctx, job, result, &scene)
	return scene, err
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
	return func(x []float64) bool {
		var cell grid.Index
		for r := range g.Dim {
			cell[r] = g.Floor(r, x[r])
		}
		return cells.Block.Contains(cell) && !cells.Has(cell)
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
