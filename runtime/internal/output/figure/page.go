package figure

import (
	"context"
	"math"
	"slices"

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
	through := slices.Clone(s.Through)
	for _, side := range f.box[len(through):] {
		through = append(through, side[0]/2+side[1]/2)
	}
	for up := range f.box {
		for across := range up {
			p.panels = append(p.panels, &panel{figure: &f, across: across, up: up, through: through})
		}
	}
	if p.panels == nil {
		p.panels = []*panel{{figure: &f, up: none, through: through}}
	}
	p.legend = p.entries()
	p.arrange()
	for _, panel := range p.panels {
		if err := panel.sample(ctx, pool); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// arrange sizes the page and places its parts.
func (p *page) arrange() {
	columns, data, above := 1, vg.Point{X: 440, Y: 400}, vg.Length(0)
	switch count := len(p.panels); {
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
