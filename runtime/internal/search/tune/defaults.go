// Package tune chooses the settings that a spec leaves out, and better ones
// after a failure. It is part of the search.
//
// Whatever it chooses is a complete system.Settings of short decimals, so that
// a spec with those settings repeats the run exactly.
package tune

import (
	"fmt"
	"slices"
	"strconv"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/table"
)

// byDimension holds one choice for each number of variables.
type byDimension [system.MaxGridDimension + 1]int

// defaultVertices is the grid, per axis, for a spec that places its own points.
var defaultVertices = byDimension{1: 4097, 1025, 97, 33, 15, 9}

const (
	// The radii of the kernels' supports, in spacings of the points. Wider
	// kernels are more accurate, until the matrix becomes too ill-conditioned.
	metricSupport, lyapunovSupport = 16, 24
	// The smoothness k of the kernels, and δ, are the paper's.
	metricSmoothness, lyapunovSmoothness = 4, 3
	defaultDelta                         = 1e-4
)

// HasPoints reports whether the settings place the collocation points.
func HasPoints(s system.Settings) bool { return s.Points != "" || s.Spacing != 0 }

// Complete fills in what is left open in settings that place the points, and returns those points too.
func Complete(m *model.Model, s system.Settings) (system.Settings, []float64, error) {
	if s.Scale == nil {
		s.Scale = slices.Repeat([]float64{1}, m.Dim)
	}
	if s.Vertices == nil {
		s.Vertices = slices.Repeat([]int{defaultVertices[m.Dim]}, m.Dim)
	}
	if s.Delta == 0 {
		s.Delta = defaultDelta
	}
	s.Metric = withGrid(s.Metric, s.Box, s.Vertices)
	s.Lyapunov = withGrid(s.Lyapunov, s.Metric.Box, s.Metric.Vertices)

	points, err := Points(m, s)
	if err != nil {
		return s, nil, err
	}
	spacing := s.Spacing
	if spacing == 0 && (s.Metric.C == 0 || s.Lyapunov.C == 0) {
		spacing = rbf.Spacing(points, s.Scale)
	}
	if spacing == 0 {
		spacing = (s.Box[0][1] - s.Box[0][0]) / s.Scale[0]
	}
	s.Metric = withKernel(s.Metric, rbf.DefaultShape(m.Dim, metricSmoothness, short(1/(metricSupport*spacing))))
	s.Lyapunov = withKernel(s.Lyapunov, rbf.DefaultShape(m.Dim, lyapunovSmoothness, short(1/(lyapunovSupport*spacing))))
	return s, points, nil
}

func withGrid(fit system.Fit, box [][2]float64, vertices []int) system.Fit {
	if fit.Box == nil {
		fit.Box = box
	}
	if fit.Vertices == nil {
		fit.Vertices = vertices
	}
	return fit
}

func withKernel(fit system.Fit, shape rbf.Shape) system.Fit {
	if fit.Wendland == [2]int{} {
		fit.Wendland = [2]int{shape.L, shape.K}
	}
	if fit.C == 0 {
		fit.C = shape.C
	}
	return fit
}

// Points returns the collocation points of complete settings. A lattice fills
// the boxes of the two grids, less what the inequalities cut away.
func Points(m *model.Model, s system.Settings) ([]float64, error) {
	variables := m.Definition.Variables
	if s.Points != "" {
		return table.Points("the collocation points", []byte(s.Points), variables)
	}
	names, known := slices.Clone(variables), map[string]interval.Interval{}
	for _, p := range m.Parameters {
		names, known[p.Name] = append(names, p.Name), p.Value
	}
	var conditions []*formula.Node
	for _, text := range s.Inside {
		nodes, err := formula.ParseInequality(text, names)
		if err != nil {
			return nil, fmt.Errorf("collocation.inside: %s: %w", text, err)
		}
		conditions = append(conditions, nodes...)
	}
	nameNumbers(conditions, known)
	box := slices.Clone(s.Metric.Box)
	for r, side := range s.Lyapunov.Box {
		box[r] = [2]float64{min(box[r][0], side[0]), max(box[r][1], side[1])}
	}
	points, err := rbf.Lattice(box, s.Scale, s.Spacing, func(x []float64) bool {
		value := func(name string) interval.Interval {
			if r := slices.Index(variables, name); r >= 0 {
				return interval.Point(x[r])
			}
			return known[name]
		}
		return !slices.ContainsFunc(conditions, func(c *formula.Node) bool { return !(c.Enclose(value).Hi >= 0) })
	})
	if err == nil && len(points) == 0 {
		err = fmt.Errorf("no point of the lattice with spacing %g lies in the box and satisfies collocation.inside: lower the spacing, or check the inequalities", s.Spacing)
	}
	return points, err
}

// nameNumbers replaces each number by a name in known, which spares every point the exact arithmetic of enclosing it.
func nameNumbers(nodes []*formula.Node, known map[string]interval.Interval) {
	for _, n := range nodes {
		if n.Kind == formula.Number {
			known[n.String()] = n.Enclose(nil)
			*n = formula.Node{Kind: formula.Name, Text: n.String()}
		}
		nameNumbers(n.Args, known)
	}
}

// short rounds to three significant digits.
func short(x float64) float64 { return digits(x, 3) }

func digits(x float64, count int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', count-1, 64), 64)
	return rounded
}
