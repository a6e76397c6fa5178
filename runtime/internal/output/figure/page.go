package figure

import (
	"context"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/contragen/runtime/internal/support/parallel"
)

// dpi makes a point two pixels, so an area with whole coordinates lies on whole pixels.
const dpi = 144

func pixels(length vg.Length) int { return int(math.Round(length.Dots(dpi))) }

// Lengths on the page are in points.
const (
	margin      = 12
	titleHeight = 26
	// captionHeight lies above a slice, and axisHeight below every panel.
	captionHeight, axisHeight = 16, 38
)

// page is a figure laid out: a title, the panels, and a legend below them.
type page struct {
	scene  *Scene
	title  string
	size   vg.Point
	panels []*panel
	legend []entry
}

func newPage(ctx context.Context, pool parallel.Pool, s *Scene, f figure) (*page, error) {
	p := &page{scene: s, title: f.subject}
	if s.Title != "" {
		p.title = s.Title + ": " + f.subject
	}
	if f.courses != nil {
		p.panels = timePanels(&f, s.Variables)
	} else {
		for _, axes := range planes(len(f.box)) {
			p.panels = append(p.panels, &panel{figure: &f, names: s.Variables, across: axes[0], up: axes[1], through: s.Through})
		}
	}
	p.legend = p.entries()
	p.arrange()
	for _, panel := range p.panels {
		err := panel.sample(ctx, pool)
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Up to allPlanes variables, every pair has a slice. More would not be readable, so then only the first few pairs do.
const allPlanes = 6

// planes returns the horizontal and vertical axes of the slices.
func planes(dim int) (list [][2]int) {
	if dim == 1 {
		return [][2]int{{0, none}}
	}
	for up := range min(dim, 2*allPlanes) {
		for across := range up {
			if dim <= allPlanes || up%2 == 1 && across == up-1 {
				list = append(list, [2]int{across, up})
			}
		}
	}
	return list
}

// arrange sizes the page and places its parts.
func (p *page) arrange() {
	columns, data, above := 1, vg.Point{X: 440, Y: 400}, vg.Length(0)
	switch count := len(p.panels); {
	case p.panels[0].courses != nil:
		columns, data = int(math.Ceil(math.Sqrt(float64(count)*0.7))), vg.Point{X: 200, Y: 90}
		if columns == 1 {
			data = data.Scale(2)
		}
	case p.panels[0].up == none:
		data.Y = 56
	case count > 6:
		columns, data, above = 5, vg.Point{X: 150, Y: 150}, captionHeight
	case count > 1:
		columns, data, above = 3, vg.Point{X: 220, Y: 220}, captionHeight
	}
	var left vg.Length
	for _, panel := range p.panels {
		left = max(left, panel.axisWidth())
	}
	cell := vg.Point{X: left + data.X + margin, Y: above + data.Y + axisHeight}
	rows := (len(p.panels) + columns - 1) / columns
	p.size.X = vg.Length(columns)*cell.X + 2*margin
	legendHeight := arrangeLegend(p.legend, margin+left, p.size.X-2*margin)
	p.size.Y = legendHeight + vg.Length(rows)*cell.Y + titleHeight + margin
	for i, panel := range p.panels {
		panel.area.Min = vg.Point{
			X: margin + vg.Length(i%columns)*cell.X + left,
			Y: legendHeight + vg.Length(rows-1-i/columns)*cell.Y + axisHeight,
		}
		panel.area.Max = panel.area.Min.Add(data)
	}
}

// draw draws all but the rasters, which each format lays down first in its own way.
func (p *page) draw(c draw.Canvas) {
	middle := (p.panels[0].area.Min.X + p.size.X - 2*margin) / 2
	write(c, label{size: 14, x: draw.XCenter, y: draw.YTop, room: 2 * (p.size.X - margin - middle)}, vg.Point{X: middle, Y: p.size.Y - margin}, p.title)
	for _, panel := range p.panels {
		panel.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: panel.area}, p.scene)
	}
	for _, e := range p.legend {
		e.draw(c)
	}
}
