package figure

import (
	"image"

	"gonum.org/v1/plot/vg"
)

// smoothing is the number of pixel corners to each side that an outline averages, to hide the staircase.
const smoothing = 2

// trace returns the closed outlines of the pixels that have a bit set, for a raster that fills area.
func trace(raster *image.Paletted, bit uint8, area vg.Rectangle) (outlines [][]vg.Point) {
	size := raster.Rect.Size()
	inside := func(p image.Point) bool { return p.In(raster.Rect) && raster.Pix[p.Y*size.X+p.X]&bit != 0 }
	// Every outline has a top edge of some pixel. From there it keeps the region on its right.
	traced := make([]bool, len(raster.Pix))
	for i, bits := range raster.Pix {
		if bits&bit == 0 || traced[i] || i >= size.X && raster.Pix[i-size.X]&bit != 0 {
			continue
		}
		start, east := image.Pt(i%size.X, i/size.X), image.Pt(1, 0)
		var corners []image.Point
		for corner, heading := start, east; corners == nil || corner != start || heading != east; {
			if heading == east {
				traced[corner.Y*size.X+corner.X] = true
			}
			corners = append(corners, corner)
			corner = corner.Add(heading)
			right := image.Pt(-heading.Y, heading.X)
			ahead := func(side image.Point) bool {
				return inside(corner.Add(heading.Add(side).Sub(image.Pt(1, 1)).Div(2)))
			}
			if left := right.Mul(-1); !ahead(right) {
				heading = right
			} else if ahead(left) {
				heading = left
			}
		}
		outlines = append(outlines, smooth(corners, size, area))
	}
	return outlines
}

// smooth returns a closed line on the page through every other averaged corner.
func smooth(corners []image.Point, size image.Point, area vg.Rectangle) (line []vg.Point) {
	count := len(corners)
	reach := min(smoothing, count/8)
	terms := vg.Length(2*reach + 1)
	for i := 0; i < count; i += max(reach, 1) {
		var sum image.Point
		for j := i - reach; j <= i+reach; j++ {
			sum = sum.Add(corners[(j+count)%count])
		}
		line = append(line, vg.Point{
			X: area.Min.X + area.Size().X*vg.Length(sum.X)/terms/vg.Length(size.X),
			Y: area.Max.Y - area.Size().Y*vg.Length(sum.Y)/terms/vg.Length(size.Y),
		})
	}
	return append(line, line[0])
}
