// Package figure draws regions, points and trajectories of a state space, as PNG and SVG.
//
// It knows nothing of proofs. A region is a predicate, sampled once for each
// pixel, so a feature narrower than a pixel may not show.
package figure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/internal/support/parallel"
)

// Region says whether it holds a point, and must be safe for concurrent use. Nil means absent.
type Region func(x []float64) bool

// Marker is an equilibrium.
type Marker struct {
	Point  []float64
	Stable bool
}

// Attractor is one of several whose basins share a picture.
type Attractor struct {
	// Label names it in the legend.
	Label string
	// Orbit holds the points of a closed curve, or nothing for an equilibrium.
	Orbit []float64
}

// Course is a solution against time.
type Course struct {
	// States holds a point for each of the ascending Times.
	Times, States []float64
	Proved        bool
}

// Scene is all that there is to draw. Lists of points hold one point after the other.
type Scene struct {
	Title     string
	Variables []string
	Box       [][2]float64
	// Through is the point that slices pass through. Nil means the middle of the box.
	Through []float64

	// Points holds the collocation points.
	Points       []float64
	Equilibria   []Marker
	Trajectories [][]float64

	// Attractors and BasinOf take the place of Basin. BasinOf counts from 1, and is 0 where nothing is proved.
	Attractors []Attractor
	BasinOf    func(x []float64) int
	// Unproved holds a solution on each attractor that was only seen.
	Unproved [][]float64
	// Courses holds the solutions from the required states.
	Courses []Course

	// Metric returns the metric by rows in K, and nil elsewhere. Jacobian returns f, and Df by rows.
	// With both, the local rate is drawn around Through. They must be safe for concurrent use.
	Metric   func(x []float64) [][]float64
	Jacobian func(x []float64) (f, df []float64)

	// Verified is where the metric passed its check.
	Verified, NotPositive, NotContracting, NotDecreasing, Invariant, Basin Region
	// These belong to the same metric under the parameters that it was fitted to.
	NotContractingBefore Region
	BeforeEquilibria     []Marker

	// MetricBox and LyapunovBox are where those checks ran, and what their figures show. Nil means Box.
	MetricBox, LyapunovBox [][2]float64
}

// The names of the figures.
const metricName, lyapunovName, basinName, rateName, pathsName = "metric", "lyapunov", "basin", "rate", "paths"

// Files lists the name of every file that Draw can write.
func Files() (names []string) {
	for _, name := range []string{metricName, lyapunovName, basinName, rateName, pathsName} {
		names = append(names, name+".png", name+".svg")
	}
	return names
}

// Draw writes the Files into dir, and returns the paths written. A figure with nothing to show is skipped.
func Draw(ctx context.Context, pool parallel.Pool, dir string, s Scene) (files []string, err error) {
	err = s.validate()
	if err != nil {
		return nil, fmt.Errorf("cannot draw the figures: %w", err)
	}
	type output struct {
		path  string
		write func(io.Writer) error
	}
	var outputs []output
	s.Through = s.through()
	for _, f := range s.figures() {
		p, err := newPage(ctx, pool.Quiet(), &s, f)
		if err != nil {
			return nil, err
		}
		path := filepath.Join(dir, f.name)
		outputs = append(outputs, output{path + ".png", p.writePNG}, output{path + ".svg", p.writeSVG})
	}
	failures, written := make([]error, len(outputs)), make([]bool, len(outputs))
	err = pool.Each(ctx, len(outputs), func(_, i int) {
		failures[i] = atomicfile.Write(outputs[i].path, outputs[i].write)
		written[i] = failures[i] == nil
	})
	for i, o := range outputs {
		if written[i] {
			files = append(files, o.path)
		} else if err == nil {
			err = failures[i]
		}
	}
	return files, err
}

func (s *Scene) through() []float64 {
	through := slices.Clone(s.Through)
	for _, side := range s.Box[len(through):] {
		through = append(through, side[0]/2+side[1]/2)
	}
	return through
}

func (s *Scene) orbits() (curves [][]float64) {
	for _, a := range s.Attractors {
		if len(a.Orbit) > 0 {
			curves = append(curves, a.Orbit)
		}
	}
	return curves
}

func (s *Scene) validate() error {
	dim := len(s.Box)
	if dim == 0 || len(s.Variables) != dim {
		return fmt.Errorf("the box has %d axes for %d variables", dim, len(s.Variables))
	}
	for _, box := range [][][2]float64{s.Box, s.MetricBox, s.LyapunovBox} {
		empty := func(side [2]float64) bool { return !(side[0] < side[1] && side[1]-side[0] <= math.MaxFloat64) }
		if box != nil && (len(box) != dim || slices.ContainsFunc(box, empty)) {
			return fmt.Errorf("%v is not a finite box in %d variables", box, dim)
		}
	}
	ragged := func(points []float64) bool { return len(points)%dim != 0 }
	misplaced := func(m Marker) bool { return len(m.Point) != dim }
	uneven := func(c Course) bool { return len(c.States) != dim*len(c.Times) }
	if slices.ContainsFunc(s.Courses, uneven) || slices.ContainsFunc(slices.Concat(s.orbits(), s.Unproved), ragged) ||
		s.Through != nil && len(s.Through) != dim || ragged(s.Points) || slices.ContainsFunc(s.Trajectories, ragged) ||
		slices.ContainsFunc(slices.Concat(s.Equilibria, s.BeforeEquilibria), misplaced) {
		return errors.New("a point does not have one coordinate for each variable")
	}
	return nil
}
