package figure

import (
	"math"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// label is how a line of text is set.
type label struct {
	size vg.Length
	// upright turns the line to read upwards.
	italic, upright bool
	x               text.XAlignment
	y               text.YAlignment
	// room, if not zero, is the length that the line shrinks to fit.
	room vg.Length
}

// style uses the plain text handler, to which $ and \ mean nothing.
func (l label) style() text.Style {
	style := text.Style{
		Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: l.size},
		XAlign: l.x, YAlign: l.y, Handler: plot.DefaultTextHandler,
	}
	if l.italic {
		style.Font.Variant, style.Font.Style = "Serif", xfont.StyleItalic
	}
	if l.upright {
		style.Rotation = math.Pi / 2
	}
	return style
}

func (l label) width(line string) vg.Length { return l.style().Width(line) }

func write(c draw.Canvas, l label, at vg.Point, line string) {
	// XML cannot hold control characters, even escaped.
	line = strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, line)
	if width := l.width(line); l.room > 0 && width > l.room {
		l.size *= l.room / width
	}
	c.FillText(l.style(), at, line)
}
