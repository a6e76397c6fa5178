package bench

import (
	"context"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/interval"
)

// atSites returns the trial that visits every site, on one thread.
func (s *Subject) atSites(what string, visit func(site int), result func() outcome) *Trial {
	run := func() error {
		for site := range s.sites {
			visit(site)
		}
		return nil
	}
	return &Trial{Run: run, Units: len(s.sites), size: fmt.Sprint(len(s.sites), " ", what), outcome: result}
}

// jacobian computes f and Df in floating point.
func (s *Subject) jacobian(_ context.Context, job pipeline.Job) (*Trial, error) {
	kernels, n, width := job.Model.Kernels(), s.dim, s.dim+s.dim*s.dim
	out := make([]float64, len(s.sites)*width)
	return s.atSites("points", func(site int) {
		kernels.Jacobian(s.sites[site], out[site*width:][:n], out[site*width:][n:width])
	}, func() outcome { return values{out, roundingTolerance} }), nil
}

// enclosure encloses f and Df at points. Those enclosures are narrow, so their overlap means much.
func (s *Subject) enclosure(_ context.Context, job pipeline.Job) (*Trial, error) {
	kernels, n, width := job.Model.Kernels(), s.dim, s.dim+s.dim*s.dim
	boxes, out := s.boxes(0), make(enclosures, len(s.sites)*width)
	return s.atSites("points", func(site int) {
		kernels.Enclose(boxes[site], out[site*width:][:n], out[site*width:][n:width])
	}, func() outcome { return out }), nil
}

// bounds bounds the second and third derivatives on boxes of the size of a cell.
func (s *Subject) bounds(_ context.Context, job pipeline.Job) (*Trial, error) {
	kernels, width := job.Model.Kernels(), 2+len(job.Model.Definition.Partials)
	boxes, out := s.boxes(1), make([]float64, len(s.sites)*width)
	return s.atSites("cells", func(site int) {
		row, smooth := out[site*width:][:width], false
		row[0], row[1], smooth = kernels.Bounds(boxes[site], row[2:])
		if !smooth {
			row[0] = math.NaN()
		}
	}, func() outcome { return values{out, roundingTolerance} }), nil
}

func (s *Subject) boxes(steps float64) (boxes [][]interval.Interval) {
	for _, x := range s.sites {
		boxes = append(boxes, s.boxAround(x, steps))
	}
	return boxes
}
