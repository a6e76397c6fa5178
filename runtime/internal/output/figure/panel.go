package figure

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"example.com/contragen/runtime/internal/support/parallel"
)

// none is the vertical axis of a one-dimensional panel, whose regions are bands.
const none = -1

// panel is one slice of a figure.
type panel struct {
	*figure
	names      []string
	across, up int
	through    []float64
	// area is where the data go on the page. It lies on whole pixels.
	area vg.Rectangle
	// raster has a bit for each layer in each pixel, and the figure's colours as its palette.
	raster *image.Paletted

	// The rest is in page coordinates.
	outlines [][][]vg.Point
	dots     []vg.Point
}

// sample fills the raster and traces its outlines.
func (p *panel) sample(ctx context.Context, pool parallel.Pool) error {
	size := p.area.Size()
	width, height := pixels(size.X), pixels(size.Y)
	p.raster = image.NewPaletted(image.Rect(0, 0, width, height), nil)
	for bits := range (len(p.shades) + 1) << len(p.layers) {
		p.raster.Palette = append(p.raster.Palette, p.colour(uint8(bits)))
	}
	err := pool.Each(ctx, height, func(_, row int) {
		// The spare capacity keeps the threads' points on separate cache lines.
		x := append(make([]float64, 0, len(p.through)+16), p.through...)
		if p.up != none {
			x[p.up] = p.at(p.up, 1-(float64(row)+0.5)/float64(height))
		}
		for column := range width {
			x[p.across] = p.at(p.across, (float64(column)+0.5)/float64(width))
			if p.shade != nil {
				p.raster.Pix[row*width+column] = uint8(min(max(p.shade(x), 0), len(p.shades)) << len(p.layers))
			}
			for i, l := range p.layers {
				if l.region(x) {
					p.raster.Pix[row*width+column] |= 1 << i
				}
			}
		}
	})
	p.outlines = make([][][]vg.Point, len(p.layers))
	for i, l := range p.layers {
		if l.edge.A != 0 {
			p.outlines[i] = trace(p.raster, 1<<i, p.area)
		}
	}
	p.dots = p.nearSlice(p.points)
	return err
}

// at is the inverse of share.
func (p *panel) at(axis int, share float64) float64 {
	return p.box[axis][0] + share*(p.box[axis][1]-p.box[axis][0])
}

// share returns where a coordinate lies between the box's faces, from 0 to 1.
func (p *panel) share(axis int, x float64) float64 {
	return (x - p.box[axis][0]) / (p.box[axis][1] - p.box[axis][0])
}

// place projects a point onto the page.
func (p *panel) place(x []float64) vg.Point {
	size, up := p.area.Size(), 0.5
	if p.up != none {
		up = p.share(p.up, x[p.up])
	}
	return p.area.Min.Add(vg.Point{X: size.X * vg.Length(p.share(p.across, x[p.across])), Y: size.Y * vg.Length(up)})
}

// shows reports whether a point's projection lies in the panel.
func (p *panel) shows(x []float64) bool {
	within := func(axis int) bool { return axis == none || math.Abs(p.share(axis, x[axis])-0.5) <= 0.5+1e-9 }
	return within(p.across) && within(p.up)
}

// depth returns the distance of a point from the slice, in box widths.
func (p *panel) depth(x []float64) (depth float64) {
	for r := range x {
		if r != p.across && r != p.up {
			depth = max(depth, math.Abs(p.share(r, x[r])-p.share(r, p.through[r])))
		}
	}
	return depth
}

// nearSlice places the points nearest the slice: of N points in n dimensions, about the N^(2/n) that one layer holds.
func (p *panel) nearSlice(points []float64) (dots []vg.Point) {
	dim := len(p.box)
	var depths []float64
	for x := range slices.Chunk(points, dim) {
		depths = append(depths, p.depth(x))
	}
	if len(depths) == 0 {
		return nil
	}
	slices.Sort(depths)
	layer := min(int(math.Pow(float64(len(depths)), 2/float64(dim))), len(depths))
	for x := range slices.Chunk(points, dim) {
		if p.shows(x) && p.depth(x) <= depths[layer-1]+1e-9 {
			dots = append(dots, p.place(x))
		}
	}
	return dots
}

// markers places the equilibria of one stability that lie in the slice.
func (p *panel) markers(all []Marker, stable bool) (places []vg.Point) {
	for _, m := range all {
		if m.Stable == stable && p.shows(m.Point) && p.depth(m.Point) < 0.01 {
			places = append(places, p.place(m.Point))
		}
	}
	return places
}

// fixed lists the values of the variables that the slice holds fixed.
func (p *panel) fixed() string {
	if len(p.through) > allPlanes {
		return fmt.Sprintf("the other %d variables are fixed", len(p.through)-2)
	}
	var values []string
	for r, x := range p.through {
		if r != p.across && r != p.up {
			digits := 3 + max(math.Log10(math.Abs(x)/(p.box[r][1]-p.box[r][0])), 0)
			values = append(values, fmt.Sprintf("%s = %s", p.names[r], number(x, int(min(digits, 16)))))
		}
	}
	return strings.Join(values, ",  ")
}
