package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	edgeWidth, pathWidth, orbitWidth = 1.2, 0.7, 1.6
	markerRadius                     = 3.2
	// arrowAfter is how far along a trajectory its arrow sits, as a share of the panel's width.
	arrowAfter = 0.08
)

// draw draws on a canvas that is cropped to the panel's area.
func (p *panel) draw(c draw.Canvas, s *Scene) {
	// Dots shrink as they crowd, so that the regions show between them.
	spacing := c.Size().X / vg.Length(math.Sqrt(float64(len(p.dots))))
	discs(c, slate, min(max(spacing/12, 0.4), 1.2), p.dots...)
	for i, l := range p.layers {
		stroke(c, l.edge, edgeWidth, p.outlines[i]...)
	}
	for _, trajectory := range p.trajectories {
		p.drawTrajectory(c, trajectory)
	}
	for _, solution := range p.unproved {
		stroke(c, wine, pathWidth, p.visible(c, solution)...)
	}
	for _, orbit := range p.orbits {
		stroke(c, ink, orbitWidth, p.visible(c, orbit)...)
	}
	p.drawEllipses(c)
	p.drawAxes(c)
	if p.courses != nil {
		p.drawCourses(c)
		return
	}
	for _, at := range slices.Concat(p.markers(p.before, true), p.markers(p.before, false)) {
		drawOriginal(c, at)
	}
	for _, at := range p.markers(s.Equilibria, false) {
		drawUnstable(c, at)
	}
	for _, at := range p.markers(s.Equilibria, true) {
		drawStable(c, at)
	}
}

// visible returns the parts of a curve that the panel shows.
func (p *panel) visible(c draw.Canvas, curve []float64) [][]vg.Point {
	var line []vg.Point
	for first, dim := 0, len(p.box); first < len(curve); first += dim {
		at := p.place(curve[first:][:dim])
		if !(distance(at, c.Min) < 1e9) {
			break
		}
		if len(line) == 0 || distance(at, line[len(line)-1]) > 0.5 || first+dim == len(curve) {
			line = append(line, at)
		}
	}
	if len(line) < 2 {
		return nil
	}
	return c.ClipLinesXY(line)
}

func (p *panel) drawTrajectory(c draw.Canvas, trajectory []float64) {
	visible := p.visible(c, trajectory)
	stroke(c, slate, pathWidth, visible...)
	remaining := arrowAfter * c.Size().X
	for _, part := range visible {
		for i := 1; i < len(part); i++ {
			step := distance(part[i], part[i-1])
			if step > remaining {
				heading := part[i].Sub(part[i-1]).Scale(1 / step)
				drawArrow(c, part[i-1].Add(heading.Scale(remaining)), heading)
				return
			}
			remaining -= step
		}
	}
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func drawArrow(c draw.Canvas, at, heading vg.Point) {
	side := vg.Point{X: -heading.Y, Y: heading.X}.Scale(2.2)
	back := at.Sub(heading.Scale(3))
	c.FillPolygon(slate, []vg.Point{at.Add(heading.Scale(3)), back.Add(side), at.Sub(heading.Scale(1.8)), back.Sub(side)})
}

func drawStable(c draw.Canvas, at vg.Point) {
	discs(c, white, markerRadius+0.8, at)
	discs(c, ink, markerRadius, at)
}

func drawUnstable(c draw.Canvas, at vg.Point) {
	discs(c, ink, markerRadius, at)
	discs(c, white, markerRadius-1, at)
}

// drawOriginal draws a cross that shows around a marker at the same place.
func drawOriginal(c draw.Canvas, at vg.Point) {
	const arm = 1.5 * markerRadius
	for _, half := range []vg.Point{{X: arm, Y: arm}, {X: arm, Y: -arm}} {
		stroke(c, ink, 1, []vg.Point{at.Sub(half), at.Add(half)})
	}
}

// discs fills circles in batches: few paths keep an SVG small, and short ones keep the rasteriser fast.
func discs(c draw.Canvas, colour color.RGBA, radius vg.Length, centres ...vg.Point) {
	for batch := range slices.Chunk(centres, 64) {
		var path vg.Path
		for _, at := range batch {
			path.Move(vg.Point{X: at.X + radius, Y: at.Y})
			path.Arc(at, radius, 0, 2*math.Pi)
			path.Close()
		}
		c.SetColor(colour)
		c.Fill(path)
	}
}

func stroke(c draw.Canvas, colour color.RGBA, width vg.Length, lines ...[]vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: colour, Width: width}, lines...)
}

func corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}, r.Min}
}
