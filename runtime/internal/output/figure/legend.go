package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const legendSize, legendRow, symbolWidth, legendGap = 10, 16, 22, 16

// entry is one item of the legend.
type entry struct {
	text   string
	symbol func(c draw.Canvas, centre vg.Point)
	// at is the middle of its left edge.
	at vg.Point
}

// entries lists every layer, even an empty one, since no failure is news, and the marks that appear.
func (p *page) entries() (list []entry) {
	f := p.panels[0].figure
	if f.courses != nil {
		return courseEntries(f.courses)
	}
	if f.blank != "" {
		list = append(list, entry{text: f.blank, symbol: layer{edge: slate}.drawSwatch})
	}
	for _, l := range slices.Concat(f.shades, f.layers) {
		list = append(list, entry{text: l.label, symbol: l.drawSwatch})
		if l.overlap != nil {
			list = append(list, entry{text: l.overlap.label, symbol: l.overlap.drawSwatch})
		}
	}
	add := func(present bool, text string, symbol func(draw.Canvas, vg.Point)) {
		if present {
			list = append(list, entry{text: text, symbol: symbol})
		}
	}
	shown := func(markers []Marker, stable bool) bool {
		return slices.ContainsFunc(p.panels, func(p *panel) bool { return p.markers(markers, stable) != nil })
	}
	points, trajectory, orbit := "collocation points", "trajectories", "periodic orbit"
	if len(f.box) > 2 {
		points, trajectory, orbit = points+" near the slice", trajectory+", projected", orbit+", projected"
	}
	add(len(f.points) > 0, points, func(c draw.Canvas, at vg.Point) { discs(c, slate, 1.2, at) })
	add(len(f.trajectories) > 0, trajectory, func(c draw.Canvas, at vg.Point) {
		dash(slate, pathWidth)(c, at)
		drawArrow(c, at, vg.Point{X: 1})
	})
	add(len(f.orbits) > 0, orbit, dash(ink, orbitWidth))
	add(len(f.unproved) > 0, "attractor seen, not proved", dash(wine, pathWidth))
	add(f.metric != nil && len(f.box) > 1, "the metric's circles, each to its own scale", func(c draw.Canvas, at vg.Point) {
		stroke(c, ink, pathWidth, ellipse(at, 1, -0.8, 2, 7))
	})
	add(shown(p.scene.Equilibria, true), "stable equilibrium", drawStable)
	add(shown(p.scene.Equilibria, false), "other equilibrium", drawUnstable)
	add(shown(f.before, true) || shown(f.before, false), "original equilibrium", drawOriginal)
	return list
}

// dash returns the symbol of a line.
func dash(colour color.RGBA, width vg.Length) func(draw.Canvas, vg.Point) {
	return func(c draw.Canvas, at vg.Point) {
		stroke(c, colour, width, []vg.Point{{X: at.X - 8, Y: at.Y}, {X: at.X + 8, Y: at.Y}})
	}
}

func (l layer) drawSwatch(c draw.Canvas, centre vg.Point) {
	half := vg.Point{X: 8, Y: 4.5}
	outline := corners(vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)})
	if l.darkens {
		l.fill = darker(basinFills[0])
	}
	if l.fill.A != 0 {
		c.FillPolygon(l.fill, outline)
	}
	if l.edge.A != 0 {
		stroke(c, l.edge, edgeWidth, outline)
	}
}

// arrangeLegend sets the entries in as many columns as fit between left and
// right at the foot of the page, and returns the height that they take.
func arrangeLegend(entries []entry, left, right vg.Length) vg.Length {
	for rows := 1; ; rows++ {
		x := left
		for column := range slices.Chunk(entries, rows) {
			var width vg.Length
			for row := range column {
				column[row].at = vg.Point{X: x, Y: margin + legendRow*(vg.Length(rows-row)-0.5)}
				width = max(width, label{size: legendSize}.width(column[row].text))
			}
			x += symbolWidth + width + legendGap
		}
		if spare := right - x + legendGap; spare >= 0 || rows >= len(entries) {
			for i := range entries {
				entries[i].at.X += spare / 2
			}
			return margin + legendRow*vg.Length(rows) + 2
		}
	}
}

func (e entry) draw(c draw.Canvas) {
	e.symbol(c, vg.Point{X: e.at.X + 8, Y: e.at.Y})
	write(c, label{size: legendSize, y: draw.YCenter}, vg.Point{X: e.at.X + symbolWidth, Y: e.at.Y + 1}, e.text)
}
