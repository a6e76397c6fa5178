package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// writePNG copies the rasters pixel for pixel, which is sharper and far faster than the canvas's resampling.
func (p *page) writePNG(w io.Writer) error {
	canvas := vgimg.NewWith(vgimg.UseWH(p.size.X, p.size.Y), vgimg.UseDPI(dpi))
	picture := canvas.Image().(*image.RGBA)
	for _, panel := range p.panels {
		left, top, raster := pixels(panel.area.Min.X), pixels(p.size.Y-panel.area.Max.Y), panel.raster
		for y := range raster.Rect.Dy() {
			for x := range raster.Rect.Dx() {
				picture.SetRGBA(left+x, top+y, raster.At(x, y).(color.RGBA))
			}
		}
	}
	p.draw(draw.New(canvas))
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, picture)
}

// svgRepairs lists changes to vgsvg's output. It labels its PNG images as JPEG, and names
// fonts that many readers lack with no substitute. The substitutes have the same widths.
// Each pattern holds a quote, which is escaped wherever it is the user's.
var svgRepairs = [][2]string{
	{`"data:image/jpg;`, `"data:image/png;`},
	{`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`},
	{`"font-family:Liberation Serif;`, `"font-family:Liberation Serif,Times New Roman,Times,serif;`},
}

func (p *page) writeSVG(w io.Writer) error {
	canvas := vgsvg.New(p.size.X, p.size.Y)
	c := draw.New(canvas)
	c.FillPolygon(white, corners(vg.Rectangle{Max: p.size}))
	for _, panel := range p.panels {
		c.DrawImage(panel.area, panel.raster)
	}
	p.draw(c)
	var buffer bytes.Buffer
	if _, err := canvas.WriteTo(&buffer); err != nil {
		return err
	}
	svg := buffer.Bytes()
	for _, repair := range svgRepairs {
		svg = bytes.ReplaceAll(svg, []byte(repair[0]), []byte(repair[1]))
	}
	_, err := w.Write(svg)
	return err
}
