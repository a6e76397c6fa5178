package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const tickLength, tickSize, nameSize = 3.5, 10, 13

type tick struct {
	value float64
	text  string
}

// ticks returns three to seven multiples of 1, 2 or 5 times a power of ten, with the digits that tell them apart.
func ticks(side [2]float64) (list []tick) {
	rough := (side[1] - side[0]) / 6.5
	exponent := math.Floor(math.Log10(rough))
	step := math.Pow(10, exponent)
	for _, multiple := range []float64{1, 2, 5, 10} {
		if multiple*step >= rough {
			step *= multiple
			break
		}
	}
	magnitude := max(math.Abs(side[0]), math.Abs(side[1]))
	digits := min(int(math.Floor(math.Log10(magnitude))-exponent)+1, 16)
	first := math.Ceil(side[0]/step - 1e-9)
	for i := range 8 {
		if x := (first + float64(i)) * step; x <= side[1]+1e-9*step {
			list = append(list, tick{x, number(x, digits)})
		}
	}
	return list
}

// number prints up to the given significant digits, with a typographic minus.
func number(x float64, digits int) string {
	if x == 0 {
		return "0"
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', max(digits-1, 0), 64), 64)
	text := strconv.FormatFloat(x, 'f', -1, 64)
	if short := strconv.FormatFloat(x, 'e', -1, 64); len(text) > len(short)+1 {
		text = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(short)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// widest returns the width of the longest tick label.
func widest(list []tick) (width vg.Length) {
	for _, t := range list {
		width = max(width, label{size: tickSize}.width(t.text))
	}
	return width
}

// axisWidth returns the whole number of points that the panel needs to its left.
func (p *panel) axisWidth() vg.Length {
	if p.up == none {
		return margin
	}
	return vg.Length(math.Ceil(float64(widest(ticks(p.box[p.up]))))) + tickLength + nameSize + 9.5
}

func (p *panel) drawAxes(c draw.Canvas) {
	stroke(c, ink, 0.75, corners(c.Rectangle))
	size, middle := c.Size(), c.Center()

	// Long labels go on every second or third tick only, counted from 0 where that is one.
	list := ticks(p.box[p.across])
	every, phase := 1+int((widest(list)+6)*vg.Length(len(list))/size.X), 0
	for i, t := range list {
		if t.value == 0 {
			phase = i % every
		}
	}
	for i, t := range list {
		at := vg.Point{X: c.X(p.share(p.across, t.value)), Y: c.Min.Y - tickLength}
		stroke(c, ink, 0.75, []vg.Point{at, {X: at.X, Y: c.Min.Y}})
		if style := (label{size: tickSize, x: draw.XCenter, y: draw.YTop}); i%every == phase {
			at.X = min(at.X, c.Max.X+1.5*margin-style.width(t.text)/2)
			write(c, style, at, t.text)
		}
	}
	name := label{size: nameSize, italic: true, x: draw.XCenter, y: draw.YTop, room: size.X}
	write(c, name, vg.Point{X: middle.X, Y: c.Min.Y - tickLength - tickSize - 3}, p.names[p.across])
	if p.up == none {
		return
	}

	list = ticks(p.box[p.up])
	for _, t := range list {
		at := vg.Point{X: c.Min.X - tickLength, Y: c.Y(p.share(p.up, t.value))}
		stroke(c, ink, 0.75, []vg.Point{at, {X: c.Min.X, Y: at.Y}})
		write(c, label{size: tickSize, x: draw.XRight, y: draw.YCenter}, vg.Point{X: at.X - 2, Y: at.Y + 1}, t.text)
	}
	name.y, name.upright, name.room = draw.YBottom, true, size.Y
	write(c, name, vg.Point{X: c.Min.X - tickLength - widest(list) - 9, Y: middle.Y}, p.names[p.up])
	write(c, label{size: tickSize, x: draw.XCenter, y: draw.YBottom, room: size.X}, vg.Point{X: middle.X, Y: c.Max.Y + 4}, p.fixed())
}
